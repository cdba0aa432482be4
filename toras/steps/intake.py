"""Take in the inbox files that are new or have changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from toras.settings import Settings
from toras.steps.runner import Runner
from toras.steps.stage import Delivery, Parcel, ledger_name, read_files, read_under, refused_under
from toras.store.conditions import CONDITION_KINDS
from toras.store.ledger import Entry, record_inputs
from toras.store.parquet import is_whole
from toras.store.snapshot import SET_ASIDE, TAKEN, Snapshot, parsed_path
from toras.store.stamps import inbox_hashes
from toras.store.workspace import Workspace
from toras.store.writer import transaction

__all__ = ["CONDITION_KINDS", "Intake", "describe_fault", "is_outdated", "take_in", "waiting_files"]

# A task has a fixed cost, so small files travel together.
_PARCEL_BYTES = 100_000_000
_PARCEL_FILES = 100


@dataclass(frozen=True)
class Intake:
    """The ledger's new rows, and the files that could not be opened, each with the reason."""

    records: tuple[dict[str, Any], ...]
    unreadable: dict[str, str]

    @property
    def warnings(self) -> list[str]:
        faults = (record for record in self.records if record["reason"])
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
        deliveries = waiting.deliveries + (
            _to_read_again(snapshot, settings, kind, waiting) if reread else []
        )
        parcels = [Parcel(workspace, settings, kind, files) for files in _pack(workspace, kind, deliveries)]
        for staged in runner.each(f"Reading {kind} (batches of files)", read_files, parcels):
            entries += staged
    return Intake(runner.call(_record, workspace, entries) if entries else (), unreadable)


def waiting_files(snapshot: Snapshot, settings: Settings, kind: str, *, remember: bool = True) -> Waiting:
    """New and changed files, and those that were set aside under settings which have changed since."""
    inputs = snapshot.inputs(kind)
    settled = inputs[
        (inputs["status"] != SET_ASIDE) | (inputs["read_under"] == refused_under(kind, settings))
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
    return (inputs["status"] == TAKEN) & (inputs["read_under"] != read_under(kind, settings))


def describe_fault(record: Any) -> str:
    if record["status"] == SET_ASIDE:
        return f"set aside: {record['reason']}"
    return f"{record['rejected_rows']:,} of its rows set aside: {record['reason']}"


def _withdrawal(record: dict[str, Any]) -> str:
    lost = record["replaces"] and record["status"] == SET_ASIDE
    return " Nothing from the earlier file of this name counts any more." if lost else ""


def _to_read_again(snapshot: Snapshot, settings: Settings, kind: str, waiting: Waiting) -> list[Delivery]:
    inputs = snapshot.inputs(kind)
    coming = inputs["name"].isin([ledger_name(delivery.name) for delivery in waiting.deliveries])
    taken = inputs[(inputs["status"] == TAKEN) & ~coming]
    paths = (parsed_path(snapshot.workspace, input_id) for input_id in taken["input_id"])
    due = taken[is_outdated(taken, kind, settings) | ~np.fromiter(map(is_whole, paths), bool)]
    return list(map(Delivery, due["name"], due["sha256"]))


def _pack(workspace: Workspace, kind: str, deliveries: list[Delivery]) -> Iterator[tuple[Delivery, ...]]:
    parcel: list[Delivery] = []
    size = 0
    for delivery in deliveries:
        path = workspace.inbox(kind) / delivery.name
        parcel.append(delivery)
        size += path.stat().st_size if path.exists() else 0
        if size >= _PARCEL_BYTES or len(parcel) == _PARCEL_FILES:
            yield tuple(parcel)
            parcel, size = [], 0
    if parcel:
        yield tuple(parcel)


def _record(workspace: Workspace, entries: list[Entry]) -> tuple[dict[str, Any], ...]:
    added: list[Entry] = []
    with transaction(workspace) as change:
        for kind in dict.fromkeys(entry.record["kind"] for entry in entries):
            added += record_inputs(change, kind, [entry for entry in entries if entry.record["kind"] == kind])
    return tuple(entry.record for entry in added)
