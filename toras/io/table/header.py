"""Finding the table among a sheet's titles, units, blank rows, repeated headers and footnotes."""

import re
from collections.abc import Container, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from toras.core.errors import counted
from toras.core.vocabulary import BoolArray
from toras.io.columns.units import is_unit
from toras.io.columns.zone_names import is_zone
from toras.io.reading import Fault
from toras.io.table.cells import SPACES, Cells, matches, text_array, trimmed

HEADER_WITHIN_ROWS = 60
_LONGEST_FOOTER_ROWS = 12
_TOTAL = re.compile(r"(grand )?totals?:?|sum|合計|總計", re.IGNORECASE)
_REMARK = re.compile(
    r"#|```|\*+\s*\S|※|註|備註|資料來源|(notes?|source|generated|exported|printed|end of|page)\b", re.I
)

Rows = Sequence[Sequence[str]]


class Header(NamedTuple):
    """The headers, and the position of the first row below them. Better headers compare greater."""

    known: int
    width: int
    names: list[str]
    body_start: int
    titles: Rows = ()


def find_header(rows: Rows, expected: Container[str]) -> Header:
    """The first row with the most expected names or, among equals, the most cells."""
    candidates = [_as_header(rows, position, expected) for position in range(len(rows[:HEADER_WITHIN_ROWS]))]
    best = Header(0, 0, [], 0)
    for each in candidates:
        if each.known > best.known or (each.known == best.known <= 1 and each.width > best.width < 3):
            best = each
    best = next((each for each in candidates[best.body_start :] if _introduces(best, each, rows)), best)
    return _with_second_row(best._replace(titles=rows[: max(best.body_start - 1, 0)]), rows, expected)


def first_row_header(rows: Rows, expected: Container[str]) -> Header:
    candidates = (_as_header(rows, position, expected) for position in range(len(rows)))
    return next((each for each in candidates if each.width), Header(0, 0, [], 0))


def _as_header(rows: Rows, position: int, expected: Container[str]) -> Header:
    names = [cell.strip(SPACES) for cell in rows[position]]
    known = len({name for name in names if name and name in expected})
    return Header(known, sum(map(bool, names)), names, position + 1)


def _introduces(first: Header, second: Header, rows: Rows) -> bool:
    """Whether a small table, such as a place and its zone, only describes another that follows it."""
    if second.known < 2 or _has_number(second.names) or len({*first.names} & {*second.names} - {""}) > 1:
        return False
    own, other = (
        sum(map(any, part))
        for part in (rows[first.body_start : second.body_start - 1], rows[second.body_start :])
    )
    return 0 < own <= other


def _has_number(cells: Sequence[str]) -> bool:
    return any(re.match(r"\W*\d", cell) for cell in cells)


def _with_second_row(header: Header, rows: Rows, expected: Container[str]) -> Header:
    """Take in a row of units under the header, and step over dashes or the header in another language."""
    below = [cell.strip(SPACES) for row in rows[header.body_start :][:1] for cell in row]
    words = [cell for cell in below if cell.strip("-=–—()[]")]
    if not any(below) or _has_number(words):
        return header
    if not words or 2 * sum(map(_is_measure, words)) > len(words):
        pairs = zip_longest(header.names, below, fillvalue="")
        names = [_with_unit(name, unit.strip("()[]")) for name, unit in pairs]
        return header._replace(names=names, body_start=header.body_start + 1)
    if sum(word in expected for word in words) >= max(2, header.known):
        return header._replace(body_start=header.body_start + 1)
    return header


def _is_measure(word: str) -> bool:
    return is_unit(word) or is_zone(word.strip("()[]"))


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if name and _is_measure(unit) and not name.endswith((")", "]")) else name


def columns_of(rows: Rows, width: int) -> list[pa.Array]:
    """Rows of any lengths as at least ``width`` columns."""
    columns = [text_array(column) for column in zip_longest(*rows, fillvalue="")]
    return columns + [pa.repeat("", len(rows))] * (width - len(columns))


