"""A railway in outline: from tables of stations and links, or from the calls of a timetable."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from toras.core.codes import as_known
from toras.core.errors import InputError, counted
from toras.core.schemas import Column, Schema
from toras.io.documents import is_json, load_json_values
from toras.io.reading import ParsedTable, Reading
from toras.io.source import Source, open_source
from toras.io.table import Cells, Layout, parse_table, table_from_cells
from toras.railway.importing.sources import Outline
from toras.railway.readers.route_checks import unique_stations
from toras.settings import Settings

_STATIONS = Schema(
    "stations",
    (
        Column("station", "text", "filled"),
        Column("name", "text"),
        Column("local_name", "text"),
        Column("latitude", "number"),
        Column("longitude", "number"),
        Column("weather_station", "text"),
    ),
)
# As GTFS and Taiwan's TDX name them.
_STATION_HEADERS = {
    "station": ("stop_id", "code"),
    "name": ("StationName.En", "stop_name"),
    "local_name": ("StationName.Zh_tw",),
    "latitude": ("StationPosition.PositionLat", "stop_lat", "y"),
    "longitude": ("StationPosition.PositionLon", "stop_lon", "x"),
}
_LINKS = Schema(
    "links",
    (Column("from", "text", "filled"), Column("to", "text", "filled"), Column("km", "number", minimum=0)),
)
_LINK_HEADERS = {
    "from": ("from_station", "from_stop_id", "start"),
    "to": ("to_station", "to_stop_id", "end"),
    "km": ("length_km", "distance_km"),
}
# How far apart two stations can be: a little more than the km between them, or than the fastest train runs.
_SLACK_KM, _SLACK_RATIO, _FASTEST_KMH = 2.0, 1.2, 400
_FURTHEST_KM = 1500
_SHOWN = 5


def table_outline(path: Path, calls: pd.DataFrame | None, settings: Settings) -> Outline:
    """From a table of stations, and the calls of a timetable if there is one."""
    stations, notes = _read_stations(path, settings)
    stations["name"] = stations["name"].fillna(stations.index.to_series())
    if calls is None:
        return Outline(stations, pd.DataFrame(), False, path, notes=notes)
    types = sorted(calls["train_type"].dropna().unique()) if "train_type" in calls else []
    if len(
        unknown := calls["station"][~as_known(calls["station"], stations.index).isin(stations.index)].unique()
    ):
        listed = ", ".join(unknown[:_SHOWN])
        notes += (f"{path}: it lacks {counted(len(unknown), 'station')} of the timetable, such as {listed}.",)
    return Outline(
        stations, pairs_of_calls(calls, stations), False, path, dict.fromkeys(types, ()), notes=notes
    )


def with_stations(outline: Outline, path: Path, settings: Settings) -> Outline:
    """The outline with what a table of some or all of its stations corrects or adds."""
    stations, notes = _read_stations(path, settings)
    stations = stations.set_axis(as_known(stations.index.to_series(), outline.stations.index))
    stations = stations.combine_first(outline.stations)
    stations["name"] = stations["name"].fillna(stations.index.to_series())
    return replace(outline, stations=stations, notes=(*outline.notes, *notes))


def with_links(outline: Outline, path: Path, settings: Settings) -> Outline:
    links = _read_links(path, outline.stations, settings)
    notes = (*outline.notes, *(f"{path}: {note}" for note in links.notes))
    return replace(outline, pairs=links.table, are_links=True, notes=notes)


def _read_stations(path: Path, settings: Settings) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """By code, with ``name, latitude, longitude`` and any other columns of stations.csv but ``km``."""
    parsed = _parse_stations(open_source(path, settings.reading), settings)
    parsed.keep(~parsed.table.duplicated())
    unique_stations(parsed)
    reading = parsed.finish()
    if reading.table.empty:
        raise InputError("it has no rows", "List each station as station, name, latitude, longitude", path)
    table = reading.table.reindex(
        columns=list(dict.fromkeys(["name", "latitude", "longitude", *reading.table]))
    )
    return table.astype({"name": "str"}).set_index("station"), tuple(
        f"{path}: {note}" for note in reading.notes
    )


def _read_links(path: Path, stations: pd.DataFrame, settings: Settings) -> Reading:
    """The ``pairs`` of an outline. A link serves both directions, whichever way it is written."""
    parsed = parse_table(open_source(path, settings.reading), _LINKS, settings, Layout(_LINK_HEADERS))
    table = parsed.table.reindex(columns=_LINKS.names)
    ends = pd.DataFrame({name: as_known(table[name], stations.index) for name in ("from", "to")})
    unknown = ends.where(~ends.isin(stations.index)).bfill(axis=1)["from"]
    parsed.refuse(
        unknown.notna(),
        lambda row: f"station {unknown[row]} is not in the table of stations",
        "Add it there, or correct its code",
    )
    parsed.refuse(
        ends["from"] == ends["to"], "this link ends where it starts", "Remove it, or correct one end"
    )
    if parsed.finish().table.empty:
        raise InputError("it has no rows", "List each two neighbouring stations as from, to, km", path)
    pairs = _unordered(ends["from"], ends["to"]).assign(km=table["km"])
    first_km = pairs.groupby(["start", "end"])["km"].transform("first")
    parsed.refuse(
        (pairs["km"] - first_km).abs() > 0.1 + 0.05 * first_km,
        lambda row: f"this link has {table['km'][row]:g} km here, and {first_km[row]:g} km in an earlier row",
        "Give one length. For a second line between the two, give a station on it",
    )
    pairs = pairs.assign(
        km=first_km,
        minutes=np.nan,
        direction=0,
        most_km=(first_km * _SLACK_RATIO + _SLACK_KM).fillna(_FURTHEST_KM),
    )
    return Reading(pairs.drop_duplicates(["start", "end"]), parsed.finish().notes)


def pairs_of_calls(calls: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """The ``pairs`` of an outline: each two of ``stations`` that some train calls at, one after the other."""
    calls = calls.assign(station=as_known(calls["station"], stations.index))
    calls = calls[calls["station"].isin(stations.index)]
    before = calls.groupby(list(calls.columns.intersection(["train", "date"])), dropna=False).shift()
    moves = before["station"].notna() & (before["station"] != calls["station"])
    hours = (calls["arrival"] - before["departure"]).dt.total_seconds() / 3600
    pairs = _unordered(before["station"][moves], calls["station"][moves])
    # A minute more, as times are rounded. Some feeds give a station that is only passed no time of its own.
    pairs["most_km"] = ((hours + 1 / 60) * _FASTEST_KMH + _SLACK_KM).where(hours > 0, _FURTHEST_KM)
    by_pair = pairs.assign(
        minutes=hours * 60, direction=np.where(pairs["end"] == calls["station"][moves], 1, -1)
    ).groupby(["start", "end"], as_index=False)
    return by_pair.agg({"most_km": "max", "minutes": "median", "direction": "mean"}).assign(km=np.nan)


def _unordered(one: pd.Series, other: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"start": one.where(one < other, other), "end": other.where(one < other, one)})


def _parse_stations(source: Source, settings: Settings) -> ParsedTable:
    layout = Layout(_STATION_HEADERS)
    if is_json(source) and (records := _records(load_json_values(source))):
        flat = pd.json_normalize(records).astype("object")
        cells = Cells.of(
            source.path,
            {str(name): column.where(column.notna(), None) for name, column in flat.items()},
            range(1, len(flat) + 1),
        )
        return table_from_cells(cells, _STATIONS, settings, layout)
    return parse_table(source, _STATIONS, settings, layout)


def _records(values: list[Any]) -> list[dict[str, Any]]:
    """The stations of a JSON file, whose fields may be nested, or of GeoJSON points."""
    members = (
        values[0].values() if len(values) == 1 and isinstance(values[0], dict) else [*values[:1], values]
    )
    rows = next((each for each in members if isinstance(each, list)), [])
    return [_point(row) if row.get("type") == "Feature" else row for row in rows if isinstance(row, dict)]


def _point(feature: Mapping[str, Any]) -> dict[str, Any]:
    place = (feature.get("geometry") or {}).get("coordinates") or ()
    return dict(zip(("longitude", "latitude"), place, strict=False)) | (feature.get("properties") or {})
