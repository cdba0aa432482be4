"""``toras route``: make a route folder, turn it round, and check it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli import options

if TYPE_CHECKING:
    from toras.railway.readers.route import Inspection

app = typer.Typer(help="Import, reverse and check route folders.", rich_markup_mode=None)

RouteArgument = Annotated[Path, typer.Argument(metavar="ROUTE", help="A route folder.")]
BlockLengthOption = Annotated[
    float, typer.Option("--block-m", min=50, help="The length of blocks where no signals are given.")
]
NewFolderOption = Annotated[Path, typer.Option("--out", metavar="DIR", help="The new route folder.")]


@app.command("import")
def import_(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A GTFS feed, railML 2 or a TTOBench track.")],
    out: NewFolderOption,
    block_m: BlockLengthOption = 1500,
    train: Annotated[
        str | None, typer.Option("--train", help="GTFS: take this train's line. Default: the longest.")
    ] = None,
    track: Annotated[
        str | None, typer.Option("--track", help="railML: take this track's line. Default: the longest.")
    ] = None,
    down: Annotated[bool, typer.Option("--down", help="railML: run against rising positions.")] = False,
    file_format: Annotated[
        str | None, typer.Option("--input-format", help="gtfs, railml or ttobench. Default: by its content.")
    ] = None,
    settings_file: options.SettingsOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Make a route folder from an outside description of a line. What that lacks stays unknown."""
    from toras.app.railway.route_import import import_route, survey_line
    from toras.cli.output import notes

    settings = options.load_settings(options.find_workspace(workspace), settings_file)
    survey = survey_line(file, settings, file_format=file_format, train=train, track=track, down=down)
    inspection = import_route(survey, block_m, out, settings)
    notes(survey.notes)
    _report(inspection)


@app.command()
def reverse(
    route: RouteArgument,
    out: NewFolderOption,
    settings_file: options.SettingsOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Start the route for the other direction, to be corrected where the two differ."""
    from toras.app.railway.route_import import reverse_route

    settings = options.load_settings(options.find_workspace(workspace), settings_file)
    _report(reverse_route(route, out, settings))


@app.command()
def check(
    route: RouteArgument,
    page: options.PageOption = None,
    language: options.LanguageOption = None,
    timezone: options.TimezoneOption = None,
    settings_file: options.SettingsOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """List every problem of a route, and draw the line. Exit 1 if it cannot be used."""
    from toras.app.railway.route_check import check_route, draw_route, sketch
    from toras.cli.output import note

    found = options.find_workspace(workspace)
    settings = options.load_settings(found, settings_file, language=language, timezone=timezone)
    inspection = check_route(route, settings)
    if inspection.route and not inspection.problems:
        typer.echo(sketch(inspection.route, settings))
    if page:
        draw_route(inspection, route.resolve().name, settings, page)
        note(f"Wrote {page}")
    _report(inspection)


def _report(inspection: "Inspection") -> None:
    from toras.cli.output import note, notes
    from toras.core.errors import counted

    route = inspection.route
    notes(inspection.notes)
    if inspection.problems or route is None:
        notes(map(str, inspection.problems))
        note(
            f"{counted(len(inspection.problems), 'problem')} must be corrected before this route can be used."
        )
        raise typer.Exit(1)
    if "en" in route.note:
        note(route.note["en"])
    if route.not_surveyed:
        note(f"Not surveyed, and so unknown: {', '.join(sorted(route.not_surveyed))}.")
    parts = (counted(len(route.blocks), "block"), counted(len(route.stations), "station"))
    note(f"{route.folder}: {route.edges_km[-1]:.1f} km, {' and '.join(parts)}, with no problems.")
