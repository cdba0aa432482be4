"""Tables to files: CSV and JSON at full precision, Parquet, and workbooks in which text stays text."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from toras.core.errors import InputError
from toras.core.vocabulary import BoolArray
from toras.io.files import replacing
from toras.io.geojson import shapes_of, write_features

# A spreadsheet runs a CSV cell that begins so as a formula, unless an apostrophe comes first.
_FORMULA = r"^('*[=+\-@\t\r])"
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_SHEET_ROWS = 1_048_575
_CELL_CHARACTERS = 32_767
_CUT_MARK = " [cut: too long for a cell]"
_ROWS_AT_ONCE = 200_000


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write ``table`` in the format that the name ends in: .csv, .json, .geojson, .parquet or .xlsx."""
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        _require_short_texts(table, path)
        write_workbook({"table": table}, path)
        return
    with replacing(path, durable=False) as temporary, temporary.open("wb") as stream:
        if suffix == ".parquet":
            table.to_parquet(stream, index=False)
        elif suffix == ".json":
            write_json(table, stream)
        elif suffix == ".geojson":
            write_features(
                shapes_of(table, path), records(table.drop(columns="geometry", errors="ignore")), stream
            )
        else:
            write_csv(table, stream)


def write_csv(table: pd.DataFrame, stream: IO[bytes]) -> None:
    """Write UTF-8 with quotes only where needed. Arrow does the work, at several times pandas' speed."""
    header = _csv_cells(pd.Series(table.columns, dtype="str")).to_pylist()
    stream.write(f"{','.join(header)}\n".encode())
    for first in range(0, len(table), _ROWS_AT_ONCE):
        part = table.iloc[first : first + _ROWS_AT_ONCE]
        lines = pc.binary_join_element_wise(*(_csv_cells(column) for _, column in part.items()), ",")
        stream.write(("\n".join(lines.to_pylist()) + "\n").encode())


def write_json(table: pd.DataFrame, stream: IO[bytes]) -> None:
    rows = (json.dumps(row, ensure_ascii=False, allow_nan=False, default=str) for row in records(table))
    stream.write(("[" + ",\n ".join(rows) + "]\n").encode())


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write one sheet a table. A text that no cell can hold ends in a mark that says it was cut."""
    from openpyxl import Workbook

    if (longest := max(map(len, sheets.values()))) > _SHEET_ROWS:
        cause = f"a sheet holds {_SHEET_ROWS:,} rows, and this table has {longest:,}"
        raise InputError(cause, "Write .csv or .parquet instead", path)
    workbook = Workbook(write_only=True)
    for name, table in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row in (list(table.columns), *(list(record.values()) for record in records(table))):
            sheet.append([_sheet_cell(sheet, value) for value in row])
    with replacing(path, durable=False) as temporary:
        workbook.save(temporary)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows of plain Python values, with None for what is unknown or infinite."""
    columns = [_python_values(column) for _, column in plain(table).items()]
    names = [str(name) for name in table.columns]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def is_simulated(table: pd.DataFrame) -> bool:
    return "simulated" in table and bool(table["simulated"].eq(1).any())


def joined_names(flags: Mapping[str, BoolArray]) -> pd.api.extensions.ExtensionArray:
    """For each row, the names whose flag is set, joined by ``;``."""
    pattern, texts = np.zeros(len(next(iter(flags.values()))), dtype=np.int64), [""]
    for name, flag in flags.items():
        if flag.any():
            pattern, seen = pd.factorize(pattern * 2 + flag)
            texts = [texts[code // 2] + (f";{name}" if code % 2 else "") for code in seen]
    return pd.array([text.removeprefix(";") for text in texts], dtype="str").take(pattern)


def plain(table: pd.DataFrame) -> pd.DataFrame:
    """The table in numbers and text alone: flags as 1 or 0, and dates and times in ISO 8601."""
    return pd.DataFrame({name: _plain_column(column) for name, column in table.items()}, copy=False)


def _plain_column(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        return _iso_times(column)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.astype("str")
    if column.dtype.kind == "M":
        return _iso_text(column, "D" if column.dt.normalize().equals(column) else "s")
    if column.dtype.kind == "m":
        return _clock_text(column)
    return column.astype("Int8") if column.dtype.kind == "b" else column


def _iso_text(naive: pd.Series, unit: str) -> pd.Series:
    text = naive.to_numpy().astype(f"datetime64[{unit}]").astype(str)
    return pd.Series(text, index=naive.index, dtype="str").where(naive.notna())


def _iso_times(times: pd.Series) -> pd.Series:
    local = times.dt.tz_localize(None)
    offset_min = (local - times.dt.tz_convert(None)).dt.total_seconds() // 60
    offsets = {
        minutes: f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02.0f}:{abs(minutes) % 60:02.0f}"
        for minutes in offset_min.dropna().unique()
    }
    unit = "us" if local.dt.microsecond.gt(0).any() else "s"
    return _iso_text(local, unit).add(offset_min.map(offsets).astype("str"))


def _clock_text(clock: pd.Series) -> pd.Series:
    seconds = clock.dt.total_seconds().round().astype("Int64")
    parts = (seconds.abs() // 3600, seconds.abs() // 60 % 60, seconds.abs() % 60)
    hours, minutes, rest = (part.astype("str").str.zfill(2) for part in parts)
    text: pd.Series = hours + ":" + minutes + ":" + rest
    return text.mask(clock < pd.Timedelta(0), "-" + text)


def _python_values(column: pd.Series) -> list[Any]:
    known = column.notna().to_numpy()
    if column.dtype.kind == "f":
        known = np.isfinite(column.to_numpy(dtype=np.float64, na_value=np.nan))
    values: list[Any] = column.tolist()
    for at in np.flatnonzero(~known).tolist():
        values[at] = None
    return values


def _csv_cells(column: pd.Series) -> Any:
    """Long tables repeat their names, times and shares, so each distinct value is formatted once."""
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return _csv_texts(_plain_column(pd.Series(distinct).infer_objects())).take(codes)


def _csv_texts(column: pd.Series) -> Any:
    is_number = column.dtype.kind in "fiu"
    cells = pa.array(column if is_number else column.astype("str"), from_pandas=True).cast(pa.string())
    if not is_number:
        cells = pc.replace_substring_regex(cells, _FORMULA, r"'\1")
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(cells, '"', '""'), '"', "")
        cells = pc.if_else(pc.match_substring_regex(cells, r'[",\r\n]'), quoted, cells)
    return cells.fill_null("")


def _require_short_texts(table: pd.DataFrame, path: Path) -> None:
    for name, column in table.items():
        lengths = column.astype("str").str.len().to_numpy() if column.dtype.kind == "O" else np.zeros(0)
        if (too_long := np.flatnonzero(lengths > _CELL_CHARACTERS)).size:
            cause = (
                f"a cell holds {_CELL_CHARACTERS:,} characters, and {name} has {lengths[too_long[0]]:,.0f}"
            )
            raise InputError(cause, "Write .csv, .json or .parquet instead", path, f"row {too_long[0] + 2}")


def _sheet_cell(sheet: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if not isinstance(value, str):
        return value
    if len(value) > _CELL_CHARACTERS:
        value = value[: _CELL_CHARACTERS - len(_CUT_MARK)] + _CUT_MARK
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
    cell.data_type = "s"
    return cell
