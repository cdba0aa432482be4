"""Knowing which inbox files have changed without reading them all again, as git's index does."""

import os
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

import pyarrow as pa
import pyarrow.feather as feather

from toras.io.files import replacing, sha256
from toras.store.archive import is_clutter
from toras.store.workspace import Workspace

# File times are coarse, so a file this young could change again and keep its stamp.
_SETTLED_AFTER_NS = 2_000_000_000


def inbox_hashes(workspace: Workspace, kind: str, *, remember: bool = True) -> dict[str, str | OSError]:
    """The SHA-256 of each file in an inbox, by its path there, or why it cannot be read."""
    cache = workspace.cache / f"{kind}.stamps"
    known = _load(cache)
    settled: dict[str, str] = {}
    hashes: dict[str, str | OSError] = {}
    for name, entry in _walk(workspace.inbox(kind), ""):
        try:
            facts = entry.stat()
            stamp = f"{name!a}|{facts.st_size}|{facts.st_mtime_ns}|{facts.st_ctime_ns}"
            is_settled = time.time_ns() - max(facts.st_mtime_ns, facts.st_ctime_ns) > _SETTLED_AFTER_NS
            hashes[name] = content_hash = known.get(stamp) or sha256(Path(entry.path))
        except OSError as error:
            hashes[name] = error
            continue
        if is_settled:
            settled[stamp] = content_hash
    if remember and settled != known:
        _save(cache, settled)
    return hashes


def _walk(folder: Path, prefix: str) -> Iterator[tuple[str, os.DirEntry[str]]]:
    if not folder.is_dir():
        return
    with os.scandir(folder) as listing:
        entries = sorted((entry for entry in listing if not is_clutter(entry.name)), key=lambda e: e.name)
    for entry in entries:
        if entry.is_dir():
            yield from _walk(Path(entry.path), f"{prefix}{entry.name}/")
        elif entry.is_file() or entry.is_symlink():
            yield prefix + entry.name, entry


def _load(cache: Path) -> dict[str, str]:
    try:
        table = feather.read_table(cache, memory_map=False)
        return dict(zip(table["stamp"].to_pylist(), table["sha256"].to_pylist(), strict=True))
    except (OSError, ValueError, KeyError):
        return {}


def _save(cache: Path, hashes: Mapping[str, str]) -> None:
    with replacing(cache, durable=False) as temporary:
        feather.write_feather(pa.table({"stamp": list(hashes), "sha256": list(hashes.values())}), temporary)
