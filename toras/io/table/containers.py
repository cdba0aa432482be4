"""The cells of a table, from whichever kind of file holds it."""

from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from toras.core.errors import InputError
from toras.io.documents import is_json, load_json_values
from toras.io.foreign import refuse_markup, several_files
from toras.io.source import Source
from toras.io.table.cells import Cells
from toras.io.table.delimited import delimited_cells


def cells_of(source: Source, expected: Container[str], *, exact: bool = False) -> Cells:
    """``expected`` knows the headers that are looked for, which tell the header row from titles.

    In an ``exact`` file the first row is the header, and every other row is data.
    """
    if source.is_workbook:
        from toras.io.table.workbook import workbook_cells

        return workbook_cells(source, expected)
    if source.path.is_dir() or source.members:
        raise several_files(source.members, source.path)
    if source.is_parquet:
        return _parquet_cells(source)
    refuse_markup(source.opening, source.path)
    return _json_cells(source) if is_json(source) else delimited_cells(source, expected, exact=exact)


@contextmanager
def reading_parquet(source: Source) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"it is damaged Parquet ({error})", "Copy or export it again", source.path
        ) from error


def _parquet_cells(source: Source) -> Cells:
    import pyarrow.parquet

    with reading_parquet(source), source.open() as stream:
        file = pyarrow.parquet.ParquetFile(stream)
        about = file.metadata
        source.require_within("rows", about.num_rows)
        source.require_within("columns", about.num_columns)
        groups = (about.row_group(group) for group in range(about.num_row_groups))
        source.require_within("unpacked_mb", sum(group.total_byte_size for group in groups) / 1e6)
        texts = [field.name for field in file.schema_arrow if field.type in (pa.string(), pa.large_string())]
        table = pyarrow.parquet.ParquetFile(stream, metadata=about, read_dictionary=texts).read()
    return Cells(source.path, table, np.arange(len(table)) + 2 + source.rows_before)


def _json_cells(source: Source) -> Cells:
    """One object a row: on lines of their own, in an array, or in an object's only array."""
    values = load_json_values(source)
    records = _records(values[0]) if len(values) == 1 else values
    if not records or not all(isinstance(record, dict) for record in records):
        raise InputError(
            "this JSON is not a table", "Give an array of objects, one for each row", source.path
        )
    source.require_within("rows", len(records))
    headers = dict.fromkeys(key for record in records for key in record)
    source.require_within("columns", len(headers))
    columns = {header: [record.get(header) for record in records] for header in headers}
    rows = np.arange(len(records)) + 1 + source.rows_before
    # What stands beside the array describes it, as titles do.
    around = (
        values[0].items() if len(values) == 1 and isinstance(values[0], dict) and records != values else ()
    )
    titles = [[f"{key}: {value}"] for key, value in around if isinstance(value, str | int | float)]
    return replace(Cells.of(source.path, columns, rows), titles=titles).noting(*source.decoded.notes)


def _records(value: Any) -> list[Any]:
    if isinstance(value, list):
        return value
    arrays = [member for member in value.values() if isinstance(member, list)]
    return arrays[0] if len(arrays) == 1 else [value]
