"""Bring a workspace's causal analysis, classifier, corpus page and consequences up to date."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from toras import __version__
from toras.app.incidents.consequence_versions import (
    consequences_in_force,
    describe_changes,
    proposed_consequences,
    save_consequences,
)
from toras.app.incidents.decision_files import Decisions, load_decisions, typical_day
from toras.app.incidents.record import (
    analysis_folder,
    classifier_path,
    find_classifier,
    stored_incidents,
    workspace_lexicon,
)
from toras.core.errors import InputError
from toras.core.vocabulary import Language, RiskEvent
from toras.incidents.analysis import (
    AnyClassifier,
    Reports,
    accidents_of,
    analyse,
    least_sure,
    search_reports,
    train_classifier,
)
from toras.incidents.classifier.file import save_classifier
from toras.incidents.consequences import calibrate, estimate_casualties, untyped_note
from toras.incidents.page import incidents_page
from toras.incidents.result import Corpus
from toras.io.files import write_text
from toras.io.writing import is_simulated
from toras.model.network import Model
from toras.risk.consequences import Calibration, ConsequenceVersion, Traffic
from toras.risk.scoring import score
from toras.settings import Settings
from toras.store.manifest import digest
from toras.store.models import active_version, resolve_model
from toras.store.parquet import read_frame, to_bytes, write_bytes
from toras.store.workspace import Workspace
from toras.store.writer import transaction

# Fewer could teach the shipped model next to nothing.
_LEAST_CODED_REPORTS = 30
_REVIEWS_ON_PAGE = 20


@dataclass(frozen=True)
class IncidentUpdate:
    """``retrain`` says that the record itself changed. ``version`` is that of the consequences in force."""

    reports: int
    changed: bool
    retrain: bool
    version: str
    notes: tuple[str, ...] = ()


def update_incidents(workspace: Workspace) -> IncidentUpdate:
    """The nightly step. A rerun changes nothing. The caller holds the workspace's lock."""
    incidents = stored_incidents(workspace)
    try:
        update = refresh_analysis(workspace, incidents)
    except InputError as error:
        # A slip in the lexicon must not keep tomorrow's trains from their reports.
        version = consequences_in_force(workspace, workspace.settings()).version
        note = f"Warning: accident reports were not analysed, so the consequences may be out of date. {error}"
        return IncidentUpdate(len(incidents), False, False, version, (note,))
    record = _content(incidents.drop(columns="file"))
    is_new = update.reports > 0 and _recalled(workspace, "record") != record
    if is_new:
        _remember(workspace, "record", record)
    return replace(update, retrain=is_new, notes=(*waiting_notes(workspace), *update.notes))


def waiting_notes(workspace: Workspace) -> list[str]:
    """A reminder of the mean casualties that wait for approval, if any do."""
    if (proposal := proposed_consequences(workspace)) is None:
        return []
    return [
        f"New mean casualties wait for approval: {describe_changes(proposal)}. "
        "They would move every level. Put them in force with `toras incidents approve`."
    ]


def refresh_analysis(workspace: Workspace, incidents: pd.DataFrame) -> IncidentUpdate:
    """Make everything again if the record, or anything else that it rests on, has changed."""
    settings, decisions, page = workspace.settings(), load_decisions(workspace), page_path(workspace)
    in_force = consequences_in_force(workspace, settings)
    unchanged = IncidentUpdate(len(incidents), False, False, in_force.version)
    if incidents.empty and not (in_force.estimates or decisions.traffic):
        return unchanged
    lexicon = workspace_lexicon(workspace)
    inputs = [
        _content(incidents),
        __version__,
        *(part.model_dump() for part in (lexicon, decisions, settings)),
    ]
    inputs.append(active_version(workspace) if decisions.traffic else "")
    if _recalled(workspace, "analysis") == digest(inputs, in_force.version) and page.is_file():
        return unchanged
    reports = search_reports(incidents, lexicon, decisions.corrections)
    corpus = analyse(reports, settings, _classifier(workspace, reports))
    files = list(incidents["file"])
    notes = _update_consequences(workspace, settings, accidents_of(reports, corpus), decisions, files)
    in_force = consequences_in_force(workspace, settings)
    for name in ("reports", "findings", "statements", "chains", "factors"):
        write_bytes(analysis_folder(workspace) / f"{name}.parquet", to_bytes(getattr(corpus, name)))
    write_page(corpus, settings.language, page, in_force)
    _remember(workspace, "analysis", digest(inputs, in_force.version))
    return IncidentUpdate(len(incidents), True, False, in_force.version, tuple(notes))


