"""``toras line``: the safety of a line, judged from its layout."""

import json
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli.default_command import DefaultCommandGroup
from toras.cli.options import (
    FormatOption,
    LanguageOption,
    OutOption,
    PageOption,
    SettingsOption,
    find_workspace,
    load_settings,
)
from toras.cli.output import emit, note, notes

if TYPE_CHECKING:
    from toras.line.layout import Line
    from toras.line.parameters import LineParameters
    from toras.line.trip import Trip
    from toras.results.line import LineAssessment
    from toras.settings import Settings

app = typer.Typer(
    cls=DefaultCommandGroup,
    help="Judge a line from its signals, limits and curves. `toras line ITEMS` is `toras line assess ITEMS`.",
    rich_markup_mode=None,
)


class Atp(StrEnum):
    NONE = "none"
    ASFA = "asfa"
    ERTMS = "ertms"
    BOTH = "ertms+asfa"


class Severity(StrEnum):
    MINOR = "minor"
    MODERATE = "moderate"
    SEVERE = "severe"


class Variable(StrEnum):
    ATTENTION = "attention"
    SPEED = "speed"
    MEMORY = "memory"


Items = Annotated[Path, typer.Argument(metavar="ITEMS", help="The item table of one direction of travel.")]
Hours = Annotated[
    float | None, typer.Option("--driving-hours", min=0, metavar="H", help="Hours driven before the start.")
]
Parameters = Annotated[
    Path | None, typer.Option("--parameters", help="A TOML file that overrides the model's parameters.")
]


