"""Changing the store: files are written first, and then one writer swaps the manifest.

The locks are the operating system's, so they end with the process that holds them, however it ends.
"""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

import pandas as pd
from filelock import FileLock, Timeout

from toras.core.errors import TorasError
from toras.io.files import safe_name, sha256
from toras.store.manifest import Manifest, Partition, load_manifest, save_manifest
from toras.store.parquet import to_bytes, write_bytes
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

PRUNING = "pruning"  # the lock of all that deletes from the store, which a backup holds while it copies

_HASH_DIGITS = 20
_COMMIT_WAIT_S = 120  # a commit takes a second or two
_BATCH_WAIT_S = 1  # long enough for `toras status` to look at the lock and let go


class BusyError(TorasError):
    """Another process is writing to this workspace."""


@dataclass
class Transaction:
    """What one transaction does to ``snapshot``, the store as it stood when the lock was taken."""

    snapshot: Snapshot
    tables: dict[str, dict[str, Partition]] = field(init=False)

    def __post_init__(self) -> None:
        self.tables = {name: dict(table) for name, table in self.snapshot.manifest.tables.items()}

    @property
    def revision(self) -> int:
        return self.snapshot.revision + 1

    def put(self, table: str, key: str, partition: Partition) -> None:
        self.tables.setdefault(table, {})[key] = partition

    def drop(self, table: str, key: str) -> None:
        self.tables.get(table, {}).pop(key, None)


@contextmanager
def transaction(workspace: Workspace) -> Iterator[Transaction]:
    """Commit all of the change or none of it. A change that alters nothing leaves the manifest as it is."""
    with locked(workspace, "commit", _COMMIT_WAIT_S):
        change = Transaction(Snapshot.of(workspace))
        yield change
        if change.tables != change.snapshot.manifest.tables:
            save_manifest(workspace, Manifest(change.revision, change.tables))


@contextmanager
def batch_lock(workspace: Workspace, wait_s: float = _BATCH_WAIT_S) -> Iterator[None]:
    """Keep other batches out for a whole run. Short transactions still get through."""
    with locked(workspace, "batch", wait_s):
        yield


def batch_is_running(workspace: Workspace) -> bool:
    return is_locked(workspace, "batch")


def is_locked(workspace: Workspace, name: str) -> bool:
    try:
        with FileLock(workspace.store / f"{name}.lock", timeout=0):
            return False
    except Timeout:
        return True


def write_partition(
    workspace: Workspace,
    table: str,
    key: str,
    rows: pd.DataFrame,
    *,
    made_from: str | None = None,
    basis: str | None = None,
) -> Partition:
    """Write a file that no reader sees until a transaction puts it in the manifest.

    Call it inside a transaction or under the batch lock, or ``sweep`` may take the file for a stray.
    """
    content = to_bytes(rows)
    file = f"tables/{table}/{safe_name(key)}-{hashlib.sha256(content).hexdigest()[:_HASH_DIGITS]}.parquet"
    if not (workspace.store / file).exists():
        write_bytes(workspace.store / file, content)
    dates = rows["date"].dropna().unique() if "date" in rows else []
    first, last = (f"{min(dates):%Y-%m-%d}", f"{max(dates):%Y-%m-%d}") if len(dates) else (None, None)
    return Partition(file, len(rows), first, last, made_from, basis)


def sweep(workspace: Workspace, earlier: Manifest) -> None:
    """Delete table files that neither the manifest nor ``earlier``, which a reader may still hold, names."""
    with suppress(BusyError), locked(workspace, PRUNING, 0), locked(workspace, "commit", _COMMIT_WAIT_S):
        named = load_manifest(workspace).files | earlier.files
        for path in workspace.store.glob("tables/*/*"):
            if path.relative_to(workspace.store).as_posix() not in named:
                with suppress(PermissionError):  # Windows keeps a file that is open; a later sweep gets it
                    path.unlink()


def remove_damaged(snapshot: Snapshot, tables: Iterable[str]) -> None:
    """Delete the files whose content no longer matches their name, so that they are made again."""
    for table in tables:
        for partition in snapshot.partitions(table).values():
            path = snapshot.workspace.store / partition.file
            if path.exists() and not path.stem.endswith(sha256(path)[:_HASH_DIGITS]):
                path.unlink()


@contextmanager
def locked(workspace: Workspace, name: str, wait_s: float) -> Iterator[None]:
    workspace.store.mkdir(parents=True, exist_ok=True)
    lock = FileLock(workspace.store / f"{name}.lock", is_singleton=True)
    try:
        lock.acquire(timeout=wait_s)
    except Timeout:
        raise BusyError(
            f"{workspace.root}: another TORAS run is writing to this workspace, and holds its lock. "
            "Run again when it has finished; `toras status` shows it."
        ) from None
    try:
        yield
    finally:
        lock.release()
