"""The ``toras incidents`` commands on the operator's own record: corrections, casualties and rates."""

import datetime as dt
from enum import StrEnum
from typing import Annotated

import typer

from toras.cli.incidents.options import Incidents, select
from toras.cli.labelled import emit_labelled
from toras.cli.options import (
    ByOption,
    FormatOption,
    OutOption,
    SettingsOption,
    WorkspaceOption,
    date_option,
    find_workspace,
    open_workspace,
    who,
)
from toras.cli.output import emit, note, notes

app = typer.Typer(rich_markup_mode=None)


class CauseGroup(StrEnum):
    HUMAN = "human"
    TRACK = "track"
    EQUIPMENT = "equipment"
    SIGNAL = "signal"
    OTHER = "other"


class AccidentType(StrEnum):
    DERAILMENT = "derailment"
    COLLISION = "collision"
    LEVEL_CROSSING = "level_crossing"
    OBSTRUCTION = "obstruction"
    OTHER = "other"


class Event(StrEnum):
    HUMAN_FAILURE = "human_failure"
    INTRUSION = "intrusion"
    NONE = "none"


@app.command()
def correct(
    incident_id: Annotated[str, typer.Argument(metavar="INCIDENT_ID")],
    reason: Annotated[str, typer.Option(help="Why. It is kept with the correction.")],
    add: Annotated[str | None, typer.Option(metavar="CAUSE", help="A cause that was missed.")] = None,
    quote: Annotated[str | None, typer.Option(help="With --add: words of the supporting sentence.")] = None,
    remove: Annotated[str | None, typer.Option(metavar="CAUSE", help="A cause that is wrong.")] = None,
    cause_group: CauseGroup | None = None,
    accident_type: AccidentType | None = None,
    risk_event: Event | None = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Correct the analysis of a report in the workspace. Corrections outlast every rerun."""
    from toras.app.incidents.decisions import Correction, correct_report

    rulings = {"cause_group": cause_group, "accident_type": accident_type, "risk_event": risk_event}
    if not (add or remove or any(rulings.values())):
        raise typer.BadParameter("give --add, --remove, --cause-group, --accident-type or --risk-event.")
    if bool(add) != bool(quote):
        raise typer.BadParameter("--add and --quote go together: every finding has its sentence.")
    if not reason.strip():
        raise typer.BadParameter("it is empty. Say why the analysis is wrong.", param_hint="--reason")
    made = dt.datetime.now(dt.UTC).replace(microsecond=0)
    correction = Correction(
        incident_id=incident_id, reason=reason, made=made, add=add, sentence=quote, remove=remove, **rulings
    )
    correct_report(open_workspace(workspace), correction)
    note(
        f"Corrected {incident_id}. The page, classifier and consequences follow at the next `toras nightly`."
    )


@app.command()
def consequences(
    incidents: Incidents = None,
    workspace: WorkspaceOption = None,
    settings_file: SettingsOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Mean casualties by accident type: from these files, or in every version that the workspace has."""
    from toras.app.incidents.analyses import consequence_history, mean_casualties

    place = find_workspace(workspace)
    if place and not incidents and (answer := consequence_history(place)):
        emit(answer.table, table_format, out)
    else:
        answer = mean_casualties(select(incidents, workspace, settings_file))
        emit_labelled(answer.table, answer.simulated, table_format, out)
    notes(answer.notes)


@app.command()
def approve(
    reason: Annotated[str, typer.Option(help="Why. It is kept with the approval.")],
    by: ByOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Put in force the mean casualties that new accidents proposed. `consequences` shows them."""
    from toras.app.incidents.consequence_versions import approve_consequences, describe_changes

    if not reason.strip():
        raise typer.BadParameter("it is empty. Say why the change is right.", param_hint="--reason")
    version = approve_consequences(open_workspace(workspace), by=who(by), reason=reason)
    note(f"{version.version} is in force: {describe_changes(version)}. Reports made from now on use it.")


@app.command()
def calibrate(
    train_km: Annotated[float, typer.Option(min=1, max=1e12, help="Run in the period.")],
    start: Annotated[dt.date, date_option("--from", "The first day of a period whose record is complete.")],
    end: Annotated[dt.date, date_option("--to", "Its last day.")],
    date: Annotated[
        dt.date | None, date_option("--date", "A typical day's timetable. Default: --to.")
    ] = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Fit event-to-accident rates to the record and the traffic, so that reports give expected casualties."""
    from toras.app.incidents.analyses import SIMULATED_FIGURES
    from toras.app.incidents.decisions import calibrate_workspace

    if end < start:
        raise typer.BadParameter("it is before --from.", param_hint="--to")
    result = calibrate_workspace(open_workspace(workspace), start, end, train_km, date or end)
    emit_labelled(result.rates, result.simulated, table_format, out)
    notes(result.warnings)
    if result.simulated:
        note(SIMULATED_FIGURES)
    model = result.calibration.model
    note(f"Calibrated model {model}. Reports now give expected casualties per million train-km.")
