"""Opening the database of decisions, and making it from the trail that format 1 kept in Parquet.

It uses SQLite's rollback journal, because the store may lie on a network share, where WAL mode is unsafe.
"""

import sqlite3
import threading
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from toras.core.errors import InputError
from toras.io.files import replacing
from toras.io.writing import records
from toras.store.manifest import load_manifest, save_manifest
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras.store.writer import BusyError, locked

FORMAT_VERSION = 2

_OLD_TRAIL = "reviews"
_WAIT_S = 30
_UPGRADE_WAIT_S = 120
# Threads take turns here, as SQLite would make them poll, and an unlucky one could wait for seconds.
_WRITING = threading.RLock()


def database_path(workspace: Workspace) -> Path:
    return workspace.store / "decisions.sqlite"


@contextmanager
def reading(workspace: Workspace) -> Iterator[sqlite3.Connection]:
    """Reading writes nothing: until the first decision, the database is made in memory."""
    path = database_path(workspace)
    # The manifest is read first, as it loses the old trail only after the database has appeared.
    snapshot = None if path.exists() else Snapshot.of(workspace)
    if snapshot and not path.exists():
        with closing(_connect(":memory:")) as database:
            _create(database, snapshot)
            yield database
    else:
        with _opened(path) as database:
            yield database


@contextmanager
def writing(workspace: Workspace) -> Iterator[sqlite3.Connection]:
    """One transaction. When the block has ended, it is on the disk."""
    if not database_path(workspace).exists():
        upgrade_decisions(workspace)
    with _WRITING, _opened(database_path(workspace)) as database:
        database.execute("PRAGMA synchronous = EXTRA")
        database.execute("PRAGMA secure_delete = ON")
        database.execute("PRAGMA foreign_keys = ON")
        database.execute("BEGIN IMMEDIATE")
        yield database
        database.execute("COMMIT")


def upgrade_decisions(workspace: Workspace) -> None:
    """Make the database, with any trail of format 1 in it. After a kill at any step, this can run again.

    The manifest takes the new format first, so that an older TORAS cannot add to a trail that has moved.
    """
    with locked(workspace, "commit", _UPGRADE_WAIT_S):
        manifest, path = load_manifest(workspace), database_path(workspace)
        if not path.exists():
            if manifest.tables:
                save_manifest(workspace, manifest)
            with replacing(path) as temporary, closing(_connect(temporary)) as database:
                database.execute("PRAGMA journal_mode = MEMORY")
                database.execute("PRAGMA synchronous = OFF")  # `replacing` flushes the whole file once
                _create(database, Snapshot(workspace, manifest))
        if _OLD_TRAIL in manifest.tables:
            tables = {name: table for name, table in manifest.tables.items() if name != _OLD_TRAIL}
            save_manifest(workspace, replace(manifest, tables=tables))


def copy_database(workspace: Workspace, target: Path) -> None:
    """Copy the database as it stands at one moment, while others use it."""
    if database_path(workspace).exists():
        with reading(workspace) as source, replacing(target) as temporary, closing(_connect(temporary)) as to:
            source.backup(to)


def insert(database: sqlite3.Connection, table: str, row: Mapping[str, Any]) -> int:
    """Add a row, and return its number. The names of the table and its columns are the program's own."""
    statement = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
    return database.execute(statement, list(row.values())).lastrowid or 0


def _create(database: sqlite3.Connection, snapshot: Snapshot) -> None:
    _require_never_made(snapshot)
    database.executescript(Path(__file__).with_name("schema.sql").read_text("utf-8"))
    database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    for partition in snapshot.partitions(_OLD_TRAIL).values():
        for row in records(snapshot.open(partition)):
            insert(database, "reviews", row)


def _require_never_made(snapshot: Snapshot) -> None:
    """Without this, a lost database would quietly bring every dismissed event back."""
    if any("+" in (part.made_from or "") for part in snapshot.manifest.tables.get("events", {}).values()):
        cause = "the stored days have been reviewed, but the database of decisions is missing"
        raise InputError(cause, "Restore it from a backup", database_path(snapshot.workspace))


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    """Closing it undoes a transaction that has not been committed."""
    try:
        with closing(_connect(path)) as database:
            version = database.execute("PRAGMA user_version").fetchone()[0]
            if version > FORMAT_VERSION:
                raise InputError(f"it has the newer format version {version}", "Upgrade TORAS", path)
            if version < FORMAT_VERSION:
                raise _damaged(path)
            yield database
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorname", "")
        if code.startswith("SQLITE_BUSY"):
            raise BusyError(f"{path}: another program has held it for {_WAIT_S} s. Try again.") from error
        if code.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            raise _damaged(path) from error
        if code.startswith(("SQLITE_FULL", "SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_IOERR")):
            raise BusyError(f"{path}: {error}. Check its permissions and the free space.") from error
        raise


def _damaged(path: Path) -> InputError:
    return InputError("the database of decisions is damaged", "Restore it from a backup", path)


def _connect(path: Path | str) -> sqlite3.Connection:
    database = sqlite3.connect(path, timeout=_WAIT_S, isolation_level=None)
    database.row_factory = sqlite3.Row
    return database
