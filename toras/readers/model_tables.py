"""The tables of the line and junction models, in which most columns have a default."""

from pathlib import Path

from toras.readers.reading import Reading
from toras.readers.source import open_source
from toras.readers.table import Layout, draft_cells
from toras.readers.table.containers import cells_of
from toras.readers.table.names import Names
from toras.schemas import Schema
from toras.settings import Settings


def read_model_table(path: Path, schema: Schema, settings: Settings) -> Reading:
    """Names each column that is not used, as a default would otherwise take its place unseen."""
    names = Names(schema, Layout())
    cells = cells_of(open_source(path, settings.reading), names)
    draft = draft_cells(cells, schema, settings, names.layout)
    noted = " ".join(draft.notes)
    unused = [repr(header) for header in cells.headers if header.strip() and header not in names]
    unused = [header for header in unused if header not in noted]
    if unused and (absent := [name for name in schema.names if name not in {*draft.table, "simulated"}]):
        draft.notes.append(
            f"These columns were not used: {', '.join(unused)}. "
            f"If one of them is {' or '.join(absent)}, give it that name."
        )
    return draft.finish()
