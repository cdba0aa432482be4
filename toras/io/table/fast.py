"""The fast path: a clean CSV, parsed straight into typed columns."""

import csv
import io
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.csv

from toras.core.schemas import Column
from toras.io.columns.numbers import NUMBER_KINDS
from toras.io.source import Source
from toras.io.table.cells import Cells
from toras.io.table.delimited import require_few_rows
from toras.io.table.header import is_remark
from toras.io.table.names import Names
from toras.io.table.reshaping import has_date_in_parts
from toras.io.table.stated import describes_others

_BLOCK_BYTES = 1 << 20
_TEXT = pa.dictionary(pa.int32(), pa.string())
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?P<offset>Z|[+-]\d\d:?\d\d)?")


def typed_cells(source: Source, names: Names) -> Cells | None:
    """The known columns of UTF-8 with commas and the header first, or None for anything less regular."""
    text = source.head.decode("utf-8-sig", "replace")
    if source.settings.decimal == "," or re.match(r"[{\[]|[^\r\n]*([\x00\ufffd]|, )", text):
        return None
    rows = csv.reader(io.StringIO(text, newline=""))
    headers, first_row = next(rows, []), next(rows, [])
    if len(first_row) != len(headers):
        return None
    types = _types(headers, first_row, names)
    if len(types) < 2 or len(set(headers)) < len(headers) or not any(map(_has_digit, first_row)):
        return None
    require_few_rows(source)
    if has_date_in_parts(headers, names) or _has_open_quote(source):
        return None
    types = {header: _TEXT for header in headers if describes_others(header)} | types
    types = {header: types[header] for header in headers if header in types}
    source.require_within("columns", len(headers))
    try:
        table = _read(source, types)
    except (pa.ArrowInvalid, pa.ArrowKeyError):
        return None
    source.require_within("rows", len(table))
    if not names.layout.exact and _may_end_in_remark(table):
        return None
    skipped = tuple(header for header in headers if header not in types)
    return Cells(source.path, table, np.arange(len(table)) + 2 + source.rows_before, skipped_headers=skipped)


def _has_open_quote(source: Source) -> bool:
    """Arrow would take every row after it as one cell, and say nothing."""
    return source.count(b'"') % 2 == 1


def _may_end_in_remark(table: pa.Table) -> bool:
    last_row = (
        column[-1].as_py() for column in table.columns if len(column) and pa.types.is_dictionary(column.type)
    )
    return is_remark(next(filter(None, last_row), "").strip())


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _types(headers: Sequence[str], first_row: Sequence[str], names: Names) -> dict[str, pa.DataType]:
    matched = ((header, names.match(header), cell) for header, cell in zip(headers, first_row, strict=True))
    return {header: _type(match.column, cell, names) for header, match, cell in matched if match}


def _type(column: Column, first_cell: str, names: Names) -> pa.DataType:
    if column.kind in NUMBER_KINDS and column.name not in names.layout.codes:
        return pa.float64()
    if column.kind == "time" and (time := _ISO_TIME.fullmatch(first_cell)):
        return pa.timestamp("us", "UTC" if time["offset"] else None)
    return _TEXT


def _read(source: Source, types: dict[str, pa.DataType]) -> pa.Table:
    with source.open() as stream:
        return pyarrow.csv.read_csv(
            stream,
            pyarrow.csv.ReadOptions(block_size=_BLOCK_BYTES),
            pyarrow.csv.ParseOptions(ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=types, include_columns=list(types), null_values=[""]),
        )
