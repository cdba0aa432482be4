"""``toras railway``: bring a whole railway into a workspace."""

from pathlib import Path
from typing import Annotated

import typer

from toras.cli import options
from toras.cli.data.route import BlockLengthOption

app = typer.Typer(
    help="Import a whole railway from a feed, or from stations and links.", rich_markup_mode=None
)

_FASTEST_KMH = 600


def _file(name: str, help_text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(name, metavar="FILE", help=help_text)
    return option


@app.callback()
def railway() -> None:
    """Import a whole railway from a feed, or from stations and links."""


@app.command("import")
def import_(
    timetable: Annotated[
        Path | None,
        _file("--timetable", "A GTFS feed, or with --stations any timetable. It also goes into the inbox."),
    ] = None,
    stations: Annotated[
        Path | None, _file("--stations", "A table of station, name, latitude, longitude.")
    ] = None,
    links: Annotated[
        Path | None,
        _file("--links", "A table of from, to, km. Default: the neighbours that the timetable shows."),
    ] = None,
    track: Annotated[
        Path | None, _file("--track", "OpenStreetMap as .osm, .pbf or GeoJSON. Default: the feed's shapes.")
    ] = None,
    limits: Annotated[
        list[str] | None,
        typer.Option(
            "--limit-kmh",
            metavar="N|TYPE=N",
            help="The limit to assume where the track gives none. Repeat it as TYPE=N for a train type.",
        ),
    ] = None,
    block_m: BlockLengthOption = 1500,
    timezone: Annotated[
        str | None, typer.Option("--timezone", help="The zone of a new workspace. Default: the feed's.")
    ] = None,
    apply: Annotated[
        bool,
        typer.Option("--apply", help="On a second import, make the changes. Without it they are only shown."),
    ] = False,
    table_format: options.FormatOption = None,
    out: options.OutOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Write every route of a railway, in both directions, and make the workspace if there is none."""
    if not (timetable or (stations and links)):
        raise typer.BadParameter("give --timetable, or --stations and --links.")
    limits_kmh = dict(map(_limit, limits or ()))

    from toras.app.railway.railway_import import RailwaySources, import_railway
    from toras.cli.output import emit, note, notes

    sources = RailwaySources(timetable, stations, links, track, limits_kmh, block_m)
    result = import_railway(workspace or Path.cwd(), sources, timezone=timezone, apply=apply)
    emit(result.table(), table_format, out)
    notes(result.notes)
    note(result.outcome())


def _limit(text: str) -> tuple[str | None, float]:
    train_type, _, number = text.rpartition("=")
    try:
        kmh = float(number)
    except ValueError:
        kmh = 0
    if not 0 < kmh <= _FASTEST_KMH:
        problem = f"{text!r} is not a speed. Write it as 120, or as TYPE=120 for one train type."
        raise typer.BadParameter(problem, param_hint="--limit-kmh")
    return train_type.strip() or None, kmh