def stored_reports(workspace: Workspace) -> pd.DataFrame:
    """The analysis as it was last made, with one row a report."""
    return read_frame(analysis_folder(workspace) / "reports.parquet")


def page_path(workspace: Workspace) -> Path:
    return workspace.reports / "incidents.html"


def write_page(
    corpus: Corpus, language: Language, path: Path, consequences: ConsequenceVersion | None = None
) -> None:
    write_text(path, incidents_page(corpus, least_sure(corpus, _REVIEWS_ON_PAGE), consequences, language))


def _calibration(
    model: Model, settings: Settings, accidents: pd.DataFrame, traffic: Traffic, day: pd.DataFrame
) -> Calibration:
    """Calibrate ``model``, taking the exposure of ``day`` as typical of the traffic."""
    scores, km = score(day, model, settings), (day["end_km"] - day["start_km"]).abs().sum()
    events_per_km: dict[RiskEvent, float] = {
        "human_failure": scores["p_human_failure"].sum() / km,
        "intrusion": scores["p_intrusion"].sum() / km,
    }
    return calibrate(accidents, settings, traffic, events_per_km, model.version)


def _classifier(workspace: Workspace, reports: Reports) -> AnyClassifier:
    """The workspace's classifier, learned again only if the coded reports or the lexicon have changed."""
    coded = reports.table.loc[reports.is_coded, ["narrative", "cause_group", "cause_code", "simulated"]]
    if len(coded) < _LEAST_CODED_REPORTS or coded["cause_group"].nunique() < 2:
        classifier_path(workspace).unlink(missing_ok=True)
        return find_classifier(workspace)
    basis = digest(_content(coded), reports.lexicon.model_dump(), __version__)
    if _recalled(workspace, "classifier") != basis or not classifier_path(workspace).is_file():
        save_classifier(train_classifier(reports), classifier_path(workspace))
        _remember(workspace, "classifier", basis)
    return find_classifier(workspace)


def _update_consequences(
    workspace: Workspace, settings: Settings, accidents: pd.DataFrame, decisions: Decisions, files: list[str]
) -> list[str]:
    notes, calibration, simulated = [], None, is_simulated(accidents)
    if decisions.traffic:
        try:
            model, day = resolve_model(None, workspace), typical_day(workspace, decisions)
            calibration = _calibration(model, settings, accidents, decisions.traffic, day)
            simulated |= model.simulated or is_simulated(day)
        except InputError as error:
            notes.append(f"Not calibrated: {error}")
    estimates = estimate_casualties(accidents, settings)
    with transaction(workspace):  # someone may be approving just now
        new = save_consequences(
            workspace,
            settings.consequences,
            estimates,
            calibration,
            files,
            simulated=simulated,
            require_approval=settings.incidents.require_approval,
        )
    if new and new.changes:
        notes.append(f"Mean casualties changed, in consequences {new.version}: {describe_changes(new)}.")
    if (new or proposed_consequences(workspace)) and (untyped := untyped_note(accidents["accident_type"])):
        notes.append(untyped)
    return notes


def _content(table: pd.DataFrame) -> str:
    return digest(pd.util.hash_pandas_object(table, index=False).tolist())


def _recalled(workspace: Workspace, name: str) -> str | None:
    """The digest of what a part was last made from. If it is lost, the part is only made again."""
    path = analysis_folder(workspace) / f"{name}.made-from"
    return path.read_text("ascii", "replace") if path.is_file() else None


def _remember(workspace: Workspace, name: str, basis: str) -> None:
    write_text(analysis_folder(workspace) / f"{name}.made-from", basis)
