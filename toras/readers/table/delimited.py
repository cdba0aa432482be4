"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re
from collections.abc import Container
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from toras.errors import InputError
from toras.readers.reading import Fault
from toras.readers.source import Source
from toras.readers.table.cells import Cells
from toras.readers.table.header import HEADER_WITHIN_ROWS, Header, body_cells, columns_of, find_header

_DELIMITERS = ",;\t|，"
_SAMPLE_CHARACTERS = 1 << 17


def delimited_cells(source: Source, expected: Container[str]) -> Cells:
    text = source.decoded.text
    delimiter, header = max(
        ((mark, find_header(_first_rows(text, mark), expected)) for mark in _delimiters_in(text)),
        key=lambda candidate: candidate[1][:2],
    )
    if not header.width:
        raise InputError("it is empty", "Give a table with a header row", source.path)
    source.require_within("columns", len(header.names))
    source.require_within("rows", max(text.count("\n"), text.count("\r")) - header.body_start)
    if (columns := _even_columns(text, delimiter, header)) is not None:
        cells = body_cells(source.path, header, columns)
    else:
        cells = _ragged_cells(source, delimiter, header)
    return cells.noting(*source.decoded.notes)


def _delimiters_in(text: str) -> list[str]:
    if declared := re.match(r'"?sep=(.)"?\s', text):  # Excel's own first line
        return [declared[1]]
    return [mark for mark in _DELIMITERS if mark in text[:_SAMPLE_CHARACTERS]] or [","]


def _first_rows(text: str, delimiter: str) -> list[list[str]]:
    lines = io.StringIO(text[:_SAMPLE_CHARACTERS], newline="")
    return list(islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), HEADER_WITHIN_ROWS + 1))


def _even_columns(text: str, delimiter: str, header: Header) -> list[pa.Array] | None:
    """Split by Arrow, if every row is as wide as the header and the quotes are in order."""
    if not delimiter.isascii() or f'{delimiter} "' in text or text.count('"') % 2:
        return None
    names = [str(position) for position in range(len(header.names))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return list(table.slice(header.body_start).columns)


def _ragged_cells(source: Source, delimiter: str, header: Header) -> Cells:
    """Split row by row. Spreadsheets leave empty cells off the ends of rows, so short rows are filled."""
    rows = _all_rows(source, delimiter)[header.body_start :]
    widths = np.fromiter(map(len, rows), np.int64)
    source.require_within("columns", widths.max(initial=0))
    source.require_within("unpacked_mb", widths.max(initial=0) * len(rows) / 1e6)
    cells = body_cells(source.path, header, columns_of(rows, len(header.names)))
    filled = widths[cells.rows - header.body_start - 1]
    ends_mid_row = len(filled) > 1 and filled[-1] < min(filled[:-1].min(), header.width)
    if ends_mid_row and not source.decoded.text.endswith(("\n", "\r")):
        fault = Fault(cells.rows[-1:], "the file ends in the middle of this row", "Copy the whole file again")
        return replace(cells, faults=(*cells.faults, fault))
    return cells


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
        raise InputError(cause, "Close it or remove it", source.path, f"row {len(rows)}")
    return rows[:-1]
