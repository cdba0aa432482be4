"""A workspace's routes, read from archived versions so that an edit cannot change what was made before it."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from toras.core.errors import InputError
from toras.railway.readers.route import read_route
from toras.railway.route import Route
from toras.settings import Settings
from toras.store.archive import archive_route, is_clutter, route_folder
from toras.store.workspace import Workspace


def route_folders(workspace: Workspace) -> list[Path]:
    return sorted(path for path in workspace.routes.glob("*") if path.is_dir() and not is_clutter(path.name))


def archive_routes(workspace: Workspace) -> dict[str, str]:
    """Keep every route as it is now, and return each one's version by its name."""
    return {folder.name: archive_route(workspace, folder) for folder in route_folders(workspace)}


def load_routes(workspace: Workspace, versions: Mapping[str, str], settings: Settings) -> list[Route]:
    read_by = settings.model_dump_json(include={"reading", "timezone"})
    return list(_loaded(workspace, tuple(sorted(versions.items())), read_by))


@lru_cache(maxsize=2)  # each stage of a night asks, and an archived route never changes
def _loaded(workspace: Workspace, versions: tuple[tuple[str, str], ...], settings_json: str) -> list[Route]:
    settings = Settings.model_validate_json(settings_json)
    return [_load_route(workspace, name, version, settings) for name, version in versions]


def _load_route(workspace: Workspace, name: str, version: str, settings: Settings) -> Route:
    archived = route_folder(workspace, name, version)
    try:
        return read_route(archived, settings)
    except InputError as error:
        # The user corrects their own folder, not the archive's copy of it.
        source = str(error.source).replace(str(archived), str(workspace.routes / name))
        raise InputError(error.cause, error.remedy, source, error.place) from error
