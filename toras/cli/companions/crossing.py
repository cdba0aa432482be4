"""``toras crossing``: accident risk at a level crossing, or an inventory ranked."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli import options
from toras.cli.default_command import DefaultCommandGroup
from toras.cli.labelled import emit_labelled
from toras.cli.output import note, notes

if TYPE_CHECKING:
    import pandas as pd

    from toras.companions.crossing.result import Crossings
    from toras.settings import Settings

app = typer.Typer(
    cls=DefaultCommandGroup,
    help="Accident risk at a level crossing, or an inventory ranked. "
    "`toras crossing FILE` is `toras crossing assess FILE`.",
    rich_markup_mode=None,
)


class Method(StrEnum):
    CLOSED_FORM = "closed-form"
    CONDITIONAL = "conditional"
    SIMULATION = "simulation"


File = Annotated[Path, typer.Argument(metavar="FILE", help="One crossing as TOML, or an inventory table.")]
Seed = Annotated[
    int | None,
    typer.Option(
        "--seed", "--random-state", min=0, help="Repeats a sampled result. Default: the file's, or 0."
    ),
]
Calibrate = Annotated[
    bool, typer.Option("--calibrate", help="Rank an inventory by a model of its own accident record.")
]


@app.command()
def assess(
    file: File,
    method: Annotated[Method, typer.Option(help="How to compute.")] = Method.CLOSED_FORM,
    samples: Annotated[
        int | None, typer.Option(help="Conditional: passages a mode. Default: 100000.")
    ] = None,
    years: Annotated[float | None, typer.Option(help="Simulation: its length. Default: 5.")] = None,
    seed: Seed = None,
    calibrate: Calibrate = False,
    page: options.PageOption = None,
    language: options.LanguageOption = None,
    table_format: options.FormatOption = None,
    out: options.OutOption = None,
    settings_file: options.SettingsOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Accidents and individual risk by --method closed-form, conditional or simulation."""
    from toras.companions.crossing import studies

    settings = options.load_settings(options.find_workspace(workspace), settings_file, language=language)
    sampling = {"samples": samples, "years": years, "random_state": seed}
    crossings, result = _assessed(file, settings, method, calibrate=calibrate, **sampling)
    if page:
        studies.write_page(crossings, result, None, settings.language, page)
        note(f"Wrote {page}")
    is_readable = table_format is options.Format.TABLE or (table_format is None and sys.stdout.isatty())
    table = studies.for_a_screen(crossings, result) if is_readable and not out else result
    emit_labelled(table, crossings.simulated, table_format, out)


@app.command()
def upgrades(
    file: File,
    table_format: options.FormatOption = None,
    out: options.OutOption = None,
    settings_file: options.SettingsOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Upgrades compared, by the accidents that each avoids."""
    from toras.companions.crossing.studies import upgrades_of

    crossings, _ = _assessed(file, options.load_settings(options.find_workspace(workspace), settings_file))
    emit_labelled(upgrades_of(crossings), crossings.simulated, table_format, out)


@app.command()
def sensitivity(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="One crossing.")],
    seed: Seed = None,
    table_format: options.FormatOption = None,
    out: options.OutOption = None,
) -> None:
    """Which inputs matter most."""
    from toras.companions.crossing.studies import sensitivity_of

    crossings, _ = _assessed(file, options.load_settings(None), random_state=seed)
    emit_labelled(sensitivity_of(crossings), crossings.simulated, table_format, out)


@app.command()
def validate(
    file: Annotated[Path, typer.Argument(metavar="INVENTORY", help="With its accidents and regions.")],
    seed: Seed = None,
    calibrate: Calibrate = False,
    page: options.PageOption = None,
    language: options.LanguageOption = None,
    table_format: options.FormatOption = None,
    out: options.OutOption = None,
    settings_file: options.SettingsOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Test the rankings against the inventory's record, on held-out regions."""
    from toras.companions.crossing import studies

    settings = options.load_settings(options.find_workspace(workspace), settings_file, language=language)
    crossings, result = _assessed(file, settings, calibrate=calibrate, random_state=seed)
    validation = studies.validate_rankings(crossings)
    if page:
        studies.write_page(crossings, result, validation, settings.language, page)
        note(f"Wrote {page}")
    emit_labelled(validation, crossings.simulated, table_format, out)


def _assessed(
    file: Path,
    settings: "Settings",
    method: Method = Method.CLOSED_FORM,
    *,
    calibrate: bool = False,
    **sampling: float | None,
) -> tuple["Crossings", "pd.DataFrame"]:
    from toras.companions.crossing.service import assess_crossings, load_crossings
    from toras.pages.remarks import in_words

    crossings = load_crossings(file, settings, **sampling)
    if len(crossings.parameters) > 1 and method is not Method.CLOSED_FORM:
        note(f"Sampling each of {len(crossings.parameters):,} crossings in turn. The closed form is quicker.")
    crossings, result = assess_crossings(crossings, method.value, calibrate=calibrate)
    notes((*crossings.notes, *in_words(crossings.remarks)))
    if crossings.simulated:
        note("Simulated: the crossings are invented, and say nothing about a real railway.")
    if not calibrate:
        note("The model's defaults are uncalibrated: use its figures to compare, not to forecast.")
    return crossings, result
