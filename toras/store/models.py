"""The workspace's model versions, and the log of how they were made and which one is active.

A version is written once. The log holds its hash, and is swapped in one step after the version is on disk,
so an interrupted retraining leaves at most a file that nothing names.
"""

import datetime as dt
import hashlib
import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Literal

from toras.errors import InputError, suggest
from toras.files import sha256, write_text
from toras.network.model import PUBLISHED, Model
from toras.network.modelfile import load_model, model_json
from toras.store.workspace import Workspace

FORMAT_VERSION = 1
_RESTORE = "Restore it from a backup"


@dataclass(frozen=True)
class Entry:
    """A line of the log. ``retrained`` notes what data there was, so that it is not tried again."""

    time: str
    action: Literal["added", "activated", "retrained"]
    version: str | None = None
    sha256: str | None = None
    passages: int | None = None
    incidents: str | None = None


def resolve_model(name: str | None, workspace: Workspace | None) -> Model:
    """A model file, a version in the workspace or ``published``. By default, the active model."""
    if name is None:
        name = active_version(workspace) if workspace else PUBLISHED.version
    if name == PUBLISHED.version:
        return PUBLISHED
    known = versions(workspace) if workspace else {}
    if workspace and name in known:
        return _load_version(workspace, known[name])
    if Path(name).exists():
        return load_model(name)
    choices = [PUBLISHED.version, *known]
    raise InputError(
        f"{name!r} is neither a model file nor a version{'' if workspace else ', as there is no workspace here'}",
        f"{suggest(name, choices)}Give the path of a model file, or one of: {', '.join(choices)}",
    )


def versions(workspace: Workspace) -> dict[str, Entry]:
    """The entry that added each version, oldest first."""
    return {
        entry.version: entry for entry in read_log(workspace) if entry.action == "added" and entry.version
    }


def active_version(workspace: Workspace) -> str:
    activated = [entry.version for entry in read_log(workspace) if entry.action == "activated"]
    return (activated[-1] if activated else None) or PUBLISHED.version


def read_log(workspace: Workspace) -> list[Entry]:
    path = _log_file(workspace)
    if not path.exists():
        return []
    try:
        log = json.loads(path.read_bytes())
        if log["format_version"] > FORMAT_VERSION:
            raise InputError("a newer TORAS wrote it", "Upgrade TORAS to use this workspace", path)
        return [Entry(**entry) for entry in log["entries"]]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"the log of models is damaged ({error})", _RESTORE, path) from error


def add_version(workspace: Workspace, model: Model) -> Model:
    """Keep ``model`` as the next version. The caller holds the writer's lock, as for every change here."""
    number = len(versions(workspace)) + 1
    while _version_file(workspace, f"v{number}").exists():
        number += 1
    model = replace(model, version=f"v{number}")
    text = model_json(model)
    write_text(_version_file(workspace, model.version), text)
    _append(workspace, Entry(_now(), "added", model.version, hashlib.sha256(text.encode()).hexdigest()))
    return model


def activate(workspace: Workspace, version: str) -> Model:
    choices = [PUBLISHED.version, *versions(workspace)]
    if version not in choices:
        remedy = f"{suggest(version, choices)}Choose one of: {', '.join(choices)}"
        raise InputError(f"there is no version {version!r}", remedy, workspace.root)
    model = resolve_model(version, workspace)
    if version != active_version(workspace):
        _append(workspace, Entry(_now(), "activated", version))
    return model


def note_retraining(workspace: Workspace, passages: int, incidents: str) -> None:
    _append(workspace, Entry(_now(), "retrained", passages=passages, incidents=incidents))


def _load_version(workspace: Workspace, entry: Entry) -> Model:
    path = _version_file(workspace, str(entry.version))
    if not path.is_file() or sha256(path) != entry.sha256:
        remedy = f"{_RESTORE}, or choose another version with `toras model activate`"
        raise InputError(f"version {entry.version} was changed or removed after it was made", remedy, path)
    return load_model(path)


def _append(workspace: Workspace, entry: Entry) -> None:
    entries = [
        {key: value for key, value in asdict(line).items() if value is not None}
        for line in (*read_log(workspace), entry)
    ]
    log = {"format_version": FORMAT_VERSION, "entries": entries}
    write_text(_log_file(workspace), json.dumps(log, indent=1) + "\n")


def _log_file(workspace: Workspace) -> Path:
    return workspace.store / "models" / "log.json"


def _version_file(workspace: Workspace, version: str) -> Path:
    return workspace.store / "models" / f"{version}.json"


def _now() -> str:
    return dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
