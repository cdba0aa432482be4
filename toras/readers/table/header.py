"""Finding the table among a sheet's titles, units, blank rows, repeated headers and footnotes."""

import re
from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from toras.errors import counted
from toras.readers.reading import Fault
from toras.readers.table.cells import SPACES, Cells, matches, text_array, trimmed
from toras.readers.table.units import is_unit
from toras.vocabulary import BoolArray

HEADER_WITHIN_ROWS = 60
_LONGEST_FOOTER_ROWS = 12
_TOTAL = re.compile(r"(grand )?totals?:?|sum|合計|總計", re.IGNORECASE)
_REMARK = re.compile(
    r"#|```|\*|※|註|備註|資料來源|(notes?|source|generated|exported|printed|end of|page)\b", re.I
)

Rows = Sequence[Sequence[str]]


class Header(NamedTuple):
    """The headers, and the position of the first row below them. Better headers compare greater."""

    known: int
    width: int
    names: list[str]
    body_start: int


def find_header(rows: Rows, expected: Container[str]) -> Header:
    """The first row with the most expected names or, among equals, the most cells."""
    best = Header(0, 0, [], 0)
    for position, row in enumerate(rows[:HEADER_WITHIN_ROWS]):
        names = [cell.strip(SPACES) for cell in row]
        known = len({name for name in names if name and name in expected})
        width = sum(map(bool, names))
        if known > best.known or (known == best.known <= 1 and width > best.width and best.width < 3):
            best = Header(known, width, names, position + 1)
    return _with_second_row(best, rows, expected)


def _with_second_row(header: Header, rows: Rows, expected: Container[str]) -> Header:
    """Take in a row of units under the header, and step over dashes or the header in another language."""
    below = [cell.strip(SPACES) for row in rows[header.body_start :][:1] for cell in row]
    words = [cell for cell in below if cell.strip("-=–—()[]")]
    if not any(below) or any(re.match(r"\W*\d", word) for word in words):
        return header
    if not words or 2 * sum(map(is_unit, words)) > len(words):
        pairs = zip_longest(header.names, below, fillvalue="")
        names = [_with_unit(name, unit.strip("()[]")) for name, unit in pairs]
        return header._replace(names=names, body_start=header.body_start + 1)
    if sum(word in expected for word in words) >= max(2, header.known):
        return header._replace(body_start=header.body_start + 1)
    return header


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if name and is_unit(unit) and not name.endswith((")", "]")) else name


def columns_of(rows: Rows, width: int) -> list[pa.Array]:
    """Rows of any lengths as at least ``width`` columns."""
    columns = [text_array(column) for column in zip_longest(*rows, fillvalue="")]
    return columns + [pa.repeat("", len(rows))] * (width - len(columns))


def body_cells(path: Path, header: Header, columns: Sequence[pa.Array]) -> Cells:
    """The rows under a header that hold data. Cells to the right of the header are a fault."""
    rows = np.arange(len(columns[0])) + header.body_start + 1
    filled = np.array([np.asarray(pc.not_equal(trimmed(column), "")) for column in columns], dtype=bool)
    counts = filled.sum(axis=0)
    remarks = _remarks(columns, filled) if header.width > 2 else np.zeros(len(rows), dtype=bool)
    keep = (counts > 0) & ~remarks & ~_repeats_header(header, columns)
    named = [position for position, name in enumerate(header.names) if name]
    table = pa.table([columns[position] for position in named], names=[header.names[p] for p in named])
    cells = Cells(path, table, rows).keeping(keep)
    if remarks.any():
        first = rows[remarks][0]
        cells = cells.noting(
            f"Skipped {counted(int(remarks.sum()), 'row')} of remarks or totals, from row {first}."
        )
    spilled = keep & filled[len(header.names) :].any(axis=0)
    remedy = "Put quotes around any cell that holds the separator, or give the extra column a header"
    faults = (Fault(rows[spilled], "it has more cells than the header", remedy),) if spilled.any() else ()
    return replace(cells, faults=faults)


def _repeats_header(header: Header, columns: Sequence[pa.Array]) -> BoolArray:
    """Files that were joined, or printed in pages, have their header again."""
    same = np.ones(len(columns[0]), dtype=bool)
    for name, column in zip(header.names, columns, strict=False):
        if name and same.any():
            same &= np.asarray(pc.equal(trimmed(column), name), dtype=bool)
    return same


def is_remark(first_cell: str) -> bool:
    """Whether a row that starts so may be a total or a note, if it stands at the foot."""
    return bool(_TOTAL.fullmatch(first_cell) or _REMARK.match(first_cell))


def _remarks(columns: Sequence[pa.Array], filled: BoolArray) -> BoolArray:
    """Comment lines anywhere, and at the foot a total, or a lone cell that is set off or reads as a note."""
    counts = filled.sum(axis=0)
    remarks: BoolArray = matches(columns[0], r"\s*#(\s.*)?") | (
        matches(columns[0], r"\s*#.*") & (counts == 1)
    )
    footer: list[int] = []
    for row in np.flatnonzero(counts)[::-1][:_LONGEST_FOOTER_ROWS].tolist():
        first = columns[int(filled[:, row].argmax())][row].as_py().strip(SPACES)
        is_total = _TOTAL.fullmatch(first)
        if counts[row] > 1 and not is_total and not (counts[row] == 2 and _REMARK.match(first)):
            break
        footer.append(row)
        if is_remark(first) or (row > 0 and counts[row - 1] == 0):
            remarks[footer] = True
    return remarks
