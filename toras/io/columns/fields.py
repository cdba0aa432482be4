"""A schema's columns as one file gives them, and what a parser makes of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from toras.core import schemas
from toras.core.errors import InputError, suggest
from toras.core.schemas import Column
from toras.core.vocabulary import BoolArray, IntArray
from toras.io.columns.units import UNITS, unit_of
from toras.io.table.cells import Cells, Distinct, ScalarT, plain
from toras.io.table.names import Layout, Match, Names, header_key

_KINDS_OF_TABLE = (schemas.TIMETABLE, schemas.STATIONS, schemas.BLOCKS, schemas.FEATURES, schemas.INCIDENTS)


class StatedZone(NamedTuple):
    """The zones that a file names, which of them each row has if they differ, and ``where`` it says so."""

    names: Sequence[str]
    of_row: IntArray | None
    where: str


@dataclass(frozen=True, eq=False)
class Field:
    """One column's cells, with the ``unit`` that its header or a mapping states."""

    column: Column
    header: str
    cells: pa.ChunkedArray
    unit: str | None
    codes: Mapping[str, str | int]
    no_reading: Sequence[float]
    zone: StatedZone | None = None

    @cached_property
    def distinct(self) -> Distinct:
        return Distinct(self.cells)

    @cached_property
    def texts(self) -> pa.Array:
        """The different texts, decoded and in plain characters."""
        texts = plain(self.distinct.texts)
        for code, meaning in self.codes.items():
            texts = pc.if_else(pc.equal(pc.utf8_lower(texts), code.lower()), str(meaning), texts)
        return texts

    def spread(self, values: NDArray[ScalarT]) -> NDArray[ScalarT]:
        return self.distinct.spread(values)


class Doubt(NamedTuple):
    """Cells that a parser cannot use. ``cause`` follows the cell's text in the message.

    Further rows of the file might settle an ``ambiguous`` one.
    """

    where: BoolArray
    cause: str
    remedy: str
    ambiguous: bool = False


class Parsed(NamedTuple):
    """``needs_all_rows`` if further rows of the file could change a value."""

    values: Any
    doubts: Sequence[Doubt] = ()
    notes: Sequence[str] = ()
    needs_all_rows: bool = False


def find_fields(cells: Cells, names: Names) -> dict[str, Field]:
    """The file's column for each of the schema's, in the schema's order. A required one must be there."""
    chosen: dict[str, tuple[int, Match]] = {}
    for position, header in enumerate(cells.headers):
        if match := names.match(header):
            rival = chosen.get(match.column.name)
            if rival is None or match.rank < rival[1].rank:
                chosen[match.column.name] = position, match
            elif (
                match.rank == rival[1].rank
                and match.column.name not in names.layout.lenient
                and not cells.columns[position].equals(cells.columns[rival[0]])
            ):
                cause = (
                    f"two columns, {cells.headers[rival[0]]!r} and {header!r}, both give {match.column.name}"
                )
                raise InputError(cause, "Remove or rename one of them", cells.path)
    _require_columns(cells, names, set(chosen))
    layout = names.layout
    return {
        name: Field(
            match.column,
            cells.headers[position],
            cells.columns[position],
            layout.units.get(name, match.unit),
            layout.codes.get(name, {}),
            layout.no_reading.get(name, ()),
        )
        for name in names.schema.names
        if name in chosen
        for position, match in [chosen[name]]
    }


def near_misses(cells: Cells, names: Names, found: Mapping[str, Field]) -> list[str]:
    """A misspelt optional column would otherwise vanish unseen."""
    absent = {header_key(name): name for name in names.schema.names if name not in found}
    notes = []
    for header in (header for header in (*cells.headers, *cells.skipped_headers) if header not in names):
        if (column := names.in_unknown_unit(header)) and column.name not in found:
            notes.append(f"The column {header!r} was not used. {_unknown_unit(header, column)}.")
        elif near := get_close_matches(header_key(header), absent, n=1, cutoff=0.8):
            notes.append(
                f"The column {header!r} was not used. If it is {absent[near[0]]}, give it that name."
            )
    return notes


def _unknown_unit(header: str, column: Column) -> str:
    units = [unit for unit in UNITS[unit_of(column) or ""] if unit.isascii()]
    return f"The unit of {header!r} is not known: give one of {', '.join(units)}"


def _other_kind(cells: Cells, names: Names) -> str | None:
    """The kind of table that has all its columns in this one."""
    for schema in _KINDS_OF_TABLE:
        found = {match.column.name for match in map(Names(schema, Layout()).match, cells.headers) if match}
        if schema.name != names.schema.name and all(
            c.name in found for c in schema.columns if c.need != "optional"
        ):
            return schema.name
    return None


def _require_columns(cells: Cells, names: Names, found: set[str]) -> None:
    mapped = names.layout.headers
    missing = [
        mapped.get(column.name, column.name)
        for column in names.schema.columns
        if column.name not in found and (column.need != "optional" or column.name in mapped)
    ]
    if missing:
        unused = [header for header in cells.headers if header not in names]
        seen = ", ".join(header[:40] for header in cells.headers[:20])
        remedy = f"{suggest(missing[0], unused)}If this file holds {names.schema.name}, add or rename it"
        if other := _other_kind(cells, names):
            remedy = f"It seems to hold {other}, and not {names.schema.name}: give it as that"
        for header in unused:
            if (column := names.in_unknown_unit(header)) and column.name in missing:
                remedy = _unknown_unit(header, column)
        raise InputError(f"it has no column {', '.join(missing)}. Its header is: {seen}", remedy, cells.path)
