"""Accounts, and their sessions and tokens. No secret is kept, only its hash."""

from collections import Counter
from dataclasses import dataclass
from sqlite3 import Row
from typing import Any, Literal

from toras.store.decisions.database import insert, reading, writing
from toras.store.decisions.trail import note
from toras.store.manifest import timestamp
from toras.store.workspace import Workspace

CredentialKind = Literal["session", "token"]


@dataclass(frozen=True)
class Account:
    """``driver`` is the id that traces and crew tables give this person."""

    name: str
    role: str
    driver: str | None = None
    language: str | None = None
    active: bool = True


def add_account(workspace: Workspace, account: Account, password_hash: str, by: str) -> bool:
    """False if the name is taken."""
    with writing(workspace) as database:
        if database.execute("SELECT 1 FROM accounts WHERE name = ?", [account.name]).fetchone():
            return False
        insert(database, "accounts", vars(account) | {"password_hash": password_hash, "created": timestamp()})
        note(database, by, "account", account.name, f"added as {account.role}")
    return True


def change_account(workspace: Workspace, name: str, changes: dict[str, Any], by: str) -> None:
    """A new password ends the account's sessions, and closing it ends its tokens too."""
    with writing(workspace) as database:
        columns = ", ".join(f"{column} = ?" for column in changes)
        database.execute(f"UPDATE accounts SET {columns} WHERE name = ?", [*changes.values(), name])
        if changes.get("active") is False:
            database.execute("DELETE FROM credentials WHERE account = ?", [name])
        if "password_hash" in changes:
            database.execute("DELETE FROM credentials WHERE account = ? AND kind = 'session'", [name])
        told = (
            "new password" if column == "password_hash" else f"{column}: {value}"
            for column, value in changes.items()
        )
        if changes.keys() != {"language"}:
            note(database, by, "account", name, ", ".join(told))


def all_accounts(workspace: Workspace) -> list[Account]:
    with reading(workspace) as database:
        return [_account(row) for row in database.execute("SELECT * FROM accounts ORDER BY name")]


def account_and_hash(workspace: Workspace, name: str) -> tuple[Account, str] | None:
    with reading(workspace) as database:
        row = database.execute("SELECT * FROM accounts WHERE name = ?", [name]).fetchone()
    return (_account(row), row["password_hash"]) if row else None


def add_credential(
    workspace: Workspace, name: str, kind: CredentialKind, secret_hash: str, expires: str, by: str
) -> None:
    with writing(workspace) as database:
        database.execute("DELETE FROM credentials WHERE expires <= ?", [timestamp()])
        row = {"hash": secret_hash, "account": name, "kind": kind, "created": timestamp(), "expires": expires}
        insert(database, "credentials", row)
        if kind == "token":
            note(database, by, "account", name, f"new token until {expires}")


def holder_of(workspace: Workspace, kind: CredentialKind, secret_hash: str) -> Account | None:
    statement = """SELECT accounts.* FROM credentials JOIN accounts ON accounts.name = account
        WHERE hash = ? AND kind = ? AND expires > ? AND active"""
    with reading(workspace) as database:
        row = database.execute(statement, [secret_hash, kind, timestamp()]).fetchone()
    return _account(row) if row else None


def credential_counts(workspace: Workspace) -> Counter[tuple[str, str]]:
    """How many are in force, by account and kind."""
    statement = "SELECT account, kind, count(*) FROM credentials WHERE expires > ? GROUP BY 1, 2"
    with reading(workspace) as database:
        return Counter({(name, kind): n for name, kind, n in database.execute(statement, [timestamp()])})


def remove_credential(workspace: Workspace, secret_hash: str) -> None:
    with writing(workspace) as database:
        database.execute("DELETE FROM credentials WHERE hash = ?", [secret_hash])


def remove_credentials(workspace: Workspace, name: str, by: str) -> int:
    with writing(workspace) as database:
        note(database, by, "account", name, "sessions and tokens revoked")
        return database.execute("DELETE FROM credentials WHERE account = ?", [name]).rowcount


def _account(row: Row) -> Account:
    return Account(row["name"], row["role"], row["driver"], row["language"], bool(row["active"]))
