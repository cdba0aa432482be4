"""The shared reading layer: a table, as people save it, to the columns of any schema.

``read_table`` is the whole job. A reader that must rework a file first takes its ``read_cells``, and hands
``Cells`` to ``draft_cells``. One that has checks of its own adds them to the ``Draft`` before finishing it.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from toras.errors import InputError
from toras.readers.reading import Draft, Reading
from toras.readers.source import Source, open_source
from toras.readers.table.cells import Cells
from toras.readers.table.containers import cells_of
from toras.readers.table.fast import typed_cells
from toras.readers.table.names import Layout, Names, header_key
from toras.readers.table.parsing import parse_cells
from toras.schemas import Column, Schema
from toras.settings import Settings

__all__ = ["Cells", "Layout", "draft_cells", "draft_table", "header_key", "read_cells", "read_table"]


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
    return draft_table(source, schema, settings, Layout(aliases or {})).finish(set_aside=set_aside)


def draft_table(source: Source, schema: Schema, settings: Settings, layout: Layout | None = None) -> Draft:
    """Parse a table by the fast path if it is clean, and otherwise by the tolerant one."""
    names = Names(schema, layout or Layout())
    return _clean_draft(source, names, settings) or parse_cells(cells_of(source, names), names, settings)


def read_cells(path: str | Path | Source, settings: Settings, expected: Iterable[str] = ()) -> Cells:
    """A file's cells, uninterpreted. A few ``expected`` headers help to find the header row."""
    schema = Schema("cells", tuple(Column(header, "text") for header in expected))
    source = path if isinstance(path, Source) else open_source(path, settings.reading)
    return cells_of(source, Names(schema, Layout()))


def draft_cells(cells: Cells, schema: Schema, settings: Settings, layout: Layout | None = None) -> Draft:
    return parse_cells(cells, Names(schema, layout or Layout()), settings)


def _clean_draft(source: Source, names: Names, settings: Settings) -> Draft | None:
    cells = typed_cells(source, names)
    if cells is None:
        return None
    try:
        draft = parse_cells(cells, names, settings)
    except InputError:
        return None
    return draft if _has_only_data(draft, names.schema) else None


def _has_only_data(draft: Draft, schema: Schema) -> bool:
    """A fault may be a blank row, a footnote or a second header, which the tolerant path takes out."""
    filled = [column for column in schema.columns if column.need == "filled"]
    if draft.faults:
        return any(column.kind == "time" and draft.table[column.name].notna().all() for column in filled)
    return bool(filled) or not draft.table.isna().all(axis=1).any()
