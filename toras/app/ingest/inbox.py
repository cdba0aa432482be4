"""Copy files into an inbox, whole or not at all, and never over another file."""

import filecmp
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from toras.core.errors import InputError
from toras.io.files import replacing
from toras.store.archive import is_clutter
from toras.store.workspace import Workspace


def add_to_inbox(workspace: Workspace, kind: str, paths: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """The new files in the inbox, and those that were there already. A folder keeps its name and shape."""
    inbox, added, there = workspace.inbox(kind), [], []
    sources = [
        found for path in paths for found in _files(path, inbox)
    ]  # any fault shows before a copy is made
    for source, name in sources:
        for target in (inbox / name if turn == 1 else inbox / f"again-{turn}" / name for turn in count(1)):
            if not target.exists():
                with replacing(target) as temporary:
                    (_zip if source.is_dir() else shutil.copyfile)(source, temporary)
                added.append(target)
                break
            if source.is_file() and filecmp.cmp(source, target, shallow=False):
                there.append(target)
                break
    return added, there


def _files(path: Path, inbox: Path) -> Iterator[tuple[Path, Path]]:
    """Each file with its name in the inbox, the oldest first, as the last one to arrive stands."""
    if not path.exists():
        raise InputError("there is no such file or folder", "Check the path", path)
    if inbox.resolve().is_relative_to(path.resolve()) or path.resolve().is_relative_to(inbox.resolve()):
        raise InputError("it is in the inbox, or holds it", "Name files that lie elsewhere", path)
    name = Path(path.resolve().name if path.is_dir() else path.name)
    if (path / "stop_times.txt").is_file():  # an unpacked GTFS feed is one delivery
        yield path, Path(f"{name}.zip")
        return
    files = [file for file in path.rglob("*") if file.is_file()] if path.is_dir() else [path]
    names = {
        file: name / file.relative_to(path) for file in sorted(files, key=lambda f: (f.stat().st_mtime, f))
    }
    if not (kept := [(file, own) for file, own in names.items() if not any(map(is_clutter, own.parts))]):
        remedy = "Name a finished file, whose name does not start with a dot or end in .part or .tmp"
        raise InputError("it holds nothing that an inbox would take", remedy, path)
    yield from kept


def _zip(folder: Path, target: Path) -> None:
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in sorted(folder.glob("*.txt")):
            archive.write(file, file.name)
