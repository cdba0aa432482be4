"""``toras notices``: a message to the drivers who pass a place."""

import datetime as dt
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
    from toras.app.reports.depot.notices import Notice
    from toras.app.workspace.opening import Workspace

app = typer.Typer(
    help="Post, list and withdraw notices to the drivers who pass a place.", rich_markup_mode=None
)


@app.command()
def add(
    text: Annotated[str, typer.Argument(metavar="TEXT", help="What the drivers read: up to 200 characters.")],
    station: Annotated[
        str | None, typer.Option("--station", help="The place: a station's name or code.")
    ] = None,
    to_station: Annotated[
        str | None, typer.Option("--to-station", help="With --station: the way from there to this one.")
    ] = None,
    route: Annotated[str | None, typer.Option("--route", help="The route that the place is on.")] = None,
    km: Annotated[float | None, typer.Option("--km", help="The place: a km of that route.")] = None,
    to_km: Annotated[
        float | None, typer.Option("--to-km", help="With --km: the stretch up to this km.")
    ] = None,
    both_directions: Annotated[
        bool, typer.Option("--both-directions", help="Also for the trains that run the other way.")
    ] = False,
    first: Annotated[dt.date | None, date_option("--from", "Its first day. Default: today.")] = None,
    last: Annotated[
        dt.date | None, date_option("--to", "Its last day. Default: it holds for a week.")
    ] = None,
    by: ByOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Post a notice, print its id, and issue anew the briefings of the trains that pass there."""
    from toras.app.reports.depot.notices import add_notice

    opened = open_workspace(workspace)
    notice = add_notice(
        opened,
        text,
        by=who(by),
        first=first,
        last=last,
        station=station,
        to_station=to_station,
        route=route,
        km=km,
        to_km=to_km,
        both_directions=both_directions,
    )
    typer.echo(notice.notice_id)
    _reissue(opened, notice, f"It holds from {notice.first} to {notice.last}.")


@app.command("list")
def list_notices(
    ended: Annotated[bool, typer.Option("--all", help="Also those that ended or were withdrawn.")] = False,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """The notices that hold now or later."""
    from toras.app.reports.depot.notices import notices_table
    from toras.cli.output import emit

    emit(notices_table(open_workspace(workspace), ended=ended), table_format, out)


@app.command()
def withdraw(
    notice_id: Annotated[str, typer.Argument(metavar="NOTICE_ID", help="From `toras notices list`.")],
    by: ByOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Take a notice out of the briefings. It stays on record."""
    from toras.app.reports.depot.notices import withdraw_notice

    opened = open_workspace(workspace)
    _reissue(opened, withdraw_notice(opened, notice_id, by=who(by)), "It is withdrawn.")


def _reissue(workspace: "Workspace", notice: "Notice", done: str) -> None:
    from toras.app.reports.briefings import reissue_for_notice
    from toras.cli.output import note
    from toras.core.errors import counted

    note(f"{done} {counted(len(reissue_for_notice(workspace, notice)), 'briefing')} issued anew.")
