"""Making a workspace and looking into it."""

import datetime as dt
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from toras.cli.options import Format, FormatOption, OutOption, WorkspaceOption, date_option, open_workspace


class Table(StrEnum):
    OBSERVATIONS = "observations"
    EVENTS = "events"
    SCORES = "scores"
    RUNS = "runs"
    BLOCKS = "blocks"
    FILES = "files"
    REJECTS = "rejects"


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if need be.")]) -> None:
    """Make an empty workspace with a commented toras.toml."""
    from toras.app.workspace.init import init_workspace
    from toras.cli.output import note

    workspace = init_workspace(folder)
    note(f"Made a workspace in {workspace.root}. Next:")
    note("  1. Set the time zone in toras.toml, unless it is Asia/Taipei.")
    note("  2. Put a folder for each route in data/routes/, or make them with `toras railway import`.")
    note(
        "  3. Add timetables, weather and traces with `toras deliveries add`, and run `toras nightly` there."
    )


def status(
    workspace: WorkspaceOption = None,
    check: Annotated[bool, typer.Option("--check", help="Exit with 1 if any row is a problem.")] = False,
    everything: Annotated[
        bool, typer.Option("--all", help="List every file and day, not the latest.")
    ] = False,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Show what was taken in, set aside, missing or out of date."""
    from toras.app.workspace.status import as_text, status
    from toras.cli.output import emit, note

    findings = status(open_workspace(workspace), everything=everything)
    if out is None and (table_format is Format.TABLE or (table_format is None and sys.stdout.isatty())):
        typer.echo("\n".join(as_text(findings)))
    else:
        emit(findings, table_format, out)
    if check and findings["problem"].any():
        note(f"Needs attention: {', '.join(findings.loc[findings['problem'] == 1, 'topic'].unique())}.")
        raise typer.Exit(1)


def export(
    table: Annotated[Table, typer.Argument(metavar="TABLE", help="Which table.")],
    workspace: WorkspaceOption = None,
    first: Annotated[dt.date | None, date_option("--from", "The first date.")] = None,
    last: Annotated[dt.date | None, date_option("--to", "The last date.")] = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Give a stored table."""
    from toras.app.workspace.export import export
    from toras.cli.output import emit, note
    from toras.io.writing import is_simulated

    if first and last and first > last:
        raise typer.BadParameter("--from is after --to.")
    if (first or last) and table in (Table.BLOCKS, Table.FILES, Table.REJECTS):
        raise typer.BadParameter(f"{table} have no date, so leave out --from and --to.")
    rows = export(open_workspace(workspace), table, first, last)
    if is_simulated(rows):
        note("Rows with simulated = 1 come from SIMULATED data.")
    emit(rows, table_format, out)
