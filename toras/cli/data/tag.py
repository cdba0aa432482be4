"""``toras tag``."""

import math
from pathlib import Path
from typing import Annotated

import typer

from toras.cli.data.trace_options import (
    ColumnOption,
    MappingOption,
    RunOption,
    TraceDateOption,
    TraceTrainOption,
    UnitOption,
    with_trace_mapping,
)
from toras.cli.options import (
    FormatOption,
    OutOption,
    SettingsOption,
    TimezoneOption,
    WorkspaceOption,
    find_workspace,
    load_settings,
)


def tag(
    traces: Annotated[
        list[Path],
        typer.Argument(
            metavar="TRACES", help="Tables, GPX, NMEA or GTFS-Realtime, oldest first: a later row stands."
        ),
    ],
    route: Annotated[
        list[Path] | None,
        typer.Option(metavar="DIR", help="A route folder; repeat it for more. Default: the workspace's."),
    ] = None,
    events: Annotated[bool, typer.Option("--events", help="One row an event, not a block.")] = False,
    notes: Annotated[
        bool, typer.Option("--notes", help="What was dropped, repaired or not evaluated in each run.")
    ] = False,
    start_km: Annotated[float | None, typer.Option(help="The line km at which an odometer starts.")] = None,
    timetable: Annotated[
        Path | None, typer.Option(help="Gives each train's routes and stops. Default: the workspace's.")
    ] = None,
    mapping: MappingOption = None,
    column: ColumnOption = None,
    unit: UnitOption = None,
    date: TraceDateOption = None,
    run_id: RunOption = None,
    train: TraceTrainOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    workspace: WorkspaceOption = None,
    settings_file: SettingsOption = None,
    timezone: TimezoneOption = None,
) -> None:
    """Find overspeeds and other events in recorder logs or positions, for each run and block."""
    from toras.app.observe.tag_files import tag_files
    from toras.cli import output

    if events and notes:
        raise typer.BadParameter("choose it or --notes, as each is a table.", param_hint="--events")
    if start_km is not None and not math.fabs(start_km) < 1e6:
        raise typer.BadParameter(f"{start_km} is not a line km.", param_hint="--start-km")
    space = find_workspace(workspace)
    if space and not route:
        from toras.app.railway.routes import route_folders

        route = route_folders(space)
    if not route:
        raise typer.BadParameter(
            "name the route's folder, or a workspace that has one.", param_hint="--route"
        )
    settings = load_settings(space, settings_file, timezone=timezone)
    settings = with_trace_mapping(settings, mapping, column, unit, date, run_id, train)
    result, remarks = tag_files(
        traces, route, settings, timetable=timetable, workspace=space, start_km=start_km
    )
    output.emit(result.events if events else result.notes if notes else result.tags, table_format, out)
    output.notes(remarks)
