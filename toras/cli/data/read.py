"""``toras read``: any supported file as a canonical table."""

import datetime as dt
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from toras.cli import options
from toras.cli.data import trace_options

_REJECTS_SHOWN = 20


class Kind(StrEnum):
    TIMETABLE = "timetable"
    WEATHER = "weather"
    TRACES = "traces"
    CREW = "crew"
    INCIDENTS = "incidents"
    EXPOSURE = "exposure"
    OBSERVATIONS = "observations"
    BLOCKS = "blocks"
    STATIONS = "stations"
    FEATURES = "features"


def read(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help=f"One of {', '.join(Kind)}.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file, or a GTFS folder.")],
    date: Annotated[
        dt.date | None,
        options.date_option("--date", "The day of a file that does not say, or the day to take from GTFS."),
    ] = None,
    file_format: Annotated[
        str | None,
        typer.Option(
            "--input-format", help="Such as table, gtfs, tdx, isd, metar or gpx. Default: by its content."
        ),
    ] = None,
    set_aside: Annotated[
        bool, typer.Option("--set-aside", help="List bad rows and go on, as a workspace does.")
    ] = False,
    mapping: trace_options.MappingOption = None,
    column: trace_options.ColumnOption = None,
    unit: trace_options.UnitOption = None,
    run_id: trace_options.RunOption = None,
    train: trace_options.TraceTrainOption = None,
    table_format: options.FormatOption = None,
    out: options.OutOption = None,
    timezone: options.TimezoneOption = None,
    settings_file: options.SettingsOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Show a file as TORAS reads it, and what it assumed or repaired."""
    from toras.app.ingest import kinds
    from toras.cli.output import emit, note, notes

    if kind is not Kind.TRACES and any((mapping, column, unit, run_id, train)):
        raise typer.BadParameter("--mapping, --column, --unit, --run-id and --train are for traces only.")
    settings = options.load_settings(options.find_workspace(workspace), settings_file, timezone=timezone)
    settings = trace_options.with_trace_mapping(settings, mapping, column, unit, date, run_id, train)
    reading = kinds.read(kind.value, file, settings, date=date, file_format=file_format, set_aside=set_aside)
    notes(reading.notes)
    notes(f"Set aside row {row}: {reason}" for row, reason in reading.rejects.head(_REJECTS_SHOWN).to_numpy())
    if len(reading.rejects) > _REJECTS_SHOWN:
        note(f"Set aside {len(reading.rejects):,} rows in all.")
    emit(reading.table, table_format, out)
