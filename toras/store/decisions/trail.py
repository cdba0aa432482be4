"""The two trails, which only grow: the reviews of events, and the log of every other decision."""

import json
import sqlite3
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from toras.store.decisions.database import insert, reading, writing
from toras.store.manifest import timestamp
from toras.store.workspace import Workspace

_DECISION = "SELECT number, time, review, reason, by, event_id, date FROM reviews"


@dataclass(frozen=True)
class Decision:
    """A line of the trail of reviews. ``proposed`` is a dismissal that waits for a manager."""

    number: int
    time: str
    review: str
    reason: str
    by: str
    event_id: str
    date: str


@dataclass(frozen=True)
class Reviewed:
    """A new decision, the facts of its ``event``, and the decision that it ``replaced``."""

    decision: Decision
    event: Mapping[str, Any]
    replaced: Decision | None


@dataclass(frozen=True)
class LogLine:
    number: int
    time: str
    by: str
    what: str
    subject: str
    detail: str


def add_decisions(
    workspace: Workspace, rows: list[dict[str, Any]], same_event: Mapping[str, Collection[str]]
) -> list[Reviewed]:
    """Add all the rows or none.

    ``same_event`` gives every id under which a row's event may have been decided before.
    """
    with writing(workspace) as database:
        added = []
        for row in rows:
            earlier = _decisions_on(database, same_event[row["event_id"]])
            # The time is taken under the lock, so that it runs with the numbers.
            number = insert(database, "reviews", row | {"time": timestamp()})
            own = Decision(*database.execute(f"{_DECISION} WHERE number = ?", [number]).fetchone())
            added.append(Reviewed(own, row, earlier[-1] if earlier else None))
    return added


def decisions_after(workspace: Workspace, number: int) -> list[Decision]:
    with reading(workspace) as database:
        rows = database.execute(f"{_DECISION} WHERE number > ? ORDER BY number", [number])
        return [Decision(*row) for row in rows]


def decisions_on_run(workspace: Workspace, run_id: str, days: Sequence[str]) -> list[Decision]:
    statement = f"{_DECISION} WHERE date BETWEEN ? AND ? AND run_id = ? ORDER BY number"
    with reading(workspace) as database:
        return [Decision(*row) for row in database.execute(statement, [days[0], days[-1], run_id])]


def last_decision(workspace: Workspace) -> int:
    with reading(workspace) as database:
        return int(database.execute("SELECT coalesce(max(number), 0) FROM reviews").fetchone()[0])


def note(database: sqlite3.Connection, by: str, what: str, subject: object, detail: str = "") -> None:
    """Add a line to the log, in the transaction of the change that it tells of."""
    line = {"time": timestamp(), "by": by, "what": what, "subject": str(subject), "detail": detail}
    insert(database, "log", line)


def log(workspace: Workspace, by: str, what: str, subject: object, detail: str = "") -> None:
    with writing(workspace) as database:
        note(database, by, what, subject, detail)


def log_lines(workspace: Workspace, limit: int, about: tuple[str, object] | None = None) -> list[LogLine]:
    """The latest first. ``about`` is a ``what`` and a ``subject``."""
    where, values = ("WHERE what = ? AND subject = ?", [about[0], str(about[1])]) if about else ("", [])
    with reading(workspace) as database:
        rows = database.execute(f"SELECT * FROM log {where} ORDER BY number DESC LIMIT ?", [*values, limit])
        return [LogLine(*row) for row in rows]


def _decisions_on(database: sqlite3.Connection, event_ids: Collection[str]) -> list[Decision]:
    statement = f"{_DECISION} WHERE event_id IN (SELECT value FROM json_each(?)) ORDER BY number"
    return [Decision(*row) for row in database.execute(statement, [json.dumps(list(event_ids))])]
