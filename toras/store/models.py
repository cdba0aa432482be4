"""The workspace's model versions, and the log of how they were made and which one is active.

A version is written once. The log holds its hash, and is swapped in one step after the version is on disk,
so an interrupted retraining leaves at most a file that nothing names.
"""

from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path
from typing import Literal

from toras.core.errors import InputError, suggest
from toras.io.files import sha256
from toras.model.file import load_model, save_model
from toras.model.network import PUBLISHED, Model
from toras.store.manifest import damaged, read_record, timestamp, write_record
from toras.store.workspace import Workspace


@dataclass(frozen=True)
class Entry:
    """A line of the log. ``retrained`` notes how many passages there were to learn from."""

    time: str
    action: Literal["added", "activated", "retrained"]
    version: str | None = None
    sha256: str | None = None
    passages: int | None = None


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
        f"{name!r} is neither a model file nor a version{'' if workspace else ' (this is no workspace)'}",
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
    try:
        return [Entry(**entry) for entry in read_record(path)["entries"]] if path.exists() else []
    except (KeyError, TypeError) as error:
        raise damaged(path) from error


def add_version(workspace: Workspace, model: Model, *, active: bool = False) -> Model:
    """Keep ``model`` as the next version. The caller holds a transaction, as for every change here."""
    taken = versions(workspace)
    names = (f"v{number}" for number in count(len(taken) + 1))
    version = next(
        name for name in names if name not in taken and not _version_file(workspace, name).exists()
    )
    model, path = replace(model, version=version), _version_file(workspace, version)
    save_model(model, path)
    activation = [Entry(timestamp(), "activated", version)] if active else []
    _append(workspace, Entry(timestamp(), "added", version, sha256(path)), *activation)
    return model


def activate(workspace: Workspace, version: str) -> Model:
    choices = [PUBLISHED.version, *versions(workspace)]
    if version not in choices:
        remedy = f"{suggest(version, choices)}Choose one of: {', '.join(choices)}"
        raise InputError(f"there is no version {version!r}", remedy, workspace.root)
    model = resolve_model(version, workspace)
    if version != active_version(workspace):
        _append(workspace, Entry(timestamp(), "activated", version))
    return model


def note_retraining(workspace: Workspace, passages: int) -> None:
    _append(workspace, Entry(timestamp(), "retrained", passages=passages))


def _load_version(workspace: Workspace, entry: Entry) -> Model:
    path = _version_file(workspace, str(entry.version))
    if not path.is_file() or sha256(path) != entry.sha256:
        remedy = "Restore it from a backup, or choose another version with `toras model activate`"
        raise InputError(f"version {entry.version} was changed or removed after it was made", remedy, path)
    return load_model(path)


def _append(workspace: Workspace, *entries: Entry) -> None:
    lines = (asdict(entry).items() for entry in (*read_log(workspace), *entries))
    known = [{key: value for key, value in line if value is not None} for line in lines]
    write_record(_log_file(workspace), {"entries": known})


def _log_file(workspace: Workspace) -> Path:
    return workspace.store / "models" / "log.json"


def _version_file(workspace: Workspace, version: str) -> Path:
    return workspace.store / "models" / f"{version}.json"
