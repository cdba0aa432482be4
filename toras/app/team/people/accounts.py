"""Adding, changing and closing accounts."""

import datetime as dt
import re
from typing import Literal

import pandas as pd

from toras.app.team.people.access import Account, hash_password, new_credential
from toras.app.team.refusals import ConflictError, Entry, Line, NotFoundError, RefusedError
from toras.core.vocabulary import Language
from toras.store.decisions import accounts as stored
from toras.store.workspace import Workspace

SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 1024
TOKEN_DAYS = 365

_NAME = re.compile(r"\w[\w.@' -]{0,63}")


class Position(Entry):
    role: Literal["driver", "dispatcher", "analyst", "manager"]
    driver: Line | None = None


class NewAccount(Position):
    name: Line
    password: str | None = None


def add_account(workspace: Workspace, new: NewAccount, by: str) -> None:
    """One with no password can come in only through the proxy, or with a token."""
    if not _NAME.fullmatch(new.name):
        raise RefusedError("bad_name", "name")
    account = Account(new.name, new.role, _driver_of(new))
    password_hash = "" if new.password is None else _hash(new.password, "password")
    if not stored.add_account(workspace, account, password_hash, by):
        raise ConflictError("name_taken", "name", name=new.name)


def find_account(workspace: Workspace, name: str) -> Account | None:
    found = stored.account_and_hash(workspace, name)
    return found[0] if found else None


def named_account(workspace: Workspace, name: str) -> Account:
    if account := find_account(workspace, name):
        return account
    raise NotFoundError("no_account", name=name)


def set_position(workspace: Workspace, name: str, position: Position, by: str) -> None:
    account = named_account(workspace, name)
    if position.role != "manager":
        _require_another(account, by, "role")
    stored.change_account(
        workspace, account.name, {"role": position.role, "driver": _driver_of(position)}, by
    )


def set_active(workspace: Workspace, name: str, active: bool, by: str) -> None:
    """An account is closed and never deleted, as the trail names it."""
    account = named_account(workspace, name)
    if not active:
        _require_another(account, by, None)
    stored.change_account(workspace, account.name, {"active": active}, by)


def set_password(workspace: Workspace, name: str, password: str, by: str) -> None:
    changes = {"password_hash": _hash(password, "password")}
    stored.change_account(workspace, named_account(workspace, name).name, changes, by)


def set_language(workspace: Workspace, account: Account, language: Language) -> None:
    stored.change_account(workspace, account.name, {"language": language}, account.name)


def new_token(workspace: Workspace, name: str, by: str, days: int = TOKEN_DAYS) -> str:
    account = named_account(workspace, name)
    if not account.active:
        raise ConflictError("closed_account", name=account.name)
    return new_credential(workspace, account.name, "token", dt.timedelta(days=days), by)


def revoke(workspace: Workspace, name: str, by: str) -> int:
    """End all sessions and tokens of an account, and return how many there were."""
    return stored.remove_credentials(workspace, named_account(workspace, name).name, by)


def staff(workspace: Workspace) -> list[str]:
    """The names of those who can own an action."""
    return [own.name for own in stored.all_accounts(workspace) if own.active and own.role != "driver"]


def account_table(workspace: Workspace) -> pd.DataFrame:
    counts = stored.credential_counts(workspace)
    rows = [
        (own.name, own.role, own.driver, own.active, counts[own.name, "session"], counts[own.name, "token"])
        for own in stored.all_accounts(workspace)
    ]
    return pd.DataFrame(rows, columns=["name", "role", "driver", "active", "sessions", "tokens"])


def _driver_of(position: Position) -> str | None:
    if position.role == "driver" and not position.driver:
        raise RefusedError("driver_needed", "driver")
    return position.driver


def _require_another(account: Account, by: str, field: str | None) -> None:
    """So the last manager cannot lock everyone out. A command can, and it can also let them in again."""
    if account.role == "manager" and account.name == by:
        raise ConflictError("own_account", field)


def _hash(password: str, field: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise RefusedError("password_length", field, least=SHORTEST_PASSWORD, most=LONGEST_PASSWORD)
    return hash_password(password)
