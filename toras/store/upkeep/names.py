"""Replace drivers' names in the stored tables and in the inputs. No row is lost, so every count stays.

A raw file may hold a name in any column and any format. So it is deleted, and its canonical table, with the
name replaced, is what the store keeps of it from then on.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from toras.store.deliveries import ERASED, EXPIRED
from toras.store.parquet import opened, write_pieces
from toras.store.snapshot import Snapshot
from toras.store.upkeep.expiry import give_up, readings_of
from toras.store.workspace import Workspace
from toras.store.writer import transaction, write_partition

KINDS_WITH_NAMES = ("traces", "crew")

_DRIVER = "driver"


@dataclass(frozen=True)
class Renaming:
    """One ``driver`` gets a ``new`` name. With neither, every driver becomes unknown."""

    driver: str | None = None
    new: str | None = None

    def matches(self, names: pa.ChunkedArray) -> pa.ChunkedArray:
        texts = names.cast(pa.string())
        return pc.is_valid(texts) if self.driver is None else pc.equal(texts, self.driver).fill_null(False)

    def is_in(self, path: Path) -> bool:
        with opened(path) as file:
            groups = range(file.num_row_groups if _DRIVER in file.schema_arrow.names else 0)
            names = (file.read_row_group(group, [_DRIVER])[_DRIVER] for group in groups)
            return any(pc.any(self.matches(some)).as_py() for some in names)

    def applied(self, rows: pa.Table) -> pa.Table:
        old = rows[_DRIVER]
        new = pc.if_else(self.matches(old), pa.scalar(self.new, pa.string()), old.cast(pa.string()))
        return rows.set_column(rows.column_names.index(_DRIVER), _DRIVER, new.cast(old.type))


def naming(snapshot: Snapshot, kind: str, files: pd.DataFrame, renaming: Renaming) -> pd.DataFrame:
    """Those of ``files`` that have such a name in any of their readings."""
    readings = readings_of(snapshot, kind, files)
    found = readings.loc[[renaming.is_in(path) for path in readings["path"]], "sha256"]
    return files[files["sha256"].isin(found)]


def rename_in_inputs(workspace: Workspace, kind: str, files: pd.DataFrame, renaming: Renaming) -> None:
    give_up(workspace, kind, files[files["archive"].ne(EXPIRED)], ERASED)
    for path in readings_of(Snapshot.of(workspace), kind, files)["path"]:
        if renaming.is_in(path):
            _rewrite(path, renaming)


def parts_naming(snapshot: Snapshot, renaming: Renaming, files: Collection[str]) -> list[tuple[str, str]]:
    """The table and day of each of these ``files`` of the manifest that has such a name."""
    return [
        (table, day)
        for table, days in snapshot.manifest.tables.items()
        for day, part in days.items()
        if part.file in files and renaming.is_in(snapshot.workspace.store / part.file)
    ]


def rename_in_tables(workspace: Workspace, parts: list[tuple[str, str]], renaming: Renaming) -> None:
    """A commit a day, so that no review waits long. What each day was made from stays the same."""
    for day in sorted({day for _, day in parts}):
        with transaction(workspace) as change:
            for table in (table for table, own in parts if own == day):
                old = change.tables[table][day]
                with opened(workspace.store / old.file) as file:
                    rows = renaming.applied(file.read()).to_pandas()
                new = write_partition(workspace, table, day, rows, made_from=old.made_from, basis=old.basis)
                change.put(table, day, new)


def _rewrite(path: Path, renaming: Renaming) -> None:
    def pieces() -> Iterator[pa.Table]:
        # The file is closed when the last piece has been taken, before the new one takes its place.
        with opened(path) as file:
            yield from (renaming.applied(file.read_row_group(group)) for group in range(file.num_row_groups))

    write_pieces(path, pieces())
