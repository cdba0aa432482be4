"""The tables of the line and junction models, in which most columns have a default."""

from pathlib import Path

from toras.core.schemas import Schema
from toras.io.reading import Reading
from toras.io.source import open_source
from toras.io.table import Layout, table_from_cells
from toras.io.table.containers import cells_of
from toras.io.table.names import Names
from toras.settings import Settings


def read_model_table(path: Path, schema: Schema, settings: Settings) -> Reading:
    """Names each column that is not used, as a default would otherwise take its place unseen."""
    names = Names(schema, Layout())
    cells = cells_of(open_source(path, settings.reading), names)
    parsed = table_from_cells(cells, schema, settings, names.layout)
    noted = " ".join(parsed.notes)
    unused = [repr(header) for header in cells.headers if header.strip() and header not in names]
    unused = [header for header in unused if header not in noted]
    if unused and (absent := [name for name in schema.names if name not in {*parsed.table, "simulated"}]):
        parsed.notes.append(
            f"These columns were not used: {', '.join(unused)}. "
            f"If one of them is {' or '.join(absent)}, give it that name."
        )
    return parsed.finish()
