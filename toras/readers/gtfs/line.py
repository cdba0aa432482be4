"""One line of a feed as a survey: its stations, measured along the shape of a trip."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from toras.errors import InputError, suggest
from toras.readers.gtfs.feed import Feed
from toras.readers.source import Source
from toras.readers.survey import Feature, Station, Survey
from toras.settings import Settings
from toras.vocabulary import FloatArray

_KM_PER_DEGREE = 111.195
_PLATFORM_KM = 0.2
# How far from a shape, and from straight lines between stops, a station may lie and still be on the line.
_BESIDE_SHAPE_KM, _BESIDE_CHORD_KM = 0.4, 1.5

Pattern = tuple[str, ...]


def survey_gtfs(source: Source, settings: Settings, train: str | None = None) -> Survey:
    """The line of ``train``, or of the longest trip, with the stations that other trains call at on it."""
    feed = Feed(source, settings)
    calls = feed.calls().finish(set_aside=True).table
    places = feed.stops[["stop_lat", "stop_lon"]].dropna()
    calls = calls[calls["station"].isin(places.index)].drop_duplicates(["train", "station"])
    patterns = calls.groupby("train", sort=False)["station"].agg(tuple)
    trip = _chosen_trip(feed, patterns[patterns.map(len) > 1], places, train)
    km, basis = _measured(feed, trip, patterns, places)
    names = feed.stops["stop_name"].fillna(feed.stops["station"])
    stations = [Station(code, names[code], at, *places.loc[code]) for code, at in km.items()]
    platforms = [Feature("platform", at - _PLATFORM_KM / 2, at + _PLATFORM_KM / 2) for at in km.values()]
    notes = [
        f"The line is that of train {feed.trips['trip_short_name'].fillna({trip: trip})[trip]}, from "
        f"{stations[0].name} to {stations[-1].name}. Choose another, or the other direction, with --train.",
        f"Its km are measured {basis}, and are not the railway's own.",
        f"Each station is taken to have a platform of {_PLATFORM_KM * 1000:.0f} m.",
    ]
    if feed.timezone:
        notes.append(f"The feed's time zone is {feed.timezone}.")
    return Survey(stations, platforms, frozenset({"platform"}), notes=notes)


def _chosen_trip(feed: Feed, patterns: pd.Series, places: pd.DataFrame, train: str | None) -> str:
    if patterns.empty:
        cause = "no rail trip has two stops with coordinates"
        raise InputError(cause, "Add stop_lat and stop_lon to stops.txt", feed.source.path)
    if train is not None:
        numbers = feed.trips["trip_short_name"].reindex(patterns.index)
        patterns = patterns[(numbers == train) | (patterns.index == train)]
        if patterns.empty:
            remedy = f"{suggest(train, numbers.dropna())}Give a trip_short_name or a trip_id from trips.txt"
            raise InputError(f"it has no train {train}", remedy, feed.source.path)
    different = patterns.drop_duplicates()
    return str(different.map(lambda stops: _lengths_km(places.loc[list(stops)].to_numpy()).sum()).idxmax())


def _measured(
    feed: Feed, trip: str, patterns: pd.Series, places: pd.DataFrame
) -> tuple[dict[str, float], str]:
    """Each station's km from the first, in running order, and how it was found."""
    own: Pattern = patterns[trip]
    points = places.loc[list(own)].to_numpy()
    path, beside_km, basis = _shape(feed, trip), _BESIDE_SHAPE_KM, "along the feed's shape"
    if (along_km := _in_order(path, points)) is None:
        path, beside_km, basis = (
            points,
            _BESIDE_CHORD_KM,
            "in straight lines between stops, so they run short",
        )
        along_km = [0, *np.cumsum(_lengths_km(points))]
    found = dict(zip(own, along_km, strict=True))
    for code in _called_on_the_way(own, patterns.drop_duplicates().tolist()):
        along, aside = _project(path, places.loc[code].to_numpy(dtype=np.float64))
        if aside.min() <= beside_km and along_km[0] < along[aside.argmin()] < along_km[-1]:
            found[code] = along[aside.argmin()]
    return {code: round(found[code] - along_km[0], 3) for code in sorted(found, key=found.__getitem__)}, basis


def _shape(feed: Feed, trip: str) -> FloatArray:
    if not feed.has("shapes"):
        return np.empty((0, 2))
    shapes = feed.table("shapes")
    shape = shapes[shapes["shape_id"] == feed.trips["shape_id"][trip]].sort_values("shape_pt_sequence")
    return np.asarray(shape[["shape_pt_lat", "shape_pt_lon"]])


def _in_order(path: FloatArray, points: FloatArray) -> list[float] | None:
    """Each point's km along a path, or None if the path does not lead past them one after the other."""
    along_km = [-1.0]
    for point in points:
        along, aside = _project(path, point)
        aside = np.where(along > along_km[-1], aside, np.inf)
        if aside.min(initial=np.inf) > _BESIDE_CHORD_KM:
            return None
        along_km.append(along[aside.argmin()])
    return along_km[1:]


def _called_on_the_way(own: Pattern, patterns: Sequence[Pattern]) -> list[str]:
    """The other stations of the trips that share two or more stations with ``own``, in its direction."""
    order = {code: position for position, code in enumerate(own)}
    others: set[str] = set()
    for pattern in patterns:
        shared = [order[code] for code in pattern if code in order]
        if len(shared) > 1 and all(first < second for first, second in pairwise(shared)):
            others.update(pattern)
    return sorted(others - set(own))


def _steps_km(start: FloatArray, end: FloatArray) -> FloatArray:
    """North and east from each latitude and longitude to the next, on a locally flat earth."""
    north, east = (end - start).T
    east = ((east + 180) % 360 - 180) * np.cos(np.radians((start + end)[:, 0] / 2))
    return np.column_stack([north * _KM_PER_DEGREE, east * _KM_PER_DEGREE])


def _lengths_km(path: FloatArray) -> FloatArray:
    return np.asarray(np.hypot(*_steps_km(path[:-1], path[1:]).T))


def _project(path: FloatArray, point: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For each piece of a path: the km along the path of its spot nearest ``point``, and how far it is."""
    piece, to_point = _steps_km(path[:-1], path[1:]), _steps_km(path[:-1], point[None, :])
    length_km = _lengths_km(path)
    part = ((piece * to_point).sum(axis=1) / np.maximum(length_km**2, 1e-12)).clip(0, 1)
    return np.cumsum(length_km) - (1 - part) * length_km, np.hypot(*(to_point - piece * part[:, None]).T)
