"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re
from collections.abc import Container
from dataclasses import replace
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.csv

from toras.core.errors import InputError
from toras.core.vocabulary import IntArray
from toras.io.reading import Fault
from toras.io.source import Source
from toras.io.table.cells import Cells
from toras.io.table.header import (
    HEADER_WITHIN_ROWS,
    Header,
    Rows,
    body_cells,
    columns_of,
    find_header,
    first_row_header,
)

_DELIMITERS = ",;\t|，"
_SAMPLE_CHARACTERS = 1 << 17

# The columns of every row of a file, and how many cells each row had.
Split = tuple[list[pa.Array], IntArray]


def delimited_cells(source: Source, expected: Container[str], *, exact: bool = False) -> Cells:
    require_few_rows(source)
    text = source.decoded.text
    finder = first_row_header if exact else find_header
    delimiter, header = max(
        ((mark, finder(_first_rows(text, mark), expected)) for mark in _delimiters_in(text)),
        key=lambda candidate: candidate[1][:2],
    )
    if not header.width:
        raise InputError("it is empty", "Give a table with a header row", source.path)
    source.require_within("columns", len(header.names))
    source.require_within("rows", max(text.count("\n"), text.count("\r")) - header.body_start)
    columns, widths = _split_by_arrow(source, delimiter, header) or _split_by_row(source, delimiter)
    body = [column[header.body_start :] for column in columns]
    cells = body_cells(source.path, header, body, rows_before=source.rows_before, exact=exact)
    cells = _with_cut_end(cells, widths[cells.rows - 1 - source.rows_before], header, text)
    return replace(cells, delimiter=delimiter).noting(*source.decoded.notes)


def require_few_rows(source: Source) -> None:
    """Count the lines of a file that is large enough to have too many, before it is held in memory."""
    if source.size > 4 * source.settings.limits.rows:
        source.require_within("rows", source.count(b"\n") - HEADER_WITHIN_ROWS)


def _delimiters_in(text: str) -> list[str]:
    if declared := re.match(r'"?sep=(.)"?\s', text):  # Excel's own first line
        return [declared[1]]
    return [mark for mark in _DELIMITERS if mark in text[:_SAMPLE_CHARACTERS]] or [","]


def _first_rows(text: str, delimiter: str) -> list[list[str]]:
    lines = io.StringIO(text[:_SAMPLE_CHARACTERS], newline="")
    return list(islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), HEADER_WITHIN_ROWS + 1))


def _split_by_arrow(source: Source, delimiter: str, header: Header) -> Split | None:
    """Arrow takes the rows that are as wide as the header, and hands the others back to be split here."""
    text = source.decoded.text
    if not delimiter.isascii() or f'{delimiter} "' in text or text.count('"') % 2:
        return None
    names, uneven = [str(position) for position in range(len(header.names))], {}

    def hand_back(row: pyarrow.csv.InvalidRow) -> str:
        uneven[row.number - 1] = row.text
        return "skip"

    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),  # or rows have no numbers
            pyarrow.csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=hand_back,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
        rows = list(csv.reader(uneven.values(), delimiter=delimiter))
    except (pa.ArrowInvalid, csv.Error):
        return None
    return _merged(source, table, rows, list(uneven)) if len(rows) == len(uneven) else None


def _merged(source: Source, even: pa.Table, rows: Rows, positions: list[int]) -> Split:
    widths = np.full(len(even) + len(rows), even.num_columns)
    if not rows:
        return even.columns, widths
    widths[positions] = [len(row) for row in rows]
    _require_room(source, widths)
    order = np.argsort(
        np.concatenate([np.delete(np.arange(len(widths)), positions), positions]), kind="stable"
    )
    pairs = zip_longest(
        even.columns,
        columns_of(rows, even.num_columns),
        fillvalue=pa.chunked_array([pa.repeat("", len(even))]),
    )
    return [pa.chunked_array([*most.chunks, rest]).take(order) for most, rest in pairs], widths


def _split_by_row(source: Source, delimiter: str) -> Split:
    rows = _all_rows(source, delimiter)
    widths = np.fromiter(map(len, rows), np.int64)
    _require_room(source, widths)
    return columns_of(rows, 1), widths


def _require_room(source: Source, widths: IntArray) -> None:
    """Short rows are filled up to the widest, at four bytes a cell."""
    source.require_within("columns", int(widths.max()))
    source.require_within("unpacked_mb", 4 * (widths.max() - widths).sum() / 1e6)


def _with_cut_end(cells: Cells, widths: IntArray, header: Header, text: str) -> Cells:
    """Spreadsheets leave empty cells off the ends of rows, but a lone short row at the very end was cut."""
    if len(widths) < 2 or widths[-1] >= min(widths[:-1].min(), header.width) or text.endswith(("\n", "\r")):
        return cells
    fault = Fault(cells.rows[-1:], "the file ends in the middle of this row", "Copy the whole file again")
    return replace(cells, faults=(*cells.faults, fault))


def _all_rows(source: Source, delimiter: str) -> list[list[str]]:
    # A last line of our own shows whether an open quote has swallowed the rest of the file.
    lines = io.StringIO(source.decoded.text.rstrip("\r\n") + "\nend", newline="")
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        rows.append([])
    if rows[-1] != ["end"]:
        cause = "a quote opens here and is never closed"
        raise InputError(cause, "Close it or remove it", source.path, f"row {len(rows) + source.rows_before}")
    return rows[:-1]
