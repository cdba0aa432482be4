"""The shared reading layer: a table, as people save it, to the columns of any schema.

``read_table`` is the whole job. A reader that must rework a file first takes its ``read_cells``, and hands
``Cells`` to ``table_from_cells``. One with checks of its own adds them to the ``ParsedTable``.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from weakref import WeakKeyDictionary

from toras.core.errors import InputError
from toras.core.schemas import Column, Schema
from toras.io.reading import ParsedTable, Reading
from toras.io.source import Source, open_source
from toras.io.table.cells import Cells
from toras.io.table.containers import cells_of
from toras.io.table.fast import typed_cells
from toras.io.table.names import Layout, Names, header_key
from toras.io.table.parsing import parse_cells
from toras.settings import Settings

__all__ = [
    "Cells",
    "Layout",
    "header_key",
    "parse_table",
    "preview",
    "read_cells",
    "read_table",
    "table_from_cells",
]

_PREVIEW_ROWS, _PREVIEW_CHARACTERS = 20, 8000
_previews: WeakKeyDictionary[Source, str] = WeakKeyDictionary()


def read_table(
    path: str | Path,
    schema: Schema,
    settings: Settings,
    *,
    set_aside: bool = False,
    aliases: Mapping[str, Sequence[str]] | None = None,
) -> Reading:
    """Read a table. A bad row raises ``InputError``, or with ``set_aside`` goes to the rejects.

    ``aliases`` gives further headers for each column.
    """
    source = open_source(path, settings.reading)
    return parse_table(source, schema, settings, Layout(aliases or {})).finish(set_aside=set_aside)


def parse_table(
    source: Source, schema: Schema, settings: Settings, layout: Layout | None = None
) -> ParsedTable:
    """Parse a table by the fast path if it is clean, and otherwise by the tolerant one."""
    names = Names(schema, layout or Layout())
    return _parse_clean(source, names, settings) or parse_cells(
        cells_of(source, names, exact=names.layout.exact), names, settings
    )


def read_cells(path: str | Path | Source, settings: Settings, expected: Iterable[str] = ()) -> Cells:
    """A file's cells, uninterpreted. A few ``expected`` headers help to find the header row."""
    schema = Schema("cells", tuple(Column(header, "text") for header in expected))
    source = path if isinstance(path, Source) else open_source(path, settings.reading)
    return cells_of(source, Names(schema, Layout()))


def preview(source: Source) -> str:
    """The start of a table as text, whichever kind of file holds it: enough to tell its format by."""
    if not (source.is_workbook or source.is_parquet):
        return source.opening[:_PREVIEW_CHARACTERS]
    if source not in _previews:
        cells = cells_of(source, ())
        first = replace(cells, columns=cells.columns[:_PREVIEW_ROWS], rows=cells.rows[:_PREVIEW_ROWS])
        rows = (*cells.titles, cells.headers, *first.frame().to_numpy().tolist())
        _previews[source] = "\n".join(map("\t".join, rows))
    return _previews[source]


def table_from_cells(
    cells: Cells, schema: Schema, settings: Settings, layout: Layout | None = None
) -> ParsedTable:
    return parse_cells(cells, Names(schema, layout or Layout()), settings)


def _parse_clean(source: Source, names: Names, settings: Settings) -> ParsedTable | None:
    cells = typed_cells(source, names)
    if cells is None:
        return None
    try:
        parsed = parse_cells(cells, names, settings)
    except InputError:
        return None
    return parsed if _has_only_data(parsed, names.schema) else None


def _has_only_data(parsed: ParsedTable, schema: Schema) -> bool:
    """A fault may be a blank row, a footnote or a second header, which the tolerant path takes out."""
    filled = [column for column in schema.columns if column.need == "filled"]
    if parsed.faults:
        return any(column.kind == "time" and parsed.table[column.name].notna().all() for column in filled)
    return bool(filled) or not parsed.table.isna().all(axis=1).any()
