"""Exact copies of all inputs, each kept under its SHA-256."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path

from toras.io.files import sha256
from toras.store.manifest import digest
from toras.store.workspace import Workspace


def ledger_name(name: str) -> str:
    """A file's name as text: one unpacked from an archive in another encoding may not be valid Unicode."""
    return os.fsencode(name).decode(errors="backslashreplace")


def archived_path(workspace: Workspace, content_hash: str, name: str) -> Path:
    """The copy keeps its name, from which readers take a format, a date or a station."""
    return workspace.store / "archive" / content_hash[:2] / content_hash / Path(name).name


def archive_file(workspace: Workspace, path: Path, name: str) -> str:
    """Copy a file into the archive, and return the hash of the copy: the original may change meanwhile."""
    with _scratch(workspace) as scratch:
        copy = _copy(path, scratch / "copy")
        content_hash = sha256(copy)
        target = archived_path(workspace, content_hash, name)
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            copy.replace(target)
    return content_hash


def route_folder(workspace: Workspace, name: str, version: str) -> Path:
    return workspace.store / "routes" / version / name


def route_version(folder: Path) -> str:
    return digest(folder.name, route_hashes(folder))


def route_hashes(folder: Path) -> dict[str, str]:
    return {name: sha256(folder / name) for name in _route_files(folder)}


def archive_route(workspace: Workspace, folder: Path) -> str:
    """Keep a route's folder as it is now, and return the version under which it is kept."""
    version = route_version(folder)
    if route_folder(workspace, folder.name, version).exists():
        return version
    with _scratch(workspace) as scratch:
        copy = scratch / folder.name
        copy.mkdir()
        for name in _route_files(folder):
            _copy(folder / name, copy / name)
        version = route_version(copy)
        target = route_folder(workspace, folder.name, version)
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            copy.rename(target)
        except OSError:
            if not target.exists():  # else another process has just archived the same version
                raise
    return version


def is_clutter(name: str) -> bool:
    """Whether this is what editors, file managers and unfinished transfers leave behind."""
    unfinished = (".tmp", ".part", ".partial", ".filepart", ".crdownload", "~")
    name = name.lower()
    return (
        name.startswith((".", "~$", "__macosx"))
        or name.endswith(unfinished)
        or name in ("thumbs.db", "desktop.ini")
    )


def clear_unfinished(workspace: Workspace, before: float, report_days: Iterable[str]) -> None:
    """Delete the half-written files of killed runs: those last touched ``before`` this batch began."""
    patterns = ("scratch/*", ".*.tmp", "*/.*.tmp", "journal/*/.*.tmp", "parsed/*/.*.tmp")
    in_store = (workspace.store.glob(pattern) for pattern in patterns)
    in_reports = ((workspace.reports / day).rglob(".*.tmp") for day in report_days)
    for path in list(chain(*in_store, *in_reports)):
        with suppress(FileNotFoundError):  # a living `toras assess` has just finished with it
            if path.stat().st_mtime < before:
                (shutil.rmtree if path.is_dir() else os.unlink)(path)


def _route_files(folder: Path) -> list[str]:
    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return sorted(name.as_posix() for name in names if not any(map(is_clutter, name.parts)))


def _copy(source: Path, target: Path) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
    with target.open("rb+") as stream:
        os.fsync(stream.fileno())
    return target


@contextmanager
def _scratch(workspace: Workspace) -> Iterator[Path]:
    """A folder on the store's own disk, from which a finished copy moves into place in one step."""
    parent = workspace.store / "scratch"
    parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=parent) as folder:
        yield Path(folder)
