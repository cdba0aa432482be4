"""Gather accident reports, from files or from a workspace's record, with the lexicon and the classifier."""

from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

import pandas as pd

from toras.errors import InputError, counted
from toras.hfacs.analysis import Reports, search_reports
from toras.hfacs.lexicon import Lexicon, load_lexicon
from toras.readers.incidents import read_incidents
from toras.readers.incidents_documents import REPORT_SUFFIXES
from toras.settings import Settings
from toras.store.incident_decisions import load_decisions
from toras.store.parquet import stack
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

if TYPE_CHECKING:
    from toras.hfacs.classifier import Classifier


def analysis_folder(workspace: Workspace) -> Path:
    return workspace.store / "incidents-analysis"


def classifier_path(workspace: Workspace) -> Path:
    return analysis_folder(workspace) / "classifier.npz"


def workspace_lexicon(workspace: Workspace | None, extension: Path | None = None) -> Lexicon:
    """The shipped lexicon with ``extension``, else with the workspace's data/lexicon.toml if it has one."""
    own = workspace.root / "data" / "lexicon.toml" if workspace else None
    return load_lexicon(extension or (own if own and own.is_file() else None))


def find_classifier(workspace: Workspace | None, path: Path | None = None) -> "Classifier | None":
    """The one in ``path``, else the workspace's if it has learned one."""
    if path is None:
        if not (workspace and classifier_path(workspace).is_file()):
            return None
        path = classifier_path(workspace)
    from toras.hfacs.classifier_file import load_classifier  # scikit-learn is slow to load

    return load_classifier(path)


def stored_incidents(workspace: Workspace) -> pd.DataFrame:
    """The record: one row an accident, from the latest ``file`` that has it."""
    rows = stack([Snapshot.of(workspace).input_rows("incidents")], ["incident_id"])
    # A report is named after its file, and two folders may each hold a 01.pdf.
    names = [_report_name(*pair) for pair in zip(rows["incident_id"], rows["file"], strict=True)]
    return rows.assign(incident_id=names).drop_duplicates("incident_id", keep="last")


def gather_reports(
    paths: Sequence[Path], workspace: Workspace | None, settings: Settings, extension: Path | None = None
) -> tuple[Reports, list[str]]:
    """The reports of ``paths``, or with none the workspace's record, and notes on reading them."""
    lexicon = workspace_lexicon(workspace, extension)
    incidents, notes = _read_files(paths, settings) if paths else (_require_record(workspace), [])
    corrections = load_decisions(workspace).corrections if workspace else ()
    return search_reports(incidents, lexicon, corrections), notes


def _report_name(incident_id: str, file: str) -> str:
    path = PurePosixPath(file)
    is_report = path.suffix.lower() in REPORT_SUFFIXES and incident_id == path.stem
    return str(path.with_suffix("")) if is_report else incident_id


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
