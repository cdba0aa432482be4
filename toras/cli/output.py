"""Data to standard output or a file, and everything else to standard error."""

import io
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import typer

from toras.cli.options import Format
from toras.core.errors import counted

if TYPE_CHECKING:
    import pandas as pd

_TERMINAL_ROWS = 500
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def note(text: str) -> None:
    typer.echo(text, err=True)


def notes(texts: Iterable[str]) -> None:
    for text in texts:
        note(text)


def emit(table: "pd.DataFrame", table_format: Format | None = None, out: Path | None = None) -> None:
    """Write ``table`` to ``out``, or print it: readably on a terminal, as CSV in a pipe."""
    from toras.io import writing as tables

    if out is not None:
        tables.write_table(table, out)
        note(f"Wrote {counted(len(table), 'row')} to {out}")
    elif table_format is Format.TABLE or (table_format is None and sys.stdout.isatty()):
        _print_readably(table)
    else:
        with _standard_output() as stream:
            (tables.write_json if table_format is Format.JSON else tables.write_csv)(table, stream)


@contextmanager
def _standard_output() -> Iterator[IO[bytes]]:
    """Standard output as bytes, also where it takes only text, as in a notebook."""
    sys.stdout.flush()
    stream = getattr(sys.stdout, "buffer", None) or io.BytesIO()
    yield stream
    if not hasattr(sys.stdout, "buffer"):
        sys.stdout.write(stream.getvalue().decode())
    sys.stdout.flush()


def _print_readably(table: "pd.DataFrame") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from toras.io.writing import records

    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for name, column in table.items():
        grid.add_column(Text(str(name)), justify="right" if column.dtype.kind in "fiu" else "left")
    for row in records(table.head(_TERMINAL_ROWS)):
        grid.add_row(*(Text(_readable(value)) for value in row.values()))
    # A figure cut short to fit the window would mislead, so a wide table keeps its width.
    Console(width=10_000).print(grid)
    if len(table) > _TERMINAL_ROWS:
        note(f"Showing {_TERMINAL_ROWS} of {len(table):,} rows. Use --format csv or --out FILE for all.")


def _readable(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        if value == 0 or abs(value) >= 0.1:
            return f"{value:.3f}".removesuffix(".000")
        return f"{value:.3g}" if abs(value) >= 0.001 else f"{value:.2e}"
    return _CONTROL.sub(" ", str(value))
