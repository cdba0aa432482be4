"""Excel and OpenDocument workbooks."""

import io
import re
from collections.abc import Container
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from toras.errors import InputError
from toras.readers.source import Source
from toras.readers.table.cells import Cells, cell_text
from toras.readers.table.header import HEADER_WITHIN_ROWS, body_cells, columns_of, find_header

_BYTES_PER_CELL = 32


def workbook_cells(source: Source, expected: Container[str]) -> Cells:
    """The sheet whose header has the most expected names, and the first of equals."""
    _require_compact(source)
    sheets = _sheets(source)
    headers = {
        name: find_header([list(map(cell_text, row)) for row in rows[: HEADER_WITHIN_ROWS + 1]], expected)
        for name, rows in sheets.items()
    }
    if not any(header.width for header in headers.values()):
        raise InputError("every sheet is empty", "Give a table with a header row", source.path)
    name = max(headers, key=lambda sheet: (headers[sheet].known, headers[sheet].width > 0))
    header = headers[name]
    source.require_within("rows", len(sheets[name]) - header.body_start)
    source.require_within("columns", len(header.names))
    cells = body_cells(source.path, header, columns_of(sheets[name][header.body_start :], len(header.names)))
    others = ", ".join(repr(sheet) for sheet in headers if sheet != name and headers[sheet].width)
    return cells.noting(f"Read the sheet {name!r}, and not {others}.") if others else cells


def _sheets(source: Source) -> dict[str, list[list[Any]]]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content()))
        return {name: _rows(book.get_sheet_by_name(name)) for name in book.sheet_names}
    except CalamineError as error:
        remedy = "Open it in a spreadsheet, and save it again with no password"
        raise InputError(f"this workbook cannot be read ({error})", remedy, source.path) from error


def _rows(sheet: CalamineSheet) -> list[list[Any]]:
    """A cell that is merged down a column, as a train's number often is, belongs to each of its rows."""
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    return rows


def _require_compact(source: Source) -> None:
    """A sheet is unpacked as a full rectangle, so one stray cell in a far corner could take all memory."""
    for name in source.members:
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            content = source.member(name).content()
            cells = re.findall(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>', content)
            width = max(map(_column_number, {letters for letters, _ in cells}), default=0)
            height = max((int(digits) for _, digits in cells), default=0)
            source.require_within("columns", width)
            source.require_within("unpacked_mb", width * height * _BYTES_PER_CELL / 1e6)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
