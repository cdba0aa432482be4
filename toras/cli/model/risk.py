"""``toras exposure``, ``score`` and ``mitigate``."""

import datetime as dt
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli.options import (
    FormatOption,
    ModelOption,
    OutOption,
    SettingsOption,
    TimezoneOption,
    WorkspaceOption,
    date_option,
    find_workspace,
    load_settings,
)
from toras.cli.output import emit, notes
from toras.core.errors import InputError

if TYPE_CHECKING:
    from toras.app.training.scoring import Scoring

ExposureArgument = Annotated[
    Path, typer.Argument(metavar="EXPOSURE", help="A table of factor shares, as `toras exposure` gives.")
]


class By(StrEnum):
    BLOCK = "block"
    SECTION = "section"


def exposure(
    route: Annotated[list[Path], typer.Option(metavar="DIR", help="A route folder. Repeat it for more.")],
    timetable: Annotated[Path, typer.Option(metavar="FILE", help="The timetable of all trains.")],
    train: Annotated[str, typer.Option(help="The train's number.")],
    date: Annotated[dt.date, date_option("--date", "The date on which the train starts.")],
    weather: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Hourly weather. Repeat it for more.")
    ] = None,
    crew: Annotated[Path | None, typer.Option(metavar="FILE", help="A table for further factors.")] = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    timezone: TimezoneOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Give each factor's share in every block of one train's run."""
    from toras.app.training.exposure_files import exposure_from_files

    settings = load_settings(find_workspace(workspace), settings_file, timezone=timezone)
    table, remarks = exposure_from_files(route, timetable, train, date, weather or [], crew, settings)
    notes(remarks)
    emit(table, table_format, out)


def score(
    file: ExposureArgument,
    by: Annotated[By, typer.Option(help="One row a block, or a section.")] = By.BLOCK,
    with_contributions: Annotated[
        bool,
        typer.Option(
            "--contributions", help="Add the part of weighted_risk from each factor, and from history."
        ),
    ] = False,
    model_name: ModelOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    timezone: TimezoneOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Score the risk of each block or section, with 90% intervals if the model was learned."""
    scoring = _scoring(file, model_name, workspace, settings_file, timezone)
    emit(scoring.scores(by_section=by is By.SECTION, explained=with_contributions), table_format, out)


def _checked_goal(goal: str) -> str:
    from toras.app.training.scoring import checked_goal

    try:
        return checked_goal(goal)
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


def mitigate(
    file: ExposureArgument,
    goal: Annotated[
        str,
        typer.Option(
            parser=_checked_goal,
            metavar="20%|mean|2.5",
            help="A cut in each section's index, the mean index of the run, or an index.",
        ),
    ],
    only: Annotated[str | None, typer.Option(metavar="FACTOR,...", help="Cut only these factors.")] = None,
    max_factors: Annotated[int, typer.Option(min=1, help="The most factors in one plan.")] = 2,
    model_name: ModelOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    timezone: TimezoneOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Find the least change that brings each section to a goal."""
    scoring = _scoring(file, model_name, workspace, settings_file, timezone)
    try:
        factors = scoring.factors(None if only is None else [name.strip() for name in only.split(",")])
    except InputError as error:
        raise typer.BadParameter(str(error), param_hint="--only") from None
    plans, remarks = scoring.plans(goal, factors, max_factors)
    notes(remarks)
    emit(plans, table_format, out)


def _scoring(
    file: Path, model_name: str | None, folder: Path | None, settings_file: Path | None, timezone: str | None
) -> "Scoring":
    from toras.app.training.scoring import Scoring

    workspace = find_workspace(folder)
    scoring = Scoring.of(
        file, model_name, workspace, load_settings(workspace, settings_file, timezone=timezone)
    )
    notes(scoring.notes)
    return scoring
