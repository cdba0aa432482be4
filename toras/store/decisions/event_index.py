"""An index of all stored events, so that a queue over years opens at once.

It lies in the cache, and holds nothing that the store and the trail do not.
"""

import datetime as dt
import json
import sqlite3
import threading
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from toras.core.events import SEVERITIES
from toras.io.writing import records
from toras.store.decisions.trail import decisions_after
from toras.store.reviews import PROPOSED, reaches, same_brake
from toras.store.workspace import Workspace
from toras.store.writer import BusyError

# The order is by ``grade``, the place in SEVERITIES, and then by ``age``, minus the start in seconds.
UNGRADED = len(SEVERITIES)
COUNTED = "counted"  # as a review to select: any but dismissed

_FILTERS = ("driver", "vehicle", "train", "block", "route", "kind", "review")
_LAYOUT = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS days (day PRIMARY KEY, file, made_from, grading, heeds, columns);
CREATE TABLE IF NOT EXISTS progress AS SELECT 0 AS decision;
CREATE TABLE IF NOT EXISTS events (
    event_id, day, grade, age, {", ".join(_FILTERS)}, proposed, brake, reach, listed, cells
);
CREATE INDEX IF NOT EXISTS by_id ON events (event_id);
CREATE INDEX IF NOT EXISTS by_day ON events (day);
CREATE INDEX IF NOT EXISTS by_brake ON events (brake) WHERE brake IS NOT NULL;
CREATE INDEX IF NOT EXISTS by_order ON events (grade, age);
CREATE INDEX IF NOT EXISTS by_proposed ON events (grade, age) WHERE proposed = 1;
{"".join(f"CREATE INDEX IF NOT EXISTS by_{name} ON events ({name}, grade, age);" for name in _FILTERS)}
PRAGMA user_version = 1;
COMMIT;
"""
_SELECT = "SELECT grade, age, event_id, review, proposed, brake, reach, cells, day FROM events"
_WAIT_S = 30
_DAY_S = 86_400
_WRITING = threading.Lock()


class Position(NamedTuple):
    """An event's place in the order."""

    grade: int
    age: int
    event_id: str


class IndexedDay(NamedTuple):
    """What a day's rows were made from. ``grading`` is a digest of the settings that give severities."""

    file: str
    made_from: str
    grading: str


@dataclass(frozen=True)
class Event:
    """``row`` has the columns of the stored table. Events with one ``brake`` were one emergency brake."""

    position: Position
    row: dict[str, Any]
    proposed: bool
    brake: str | None
    reach: float

    @property
    def event_id(self) -> str:
        return self.position.event_id

    @property
    def severity(self) -> str | None:
        return SEVERITIES[self.position.grade] if self.position.grade < UNGRADED else None

    @property
    def state(self) -> str:
        return PROPOSED if self.proposed else str(self.row["review"])


@dataclass(frozen=True)
class Selection:
    """Exact values. With ``once``, an emergency brake is not also listed as a brake."""

    values: dict[str, str]
    grades: Sequence[int] = range(UNGRADED + 1)
    first: dt.date | None = None
    last: dt.date | None = None
    once: bool = False


def drop_index(workspace: Workspace) -> None:
    _path(workspace).unlink(missing_ok=True)


def indexed_days(workspace: Workspace) -> dict[str, IndexedDay]:
    with _opened(workspace) as index:
        rows = index.execute("SELECT day, file, made_from, grading FROM days")
        return {day: IndexedDay(*facts) for day, *facts in rows}


def put_day(workspace: Workspace, day: str, made: IndexedDay, events: pd.DataFrame, heeds: int) -> None:
    """``events`` have their ``grade``, and their ``review`` as of the decision numbered ``heeds``."""
    stored, twins = events.drop(columns="grade"), same_brake(events)
    ages = (-events["start"].astype("datetime64[s, UTC]").astype("int64")).tolist()
    rows = []
    columns = records(stored), events["grade"].tolist(), ages, reaches(events).tolist()
    for row, grade, age, reach in zip(*columns, strict=True):
        brake = twins[row["event_id"]][0] if row["event_id"] in twins else None
        proposed = row["review"] == PROPOSED
        row["review"] = "open" if proposed else row["review"]
        cells = json.dumps(list(row.values()), ensure_ascii=False, separators=(",", ":"))
        facts = (proposed, brake, reach, brake != row["event_id"], cells)
        rows.append((row["event_id"], day, grade, age, *map(row.get, _FILTERS), *facts))
    with _changing(workspace) as index:
        index.execute("DELETE FROM events WHERE day = ?", [day])
        index.executemany(f"INSERT INTO events VALUES ({', '.join('?' * (len(_FILTERS) + 9))})", rows)
        index.execute(
            "REPLACE INTO days VALUES (?, ?, ?, ?, ?, ?)", [day, *made, heeds, json.dumps([*stored])]
        )
        index.execute("UPDATE progress SET decision = min(decision, ?)", [heeds])


def relabel_day(workspace: Workspace, day: str, made: IndexedDay) -> None:
    with _changing(workspace) as index:
        index.execute("UPDATE days SET file = ?, made_from = ?, grading = ? WHERE day = ?", [*made, day])


def remove_day(workspace: Workspace, day: str) -> None:
    with _changing(workspace) as index:
        for table in ("events", "days"):
            index.execute(f"DELETE FROM {table} WHERE day = ?", [day])


def remove_named_days(workspace: Workspace, before: dt.date) -> None:
    """Take out the earlier days that name a driver. The app indexes them again, as the store has them."""
    if _path(workspace).exists():
        with _opened(workspace) as index:
            statement = "SELECT DISTINCT day FROM events WHERE day < ? AND driver IS NOT NULL"
            days = index.execute(statement, [str(before)]).fetchall()
        for (day,) in days:
            remove_day(workspace, day)


