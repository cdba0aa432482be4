"""Check and keep what an analyst tells a workspace: a correction to a report, or the traffic of a period."""

import datetime as dt

from toras.errors import InputError, suggest
from toras.exposure.shares import day_exposure
from toras.hfacs.text import fold, sentences
from toras.results.consequences import Calibration, Traffic
from toras.results.incidents import Correction
from toras.steps.incident_record import stored_incidents, workspace_lexicon
from toras.steps.incidents import refresh_analysis
from toras.steps.routes import archive_routes, load_routes
from toras.store.conditions import conditions
from toras.store.consequences import consequences_in_force
from toras.store.incident_decisions import add_correction, set_traffic
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras.store.writer import batch_lock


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
    if correction.add:
        narrative = incidents["narrative"].fillna("")[correction.incident_id]
        correction = correction.model_copy(
            update={"sentence": _sentence(narrative, correction.sentence or "")}
        )
    add_correction(workspace, correction)


def calibrate_workspace(workspace: Workspace, traffic: Traffic, typical_date: dt.date) -> Calibration:
    """Keep the traffic and calibrate at once. The nightly step then follows the record and the model."""
    settings = workspace.settings()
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
        set_traffic(workspace, traffic, day)
        update = refresh_analysis(workspace, incidents)
    if calibration := consequences_in_force(workspace, settings).calibration:
        return calibration
    raise InputError(" ".join(update.notes) or "the model cannot be calibrated", "The traffic is kept")


def _sentence(narrative: str, words: str) -> str:
    for sentence in sentences(narrative):
        if fold(words) and fold(words) in fold(sentence):
            return sentence
    remedy = "Give --quote a few words from the sentence that supports the cause"
    raise InputError(f"no sentence of the report has the words {words!r}", remedy)
