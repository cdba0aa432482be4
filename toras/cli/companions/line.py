"""``toras line``: the safety of a line, judged from its layout."""

import json
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli.companions import line_studies
from toras.cli.companions.line_options import (
    Hours,
    Items,
    Parameters,
    load_lines,
    load_parameters,
)
from toras.cli.default_command import DefaultCommandGroup
from toras.cli.labelled import emit_labelled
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
    from toras.companions.line.layout import Line
    from toras.companions.line.result import LineAssessment
    from toras.companions.line.service import LineParameters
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
    from toras.companions.line.service import findings_table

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
    from toras.companions.line.service import remedied_table

    settings = load_settings(find_workspace(workspace), settings_file)
    table, said = remedied_table(load_lines([items], settings)[0], load_parameters(parameters))
    emit(table, table_format, out)
    notes(said)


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
    from toras.companions.line.service import comparison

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
    from toras.companions.line.service import drafted_table

    table, said = drafted_table(
        route, speed_kmh, atp.value, load_settings(find_workspace(workspace), settings_file)
    )
    emit(table, table_format, out)
    notes(said)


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
    from toras.companions.line.service import assess_lines, write_page

    results, said = assess_lines(lines, parameters)
    notes(said)
    if page:
        write_page(results, settings.language, page)
        note(f"Wrote {page}")
    return results
