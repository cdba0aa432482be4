"""Gather accident reports, from files or from a workspace's record, with the lexicon and the classifier."""

from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

import pandas as pd

from toras.app.incidents.decision_files import load_decisions
from toras.core.errors import InputError, counted
from toras.incidents.analysis import AnyClassifier, Reports, search_reports
from toras.incidents.classifier.file import load_classifier
from toras.incidents.classifier.shipped import shipped_model
from toras.incidents.lexicon.lexicon import Lexicon, load_lexicon
from toras.incidents.readers.documents import REPORT_SUFFIXES
from toras.incidents.readers.reports import read_incidents
from toras.incidents.text import shared_words
from toras.settings import Settings
from toras.store.parquet import stack
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

# Two reports of one office share about half of their words.
_SAME_REPORT_SHARE = 0.75


def analysis_folder(workspace: Workspace) -> Path:
    return workspace.store / "incidents-analysis"


def classifier_path(workspace: Workspace) -> Path:
    return analysis_folder(workspace) / "classifier.npz"


def workspace_lexicon(workspace: Workspace | None, extension: Path | None = None) -> Lexicon:
    """The shipped lexicon with ``extension``, else with the workspace's data/lexicon.toml if it has one."""
    own = workspace.root / "data" / "lexicon.toml" if workspace else None
    return load_lexicon(extension or (own if own and own.is_file() else None))


def find_classifier(workspace: Workspace | None, path: Path | None = None) -> AnyClassifier:
    """The one in ``path``, else the workspace's if it has learned one, else the shipped model."""
    if path is None and workspace and classifier_path(workspace).is_file():
        path = classifier_path(workspace)
    return load_classifier(path) if path else shipped_model()


def stored_incidents(workspace: Workspace) -> pd.DataFrame:
    """The record: one row an accident, from the latest ``file`` that has it."""
    rows = stack([Snapshot.of(workspace).input_rows("incidents")], ["incident_id", "narrative"])
    return rows.assign(incident_id=list(_report_names(rows))).drop_duplicates("incident_id", keep="last")


def gather_reports(
    paths: Sequence[Path], workspace: Workspace | None, settings: Settings, extension: Path | None = None
) -> tuple[Reports, list[str]]:
    """The reports of ``paths``, or with none the workspace's record, and notes on reading them."""
    lexicon = workspace_lexicon(workspace, extension)
    incidents, notes = _read_files(paths, settings) if paths else (_require_record(workspace), [])
    corrections = load_decisions(workspace).corrections if workspace else ()
    return search_reports(incidents, lexicon, corrections), notes


def _report_names(rows: pd.DataFrame) -> Iterator[str]:
    """A report is named after its file and folder, since two folders may each hold a 01.pdf.

    A file that is delivered again with much the same words is a correction. Otherwise it is another accident.
    """
    delivered: dict[str, list[str]] = {}
    for incident_id, file, narrative in rows[["incident_id", "file", "narrative"]].fillna("").to_numpy():
        path = PurePosixPath(file)
        if path.suffix.lower() not in REPORT_SUFFIXES or incident_id != path.stem:
            yield incident_id
            continue
        name = str(path.with_suffix(""))
        earlier = delivered.setdefault(name, [])
        alike = (at for at, text in enumerate(earlier) if shared_words(text, narrative) >= _SAME_REPORT_SHARE)
        place = next(alike, len(earlier))
        earlier[place : place + 1] = [narrative]
        yield f"{name} ({place + 1})" if place else name


def _require_record(workspace: Workspace | None) -> pd.DataFrame:
    if workspace is None:
        raise InputError("no reports were named", "Name a file or a folder of them, or a --workspace")
    incidents = stored_incidents(workspace)
    if incidents.empty:
        remedy = "Name a file, or put reports in this folder and run `toras nightly`"
        raise InputError("no accident reports have been taken in", remedy, workspace.inbox("incidents"))
    return incidents


def _read_files(paths: Sequence[Path], settings: Settings) -> tuple[pd.DataFrame, list[str]]:
    readings = {path: read_incidents(path, settings, set_aside=True) for path in paths}
    notes = []
    for path, reading in readings.items():
        notes += [f"{path}: {note}" for note in reading.notes]
        for row, reason in reading.rejects.to_numpy():
            notes.append(f"Set aside: {path}, {reason if path.is_dir() else f'row {row}: {reason}'}")
    table = stack(reading.table for reading in readings.values())
    replaced = table.duplicated("incident_id", keep="last")
    if replaced.any():
        notes.append(
            f"A later file replaces {counted(int(replaced.sum()), 'report')} of the same incident_id."
        )
    return table[~replaced], notes
