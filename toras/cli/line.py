"""``toras line``: the safety of a line, judged from its layout."""

import json
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli import line_studies
from toras.cli.default_command import DefaultCommandGroup
from toras.cli.labelled import emit_labelled
from toras.cli.line_options import Hours, Items, Parameters, load_lines, load_parameters, warn_if_tired
from toras.cli.options import (
    FormatOption,
    LanguageOption,
    OutOption,
    PageOption,
    SettingsOption,
    WorkspaceOption,
    find_workspace,
    load_settings,
)
from toras.cli.output import emit, note, notes

if TYPE_CHECKING:
    from toras.line.layout import Line
    from toras.line.parameters import LineParameters
    from toras.results.line import LineAssessment
    from toras.settings import Settings

app = typer.Typer(
    cls=DefaultCommandGroup,
    help="Judge a line from its signals, limits and curves. `toras line ITEMS` is `toras line assess ITEMS`.",
    rich_markup_mode=None,
)
app.add_typer(line_studies.app)


class Atp(StrEnum):
    NONE = "none"
    ASFA = "asfa"
    ERTMS = "ertms"
    BOTH = "ertms+asfa"


@app.command()
def assess(
    items: Items,
    hours: Hours = None,
    parameters: Parameters = None,
    page: PageOption = None,
    language: LanguageOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """The risk of one trip, item by item in travel order."""
    settings = load_settings(find_workspace(workspace), settings_file, language=language)
    (assessment,) = _assessed(
        load_lines([items], settings), load_parameters(parameters, hours), settings, page
    )
    emit_labelled(assessment.items, assessment.simulated, table_format, out)


@app.command()
def findings(
    items: Items,
    parameters: Parameters = None,
    language: LanguageOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Misplaced or missing signs and signals, each with its remedy."""
    from toras.steps.line_findings import findings_table

    settings = load_settings(find_workspace(workspace), settings_file, language=language)
    (line,) = load_lines([items], settings)
    table = findings_table(line, load_parameters(parameters), settings.language)
    emit_labelled(table, line.simulated, table_format, out)
    if table.empty:
        note("No findings.")


@app.command()
def remedy(
    items: Items,
    parameters: Parameters = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """The item table with every remedy applied."""
    from toras.line import remedies

    settings = load_settings(find_workspace(workspace), settings_file)
    line, values = load_lines([items], settings)[0], load_parameters(parameters)
    better = remedies.remedied(line, values)
    emit(better.to_table(), table_format, out)
    before, after = (len(remedies.findings(layout, values)) for layout in (line, better))
    note(f"Findings: {before} before, {after} after. Added items are named 'proposed'.")


@app.command()
def compare(
    items: Annotated[list[Path], typer.Argument(metavar="ITEMS", help="One item table a layout.")],
    atp: Annotated[list[Atp] | None, typer.Option(help="Fit this system throughout. Repeatable.")] = None,
    hours: Hours = None,
    parameters: Parameters = None,
    page: PageOption = None,
    language: LanguageOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Several layouts, or one under each ATP system."""
    from toras.line.studies import comparison

    settings = load_settings(find_workspace(workspace), settings_file, language=language)
    lines = load_lines(items, settings, [system.value for system in atp or (Atp if len(items) == 1 else ())])
    table = comparison(_assessed(lines, load_parameters(parameters, hours), settings, page))
    emit_labelled(table, any(line.simulated for line in lines), table_format, out)


@app.command()
def draft(
    route: Annotated[Path, typer.Argument(metavar="ROUTE", help="A route folder.")],
    speed_kmh: Annotated[int | None, typer.Option(min=5, metavar="N", help="The line speed.")] = None,
    atp: Annotated[Atp, typer.Option(help="The ATP system.")] = Atp.NONE,
    table_format: FormatOption = None,
    out: OutOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """A first item table from a route folder."""
    from toras.line.draft import draft_line
    from toras.readers.route import read_route

    settings = load_settings(find_workspace(workspace), settings_file)
    line = draft_line(read_route(route, settings), speed_kmh, atp.value)
    emit(line.to_table(), table_format, out)
    notes(line.notes)


@app.command("parameters")
def list_parameters(
    parameters: Parameters = None, table_format: FormatOption = None, out: OutOption = None
) -> None:
    """Every parameter, with its value and its origin."""
    table = load_parameters(parameters).table()
    # An outcome is four numbers, so all values are given as the text that TOML takes.
    emit(table.assign(value=table["value"].map(json.dumps)), table_format, out)


def _assessed(
    lines: Sequence["Line"], parameters: "LineParameters", settings: "Settings", page: Path | None
) -> list["LineAssessment"]:
    from toras.line import assessment
    from toras.steps.line import write_page

    results = [assessment.assess(line, parameters) for line in lines]
    warn_if_tired(max(result.end_hours for result in results), parameters)
    for result in results:
        note(f"{result.name}: ENESA {result.enesa:.4e} per trip, findings: {len(result.findings)}.")
    note("The figures compare options. They are not calibrated forecasts.")
    if page:
        write_page(results, settings.language, page)
        note(f"Wrote {page}")
    return results
