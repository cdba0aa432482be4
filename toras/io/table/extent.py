"""What a workbook's XML shows before it is loaded: how far its sheets reach, and formulas with no result."""

import re
from typing import NamedTuple
from xml.parsers import expat

from toras.core.errors import InputError
from toras.io.source import Source

_BYTES_PER_CELL = 32
_SMALL_CELLS = 2_000_000
_EMPTIEST = 50  # cells of the rectangle for each that holds something
# A cell that holds something, or a row, each with its reference if it has one.
_XLSX_TAG = re.compile(rb"""<(?:\w+:)?(?:c|row)\s[^>]*?\br=["']([A-Z]{0,7})(\d{1,10})["'][^>]*(?<!/)>""")
_XLSX_VALUE = re.compile(rb"</(?:\w+:)?(?:v|is)>")
# A program that writes formulas does not work them out. Only a text may rightly come to nothing.
_NO_RESULT = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


class Extent(NamedTuple):
    rows: int
    columns: int
    filled: int


def require_compact(source: Source) -> None:
    """Refuse a workbook whose one far cell would take all memory: a sheet loads as a rectangle."""
    for name in source.members:
        if name == "content.xml":
            require_room(source, _OpenDocument(source, source.member(name)).extent)
        elif (
            name.startswith("xl/")
            and name.endswith(".xml")
            and b"sheetData" in (sheet := source.member(name)).head
        ):
            require_room(source, _xlsx_extent(sheet.content()))


def uncomputed_cells(source: Source) -> list[str]:
    """The cells of an xlsx that have a formula, but not its result."""
    sheets = (
        source.member(name).content() for name in source.members if name.startswith("xl/worksheets/sheet")
    )
    return [cell.decode() for sheet in sheets if b"</f>" in sheet for cell in _NO_RESULT.findall(sheet)]


def require_room(source: Source, extent: Extent) -> None:
    cells = extent.rows * extent.columns
    if cells > max(_SMALL_CELLS, _EMPTIEST * extent.filled):
        cause = f"a sheet reaches row {extent.rows:,} and column {extent.columns:,}, but is nearly all empty"
        raise InputError(
            cause, "Delete the stray cell far from the table, or save the table as CSV", source.path
        )
    source.require_within("columns", extent.columns)
    source.require_within("unpacked_mb", cells * _BYTES_PER_CELL / 1e6)


def _xlsx_extent(sheet: bytes) -> Extent:
    places = _XLSX_TAG.findall(sheet)
    rows = max((int(digits) for _, digits in places), default=0)
    columns = max(map(_column_number, {letters for letters, _ in places}), default=0)
    return Extent(rows, max(columns, 1), len(_XLSX_VALUE.findall(sheet)))


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


class _OpenDocument:
    """Rows and cells are written once, with a count of repeats. All sheets load together, so they add up."""

    def __init__(self, source: Source, content: Source) -> None:
        self.extent = Extent(0, 0, 0)
        self._row = self._column = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EntityDeclHandler = self._refuse_entity
        try:
            for piece in content.pieces():
                parser.Parse(piece)
        except (expat.ExpatError, ValueError) as error:
            remedy = "Open it in a spreadsheet, and save it again with no password"
            raise InputError(f"this workbook cannot be read ({error})", remedy, source.path) from error

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._row = self.extent.rows
        elif tag == "table:table-row":
            self._row += abs(int(attributes.get("table:number-rows-repeated", 1)))
            self._column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._column += abs(int(attributes.get("table:number-columns-repeated", 1)))
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                self.extent = Extent(
                    self._row, max(self.extent.columns, self._column), self.extent.filled + 1
                )

    def _refuse_entity(self, *_: object) -> None:
        raise ValueError("it declares XML entities")
