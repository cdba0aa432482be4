"""A route folder: blocks, stations, features, its course and route.toml."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from pydantic import field_validator

from toras.core.errors import InputError
from toras.core.factors import TRACK_SHARES
from toras.core.schemas import BLOCKS, FEATURES, STATIONS, Schema
from toras.core.vocabulary import Language
from toras.io.reading import ParsedTable
from toras.io.source import open_source
from toras.io.table import parse_table
from toras.railway.readers.route_checks import (
    BLOCK_CHECKS,
    FEATURE_CHECKS,
    STATION_CHECKS,
    cautions,
    features_have_values,
    misplaced_tables,
)
from toras.railway.route import Route
from toras.settings import Settings
from toras.settings.base import Section, read_toml, validated

GEOMETRY_FILE = "geometry.geojson"
_SUFFIXES = (".csv", ".xlsx", ".tsv", ".txt", ".parquet", ".jsonl", ".json", ".csv.gz", ".csv.zip", ".zip")


class RouteFile(Section):
    """What ``route.toml`` holds."""

    not_surveyed: tuple[str, ...] = ()
    note: str | dict[Language, str] = ""
    credits: tuple[str, ...] = ()
    imported: bool = False

    @field_validator("not_surveyed")
    @classmethod
    def _track_shares(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not set(names) <= set(TRACK_SHARES):
            raise ValueError(f"Name only {', '.join(TRACK_SHARES)}")
        return names


@dataclass
class Inspection:
    """All that is wrong with a folder. ``route`` has the rows that could be read, if there are enough."""

    route: Route | None = None
    problems: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_route(folder: str | Path, settings: Settings) -> Route:
    """The route in a folder, named after it. The first problem raises."""
    inspection = inspect_route(Path(folder), settings)
    if inspection.route is None or inspection.problems:
        raise inspection.problems[0]
    route = inspection.route
    return replace(route, cautions=tuple(f"{route.name}: {note}" for note in inspection.notes))


def inspect_route(folder: Path, settings: Settings) -> Inspection:
    if not folder.is_dir():
        raise InputError("there is no such folder", "Name the folder that holds blocks.csv", folder)
    found = Inspection()
    about = _route_file(folder, found)
    # An import leaves out a radius that it cannot measure, which needs no remark on every report.
    feature_checks = [
        each for each in FEATURE_CHECKS if not (about.imported and each is features_have_values)
    ]
    blocks, stations, features = (
        _parse(folder, each, settings, found) for each in (BLOCKS, STATIONS, FEATURES)
    )
    for parsed, checks in ((blocks, BLOCK_CHECKS), (stations, STATION_CHECKS), (features, feature_checks)):
        if parsed is not None:
            for check in checks:
                check(parsed)
            found.problems.extend(parsed.errors())
            found.notes.extend(f"{parsed.path.name}: {note}" for note in parsed.notes)
    if blocks and stations and (route := _route(folder, about, blocks, stations, features)):
        found.route = route = _with_geometry(route, folder / GEOMETRY_FILE, settings, found)
        found.problems.extend(misplaced_tables(route, stations, features))
        found.notes.extend(cautions(route, settings.timezone))
    return found


def _parse(folder: Path, schema: Schema, settings: Settings, found: Inspection) -> ParsedTable | None:
    path = next(_table_files(folder, schema.name), None)
    if path is None:
        if schema is not FEATURES:
            remedy = "Add it, or make the folder with `toras route import`"
            found.problems.append(InputError(f"it has no {schema.name}.csv", remedy, folder))
        return None
    try:
        parsed = parse_table(open_source(path, settings.reading), schema, settings)
        if parsed.table.empty and schema is not FEATURES:
            raise InputError("it has no rows", f"List the route's {schema.name}", path)
    except InputError as problem:
        found.problems.append(problem)
        return None
    return parsed


def _table_files(folder: Path, stem: str) -> Iterator[Path]:
    files = {path.name.lower(): path for path in folder.iterdir()}
    return (files[stem + suffix] for suffix in _SUFFIXES if stem + suffix in files)


def _route_file(folder: Path, found: Inspection) -> RouteFile:
    path = folder / "route.toml"
    try:
        return validated(RouteFile, read_toml(path) if path.exists() else {}, path)
    except InputError as problem:
        found.problems.append(problem)
        return RouteFile()


def _route(
    folder: Path, about: RouteFile, blocks: ParsedTable, stations: ParsedTable, features: ParsedTable | None
) -> Route | None:
    placed = blocks.table.dropna(subset=["start_km", "end_km"])
    if placed.empty or stations.table["km"].isna().all():
        return None
    direction = np.sign(placed["end_km"].iloc[-1] - placed["start_km"].iloc[0])
    note: dict[Language, str] = {"en": about.note} if isinstance(about.note, str) else about.note
    return Route(
        folder.resolve().name if folder.name in ("", "..") else folder.name,
        placed,
        stations.table.dropna(subset="km").sort_values("km", key=lambda km: km * direction, kind="stable"),
        features.table[~features.faulty()] if features else None,
        frozenset(about.not_surveyed),
        {language: text for language, text in note.items() if text},
        folder,
        credits=about.credits,
        imported=about.imported,
    )


def _with_geometry(route: Route, path: Path, settings: Settings, found: Inspection) -> Route:
    if not path.exists():
        return route
    # Most commands on a route with no geometry never need the libraries for it.
    from toras.railway.readers.route_geometry import read_geometry

    try:
        geometry, notes = read_geometry(open_source(path, settings.reading), route)
    except InputError as problem:
        found.problems.append(problem)
        return route
    found.notes.extend(f"{path.name}: {note}" for note in notes)
    return replace(route, geometry=geometry)