def body_cells(
    path: Path, header: Header, columns: Sequence[pa.Array], *, rows_before: int = 0, exact: bool = False
) -> Cells:
    """The rows under a header that hold data. Cells to the right of the header are a fault."""
    rows = np.arange(len(columns[0])) + header.body_start + 1 + rows_before
    filled = np.array([np.asarray(pc.not_equal(trimmed(column), "")) for column in columns], dtype=bool)
    repeats = _repeats_header(header, columns)
    remarks = _remarks(columns, filled, header) if not exact else np.zeros(len(rows), dtype=bool)
    keep = filled.any(axis=0) & ~remarks & ~repeats
    notes, faults = [], []
    if remarks.any():
        count = counted(int(remarks.sum()), "row")
        notes.append(f"Skipped {count} of remarks or totals, from row {rows[remarks][0]}.")
    if not exact and (second := _second_table(header, columns, repeats)):
        under, is_like = second[0] & keep, second[1]
        if is_like:
            cause = "a second table, under a different header, has this row"
            faults.append(Fault(rows[under], cause, "Put each table in a file of its own"))
        else:
            notes.append(f"Skipped a second table of other columns, from row {rows[under][0]}.")
            keep &= ~under
    if (spilled := keep & filled[len(header.names) :].any(axis=0)).any():
        remedy = "Put quotes around any cell that holds the separator, or give the extra column a header"
        faults.append(Fault(rows[spilled], "it has more cells than the header", remedy))
    named = [position for position, name in enumerate(header.names) if name]
    table = pa.table([columns[position] for position in named], names=[header.names[p] for p in named])
    titles = [*header.titles, *(_row(columns, row) for row in np.flatnonzero(remarks)[:HEADER_WITHIN_ROWS])]
    return Cells(path, table, rows, tuple(notes), tuple(faults), titles=titles).keeping(keep)


def _row(columns: Sequence[pa.Array], row: int) -> list[str]:
    return [column[int(row)].as_py().strip(SPACES) for column in columns]


def _second_table(
    header: Header, columns: Sequence[pa.Array], repeats: BoolArray
) -> tuple[BoolArray, bool] | None:
    """The rows under another header, up to the table's own again, and whether the two headers are alike."""
    own = {name for name in header.names if name}
    named = np.asarray(pc.is_in(trimmed(columns[0]), pa.array(own, pa.string())), dtype=bool) & ~repeats
    for row in np.flatnonzero(named)[:HEADER_WITHIN_ROWS].tolist():
        cells = [cell for cell in _row(columns, row) if cell]
        is_like = len(own.intersection(cells)) > 1
        if len(cells) > 1 and not _has_number(cells) and (is_like or not any(_row(columns, row - 1))):
            return (np.arange(len(named)) >= row) & (repeats.cumsum() == repeats[:row].sum()), is_like
    return None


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


def _remarks(columns: Sequence[pa.Array], filled: BoolArray, header: Header) -> BoolArray:
    """Comment lines anywhere, and at the foot a total, or a lone cell that is set off or reads as a note."""
    counts = filled.sum(axis=0)
    if header.width <= 2:
        return np.zeros(len(counts), dtype=bool)
    remarks: BoolArray = matches(columns[0], r"\s*#(\s.*)?") | (
        matches(columns[0], r"\s*#.*") & (counts == 1)
    )
    footer: list[int] = []
    for row in np.flatnonzero(counts)[::-1][:_LONGEST_FOOTER_ROWS].tolist():
        first, *others = filter(None, _row(columns, row))
        # A station may be called SUM. Its row, unlike a total's, has a name or a time beside that.
        is_total = _TOTAL.fullmatch(first) and not (
            any(re.match(r"[^\W\d]|\d+:", cell) and not _TOTAL.fullmatch(cell) for cell in others)
            and counts[row] >= np.min(counts[:row], where=counts[:row] > 1, initial=counts.max())
        )
        if others and not is_total and not (len(others) == 1 and _REMARK.match(first)):
            break
        footer.append(row)
        if is_remark(first) or (row > 0 and counts[row - 1] == 0):
            remarks[footer] = True
    return remarks
