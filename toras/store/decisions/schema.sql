-- Times are ISO 8601 in UTC, and dates YYYY-MM-DD. "by" is an account's name, or a login name from a command.

-- The trail of reviews. The columns from event_id on say where and when the event was, as it was then known.
CREATE TABLE reviews (
    number INTEGER PRIMARY KEY,
    time TEXT NOT NULL,
    review TEXT NOT NULL CHECK (review IN ('open', 'confirmed', 'dismissed', 'proposed')),
    reason TEXT NOT NULL,
    by TEXT NOT NULL,
    event_id TEXT NOT NULL,
    date TEXT NOT NULL,
    run_id TEXT, train TEXT, kind TEXT, route TEXT, block TEXT, start TEXT, km REAL, reach REAL
);
CREATE INDEX reviews_by_date ON reviews (date);
CREATE INDEX reviews_by_event ON reviews (event_id);
CREATE TRIGGER reviews_stay BEFORE DELETE ON reviews
    BEGIN SELECT RAISE(ABORT, 'the trail only grows'); END;
-- Erasing a driver may change the text, and nothing else.
CREATE TRIGGER reviews_stand BEFORE UPDATE OF number, time, review, event_id, date ON reviews
    BEGIN SELECT RAISE(ABORT, 'the trail only grows'); END;

-- The trail of every other decision.
CREATE TABLE log (
    number INTEGER PRIMARY KEY,
    time TEXT NOT NULL,
    by TEXT NOT NULL,
    what TEXT NOT NULL,
    subject TEXT NOT NULL,
    detail TEXT NOT NULL
);
CREATE INDEX log_by_subject ON log (what, subject);
CREATE TRIGGER log_stays BEFORE DELETE ON log
    BEGIN SELECT RAISE(ABORT, 'the trail only grows'); END;

CREATE TABLE accounts (
    name TEXT PRIMARY KEY COLLATE NOCASE,
    role TEXT NOT NULL,
    driver TEXT,
    password_hash TEXT NOT NULL,
    language TEXT,
    active INTEGER NOT NULL DEFAULT 1,
    created TEXT NOT NULL
);

-- Sessions and API tokens, by the SHA-256 of their secret.
CREATE TABLE credentials (
    hash TEXT PRIMARY KEY,
    account TEXT NOT NULL COLLATE NOCASE REFERENCES accounts ON UPDATE CASCADE,
    kind TEXT NOT NULL CHECK (kind IN ('session', 'token')),
    created TEXT NOT NULL,
    expires TEXT NOT NULL
);

CREATE TABLE comments (
    number INTEGER PRIMARY KEY,
    time TEXT NOT NULL,
    by TEXT NOT NULL,
    event_id TEXT NOT NULL,
    date TEXT NOT NULL,
    text TEXT NOT NULL
);
CREATE INDEX comments_by_event ON comments (event_id);

-- "places" is a JSON list of [route, block], and "events" a JSON list of event ids.
CREATE TABLE actions (
    number INTEGER PRIMARY KEY,
    title TEXT NOT NULL,
    detail TEXT NOT NULL,
    owner TEXT NOT NULL,
    due TEXT NOT NULL,
    state TEXT NOT NULL CHECK (state IN ('open', 'started', 'done', 'cancelled')),
    done TEXT,
    blocks TEXT NOT NULL,
    places TEXT NOT NULL,
    events TEXT NOT NULL,
    version INTEGER NOT NULL
);

CREATE TABLE acknowledgements (
    date TEXT NOT NULL,
    train TEXT NOT NULL,
    issue INTEGER NOT NULL,
    by TEXT NOT NULL,
    driver TEXT NOT NULL,
    time TEXT NOT NULL,
    PRIMARY KEY (date, train, issue, by)
);

CREATE TABLE near_misses (
    number INTEGER PRIMARY KEY,
    time TEXT NOT NULL,
    by TEXT NOT NULL,
    driver TEXT,
    date TEXT NOT NULL,
    train TEXT,
    route TEXT,
    km REAL,
    narrative TEXT NOT NULL,
    state TEXT NOT NULL DEFAULT 'reported' CHECK (state IN ('reported', 'accepted', 'declined')),
    decided_by TEXT,
    reason TEXT
);

-- What has been alerted, so that nothing is alerted twice.
CREATE TABLE alerted (key TEXT PRIMARY KEY) WITHOUT ROWID;

-- One row a message and channel. "content" is the JSON that a webhook gets.
CREATE TABLE outbox (
    number INTEGER PRIMARY KEY,
    time TEXT NOT NULL,
    channel TEXT NOT NULL,
    content TEXT NOT NULL,
    attempts INTEGER NOT NULL DEFAULT 0,
    tried TEXT,
    error TEXT,
    sent TEXT
);
CREATE INDEX outbox_unsent ON outbox (number) WHERE sent IS NULL;
