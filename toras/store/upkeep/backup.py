"""Copy a workspace while it is in use, and bring such a copy back.

Each part is copied after all that refers to it. Reports come before the manifest, and the manifest before the
files that it names, which never change and which nothing deletes meanwhile.
"""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from toras.core.errors import InputError
from toras.io.files import sha256
from toras.store.decisions.database import copy_database, database_path
from toras.store.manifest import load_manifest, read_record, timestamp, write_record
from toras.store.workspace import Workspace
from toras.store.writer import PRUNING, locked

INVENTORY = "backup.json"

_WAIT_S = 3600
_UNCHANGING = ("archive", "parsed", "routes", "bases")
_NOT_AS_FILES = ("tables", "scratch", "journal", *_UNCHANGING)


def back_up(workspace: Workspace, target: Path) -> dict[str, int]:
    """Returns the size of each file of the backup."""
    _require_outside(target, workspace.root)
    store, root = workspace.store, workspace.root
    with _made_whole(target) as folder, locked(workspace, PRUNING, _WAIT_S):
        copy, database = Workspace(folder), database_path(workspace)
        # A run that the journal calls completed must have all its results in the copy.
        _copy(root, folder, [*_under(store / "journal"), *_under(workspace.reports)])
        with locked(workspace, "commit", _WAIT_S):
            manifest = load_manifest(workspace)
            apart = [
                database,
                database.with_name(f"{database.name}-journal"),
                *(store / n for n in _NOT_AS_FILES),
            ]
            _copy(root, folder, _under(store, apart))
        copy_database(workspace, database_path(copy))
        _copy(root, folder, (store / file for file in manifest.files), must_exist=True)
        _copy(root, folder, (path for name in _UNCHANGING for path in _under(store / name)))
        _copy(root, folder, [workspace.settings_file, *_under(root / "data", [store, workspace.cache])])
        files = {path.relative_to(folder).as_posix(): path for path in _under(folder)}
        hashes = {name: sha256(path) for name, path in files.items()}
        write_record(
            folder / INVENTORY, {"time": timestamp(), "revision": manifest.revision, "files": hashes}
        )
        return {name: path.stat().st_size for name, path in files.items()}


def restore(backup: Path, target: Path) -> str:
    """Check every file as it is copied. Returns the time of the backup."""
    if not (backup / INVENTORY).is_file():
        cause = f"it has no {INVENTORY}, so it is not a finished backup"
        raise InputError(cause, "Name a folder that `toras backup` made", backup)
    _require_outside(target, backup)
    inventory = read_record(backup / INVENTORY)
    present = {path.relative_to(backup).as_posix(): path for path in _under(backup)}
    with _made_whole(target) as folder:
        for name, content_hash in inventory["files"].items():
            _copy(backup, folder, [present[name]] if name in present else [])
            if name not in present or sha256(folder / name) != content_hash:
                raise InputError(
                    "this file of the backup is missing or damaged", "Use another backup", backup / name
                )
    return str(inventory["time"])


def _require_outside(target: Path, source: Path) -> None:
    if target.resolve().is_relative_to(source.resolve()):
        raise InputError("it lies inside what is to be copied", "Name a folder elsewhere", target)


@contextmanager
def _made_whole(target: Path) -> Iterator[Path]:
    """A folder that takes the name of ``target`` once it is complete."""
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError("it is not empty, and nothing is overwritten", "Name a new folder", target)
    unfinished = target.resolve().with_name(f".{target.resolve().name}.toras-unfinished")
    shutil.rmtree(unfinished, ignore_errors=True)
    unfinished.mkdir(parents=True)
    try:
        yield unfinished
        with suppress(FileNotFoundError):
            target.resolve().rmdir()
        unfinished.rename(target.resolve())
    finally:
        shutil.rmtree(unfinished, ignore_errors=True)


def _under(folder: Path, left_out: Iterable[Path] = ()) -> list[Path]:
    """The files in a folder and below, without locks and half-written ones."""
    left_out, found = set(left_out), []
    for parent, folders, names in os.walk(folder, onerror=_unless_gone, followlinks=True):
        folders[:] = [name for name in folders if Path(parent, name) not in left_out]
        paths = (Path(parent, name) for name in names if not name.endswith((".lock", ".tmp")))
        found += [path for path in paths if path not in left_out]
    return found


def _unless_gone(error: OSError) -> None:
    if not isinstance(error, FileNotFoundError):
        raise error


def _copy(root: Path, folder: Path, paths: Iterable[Path], *, must_exist: bool = False) -> None:
    for path in paths:
        target = folder / path.relative_to(root)
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            shutil.copy2(path, target)
        except FileNotFoundError:  # a page or an inbox file has gone since the folder was listed
            if must_exist:
                raise
