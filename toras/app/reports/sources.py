"""What reports are made from: the workspace as it is now, or as an earlier report recorded it.

Either way routes, the model and ready-made shares are read from the archive, so the two cannot differ.
"""

import datetime as dt
import hashlib
from dataclasses import dataclass
from pathlib import Path

from toras import __version__
from toras.app.incidents.consequence_versions import consequences_in_force
from toras.app.railway.routes import archive_routes, load_routes
from toras.app.reports.report import InputFile, Provenance
from toras.app.training.measures import model_in_use
from toras.core.errors import InputError
from toras.io.files import sha256, write_text
from toras.model.file import load_model, model_json
from toras.model.network import Model
from toras.railway.route import Route
from toras.railway.ways import unjoined
from toras.settings import Settings
from toras.settings.base import validated
from toras.store.archive import archive_file, archived_path, route_folder, route_version
from toras.store.conditions import Conditions, conditions
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

# The other settings, such as those of the schedules, change no report and are not passed on with one.
_SETTINGS_USED = {
    *("timezone", "language", "exposure", "factors"),
    *("intrusion", "consequences", "reading", "crossings", "briefing"),
}
_MODEL_FILE = "model.json"


@dataclass(frozen=True)
class Sources:
    workspace: Workspace
    date: dt.date
    settings: Settings
    model: Model
    routes: list[Route]
    conditions: Conditions
    provenance: Provenance


def current_sources(
    workspace: Workspace,
    settings: Settings,
    date: dt.date,
    model_name: str | None = None,
    exposure: Path | None = None,
) -> Sources:
    model, in_force = model_in_use(model_name, workspace), consequences_in_force(workspace, settings)
    settings = settings.with_factors(model.factors).model_copy(update={"consequences": in_force.consequences})
    known = conditions(Snapshot.of(workspace), date, date, settings.timezone)
    inputs = [InputFile(**file) for file in known.inputs]
    if exposure is not None:
        given = archive_file(workspace, exposure, exposure.name)
        timetables = [file for file in inputs if file.kind == "timetable"]
        inputs = [InputFile(kind="exposure", name=exposure.name, sha256=given), *timetables]
    provenance = Provenance(
        toras_version=__version__,
        model=model.version,
        model_sha256=_archive_model(workspace, model),
        consequences=in_force,
        routes=archive_routes(workspace),
        inputs=tuple(inputs),
        settings=settings.model_dump(mode="json", include=_SETTINGS_USED),
        factors=tuple(settings.all_factors),
    )
    return _sources(workspace, date, provenance, known)


def recorded_sources(workspace: Workspace, date: dt.date, provenance: Provenance, revision: int) -> Sources:
    known = conditions(Snapshot.of(workspace), date, date, _settings(provenance).timezone, revision)
    for file in provenance.inputs:
        if file.kind != "exposure" and file.model_dump() not in known.inputs:
            raise _not_kept(workspace, file.name)
    for name, version in provenance.routes.items():
        kept = route_folder(workspace, name, version)
        if not kept.is_dir() or route_version(kept) != version:
            raise _not_kept(workspace, f"route {name}")
    return _sources(workspace, date, provenance, known)


def kept_file(workspace: Workspace, content_hash: str, name: str) -> Path:
    path = archived_path(workspace, content_hash, name)
    if not path.is_file() or sha256(path) != content_hash:
        raise _not_kept(workspace, name)
    return path


def _sources(workspace: Workspace, date: dt.date, provenance: Provenance, known: Conditions) -> Sources:
    settings = _settings(provenance)
    model = load_model(kept_file(workspace, provenance.model_sha256, _MODEL_FILE))
    routes = load_routes(workspace, provenance.routes, settings)
    if not provenance.factors:  # a report of format 1, made before routes joined
        routes = unjoined(routes)
    return Sources(workspace, date, settings, model, routes, known, provenance)


def _settings(provenance: Provenance) -> Settings:
    return validated(Settings, provenance.settings, "the report's settings")


def _archive_model(workspace: Workspace, model: Model) -> str:
    text = model_json(model)
    content_hash = hashlib.sha256(text.encode()).hexdigest()
    path = archived_path(workspace, content_hash, _MODEL_FILE)
    if not path.is_file() or sha256(path) != content_hash:
        write_text(path, text)
    return content_hash


def _not_kept(workspace: Workspace, name: str) -> InputError:
    return InputError(
        f"the report was made from a version of {name} that this workspace does not hold",
        "Name the workspace that issued it with --workspace, or restore its data/store from a backup",
        workspace.root,
    )
