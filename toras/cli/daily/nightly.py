"""The batch commands."""

import datetime as dt
from typing import Annotated

import typer

from toras.cli.batch import DirectOption, batch
from toras.cli.options import WorkspaceOption, date_option, open_workspace


def nightly(
    workspace: WorkspaceOption = None,
    date: Annotated[
        dt.date | None, date_option("--date", "The day to assess. Default: today and tomorrow.")
    ] = None,
    first: Annotated[dt.date | None, date_option("--from", "Backfill: the first day to assess.")] = None,
    last: Annotated[dt.date | None, date_option("--to", "Backfill: the last day to assess.")] = None,
    direct: DirectOption = False,
) -> None:
    """Take in new files, tag and store them, and write a day's reports."""
    from toras.cli.output import notes
    from toras_pipelines.notify import watched

    if date and (first or last):
        raise typer.BadParameter("give either --date, or --from and --to.")
    if bool(first) != bool(last):
        raise typer.BadParameter("a backfill needs both --from and --to.")
    if first and last and first > last:
        raise typer.BadParameter("--from is after --to.")
    opened = open_workspace(workspace)
    with watched(opened, "nightly") as notifier, batch(opened, direct=direct) as run:
        summary = run.nightly(date or first, last)
        notifier.tell_if_incomplete(summary)
    typer.echo("\n".join(summary.lines()))
    notes(summary.warning_lines())


def rebuild(workspace: WorkspaceOption = None, direct: DirectOption = False) -> None:
    """Redo the stored days that a change of routes or settings has left out of date."""
    from toras.cli.output import notes

    opened = open_workspace(workspace)
    with batch(opened, direct=direct) as run:
        summary = run.rebuild()
    typer.echo("\n".join(summary.lines()))
    notes(summary.warning_lines())
