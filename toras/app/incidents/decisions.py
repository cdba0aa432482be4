"""Check and keep what an analyst tells a workspace: a correction to a report, or the traffic of a period."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from toras.app.companions import with_crossing_rates
from toras.app.incidents.analyses import report_findings
from toras.app.incidents.consequence_versions import consequences_in_force
from toras.app.incidents.decision_files import add_correction, set_traffic
from toras.app.incidents.record import stored_incidents, workspace_lexicon
from toras.app.incidents.update import refresh_analysis, stored_reports
from toras.app.railway.routes import archive_routes, load_routes
from toras.core.errors import InputError, suggest
from toras.exposure.shares import day_exposure
from toras.incidents.consequences import untyped_note
from toras.incidents.investigation.report import read_report
from toras.incidents.result import Correction as Correction
from toras.incidents.tables import rates_table
from toras.incidents.text import fold, sentences
from toras.risk.consequences import Calibration, Traffic
from toras.store.conditions import conditions
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras.store.writer import batch_lock


@dataclass(frozen=True)
class Calibrated:
    calibration: Calibration
    simulated: bool
    warnings: tuple[str, ...]

    @property
    def rates(self) -> pd.DataFrame:
        return rates_table(self.calibration)


def correct_report(workspace: Workspace, correction: Correction) -> None:
    """Keep a correction. Its ``sentence`` may be a few words, and is then completed from the report."""
    incidents, lexicon = stored_incidents(workspace).set_index("incident_id"), workspace_lexicon(workspace)
    if correction.incident_id not in incidents.index:
        remedy = f"{suggest(correction.incident_id, incidents.index)}`toras incidents analyse` lists them all"
        raise InputError(f"the record has no report {correction.incident_id}", remedy, workspace.root)
    for cause in filter(None, (correction.add, correction.remove)):
        if cause not in lexicon.causes:
            remedy = f"{suggest(cause, lexicon.causes)}`toras incidents causes` lists them all"
            raise InputError(f"the lexicon has no cause {cause}", remedy)
    narrative = incidents["narrative"].fillna("")[correction.incident_id]
    if correction.remove:
        _require_finding(workspace, correction)
    if correction.add:
        correction = correction.model_copy(
            update={"sentence": _sentence(narrative, correction.sentence or "")}
        )
    add_correction(workspace, correction)


def calibrate_workspace(
    workspace: Workspace, start: dt.date, end: dt.date, train_km: float, typical_date: dt.date
) -> Calibrated:
    """Keep the traffic and calibrate at once. The nightly step then follows the record and the model."""
    settings, traffic = workspace.settings(), Traffic(start=start, end=end, train_km=train_km)
    with batch_lock(workspace):
        incidents = stored_incidents(workspace)
        if "date" not in incidents or incidents["date"].isna().all():
            remedy = "Put the period's accidents in this folder, with their dates, and run `toras nightly`"
            raise InputError("the record has no dated accident", remedy, workspace.inbox("incidents"))
        known = conditions(Snapshot.of(workspace), typical_date, typical_date, settings.timezone)
        routes = load_routes(workspace, archive_routes(workspace), settings)
        # Without weather, rain takes the model's base rate, which is more typical than one day's.
        day = day_exposure(routes, known.timetable, typical_date, None, settings, crew=known.crew)
        if day.empty:
            remedy = "Give --date a typical day whose timetable has been taken in"
            raise InputError(f"no train runs on the routes on {typical_date}", remedy)
        # The rates will multiply the reports' events, so both must be counted alike.
        day, _ = with_crossing_rates(day, routes, settings)
        set_traffic(workspace, traffic, day.assign(simulated=1) if known.simulated else day)
        update = refresh_analysis(workspace, incidents)
    in_force = consequences_in_force(workspace, settings)
    if in_force.calibration:
        untyped = untyped_note(stored_reports(workspace)["accident_type"])
        doubts = (*_doubts(in_force.calibration), *filter(None, [untyped]))
        return Calibrated(in_force.calibration, in_force.simulated, doubts)
    raise InputError(" ".join(update.notes) or "the model cannot be calibrated", "The traffic is kept")


def _doubts(calibration: Calibration) -> Iterator[str]:
    if calibration.accidents_undated:
        yield f"Warning: the rates may be too low. Accidents with no date: {calibration.accidents_undated:,}."
    if not any(rate.accidents for rate in calibration.rates):
        yield "Warning: no accident of the record counts in this period. Check --from and --to."
    if above := [rate.accident for rate in calibration.rates if rate.per_event.mean > 1]:
        yield (
            f"Warning: there is more than one accident to an event ({', '.join(above)}). "
            "Check that --train-km is the whole period's, in km and not in thousands or millions."
        )


def _require_finding(workspace: Workspace, correction: Correction) -> None:
    """To remove a cause that the report does not have is a slip, which would leave the wrong one standing."""
    found = list(report_findings(workspace, correction.incident_id)["cause"])
    if correction.remove not in found:
        remedy = (
            f"Check the report, or choose from {', '.join(dict.fromkeys(found))}"
            if found
            else "Check the report"
        )
        raise InputError(f"report {correction.incident_id} has no finding {correction.remove}", remedy)


def _sentence(narrative: str, words: str) -> str:
    report = read_report(narrative)
    for sentence in (*sentences(report.text if report else ""), *sentences(narrative)):
        if fold(words) and fold(words) in fold(sentence):
            return sentence
    remedy = "Give --quote a few words from the sentence that supports the cause"
    raise InputError(f"no sentence of the report has the words {words!r}", remedy)
