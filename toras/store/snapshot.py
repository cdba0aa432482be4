"""Reading the store. A snapshot takes no lock, and later commits do not change what it shows."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from toras.store.manifest import Manifest, Partition, load_manifest
from toras.store.parquet import read_frame, stack
from toras.store.workspace import Workspace

TAKEN, SET_ASIDE = "taken", "set aside"
INPUT_COLUMNS = {
    "kind": "str",
    "name": "str",
    "sha256": "str",
    "status": "str",
    "reason": "str",
    "notes": "str",
    "rows": "int64",
    "rejected_rows": "int64",
    "simulated": "bool",
    "dated": "bool",
    "modified_ns": "int64",
    "read_under": "str",
    "input_id": "str",
    "delivery": "int64",
    "revision": "int64",
}


@dataclass(frozen=True, eq=False)
class Snapshot:
    workspace: Workspace
    manifest: Manifest

    @classmethod
    def of(cls, workspace: Workspace) -> Self:
        return cls(workspace, load_manifest(workspace))

    @property
    def revision(self) -> int:
        return self.manifest.revision

    def partitions(self, table: str) -> Mapping[str, Partition]:
        return dict(sorted(self.manifest.tables.get(table, {}).items()))

    def open(self, partition: Partition, columns: Sequence[str] | None = None) -> pd.DataFrame:
        return read_frame(self.workspace.store / partition.file, columns)

    def scan(
        self,
        table: str,
        first: dt.date | None = None,
        last: dt.date | None = None,
        columns: Sequence[str] | None = None,
    ) -> Iterator[pd.DataFrame]:
        """The rows whose ``date`` is from ``first`` to ``last``, a stored day at a time."""
        low, high = str(first or dt.date.min), str(last or dt.date.max)
        for partition in self.partitions(table).values():
            start, end = partition.first or low, partition.last or high
            if start > high or end < low:
                continue
            rows = self.open(partition, columns and [*dict.fromkeys([*columns, "date"])])
            if start < low or end > high:
                rows = rows[rows["date"].between(max(start, low), min(end, high))]
            yield rows.reindex(columns=list(columns)) if columns else rows

    def read(
        self,
        table: str,
        first: dt.date | None = None,
        last: dt.date | None = None,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        return stack(self.scan(table, first, last, columns), columns or ())

    def inputs(self, kind: str, revision: int | None = None) -> pd.DataFrame:
        """The latest version of each file as of ``revision``, in the order in which files overrule others.

        Of files that came together, one for named dates overrules one for every day, and a newer an older.
        """
        ledger = self.ledger("inputs", kind, list(INPUT_COLUMNS)).astype(INPUT_COLUMNS)
        known = ledger[ledger["revision"] <= (self.revision if revision is None else revision)]
        latest = known.sort_values("revision", kind="stable").drop_duplicates("name", keep="last")
        return latest.sort_values(["delivery", "dated", "modified_ns", "name"], ignore_index=True)

    def ledger(self, table: str, kind: str, columns: Sequence[str]) -> pd.DataFrame:
        """All that a table of the ledger holds on the files of one kind, replaced versions included."""
        parts = (part for key, part in self.partitions(table).items() if key.startswith(f"{kind}-"))
        return stack(map(self.open, parts), columns)

    def input_table(self, input_id: str, where: Any = None) -> pd.DataFrame:
        return read_frame(parsed_path(self.workspace, input_id), where=where)

    def input_rows(self, kind: str) -> pd.DataFrame:
        """The rows of all current files of a kind, in their order, each with the name of its ``file``."""
        inputs = self.inputs(kind)
        taken = inputs[inputs["status"] == TAKEN]
        pairs = zip(taken["input_id"], taken["name"], strict=True)
        return stack((self.input_table(input_id).assign(file=name) for input_id, name in pairs), ["file"])

    def input_rejects(self, input_id: str) -> pd.DataFrame:
        return read_frame(parsed_path(self.workspace, input_id, "rejects"))


def parsed_path(workspace: Workspace, input_id: str, part: str = "table") -> Path:
    """Where an input is kept as a canonical table, and beside it the rows that were set aside."""
    return workspace.store / "parsed" / input_id[:2] / f"{input_id}.{part}.parquet"