@app.command()
def assess(
    items: Items,
    hours: Hours = None,
    parameters: Parameters = None,
    page: PageOption = None,
    language: LanguageOption = None,
    settings: SettingsOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """The risk of one trip, item by item in travel order."""
    chosen = _settings(settings, language)
    (assessment,) = _assessed(_lines([items], chosen), _parameters(parameters, hours), chosen, page)
    emit(assessment.items, table_format, out)


@app.command()
def rank(
    items: Items,
    hours: Hours = None,
    parameters: Parameters = None,
    settings: SettingsOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """The critical items and segments, worst first."""
    from toras.line.assessment import ranking

    emit(ranking(_trip(items, settings, parameters, hours)), table_format, out)


@app.command()
def findings(
    items: Items,
    parameters: Parameters = None,
    language: LanguageOption = None,
    settings: SettingsOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Misplaced or missing signs and signals, each with its remedy."""
    from toras.steps.line_findings import findings_table

    chosen = _settings(settings, language)
    table = findings_table(_lines([items], chosen)[0], _parameters(parameters), chosen.language)
    emit(table, table_format, out)
    if table.empty:
        note("No findings.")


@app.command()
def remedy(
    items: Items,
    parameters: Parameters = None,
    settings: SettingsOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """The item table with every remedy applied."""
    from toras.line import remedies

    line, values = _lines([items], _settings(settings))[0], _parameters(parameters)
    better = remedies.remedied(line, values)
    emit(better.to_table(), table_format, out)
    before, after = (len(remedies.findings(layout, values)) for layout in (line, better))
    note(f"Findings: {before} before, {after} after. Added items are named 'proposed'.")


@app.command()
def explain(
    items: Items,
    severity: Annotated[Severity | None, typer.Option(help="Of the accident. Default: any.")] = None,
    row: Annotated[int | None, typer.Option(help="The row of the item at which it happened.")] = None,
    variable: Annotated[Variable | None, typer.Option(help="With --row. Default: attention.")] = None,
    hours: Hours = None,
    parameters: Parameters = None,
    settings: SettingsOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Given an accident: where it was, or what led up to it."""
    from toras.line.queries import accident_locations, states_before

    if variable and row is None:
        raise typer.BadParameter("it needs --row, the item of the accident.", param_hint="--variable")
    trip = _trip(items, settings, parameters, hours)
    if row is None:
        emit(accident_locations(trip, severity), table_format, out)
    else:
        emit(states_before(trip, row, severity, (variable or Variable.ATTENTION).value), table_format, out)


@app.command()
def sensitivity(
    items: Items,
    hours: Hours = None,
    parameters: Parameters = None,
    settings: SettingsOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """The cut in risk with each parameter at its best value."""
    from toras.line import studies

    table = studies.sensitivity(_trip(items, settings, parameters, hours))
    emit(table, table_format, out)
    for name in table.loc[table["enesa"].isna(), "parameter"]:
        note(f"{name} has no result: with your other parameters, its best value makes no distribution.")


@app.command()
def sweep(
    items: Items,
    name: Annotated[str, typer.Argument(metavar="PARAMETER", help="As `toras line parameters` names it.")],
    values: Annotated[list[float], typer.Argument(metavar="VALUE...")],
    hours: Hours = None,
    parameters: Parameters = None,
    settings: SettingsOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """The risk at each of several values of one parameter."""
    from toras.line import studies

    trip = _trip(items, settings, parameters, hours)
    table = studies.sweep(trip, name, values)
    if (longest_h := table["end_hours"].max()) > trip.hours[-1]:
        _warn_if_tired(longest_h, trip.parameters)
    emit(table, table_format, out)


@app.command()
def compare(
    items: Annotated[list[Path], typer.Argument(metavar="ITEMS...", help="One item table a layout.")],
    atp: Annotated[list[Atp] | None, typer.Option(help="Fit this system throughout. Repeatable.")] = None,
    hours: Hours = None,
    parameters: Parameters = None,
    page: PageOption = None,
    language: LanguageOption = None,
    settings: SettingsOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Several layouts, or one under each ATP system."""
    from toras.line.studies import comparison

    chosen = _settings(settings, language)
    lines = _lines(items, chosen, [system.value for system in atp or (Atp if len(items) == 1 else ())])
    emit(comparison(_assessed(lines, _parameters(parameters, hours), chosen, page)), table_format, out)


@app.command()
def draft(
    route: Annotated[Path, typer.Argument(metavar="ROUTE", help="A route folder.")],
    speed: Annotated[int | None, typer.Option(min=5, metavar="KM/H", help="The line speed.")] = None,
    atp: Annotated[Atp, typer.Option(help="The ATP system.")] = Atp.NONE,
    settings: SettingsOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """A first item table from a route folder."""
    from toras.line.draft import draft_line
    from toras.readers.route import read_route

    line = draft_line(read_route(route, _settings(settings)), speed, atp.value)
    emit(line.to_table(), table_format, out)
    notes(line.notes)


@app.command("parameters")
def list_parameters(
    parameters: Parameters = None, table_format: FormatOption = None, out: OutOption = None
) -> None:
    """Every parameter, with its value and its origin."""
    table = _parameters(parameters).table()
    # An outcome is four numbers, so all values are given as the text that TOML takes.
    emit(table.assign(value=table["value"].map(json.dumps)), table_format, out)


def _settings(file: Path | None, language: str | None = None) -> "Settings":
    return load_settings(find_workspace(None), file, language=language)


def _parameters(file: Path | None, hours: float | None = None) -> "LineParameters":
    from toras.line.parameters import LineParameters

    parameters = LineParameters.from_toml(file) if file else LineParameters()
    return parameters if hours is None else parameters.changed("driving_hours", hours)


def _lines(paths: Sequence[Path], settings: "Settings", systems: Sequence[str] = ()) -> list["Line"]:
    from toras.steps.line import read_scenarios

    lines = read_scenarios(paths, systems, settings)
    notes(dict.fromkeys(text for line in lines for text in line.notes))
    if any(line.simulated for line in lines):
        note("Simulated: the line is invented, and says nothing about a real railway.")
    return lines


def _trip(items: Path, settings: Path | None, file: Path | None, hours: float | None) -> "Trip":
    from toras.line.trip import Trip

    trip = Trip(_lines([items], _settings(settings))[0], _parameters(file, hours))
    _warn_if_tired(trip.hours[-1], trip.parameters)
    return trip


def _assessed(
    lines: Sequence["Line"], parameters: "LineParameters", settings: "Settings", page: Path | None
) -> list["LineAssessment"]:
    from toras.line import assessment
    from toras.steps.line import write_page

    results = [assessment.assess(line, parameters) for line in lines]
    _warn_if_tired(max(result.end_hours for result in results), parameters)
    for result in results:
        note(f"{result.name}: ENESA {result.enesa:.4e} per trip, findings: {len(result.findings)}.")
    note("The figures compare options. They are not calibrated forecasts.")
    if page:
        write_page(results, settings.language, page)
        note(f"Wrote {page}")
    return results


def _warn_if_tired(hours: float, parameters: "LineParameters") -> None:
    if hours > (most := parameters.tiredness.warn_after_h):
        note(
            f"Warning: the trip ends after {hours:.1f} h of driving. Beyond {most:g} h, tiredness dominates."
        )
