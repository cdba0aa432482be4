"""Excel and OpenDocument workbooks."""

import io
from collections.abc import Container
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from toras.core.errors import InputError
from toras.io.source import Source
from toras.io.table.cells import Cells, cell_text
from toras.io.table.extent import Extent, require_compact, require_room, uncomputed_cells
from toras.io.table.header import HEADER_WITHIN_ROWS, body_cells, columns_of, find_header


def workbook_cells(source: Source, expected: Container[str]) -> Cells:
    """The visible sheet whose header has the most expected names, and the first of equals."""
    require_compact(source)
    sheets, hidden = _sheets(source)
    headers = {
        name: find_header([list(map(cell_text, row)) for row in rows[: HEADER_WITHIN_ROWS + 1]], expected)
        for name, rows in sheets.items()
    }
    if not any(header.width for header in headers.values()):
        remedy = (
            f"Show the hidden sheet {hidden[0]!r}, if it is meant"
            if hidden
            else "Give a table with a header row"
        )
        raise InputError(
            "every visible sheet is empty" if hidden else "every sheet is empty", remedy, source.path
        )
    name = max(headers, key=lambda sheet: (headers[sheet].known, headers[sheet].width > 0))
    header = headers[name]
    source.require_within("rows", len(sheets[name]) - header.body_start)
    source.require_within("columns", len(header.names))
    cells = body_cells(source.path, header, columns_of(sheets[name][header.body_start :], len(header.names)))
    if hidden and header.width < 2:
        cause = f"no visible sheet has the table, and {', '.join(map(repr, hidden))} is hidden"
        raise InputError(
            cause, "Show the sheet that is meant, or give the table its usual headers", source.path
        )
    if uncomputed := uncomputed_cells(source):
        cells = cells.noting(
            f"The formula in {uncomputed[0]} has no result, and like any other such was read as empty. "
            "Open the workbook in a spreadsheet, and save it again."
        )
    visible = (repr(sheet) for sheet in headers if sheet != name and headers[sheet].width)
    others = ", ".join((*visible, *(f"the hidden {sheet!r}" for sheet in hidden)))
    return cells.noting(f"Read the sheet {name!r}, and not {others}.") if others else cells


def _sheets(source: Source) -> tuple[dict[str, list[list[Any]]], list[str]]:
    """The rows of each visible sheet, and the names of the hidden ones, which often hold old versions."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content()))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        hidden = [each.name for each in sheets if each.visible != SheetVisibleEnum.Visible]
        visible = (book.get_sheet_by_name(each.name) for each in sheets if each.name not in hidden)
        return {sheet.name: _rows(sheet, source) for sheet in visible}, hidden
    except CalamineError as error:
        remedy = "Open it in a spreadsheet, and save it again with no password"
        raise InputError(f"this workbook cannot be read ({error})", remedy, source.path) from error


def _rows(sheet: CalamineSheet, source: Source) -> list[list[Any]]:
    """A cell that is merged down a column, as a train's number often is, belongs to each of its rows."""
    if end := sheet.end:
        require_room(source, Extent(end[0] + 1, end[1] + 1, sheet.height * sheet.width))
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    return rows
