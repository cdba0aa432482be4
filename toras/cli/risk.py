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
from toras.cli.output import emit, note, notes
from toras.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from toras.network.model import Model
    from toras.settings import Settings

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
        list[Path] | None, typer.Option(metavar="FILE", help="Hourly rain. Repeat it for more.")
    ] = None,
    crew: Annotated[Path | None, typer.Option(metavar="FILE", help="A table for further factors.")] = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    timezone: TimezoneOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Give each factor's share in every block of one train's run."""
    import pandas as pd

    from toras.readers.route import read_route
    from toras.steps.train_exposure import train_exposure

    settings = load_settings(find_workspace(workspace), settings_file, timezone=timezone)
    routes = [read_route(folder, settings) for folder in route]
    calls = _read("timetable", timetable, settings, date)
    hours = pd.concat([_read("weather", path, settings) for path in weather]) if weather else None
    duties = _read("crew", crew, settings) if crew else None
    table, remarks = train_exposure(routes, calls, train, date, hours, duties, settings, timetable)
    notes(remarks)
    emit(table, table_format, out)


def score(
    file: ExposureArgument,
    by: Annotated[By, typer.Option(help="One row a block, or a section.")] = By.BLOCK,
    with_contributions: Annotated[
        bool, typer.Option("--contributions", help="Add each factor's part of weighted_risk.")
    ] = False,
    model_name: ModelOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    timezone: TimezoneOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Score the risk of each block or section, with 90% intervals if the model was learned."""
    from toras.risk.score_table import score_table

    table, model, settings = _scoring_inputs(file, model_name, workspace, settings_file, timezone)
    scores = score_table(table, model, settings, by_section=by is By.SECTION, explained=with_contributions)
    emit(scores, table_format, out)


def _checked_goal(goal: str) -> str:
    from toras.risk.mitigation import Goal

    try:
        return Goal.parse(goal).text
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
    from toras.risk import mitigation
    from toras.vocabulary import FACTORS

    table, model, settings = _scoring_inputs(file, model_name, workspace, settings_file, timezone)
    named = None if only is None else [name.strip() for name in only.split(",")]
    try:
        factors = mitigation.chosen_factors(named, dict.fromkeys((*FACTORS, *model.factors)))
    except InputError as error:
        raise typer.BadParameter(str(error), param_hint="--only") from None
    plans = mitigation.mitigate(table, goal, model, settings, only=factors, max_factors=max_factors)
    notes(mitigation.goal_notes(goal, model, settings))
    emit(plans, table_format, out)


def _scoring_inputs(
    file: Path, model_name: str | None, folder: Path | None, settings_file: Path | None, timezone: str | None
) -> tuple["pd.DataFrame", "Model", "Settings"]:
    from toras.risk.filling import filling_notes
    from toras.risk.scoring import repeat_notes
    from toras.store.consequences import with_consequences
    from toras.store.models import resolve_model

    workspace = find_workspace(folder)
    settings = with_consequences(workspace, load_settings(workspace, settings_file, timezone=timezone))
    model = resolve_model(model_name, workspace)
    table = _read("exposure", file, settings.with_factors(model.factors))
    if model.simulated:
        note(f"Model {model.version} was learned from simulated data.")
    notes([*filling_notes(table, model), *repeat_notes(table)])
    return table, model, settings


def _read(kind: str, path: Path, settings: "Settings", date: dt.date | None = None) -> "pd.DataFrame":
    from toras.readers.kinds import read

    reading = read(kind, path, settings, date=date)
    notes(f"{path}: {text}" for text in reading.notes)
    return reading.table
