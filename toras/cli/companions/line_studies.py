"""The ``toras line`` commands that question one trip: where its risk lies, and what it depends on."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli.companions.line_options import (
    Hours,
    Items,
    Parameters,
    load_lines,
    load_parameters,
)
from toras.cli.labelled import emit_labelled
from toras.cli.options import (
    FormatOption,
    OutOption,
    SettingsOption,
    WorkspaceOption,
    find_workspace,
    load_settings,
)
from toras.cli.output import notes

if TYPE_CHECKING:
    from toras.companions.line.service import Trip

app = typer.Typer(rich_markup_mode=None)


class Severity(StrEnum):
    MINOR = "minor"
    MODERATE = "moderate"
    SEVERE = "severe"


class Variable(StrEnum):
    ATTENTION = "attention"
    SPEED = "speed"
    MEMORY = "memory"


@app.command()
def rank(
    items: Items,
    hours: Hours = None,
    parameters: Parameters = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """The critical items and segments, worst first."""
    from toras.companions.line.service import ranking

    trip = _trip(items, parameters, hours, settings_file, workspace)
    emit_labelled(ranking(trip), trip.line.simulated, table_format, out)


@app.command()
def explain(
    items: Items,
    severity: Annotated[Severity | None, typer.Option(help="Of the accident. Default: any.")] = None,
    row: Annotated[int | None, typer.Option(help="The row of the item at which it happened.")] = None,
    variable: Annotated[Variable | None, typer.Option(help="With --row. Default: attention.")] = None,
    hours: Hours = None,
    parameters: Parameters = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Given an accident: where it was, or what led up to it."""
    from toras.companions.line.service import accident_locations, states_before

    if variable and row is None:
        raise typer.BadParameter("it needs --row, the item of the accident.", param_hint="--variable")
    trip = _trip(items, parameters, hours, settings_file, workspace)
    if row is None:
        table = accident_locations(trip, severity)
    else:
        table = states_before(trip, row, severity, (variable or Variable.ATTENTION).value)
    emit_labelled(table, trip.line.simulated, table_format, out)


@app.command()
def sensitivity(
    items: Items,
    hours: Hours = None,
    parameters: Parameters = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """The cut in risk with each parameter at its best value."""
    from toras.companions.line import service

    trip = _trip(items, parameters, hours, settings_file, workspace)
    table, said = service.sensitivity(trip)
    emit_labelled(table, trip.line.simulated, table_format, out)
    notes(said)


@app.command()
def sweep(
    items: Items,
    name: Annotated[str, typer.Argument(metavar="PARAMETER", help="As `toras line parameters` names it.")],
    values: Annotated[list[float], typer.Argument(metavar="VALUE")],
    hours: Hours = None,
    parameters: Parameters = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """The risk at each of several values of one parameter."""
    from toras.companions.line import service

    trip = _trip(items, parameters, hours, settings_file, workspace)
    table = service.sweep(trip, name, values)
    if (longest_h := table["end_hours"].max()) > trip.hours[-1]:
        notes(service.tiredness_warning(longest_h, trip.parameters))
    emit_labelled(table, trip.line.simulated, table_format, out)


def _trip(
    items: Path, file: Path | None, hours: float | None, settings_file: Path | None, workspace: Path | None
) -> "Trip":
    from toras.companions.line.service import Trip, tiredness_warning

    settings = load_settings(find_workspace(workspace), settings_file)
    trip = Trip(load_lines([items], settings)[0], load_parameters(file, hours))
    notes(tiredness_warning(trip.hours[-1], trip.parameters))
    return trip
