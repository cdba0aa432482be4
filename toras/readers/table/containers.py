"""The cells of a table, from whichever kind of file holds it."""

from collections.abc import Container
from typing import Any

import numpy as np
import pyarrow as pa

from toras.errors import InputError
from toras.readers.documents import is_json, load_json_values
from toras.readers.source import Source
from toras.readers.table.cells import Cells
from toras.readers.table.delimited import delimited_cells


def cells_of(source: Source, expected: Container[str]) -> Cells:
    """``expected`` knows the headers that are looked for, which tell the header row from titles."""
    if source.is_workbook:
        from toras.readers.table.workbook import workbook_cells

        return workbook_cells(source, expected)
    if source.path.is_dir() or source.members:
        held = ", ".join(source.members[:5]) or "nothing"
        raise InputError(f"it holds {held}, not one table", "Name one file, unpacked if need be", source.path)
    if source.is_parquet:
        return _parquet_cells(source)
    if source.opening.startswith(("<", "%PDF")):
        cause = "it is a web page, XML or PDF, not a table"
        raise InputError(cause, "Open it in a spreadsheet and save it as CSV or xlsx", source.path)
    return _json_cells(source) if is_json(source) else delimited_cells(source, expected)


def _parquet_cells(source: Source) -> Cells:
    import pyarrow.parquet

    try:
        with source.open() as stream:
            file = pyarrow.parquet.ParquetFile(stream)
            about = file.metadata
            source.require_within("rows", about.num_rows)
            source.require_within("columns", about.num_columns)
            groups = (about.row_group(group) for group in range(about.num_row_groups))
            source.require_within("unpacked_mb", sum(group.total_byte_size for group in groups) / 1e6)
            texts = [
                field.name for field in file.schema_arrow if field.type in (pa.string(), pa.large_string())
            ]
            table = pyarrow.parquet.ParquetFile(stream, metadata=about, read_dictionary=texts).read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"it is damaged Parquet ({error})", "Copy or export it again", source.path
        ) from error
    return Cells(source.path, table, np.arange(len(table)) + 2)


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
    return Cells.of(source.path, columns, range(1, len(records) + 1)).noting(*source.decoded.notes)


def _records(value: Any) -> list[Any]:
    if isinstance(value, list):
        return value
    arrays = [member for member in value.values() if isinstance(member, list)]
    return arrays[0] if len(arrays) == 1 else [value]
