"""Who may do what, signing in, and how often anyone may try."""

import datetime as dt
import hashlib
import math
import secrets
import threading
import time
from collections.abc import Mapping
from enum import StrEnum, auto
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from toras.app.team.refusals import ForbiddenError, TooOftenError
from toras.store.decisions import accounts as stored
from toras.store.decisions.accounts import Account, CredentialKind
from toras.store.workspace import Workspace

__all__ = ["RIGHTS", "Account", "Right", "SignIns", "Throttle", "holder", "may", "require"]


class Right(StrEnum):
    SIGNED_IN = auto()
    OWN_DUTY = auto()  # acknowledge one's own briefings
    OWN_EVENTS = auto()
    REPORT_NEAR_MISS = auto()
    OWN_BRIEFINGS = auto()
    ALL_BRIEFINGS = auto()
    DISPATCH = auto()  # see who has read what, and post notices
    ANALYSE = auto()
    MANAGE = auto()


_READER = {Right.SIGNED_IN, Right.OWN_BRIEFINGS}
_DISPATCHER = _READER | {Right.ALL_BRIEFINGS, Right.DISPATCH}
_ANALYST = _READER | {Right.ALL_BRIEFINGS, Right.OWN_EVENTS, Right.REPORT_NEAR_MISS, Right.ANALYSE}
RIGHTS: Mapping[str, set[Right]] = {
    "driver": _READER | {Right.OWN_DUTY, Right.OWN_EVENTS, Right.REPORT_NEAR_MISS},
    "dispatcher": _DISPATCHER,
    "analyst": _ANALYST,
    "manager": _DISPATCHER | _ANALYST | {Right.MANAGE},
}

_HASHER = PasswordHasher()
_HASHING = threading.Semaphore(2)  # each hash takes 64 MB
_FREE_FAILURES, _LONGEST_WAIT_S = 5, 900
_ATTEMPTS_A_MINUTE = 120  # from one address, which may be a whole depot's
_KEYS_KEPT = 50_000


def may(account: Account, right: Right) -> bool:
    return right in RIGHTS.get(account.role, ())


def require(account: Account, right: Right) -> None:
    if not may(account, right):
        raise ForbiddenError("wrong_role")


def hash_password(password: str) -> str:
    with _HASHING:
        return _HASHER.hash(password)


def is_password(password_hash: str | None, password: str) -> bool:
    """It takes as long where there is no account, so that the time does not tell which names exist."""
    try:
        with _HASHING:
            return _HASHER.verify(password_hash or _decoy(), password)
    except (VerificationError, InvalidHashError):
        return False


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def new_credential(workspace: Workspace, name: str, kind: CredentialKind, life: dt.timedelta, by: str) -> str:
    secret = f"toras_{new_secret()}"
    expires = (dt.datetime.now(dt.UTC) + life).isoformat(timespec="seconds")
    stored.add_credential(workspace, name, kind, _hashed(secret), expires, by)
    return secret


def holder(workspace: Workspace, kind: CredentialKind, secret: str) -> Account | None:
    return stored.holder_of(workspace, kind, _hashed(secret))


def sign_out(workspace: Workspace, secret: str) -> None:
    stored.remove_credential(workspace, _hashed(secret))


class Throttle:
    """A token bucket for each key: a minute's worth of requests may come at once."""

    def __init__(self) -> None:
        self._buckets: dict[str, tuple[float, float]] = {}
        self._lock = threading.Lock()

    def admit(self, key: str, per_minute: int) -> None:
        with self._lock:
            now = time.monotonic()
            left, then = self._buckets.pop(key, (per_minute, now))
            left = min(per_minute, left + (now - then) * per_minute / 60)
            _remember(self._buckets, key, (left - 1 if left >= 1 else left, now))
        if left < 1:
            raise TooOftenError("too_often", seconds=math.ceil((1 - left) * 60 / per_minute))


class SignIns:
    """After five failures in a row, each further one doubles the wait for that name, up to 15 minutes."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._by_address, self._lock = workspace, Throttle(), threading.Lock()
        self._failures: dict[str, tuple[float, float]] = {}

    def verified(self, name: str, password: str, address: str) -> Account | None:
        key = name.strip().casefold()[:200]
        self._by_address.admit(address, _ATTEMPTS_A_MINUTE)
        self._count_attempt(key)
        account, password_hash = stored.account_and_hash(self._workspace, name.strip()) or (None, None)
        if not (is_password(password_hash, password) and account and account.active):
            return None
        with self._lock:
            self._failures.pop(key, None)
        return account

    def _count_attempt(self, key: str) -> None:
        """It counts as a failure until it succeeds, so that many guesses at once gain nothing."""
        with self._lock:
            now = time.monotonic()
            failures, barred_until = self._failures.get(key, (0, 0))
            if now < barred_until:
                raise TooOftenError("too_many_failures", seconds=math.ceil(barred_until - now))
            beyond = failures + 1 - _FREE_FAILURES
            wait_s = min(5 * 2 ** min(beyond, 10), _LONGEST_WAIT_S) if beyond >= 0 else 0
            _remember(self._failures, key, (failures + 1, now + wait_s))


def _remember(table: dict[str, tuple[float, float]], key: str, value: tuple[float, float]) -> None:
    """The key that has been quiet for longest makes room, so that the table cannot fill the memory."""
    table.pop(key, None)
    table[key] = value
    if len(table) > _KEYS_KEPT:
        del table[next(iter(table))]


@cache
def _decoy() -> str:
    return _HASHER.hash(new_secret())


def _hashed(secret: str) -> str:
    """A secret is 256 random bits, so a fast hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
