"""The ``toras incidents`` commands on the operator's own record: corrections, casualties and rates."""

import datetime as dt
from enum import StrEnum
from typing import Annotated

import typer

from toras.cli.incident_options import Incidents, load_reports
from toras.cli.labelled import emit_labelled
from toras.cli.options import (
    FormatOption,
    OutOption,
    SettingsOption,
    WorkspaceOption,
    date_option,
    find_workspace,
    load_settings,
    open_workspace,
)
from toras.cli.output import emit, note, notes

app = typer.Typer(rich_markup_mode=None)
_SIMULATED = "These figures rest on simulated data, and say nothing about a real railway."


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
    from toras.results.incidents import Correction
    from toras.steps.incident_decisions import correct_report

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
    from toras.hfacs.analysis import accidents_of, analyse
    from toras.hfacs.consequences import estimate_casualties, untyped_note
    from toras.hfacs.tables import estimates_table, versions_table
    from toras.store.consequences import consequence_versions

    place = find_workspace(workspace)
    if place and not incidents and (versions := consequence_versions(place)):
        emit(versions_table(versions), table_format, out)
        note(f"{versions[-1].version} is in force.")
        if versions[-1].simulated:
            note(_SIMULATED)
        return
    settings = load_settings(place, settings_file)
    reports = load_reports(incidents, place, settings, None)
    corpus = analyse(reports, settings)
    estimates = estimate_casualties(accidents_of(reports, corpus), settings)
    emit_labelled(estimates_table(estimates), corpus.simulated, table_format, out)
    if untyped := untyped_note(corpus.reports["accident_type"]):
        note(untyped)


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
    from toras.hfacs.tables import rates_table
    from toras.results.consequences import Traffic
    from toras.steps.incident_decisions import calibrate_workspace

    if end < start:
        raise typer.BadParameter("it is before --from.", param_hint="--to")
    traffic = Traffic(start=start, end=end, train_km=train_km)
    result = calibrate_workspace(open_workspace(workspace), traffic, date or end)
    calibration = result.calibration
    emit_labelled(rates_table(calibration), result.simulated, table_format, out)
    notes(result.warnings)
    if result.simulated:
        note(_SIMULATED)
    note(f"Calibrated model {calibration.model}. Reports now give expected casualties per million train-km.")
