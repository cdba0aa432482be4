"""Erase a driver: the name gives way to one that means nothing, and every count stays."""

import mmap
import re
import secrets
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from toras.app.desk.writing import refresh_desk
from toras.app.ingest.intake import take_in
from toras.core.errors import InputError
from toras.store.archive import archived_path
from toras.store.decisions.erasing import replace_driver
from toras.store.manifest import Manifest
from toras.store.snapshot import Snapshot
from toras.store.upkeep import names
from toras.store.workspace import Workspace
from toras.store.writer import PRUNING, batch_lock, locked, sweep

_SHORTEST_SEARCHED = 3  # a shorter id, or a bare number, is found in any file


@dataclass(frozen=True)
class Erasure:
    """``left`` are the places that still have the name, and that only a person can correct."""

    alias: str
    days: int
    files: int
    decisions: int
    left: list[str]
    warnings: list[str]


def erase_driver(workspace: Workspace, driver: str) -> Erasure:
    """If it is interrupted, running it again completes it."""
    if not (driver := driver.strip()):
        raise InputError("the driver's name is empty", "Give it as `toras desk drivers` shows it")
    settings, renaming = workspace.settings(), names.Renaming(driver, f"erased-{secrets.token_hex(4)}")
    with batch_lock(workspace), locked(workspace, PRUNING, 1):
        warnings = take_in(workspace, settings, names.KINDS_WITH_NAMES).warnings
        files = sum(_erase_in_inputs(workspace, kind, driver, renaming) for kind in names.KINDS_WITH_NAMES)
        snapshot = Snapshot.of(workspace)
        parts = names.parts_naming(snapshot, renaming, snapshot.manifest.files)
        names.rename_in_tables(workspace, parts, renaming)
        decisions = replace_driver(workspace, driver, str(renaming.new))
        sweep(workspace, Manifest())
        copies = (workspace.cache / "desk", workspace.cache / "uploads", workspace.store / "scratch")
        for folder in (*copies, workspace.reports / "desk"):
            shutil.rmtree(folder, ignore_errors=True)
        if (workspace.reports / "index.html").exists():
            warnings += refresh_desk(workspace, settings)
    days = len({day for _, day in parts})
    return Erasure(str(renaming.new), days, files, decisions, list(_places_left(workspace, driver)), warnings)


def _erase_in_inputs(workspace: Workspace, kind: str, driver: str, renaming: names.Renaming) -> int:
    snapshot = Snapshot.of(workspace)
    files = snapshot.deliveries(kind)
    # The rows that were set aside are in no table, so there the raw file is searched.
    faulty = files[files["reason"].ne("") & files["archive"].isna()]
    paths = (archived_path(workspace, *file) for file in zip(faulty["sha256"], faulty["name"], strict=True))
    in_raw = faulty.index[[_mentions(path, driver) for path in paths]]
    found = files.loc[names.naming(snapshot, kind, files, renaming).index.union(in_raw)]
    names.rename_in_inputs(workspace, kind, found, renaming)
    return len(found)


def _places_left(workspace: Workspace, driver: str) -> Iterator[str]:
    """Free text, such as a notice, a measure or an accident report, and names that were made from files."""
    if len(driver.encode()) < _SHORTEST_SEARCHED or driver.isdigit():
        return
    snapshot, word = Snapshot.of(workspace), _word(driver)
    bulky = (workspace.cache, *(workspace.store / name for name in ("archive", "parsed", "tables")))
    for path in sorted(path for top in ("data", "reports") for path in (workspace.root / top).rglob("*")):
        name = path.relative_to(workspace.root).as_posix()
        if re.search(word, name) or (not any(map(path.is_relative_to, bulky)) and _mentions(path, driver)):
            yield name
    for kind in names.KINDS_WITH_NAMES:
        yield from (
            f"the name of {kind}/{name}"
            for name in snapshot.deliveries(kind)["name"]
            if re.search(word, name)
        )
    reports = snapshot.input_rows("incidents").reindex(columns=["incident_id", "narrative"]).astype("str")
    narratives: pd.Series[str] = reports["narrative"].fillna("")
    named = reports.loc[[bool(re.search(word, text)) for text in narratives], "incident_id"]
    yield from (f"the accident report {name}" for name in named.unique())


def _word(name: str) -> str:
    return rf"(?<![A-Za-z0-9]){re.escape(name)}(?![A-Za-z0-9])"


def _mentions(path: Path, name: str) -> bool:
    if not path.is_file() or not path.stat().st_size:
        return False
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return content.find(name.encode()) >= 0 and re.search(_word(name).encode(), content) is not None
