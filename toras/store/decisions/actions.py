"""Actions: what someone has undertaken to do, by when, and about which events or blocks."""

import datetime as dt
import json
from dataclasses import dataclass
from sqlite3 import Row
from typing import Any

from toras.store.decisions.database import insert, reading, writing
from toras.store.decisions.trail import note
from toras.store.workspace import Workspace


@dataclass(frozen=True)
class Action:
    """``blocks`` is as it was typed. ``places`` has each route and block, also those of its ``events``."""

    number: int
    title: str
    detail: str
    owner: str
    due: dt.date
    state: str
    done: dt.date | None
    blocks: str
    places: tuple[tuple[str, str], ...]
    events: tuple[str, ...]
    version: int

    @property
    def is_pending(self) -> bool:
        return self.state in ("open", "started")

    def is_overdue(self, today: dt.date) -> bool:
        return self.is_pending and self.due < today


def add_action(workspace: Workspace, action: Action, by: str) -> int:
    with writing(workspace) as database:
        number = insert(database, "actions", _columns(action) | {"version": 1})
        note(database, by, "action", number, f"{action.title} ({action.owner}, {action.due})")
    return number


def replace_action(workspace: Workspace, action: Action, by: str, changes: str) -> bool:
    """False if someone else has changed it since its ``version``."""
    columns = _columns(action)
    statement = f"""UPDATE actions SET {", ".join(f"{name} = ?" for name in columns)}, version = version + 1
        WHERE number = ? AND version = ?"""
    with writing(workspace) as database:
        if not database.execute(statement, [*columns.values(), action.number, action.version]).rowcount:
            return False
        note(database, by, "action", action.number, changes)
    return True


def all_actions(workspace: Workspace) -> list[Action]:
    """The pending ones by their due date, and then the others, the latest first."""
    order = "state IN ('done', 'cancelled'), iif(state IN ('done', 'cancelled'), '', due), number DESC"
    with reading(workspace) as database:
        return [_action(row) for row in database.execute(f"SELECT * FROM actions ORDER BY {order}")]


def _columns(action: Action) -> dict[str, Any]:
    columns = {name: value for name, value in vars(action).items() if name not in ("number", "version")}
    lists = {name: json.dumps(columns[name], ensure_ascii=False) for name in ("places", "events")}
    return columns | lists | {"due": str(action.due), "done": action.done and str(action.done)}


def _action(row: Row) -> Action:
    parsed: dict[str, Any] = {
        "due": dt.date.fromisoformat(row["due"]),
        "done": row["done"] and dt.date.fromisoformat(row["done"]),
        "places": tuple(map(tuple, json.loads(row["places"]))),
        "events": tuple(json.loads(row["events"])),
    }
    return Action(**(dict(row) | parsed))
