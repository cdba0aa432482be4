"""Writing imported routes over those of an earlier import, without losing what people corrected in them.

The store keeps each route as it was last imported. What differs from that copy is a person's correction.
"""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from toras.app.railway.route_files import route_files
from toras.app.railway.routes import route_folders
from toras.io.files import write_text
from toras.railway.importing.routes import NewRoute
from toras.railway.readers.route import read_route
from toras.railway.route import Route
from toras.settings import Settings
from toras.store.archive import is_clutter
from toras.store.workspace import Workspace

Files = Mapping[str, str]
_FEATURES = "features.csv"
_SAME_KM = 0.02


@dataclass(frozen=True)
class Change:
    """``files`` go into the route's folder, or are removed if None. ``imported`` have no corrections."""

    route: str
    action: Literal["new", "changed", "unchanged", "kept"]
    km: float
    stations: int
    detail: str = ""
    files: Mapping[str, str | None] = field(default_factory=dict)
    imported: Files = field(default_factory=dict)


def existing_routes(workspace: Workspace, settings: Settings) -> list[Route]:
    """A folder with no blocks.csv is one that an import was stopped in, if the store has its copy."""
    folders = [
        folder
        for folder in route_folders(workspace)
        if any(folder.glob("blocks.*")) or not _copy_folder(workspace, folder.name).is_dir()
    ]
    return [read_route(folder, settings) for folder in folders]


def planned_changes(
    workspace: Workspace, routes: Sequence[NewRoute], existing: Sequence[Route]
) -> list[Change]:
    earlier = {route.name: route for route in existing if route.imported}
    changes = [_change(workspace, new, earlier.pop(new.route.name, None)) for new in routes]
    gone = "the sources no longer have it; remove its folder if no train runs there"
    return changes + [Change(name, "kept", *_size(route), gone) for name, route in earlier.items()]


def apply_change(workspace: Workspace, change: Change) -> None:
    """Blocks go last: until they are there, a new folder is not a route."""
    folder, copy = workspace.routes / change.route, _copy_folder(workspace, change.route)
    copy.mkdir(parents=True, exist_ok=True)
    for name, text in sorted(change.files.items(), reverse=True):
        if text is None:
            (folder / name).unlink(missing_ok=True)
        else:
            write_text(folder / name, text)
    for name in {*change.imported, *change.files}:
        write_text(copy / name, change.imported.get(name, ""), durable=False)


def _copy_folder(workspace: Workspace, name: str) -> Path:
    return workspace.store / "imported" / name


def _size(route: Route) -> tuple[float, int]:
    return float(route.edges_km[-1]), len(route.stations)


def _change(workspace: Workspace, new: NewRoute, current: Route | None) -> Change:
    name, imported = new.route.name, route_files(new.route, new.line)
    if current is None:
        return Change(name, "new", *_size(new.route), files=imported, imported=imported)
    now, before = _read(workspace.routes / name), _read(_copy_folder(workspace, name))
    corrected = {
        file for file in {*now, *before} if now.get(file) not in (before.get(file), imported.get(file))
    }
    differing = {file for file in {*imported, *before} if imported.get(file) != before.get(file)}
    yours = f"your corrections to {', '.join(sorted(corrected))}"
    if not differing:
        return Change(name, "unchanged", *_size(current), f"{yours} stay" if corrected else "")
    files = {file: imported.get(file) for file in differing - corrected}
    if _FEATURES in differing & corrected:
        files[_FEATURES] = _merged(*(each.get(_FEATURES, "") for each in (before, now, imported)))
    # A correction is made at some km, which would be another place if the stations moved.
    moved = _moves(before.get("stations.csv", ""), imported["stations.csv"])
    if files.get(_FEATURES, "") is None or (moved and corrected - {"route.toml"}):
        advice = "to take the new one, move this folder away, import again and repeat them"
        return Change(
            name,
            "kept",
            *_size(current),
            f"{yours} do not fit {_news(current, new.route, differing)}; {advice}",
        )
    detail = _news(current, new.route, differing) + (f"; {yours} stay" if corrected else "")
    return Change(name, "changed", *_size(new.route), detail, files, imported)


def _read(folder: Path) -> dict[str, str]:
    paths = (path for path in folder.glob("*") if path.is_file() and not is_clutter(path.name))
    texts = {path.name: path.read_bytes().decode(errors="surrogateescape") for path in paths}
    return {
        name: text
        for name, text in texts.items()
        if text and name.startswith(("blocks", "stations", "features", "geometry", "route."))
    }


def _table(text: str) -> pd.DataFrame | None:
    try:
        return pd.read_csv(io.StringIO(text.removeprefix("\ufeff")), dtype="str", keep_default_na=False)
    except ValueError:
        return None


def _moves(before: str, after: str) -> bool:
    old, new = _table(before), _table(after)
    if old is None or new is None or old["station"].tolist() != new["station"].tolist():
        return True
    return bool((old["km"].astype(float) - new["km"].astype(float)).abs().max() > _SAME_KM)


def _merged(before: str, now: str, imported: str) -> str | None:
    """A person's rows, less those that the sources have dropped, with those that they have gained."""
    old, own, new = map(_table, (before, now, imported))
    if old is None or own is None or new is None or not set(old.columns) <= set(own.columns):
        return None

    def keys(table: pd.DataFrame) -> pd.Series:
        """A spreadsheet saves 120.0 as 120."""
        cells = table.reindex(columns=old.columns.union(new.columns), fill_value="")
        numbers = cells.apply(pd.to_numeric, errors="coerce").astype(float)
        return pd.Series(
            list(map(tuple, np.where(numbers.isna(), cells, numbers.astype(str)))), dtype="object"
        )

    dropped, had = set(keys(old)) - set(keys(new)), {*keys(old), *keys(own)}
    kept, gained = own[~keys(own).isin(dropped)], new[~keys(new).isin(had)]
    return pd.concat([kept, gained]).to_csv(index=False, lineterminator="\n")


def _news(current: Route, new: Route, files: set[str]) -> str:
    had, has = (dict(route.stations[["station", "name"]].to_numpy()) for route in (current, new))
    parts = [
        *(f"new station {name}" for code, name in has.items() if code not in had),
        *(f"no station {name}" for code, name in had.items() if code not in has),
    ]
    if abs(new.edges_km[-1] - current.edges_km[-1]) > _SAME_KM:
        parts.append(f"{new.edges_km[-1]:.2f} km for {current.edges_km[-1]:.2f}")
    return ", ".join(parts or [f"new {' and '.join(sorted(files))}"])
