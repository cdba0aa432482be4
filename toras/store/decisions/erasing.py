"""Taking drivers' names out of the decisions. Every decision stays."""

import datetime as dt
import re
from sqlite3 import Connection

from toras.store.decisions.database import database_path, writing
from toras.store.decisions.event_index import drop_index, remove_named_days
from toras.store.workspace import Workspace

# Every column that may name a person.
_TEXTS = {
    "reviews": ("by", "reason"),
    "log": ("by", "detail"),
    "comments": ("by", "text"),
    "actions": ("owner", "title", "detail"),
    "acknowledgements": ("by", "driver"),
    "near_misses": ("by", "driver", "narrative", "decided_by", "reason"),
}


def replace_driver(workspace: Workspace, driver: str, replacement: str) -> int:
    """Replace a driver's id and the names of their accounts, also in free text, and close those accounts.

    Returns how many rows changed. Alerts name no driver, so they stay as they are.
    """
    drop_index(workspace)
    if not database_path(workspace).exists() and not (workspace.store / "manifest.json").exists():
        return 0
    with writing(workspace) as database:
        own = [name for (name,) in database.execute("SELECT name FROM accounts WHERE driver = ?", [driver])]
        renamed = {name: _close_account(database, name, replacement) for name in own}
        _replace_words(database, {driver: replacement} | renamed)
        database.execute("UPDATE acknowledgements SET driver = ? WHERE driver = ?", [replacement, driver])
        return database.total_changes


def forget_drivers_before(workspace: Workspace, date: dt.date) -> int:
    """Forget who acknowledged, commented or reported on the days before ``date``. Returns how many rows."""
    remove_named_days(workspace, date)
    if not database_path(workspace).exists():
        return 0
    statements = [
        "UPDATE OR REPLACE acknowledgements SET by = '', driver = '' WHERE date < ? AND by != ''",
        "UPDATE near_misses SET by = '', driver = NULL WHERE date < ? AND by != ''",
        "UPDATE comments SET by = '' WHERE date < ? AND by IN (SELECT name FROM accounts WHERE driver != '')",
    ]
    with writing(workspace) as database:
        return sum(database.execute(statement, [str(date)]).rowcount for statement in statements)


def _close_account(database: Connection, name: str, replacement: str) -> str:
    """Returns its new name. A driver may have had several accounts."""
    taken = {taken.casefold() for (taken,) in database.execute("SELECT name FROM accounts")}
    names = (replacement, *(f"{replacement}-{number}" for number in range(2, len(taken) + 3)))
    new = next(free for free in names if free.casefold() not in taken)
    database.execute("DELETE FROM credentials WHERE account = ?", [name])
    statement = "UPDATE accounts SET name = ?, driver = ?, active = 0, password_hash = '' WHERE name = ?"
    database.execute(statement, [new, replacement, name])
    database.execute("UPDATE log SET subject = ? WHERE what = 'account' AND subject = ?", [new, name])
    return new


def _replace_words(database: Connection, names: dict[str, str]) -> None:
    """Whole words only, so D07 is not found in D070. Chinese has no spaces, so only ASCII joins a word."""
    choices = "|".join(f"({re.escape(name)})" for name in sorted(names, key=len, reverse=True))
    pattern = re.compile(rf"(?<![A-Za-z0-9])(?:{choices})(?![A-Za-z0-9])", re.IGNORECASE)
    new = [names[name] for name in sorted(names, key=len, reverse=True)]

    def erased(text: str | None) -> str | None:
        return text and pattern.sub(lambda found: new[(found.lastindex or 1) - 1], text)

    database.create_function("erased", 1, erased)
    for table, columns in _TEXTS.items():
        for column in columns:
            database.execute(
                f"UPDATE {table} SET {column} = erased({column}) WHERE {column} != erased({column})"
            )
