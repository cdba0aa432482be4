"""Alerts on their way out. One stays here until its channel has taken it."""

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from toras.store.decisions.database import insert, reading, writing
from toras.store.manifest import timestamp
from toras.store.workspace import Workspace


@dataclass(frozen=True)
class Message:
    number: int
    time: str
    channel: str
    content: dict[str, Any]
    attempts: int
    tried: str | None
    error: str | None
    sent: str | None


def not_alerted(workspace: Workspace, keys: Collection[str]) -> set[str]:
    statement = "SELECT value FROM json_each(?) WHERE value NOT IN alerted"
    with reading(workspace) as database:
        return {key for (key,) in database.execute(statement, [json.dumps(list(keys))])}


def enqueue(
    workspace: Workspace, alerts: Sequence[tuple[Collection[str], dict[str, Any]]], channels: Collection[str]
) -> None:
    """Each alert comes with the keys of what it tells, which are never alerted again."""
    if not alerts:
        return
    with writing(workspace) as database:
        for keys, content in alerts:
            database.executemany("INSERT OR IGNORE INTO alerted VALUES (?)", [[key] for key in keys])
            text = json.dumps(content, ensure_ascii=False)
            for channel in channels:
                insert(database, "outbox", {"time": timestamp(), "channel": channel, "content": text})


def unsent(workspace: Workspace) -> list[Message]:
    """The oldest first."""
    with reading(workspace) as database:
        rows = database.execute("SELECT * FROM outbox WHERE sent IS NULL ORDER BY number")
        return [Message(**(dict(row) | {"content": json.loads(row["content"])})) for row in rows]


def note_attempt(workspace: Workspace, number: int, error: str | None) -> None:
    statement = "UPDATE outbox SET attempts = attempts + 1, tried = ?, error = ?, sent = ? WHERE number = ?"
    with writing(workspace) as database:
        database.execute(statement, [timestamp(), error, None if error else timestamp(), number])
