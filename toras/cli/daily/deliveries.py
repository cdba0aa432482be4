"""``toras deliveries``."""

import datetime as dt
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli.options import (
    ByOption,
    FormatOption,
    OutOption,
    WorkspaceOption,
    date_option,
    open_workspace,
    who,
)

if TYPE_CHECKING:
    from toras.app.workspace.opening import Workspace

app = typer.Typer(help="Add files to the inbox, list them, withdraw one or a run, and undo that.")


class Kind(StrEnum):
    TRACES = "traces"
    WEATHER = "weather"
    TIMETABLE = "timetable"
    INCIDENTS = "incidents"
    CREW = "crew"


NameArgument = Annotated[
    str | None,
    typer.Argument(metavar="[FILE]", help="A delivery's id, or a name in the inbox for its last delivery."),
]
RunOption = Annotated[str | None, typer.Option("--run", help="A run_id, in place of a file.")]
DateOption = Annotated[dt.date | None, date_option("--date", "The run's date, if its id is used on several.")]
ReasonOption = Annotated[str, typer.Option("--reason", help="Why, for the record.")]


@app.command()
def add(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help=f"One of {', '.join(Kind)}.")],
    paths: Annotated[
        list[Path], typer.Argument(metavar="FILE_OR_FOLDER...", help="They are left as they are.")
    ],
    workspace: WorkspaceOption = None,
) -> None:
    """Copy files into the inbox, for the next nightly run to take in."""
    from toras.app.ingest.inbox import add_to_inbox
    from toras.cli.output import note
    from toras.core.errors import counted

    opened = open_workspace(workspace)
    added, there = add_to_inbox(opened, kind, paths)
    already = f" Left out {counted(len(there), 'file')} that it held already." if there else ""
    note(f"Copied {counted(len(added), 'file')} into {opened.inbox(kind)}.{already} Next: `toras nightly`.")


@app.command("list")
def list_(
    workspace: WorkspaceOption = None,
    kind: Annotated[Kind | None, typer.Option("--kind", help="Only this inbox.")] = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Give every delivery and what became of it, oldest first."""
    from toras.app.ingest.deliveries import list_deliveries
    from toras.cli.output import emit

    emit(list_deliveries(open_workspace(workspace), kind), table_format, out)


@app.command()
def withdraw(
    name: NameArgument = None,
    run: RunOption = None,
    date: DateOption = None,
    reason: ReasonOption = "",
    by: ByOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Take a delivery or a run out of every count. It stays in the archive."""
    _amend(workspace, name, run, date, reason, who(by), undo=False)


@app.command()
def undo(
    name: NameArgument = None,
    run: RunOption = None,
    date: DateOption = None,
    reason: ReasonOption = "",
    by: ByOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Bring back a delivery or a run that was withdrawn, also by an empty file."""
    _amend(workspace, name, run, date, reason, who(by), undo=True)


@app.command()
def recover(
    workspace: WorkspaceOption = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only list them.")] = False,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Bring back from the archive the deliveries that version 1 replaced by a later file of their name."""
    from toras.app.ingest import deliveries
    from toras.cli.output import emit, note

    opened = open_workspace(workspace)
    files = deliveries.recover(opened, who(), dry_run=dry_run)
    emit(files, table_format, out)
    if files.empty:
        note("There is nothing to recover.")
    elif not dry_run:
        note("These count again, except where a later delivery covers the same.")
        _bring_up_to_date(opened)


def _amend(
    folder: Path | None,
    name: str | None,
    run: str | None,
    date: dt.date | None,
    reason: str,
    by: str,
    *,
    undo: bool,
) -> None:
    from toras.app.ingest import deliveries
    from toras.cli.output import note

    if bool(name) == bool(run) or (name and date):
        raise typer.BadParameter("give either a file, or --run and perhaps its --date.")
    opened, done = open_workspace(folder), "Brought back" if undo else "Withdrew"
    if run:
        day = (deliveries.restore_run if undo else deliveries.withdraw_run)(opened, run, date, reason, by)
        note(f"{done} the run {run} of {day}.")
    else:
        files = (deliveries.restore_file if undo else deliveries.withdraw_file)(opened, str(name), reason, by)
        for file in files.to_dict("records"):
            note(f"{done} {file['kind']}/{file['name']} ({file['id']}, {file['rows']:,} rows).")
    _bring_up_to_date(opened)


def _bring_up_to_date(workspace: "Workspace") -> None:
    from toras.app.batch.nightly import follow_amendments
    from toras.cli.output import notes

    notes(follow_amendments(workspace))
