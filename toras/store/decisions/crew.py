"""What drivers tell the office: that they have read a briefing, what an event was, and near misses."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from toras.store.decisions.database import insert, reading, writing
from toras.store.decisions.trail import note
from toras.store.manifest import timestamp
from toras.store.workspace import Workspace


@dataclass(frozen=True)
class Acknowledgement:
    date: str
    train: str
    issue: int
    by: str
    driver: str
    time: str


@dataclass(frozen=True)
class Comment:
    number: int
    time: str
    by: str
    event_id: str
    date: str
    text: str


@dataclass(frozen=True)
class NearMiss:
    number: int
    time: str
    by: str
    driver: str | None
    date: str
    train: str | None
    route: str | None
    km: float | None
    narrative: str
    state: str
    decided_by: str | None
    reason: str | None


def add_acknowledgement(workspace: Workspace, new: Acknowledgement) -> Acknowledgement:
    """A second one for the same issue leaves the first, which comes back."""
    values = list(vars(new).values())
    with writing(workspace) as database:
        database.execute("INSERT OR IGNORE INTO acknowledgements VALUES (?, ?, ?, ?, ?, ?)", values)
        statement = "SELECT * FROM acknowledgements WHERE (date, train, issue, by) = (?, ?, ?, ?)"
        return Acknowledgement(*database.execute(statement, values[:4]).fetchone())


def acknowledgements_on(workspace: Workspace, date: str) -> list[Acknowledgement]:
    """By train, and the earliest issue first."""
    statement = "SELECT * FROM acknowledgements WHERE date = ? ORDER BY train, issue"
    with reading(workspace) as database:
        return [Acknowledgement(*row) for row in database.execute(statement, [date])]


def add_comment(workspace: Workspace, event_id: str, date: str, text: str, by: str) -> Comment:
    row = {"time": timestamp(), "by": by, "event_id": event_id, "date": date, "text": text}
    with writing(workspace) as database:
        return Comment(insert(database, "comments", row), **row)


def comments_on(workspace: Workspace, event_ids: Collection[str]) -> list[Comment]:
    statement = "SELECT * FROM comments WHERE event_id IN (SELECT value FROM json_each(?)) ORDER BY number"
    with reading(workspace) as database:
        return [Comment(*row) for row in database.execute(statement, [json.dumps(list(event_ids))])]


def add_near_miss(workspace: Workspace, facts: dict[str, Any]) -> int:
    with writing(workspace) as database:
        return insert(database, "near_misses", facts | {"time": timestamp()})


def near_misses(workspace: Workspace, by: str | None = None) -> list[NearMiss]:
    """Those that wait come first, and then the latest."""
    order = "state != 'reported', number DESC"
    statement = f"SELECT * FROM near_misses WHERE ?1 IS NULL OR by = ?1 ORDER BY {order}"
    with reading(workspace) as database:
        return [NearMiss(*row) for row in database.execute(statement, [by])]


def decide_near_miss(workspace: Workspace, number: int, state: str, reason: str, by: str) -> bool:
    """False if it was accepted before, as it is then in the incident record."""
    statement = """UPDATE near_misses SET state = ?, reason = ?, decided_by = ?
        WHERE number = ? AND state != 'accepted'"""
    with writing(workspace) as database:
        if not database.execute(statement, [state, reason, by, number]).rowcount:
            return False
        note(database, by, "near_miss", number, f"{state}: {reason}".removesuffix(": "))
    return True
