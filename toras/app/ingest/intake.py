"""Take in the inbox files that are new or have changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from toras.app.batch.runner import Runner, WorkerDiedError, show_progress
from toras.app.ingest.recording import record
from toras.app.ingest.stage import (
    MEMORY_REMEDY,
    Delivery,
    FileBatch,
    read_files,
    reading_digest,
    refusal_digest,
    refuse_fatal,
)
from toras.settings import Settings
from toras.store.archive import ledger_name
from toras.store.conditions import CONDITION_KINDS
from toras.store.ledger import Entry
from toras.store.parquet import is_whole
from toras.store.snapshot import SET_ASIDE, TAKEN, Snapshot, parsed_path
from toras.store.stamps import inbox_hashes
from toras.store.workspace import Workspace

__all__ = ["CONDITION_KINDS", "Intake", "describe_fault", "is_outdated", "take_in", "waiting_files"]

# A task has a fixed cost, so small files travel together.
_BATCH_BYTES = 100_000_000
_BATCH_FILES = 100


@dataclass(frozen=True)
class Intake:
    """The ledger's new rows, and the files that could not be opened, each with the reason."""

    records: tuple[dict[str, Any], ...]
    unreadable: dict[str, str]

    @property
    def warnings(self) -> list[str]:
        faults = (file for file in self.records if file["reason"])
        return [
            *(f"{file['kind']}/{file['name']}: {describe_fault(file)}{_withdrawal(file)}" for file in faults),
            *(f"{name}: {reason}" for name, reason in self.unreadable.items()),
        ]


@dataclass(frozen=True)
class Waiting:
    """What an inbox holds that the store does not, and the names of all that it holds."""

    deliveries: list[Delivery]
    unreadable: dict[str, str]
    present: set[str]


def take_in(
    workspace: Workspace,
    settings: Settings,
    kinds: Sequence[str],
    runner: Runner | None = None,
    *,
    reread: bool = False,
) -> Intake:
    """Archive, read and record the waiting files. ``reread`` adds the outdated and the damaged."""
    runner = runner or Runner()
    snapshot = Snapshot.of(workspace)
    entries: list[Entry] = []
    unreadable: dict[str, str] = {}
    for kind in kinds:
        waiting = waiting_files(snapshot, settings, kind)
        unreadable |= waiting.unreadable
        deliveries = waiting.deliveries + (_to_read_again(snapshot, settings, kind) if reread else [])
        entries += _read(runner, FileBatch(workspace, settings, kind, tuple(deliveries)))
    return Intake(runner.call(record, workspace, settings, entries) if entries else (), unreadable)


def read_again(workspace: Workspace, settings: Settings, kind: str, files: pd.DataFrame) -> None:
    """Read these deliveries from the archive, as this version and these settings do."""
    deliveries = tuple(map(Delivery, files["name"], files["sha256"]))
    record(workspace, settings, _read(Runner(), FileBatch(workspace, settings, kind, deliveries)))


def waiting_files(snapshot: Snapshot, settings: Settings, kind: str, *, remember: bool = True) -> Waiting:
    """New and changed files, and those that were set aside under settings which have changed since."""
    inputs = snapshot.deliveries(kind).query("is_last")
    settled = inputs[
        (inputs["status"] != SET_ASIDE) | (inputs["read_under"] == refusal_digest(kind, settings))
    ]
    known = dict(zip(settled["name"].tolist(), settled["sha256"].tolist(), strict=True))
    waiting = Waiting([], {}, set())
    for name, content in inbox_hashes(snapshot.workspace, kind, remember=remember).items():
        text = ledger_name(name)
        waiting.present.add(text)
        if isinstance(content, OSError):
            waiting.unreadable[f"{kind}/{text}"] = f"it cannot be opened ({content.strerror}), so it waits."
        elif known.get(text) != content:
            waiting.deliveries.append(Delivery(name))
    return waiting


def is_outdated(inputs: pd.DataFrame, kind: str, settings: Settings) -> "pd.Series[bool]":
    """A file that has expired or was erased of a name cannot be read again, and stays as it was read."""
    can_be_read = (inputs["status"] == TAKEN) & inputs["archive"].isna()
    return can_be_read & (inputs["read_under"] != reading_digest(kind, settings))


def describe_fault(record: Any) -> str:
    if record["status"] == SET_ASIDE:
        return f"set aside: {record['reason']}"
    return f"{record['rejected_rows']:,} of its rows set aside: {record['reason']}"


def _withdrawal(record: dict[str, Any]) -> str:
    undo = "It withdraws the last delivery of this name, which `toras deliveries undo` brings back."
    return f" {undo}" if record.get("withdraws") else ""


def _to_read_again(snapshot: Snapshot, settings: Settings, kind: str) -> list[Delivery]:
    """The outdated and the damaged, and those that were set aside for a reason which may have passed."""
    files = snapshot.deliveries(kind)
    files = files[files["archive"].isna()]
    paths = (parsed_path(snapshot.workspace, input_id) for input_id in files["input_id"])
    is_damaged = files["status"].eq(TAKEN) & ~np.fromiter(map(is_whole, paths), bool)
    ever = snapshot.ledger("inputs", kind, ["sha256", "status"])
    was_taken = files["sha256"].isin(ever.loc[ever["status"] == TAKEN, "sha256"])
    may_pass = files["reason"].str.contains(MEMORY_REMEDY, regex=False) | (
        was_taken & files["read_under"].ne(refusal_digest(kind, settings))
    )
    due = files[is_outdated(files, kind, settings) | is_damaged | (files["status"].eq(SET_ASIDE) & may_pass)]
    return list(map(Delivery, due["name"], due["sha256"]))


def _read(runner: Runner, files: FileBatch) -> list[Entry]:
    batches = [
        replace(files, deliveries=some) for some in _pack(files.workspace, files.kind, files.deliveries)
    ]
    entries = []
    for done, batch in enumerate(batches, 1):
        entries += _read_apart(runner, batch)
        show_progress(f"Reading {files.kind} (batches of files)", done, len(batches))
    return entries


def _read_apart(runner: Runner, batch: FileBatch) -> list[Entry]:
    """A file that ends its reader is found by trying each alone, and only that one is set aside."""
    try:
        return runner.apart(read_files, batch)
    except WorkerDiedError:
        return [
            entry
            for each in batch.deliveries
            for entry in _read_alone(runner, replace(batch, deliveries=(each,)))
        ]


def _read_alone(runner: Runner, file: FileBatch) -> list[Entry]:
    try:
        return runner.apart(read_files, file)
    except WorkerDiedError:
        return refuse_fatal(file)


def _pack(workspace: Workspace, kind: str, deliveries: Sequence[Delivery]) -> Iterator[tuple[Delivery, ...]]:
    batch: list[Delivery] = []
    size = 0
    for delivery in deliveries:
        path = workspace.inbox(kind) / delivery.name
        batch.append(delivery)
        size += path.stat().st_size if path.exists() else 0
        if size >= _BATCH_BYTES or len(batch) == _BATCH_FILES:
            yield tuple(batch)
            batch, size = [], 0
    if batch:
        yield tuple(batch)
