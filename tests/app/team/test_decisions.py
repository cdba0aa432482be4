"""The database of decisions: its move from format 1, and decisions beside a night."""

import shutil
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.app.desk.office import events, office, tags, too_fast
from tests.store.railway import DAY, TABLES, deliver, file_hashes, store_night, trace
from toras.app.desk.reviews import audit_trail, review_event
from toras.app.observe import observe
from toras.app.observe.observe_day import observe_day
from toras.app.observe.plan import Day, plan_observing
from toras.core.errors import InputError
from toras.store.decisions import database
from toras.store.decisions.database import copy_database, database_path, upgrade_decisions, writing
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "format-1" / "workspace.zip"
RUN = too_fast(trace("1", f"{DAY} 10:00"), (0.5, 0.8), (2.0, 3.2), (5.0, 5.3))


def trail(workspace):
    return audit_trail(Snapshot.of(workspace), "UTC").to_csv()


@pytest.fixture
def old(tmp_path):
    shutil.unpack_archive(FORMAT_1, tmp_path / "old")
    return Workspace.open(tmp_path / "old")


@pytest.fixture
def workspace(tmp_path):
    return office(tmp_path, RUN, work=store_night)


def test_a_kill_at_any_step_of_the_move_loses_and_doubles_nothing(old, tmp_path, monkeypatch):
    """A copy is taken before and after each step, as a kill would leave the folder: with nothing tidied."""
    files, before, copies = file_hashes(old.root), trail(old), []
    assert ("dismissed" in before, file_hashes(old.root)) == (True, files)

    def watched(step):
        def run(*arguments):
            copies.append(shutil.copytree(old.root, tmp_path / str(len(copies))))
            step(*arguments)
            copies.append(shutil.copytree(old.root, tmp_path / str(len(copies))))

        return run

    with monkeypatch.context() as patch:
        for name in ("save_manifest", "insert"):
            patch.setattr(database, name, watched(getattr(database, name)))
        upgrade_decisions(old)
    assert len(copies) >= 6
    for left in map(Workspace.open, copies):
        assert trail(left) == before
        upgrade_decisions(left)
        assert (trail(left), dict(Snapshot.of(left).partitions("reviews"))) == (before, {})


def test_following_gives_the_very_files_that_a_night_would(workspace):
    ids = events(workspace)["event_id"]
    for position, review in [(1, "dismissed"), (0, "confirmed"), (2, "dismissed"), (1, "open")]:
        review_event(workspace, ids[position], review, "why", "test")
        snapshot, settings = Snapshot.of(workspace), workspace.settings()
        assert plan_observing(snapshot, settings).days == []
        stored = {table: snapshot.partitions(table)[DAY] for table in TABLES}
        day = Day(snapshot, settings, events(workspace)["date"][0].date(), stored["events"].basis, "")
        made = observe_day(day)
        assert all(snapshot.open(made[table]).equals(snapshot.open(stored[table])) for table in TABLES)
    assert tags(workspace) == [1, 1, 1, 0]


def test_decisions_made_at_once_during_a_night_count_at_once_and_after_it(workspace, monkeypatch):
    ids, joined, decided = events(workspace)["event_id"], threading.Event(), threading.Event()

    def slow_day(day):
        made = observe_day(day)
        joined.set()
        assert decided.wait(60)
        return made

    monkeypatch.setattr(observe, "observe_day", slow_day)
    deliver(workspace, "traces", "more.csv", trace("2", f"{DAY} 10:04"))
    with ThreadPoolExecutor(4) as pool:
        night = pool.submit(store_night, workspace)
        assert joined.wait(60)
        list(pool.map(lambda own: review_event(workspace, own, "dismissed", "slip", "test"), ids))
        assert tags(workspace) == [0] * 4
        decided.set()
        night.result()
    assert tags(workspace) == [0] * 8


def test_the_trail_only_grows_and_its_copy_holds_no_half_of_a_change(workspace, tmp_path):
    review_event(workspace, events(workspace)["event_id"][0], "dismissed", "slip", "test")
    for statement in ("DELETE FROM reviews", "UPDATE reviews SET review = 'open'"):
        with pytest.raises(sqlite3.IntegrityError, match="only grows"), writing(workspace) as opened:
            opened.execute(statement)
    with writing(workspace) as opened:
        assert opened.execute("PRAGMA journal_mode").fetchone()[0] == "delete"
        opened.execute("UPDATE reviews SET reason = 'not yet'")
        copy_database(workspace, tmp_path / "copy.sqlite")
    assert sqlite3.connect(tmp_path / "copy.sqlite").execute("SELECT reason FROM reviews").fetchall() == [
        ("slip",)
    ]


@pytest.mark.parametrize(
    ("harm", "told"),
    [
        (Path.unlink, "is missing"),
        (lambda path: path.write_bytes(b""), "is damaged"),
        (lambda path: path.write_bytes(b"junk" * 999), "is damaged"),
        (lambda path: sqlite3.connect(path).execute("PRAGMA user_version = 3"), "Upgrade TORAS"),
    ],
)
def test_a_lost_or_newer_database_never_brings_dismissed_events_back(workspace, harm, told):
    review_event(workspace, events(workspace)["event_id"][0], "dismissed", "slip", "test")
    harm(database_path(workspace))
    with pytest.raises(InputError, match=told):
        store_night(workspace)
    assert tags(workspace) == [0, 1, 1, 1]
