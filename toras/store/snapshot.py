"""Reading the store. A snapshot takes no lock, and later commits do not change what it shows."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import pandas as pd

from toras.store.deliveries import AMENDMENT_COLUMNS, INPUT_COLUMNS, SET_ASIDE, TAKEN, with_fates
from toras.store.manifest import Manifest, Partition, load_manifest
from toras.store.parquet import read_frame, stack
from toras.store.workspace import Workspace

__all__ = ["SET_ASIDE", "TAKEN", "Snapshot", "parsed_path"]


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

    def deliveries(self, kind: str, revision: int | None = None) -> pd.DataFrame:
        """Every delivery as of ``revision``, in the order in which they overrule others.

        Of files that came together, one for named dates overrules one for every day, and a newer an older.
        """
        until = self.revision if revision is None else revision
        parts = (self._ledger_parts(table, kind) for table in ("inputs", "amendments"))
        is_now = until >= self.revision
        return _deliveries(self.workspace, *parts, None if is_now else until).copy(deep=False)

    def standing(self, kind: str, revision: int | None = None) -> pd.DataFrame:
        """The deliveries whose rows count."""
        deliveries = self.deliveries(kind, revision)
        return deliveries[deliveries["status"] == TAKEN].reset_index(drop=True)

    def inputs(self, kind: str, revision: int | None = None) -> pd.DataFrame:
        """The deliveries that stand, and those that were set aside and have not come again."""
        deliveries = self.deliveries(kind, revision)
        is_open = (deliveries["status"] == SET_ASIDE) & deliveries["is_last"]
        return deliveries[(deliveries["status"] == TAKEN) | is_open].reset_index(drop=True)

    def amendments(self, kind: str) -> pd.DataFrame:
        """What was withdrawn, restored, expired or erased, oldest first."""
        return _typed(self.workspace, self._ledger_parts("amendments", kind), AMENDMENT_COLUMNS)

    def ledger(self, table: str, kind: str, columns: Sequence[str]) -> pd.DataFrame:
        """These columns of all that a table of the ledger holds on the files of one kind."""
        return stack((self.open(part, columns) for part in self._ledger_parts(table, kind)), columns)

    def _ledger_parts(self, table: str, kind: str) -> tuple[Partition, ...]:
        return tuple(part for key, part in self.partitions(table).items() if key.startswith(f"{kind}-"))

    def input_table(self, input_id: str, where: Any = None) -> pd.DataFrame:
        return read_frame(parsed_path(self.workspace, input_id), where=where)

    def input_rows(self, kind: str) -> pd.DataFrame:
        """The rows of all standing files of a kind, in their order, each with the name of its ``file``."""
        taken = self.standing(kind)
        pairs = zip(taken["input_id"], taken["name"], strict=True)
        return stack((self.input_table(input_id).assign(file=name) for input_id, name in pairs), ["file"])

    def input_rejects(self, input_id: str) -> pd.DataFrame:
        return read_frame(parsed_path(self.workspace, input_id, "rejects"))


@lru_cache(maxsize=16)  # every step of a night asks, and the files are named after their content
def _deliveries(
    workspace: Workspace,
    inputs: tuple[Partition, ...],
    amendments: tuple[Partition, ...],
    revision: int | None,
) -> pd.DataFrame:
    tables = _typed(workspace, inputs, INPUT_COLUMNS), _typed(workspace, amendments, AMENDMENT_COLUMNS)
    return with_fates(*(rows if revision is None else rows[rows["revision"] <= revision] for rows in tables))


def _typed(workspace: Workspace, parts: Sequence[Partition], types: Mapping[str, str]) -> pd.DataFrame:
    if not parts:
        return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})
    return stack(
        (read_frame(workspace.store / part.file, list(types)) for part in parts), list(types)
    ).astype(types)


def parsed_path(workspace: Workspace, input_id: str, part: str = "table") -> Path:
    """Where an input is kept as a canonical table, and beside it the rows that were set aside."""
    return workspace.store / "parsed" / input_id[:2] / f"{input_id}.{part}.parquet"