def heed_decisions(workspace: Workspace) -> None:
    """Apply the decisions that are newer than their day's rows, whoever made them."""
    with _opened(workspace) as index:
        if not decisions_after(workspace, _progress(index)):
            return
    statement = """UPDATE events SET review = ?1, proposed = ?2
        WHERE (event_id = ?3 OR brake = (SELECT brake FROM events WHERE event_id = ?3))
        AND ?4 > (SELECT heeds FROM days WHERE days.day = events.day)"""
    with _changing(workspace) as index:
        for new in decisions_after(workspace, _progress(index)):
            proposed = new.review == PROPOSED
            index.execute(statement, ["open" if proposed else new.review, proposed, new.event_id, new.number])
            index.execute("UPDATE progress SET decision = ?", [new.number])


def select_events(
    workspace: Workspace, selection: Selection, limit: int, after: Position | None = None
) -> list[Event]:
    """The gravest first, and of those the latest."""
    events: list[Event] = []
    with _opened(workspace) as index:
        for grade in sorted(selection.grades):
            if len(events) < limit and not (after and grade < after.grade):
                source, values = _source(selection, grade)
                if after and grade == after.grade:
                    source += " AND age >= ? AND (age, event_id) > (?, ?)"
                    values += [after.age, after.age, after.event_id]
                statement = f"{_SELECT} {source} ORDER BY age, event_id LIMIT ?"
                events += _events(index, index.execute(statement, [*values, limit - len(events)]).fetchall())
    return events


def count_events(workspace: Workspace, selection: Selection, most: int) -> dict[int, int]:
    """How many there are of each grade. Counting stops at ``most``."""
    sources = {grade: _source(selection, grade) for grade in selection.grades}
    with _opened(workspace) as index:
        return {
            grade: index.execute(
                f"SELECT count(*) FROM (SELECT 1 FROM events {source} LIMIT ?)", [*values, most]
            ).fetchone()[0]
            for grade, (source, values) in sources.items()
        }


def events_by_id(workspace: Workspace, event_ids: Collection[str]) -> dict[str, Event]:
    """These events, and those that were the same brake as one of them."""
    named = "event_id IN (SELECT value FROM json_each(?1))"
    statement = f"{_SELECT} WHERE {named} OR brake IN (SELECT brake FROM events WHERE {named})"
    with _opened(workspace) as index:
        rows = index.execute(statement, [json.dumps(list(event_ids))]).fetchall()
        return {event.event_id: event for event in _events(index, rows)}


def _source(selection: Selection, grade: int) -> tuple[str, list[Any]]:
    """The index is named, as SQLite cannot know that few events are dismissed and most are open."""
    values = {name: selection.values[name] for name in _FILTERS if name in selection.values}
    if (review := values.get("review")) == COUNTED:
        del values["review"]
    rare = [name for name in values if name in ("driver", "vehicle", "train", "block")]
    best = [*rare, *(["review"] if review not in (None, "open", COUNTED) else []), *values, "order"][0]
    terms: dict[str, Any] = {f"{name} = ?": value for name, value in values.items()} | {"grade = ?": grade}
    if review == PROPOSED:
        best, terms["review = ?"] = "proposed", "open"
    elif review == COUNTED:
        terms["review != ?"] = "dismissed"
    # An event lies within days of its run's date, and that bound is one that the indexes can use.
    if selection.first:
        terms |= {"day >= ?": str(selection.first), "age <= ?": 2 * _DAY_S - _seconds(selection.first)}
    if selection.last:
        terms |= {"day <= ?": str(selection.last), "age >= ?": -30 * _DAY_S - _seconds(selection.last)}
    flags = [*(["proposed = 1"] if review == PROPOSED else []), *(["listed"] if selection.once else [])]
    return f"INDEXED BY by_{best} WHERE {' AND '.join([*terms, *flags])}", list(terms.values())


def _seconds(date: dt.date) -> int:
    return (date - dt.date(1970, 1, 1)).days * _DAY_S


def _events(index: sqlite3.Connection, rows: list[Any]) -> Iterator[Event]:
    columns: dict[str, list[str]] = {}
    for grade, age, event_id, review, proposed, brake, reach, cells, day in rows:
        if day not in columns:
            columns[day] = json.loads(
                index.execute("SELECT columns FROM days WHERE day = ?", [day]).fetchone()[0]
            )
        row = dict(zip(columns[day], json.loads(cells), strict=True)) | {"review": review}
        yield Event(Position(grade, age, event_id), row, bool(proposed), brake, reach)


def _progress(index: sqlite3.Connection) -> int:
    return int(index.execute("SELECT decision FROM progress").fetchone()[0])


@contextmanager
def _changing(workspace: Workspace) -> Iterator[sqlite3.Connection]:
    with _WRITING, _opened(workspace, "BEGIN IMMEDIATE") as index:
        yield index
        index.execute("COMMIT")


@contextmanager
def _opened(workspace: Workspace, begin: str = "BEGIN") -> Iterator[sqlite3.Connection]:
    path = _path(workspace)
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(path, timeout=_WAIT_S, isolation_level=None)) as index:
            index.execute("PRAGMA synchronous = OFF")
            index.execute("PRAGMA secure_delete = ON")
            if index.execute("PRAGMA user_version").fetchone()[0] == 0:
                index.executescript(_LAYOUT)
            index.execute(begin)
            yield index
    except sqlite3.DatabaseError as error:
        if not getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            raise
        drop_index(workspace)
        raise BusyError("The index of events was damaged, and is being made again. Try again.") from error


def _path(workspace: Workspace) -> Path:
    return workspace.cache / "events.sqlite"
