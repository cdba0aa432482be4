"""A result table that says when it rests on simulated data."""

from pathlib import Path
from typing import TYPE_CHECKING

from toras.cli.options import Format
from toras.cli.output import emit

if TYPE_CHECKING:
    import pandas as pd


def emit_labelled(
    table: "pd.DataFrame", simulated: bool, table_format: Format | None, out: Path | None
) -> None:
    """A note on standard error is lost when the table is passed on, so the label is a column too."""
    emit(table.assign(simulated=int(simulated)), table_format, out)
