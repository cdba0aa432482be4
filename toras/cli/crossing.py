"""``toras crossing``."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from toras.cli import options


class MethodName(StrEnum):
    CLOSED_FORM = "closed-form"
    CONDITIONAL = "conditional"
    SIMULATION = "simulation"


def crossing(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="One crossing as TOML, or an inventory table.")
    ],
    method: Annotated[MethodName, typer.Option(help="How to compute.")] = MethodName.CLOSED_FORM,
    samples: Annotated[
        int | None, typer.Option(help="Conditional: passages a mode. Default: 100000.")
    ] = None,
    years: Annotated[float | None, typer.Option(help="Simulation: its length. Default: 5.")] = None,
    random_state: Annotated[int | None, typer.Option(help="Repeats a sampled result. Default: 0.")] = None,
    upgrades: Annotated[bool, typer.Option("--upgrades", help="Compare upgrades.")] = False,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Show which inputs matter most.")
    ] = False,
    calibrate: Annotated[
        bool, typer.Option("--calibrate", help="Rank an inventory by a model of its own accident record.")
    ] = False,
    validate: Annotated[
        bool, typer.Option("--validate", help="Test the rankings against that record, on held-out regions.")
    ] = False,
    page: options.PageOption = None,
    language: options.LanguageOption = None,
    table_format: options.FormatOption = None,
    out: options.OutOption = None,
    settings_file: options.SettingsOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Accident risk at a level crossing, or an inventory ranked."""
    if upgrades + sensitivity + validate > 1:
        raise typer.BadParameter("--upgrades, --sensitivity and --validate each give a table. Choose one.")
    if (upgrades or sensitivity) and (calibrate or method is not MethodName.CLOSED_FORM):
        raise typer.BadParameter("--upgrades and --sensitivity use the uncalibrated closed form alone.")
    from toras.cli import output
    from toras.steps import crossing as steps
    from toras.steps import crossing_views as views

    settings = options.load_settings(options.find_workspace(workspace), settings_file, language=language)
    crossings = steps.load_crossings(file, settings, samples=samples, years=years, random_state=random_state)
    if crossings.is_inventory and method is not MethodName.CLOSED_FORM:
        output.note(
            f"Sampling each of {len(crossings.parameters):,} crossings in turn. The closed form is quicker."
        )
    crossings, result = steps.assess_crossings(crossings, method.value, calibrate=calibrate)
    output.notes(crossings.notes)
    if not calibrate:
        output.note("The model's defaults are uncalibrated: use its figures to compare, not to forecast.")
    validation = views.validate_rankings(crossings) if validate else None
    if upgrades:
        table = views.upgrades_of(crossings)
    elif sensitivity:
        table = views.sensitivity_of(crossings)
    elif validation is not None:
        table = validation
    else:
        on_screen = out is None and (
            table_format is options.Format.TABLE or (not table_format and sys.stdout.isatty())
        )
        table = views.for_a_screen(crossings, result) if on_screen else result
    if page:
        views.write_page(page, crossings, result, validation, settings.language)
        output.note(f"Wrote {page}")
    output.emit(table, table_format, out)
