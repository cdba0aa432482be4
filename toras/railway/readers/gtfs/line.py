"""One line of a feed as a survey: its stations, measured along the shape of a trip."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely

from toras.core.errors import InputError, suggest
from toras.core.vocabulary import FloatArray
from toras.io.source import Source
from toras.railway.geodesy import Plane, measure_km
from toras.railway.importing.places import with_checked_places
from toras.railway.readers.gtfs.feed import Feed
from toras.railway.readers.gtfs.outline import feed_outline
from toras.railway.readers.survey import PLATFORM_KM, Feature, Station, Survey
from toras.railway.readers.tying import places_on_line
from toras.settings import Settings

# How far from a shape, and from straight lines between stops, a station may lie and still be on the line.
_BESIDE_SHAPE_KM, _BESIDE_CHORD_KM = 0.4, 1.5

Pattern = tuple[str, ...]


def survey_gtfs(source: Source, settings: Settings, train: str | None = None) -> Survey:
    """The line of ``train``, or of the longest trip, with the stations that other trains call at on it."""
    feed = Feed(source, settings)
    calls = feed.calls().finish(set_aside=True).table
    outline = with_checked_places(feed_outline(feed))
    places = outline.stations[["latitude", "longitude"]].dropna()
    calls = calls[calls["station"].isin(places.index)].drop_duplicates(["train", "station"])
    patterns = calls.groupby("train", sort=False)["station"].agg(tuple)
    trip = _chosen_trip(feed, patterns[patterns.map(len) > 1], places, train)
    km, basis, shape = _measured(feed, trip, patterns, places)
    names = outline.stations["name"]
    stations = [Station(code, names[code], at, *places.loc[code]) for code, at in km.items()]
    platforms = [Feature("platform", at - PLATFORM_KM / 2, at + PLATFORM_KM / 2) for at in km.values()]
    notes = [
        *outline.notes,
        f"The line is that of train {feed.trips['trip_short_name'].fillna({trip: trip})[trip]}, from "
        f"{stations[0].name} to {stations[-1].name}. Choose another, or the other direction, with --train.",
        f"Its km are measured {basis}, and are not the railway's own.",
        f"Each station is taken to have a platform of {PLATFORM_KM * 1000:.0f} m.",
    ]
    if len(places) < len(names):
        notes.append("Stations with no coordinates are left out. `toras railway import` can place them.")
    if feed.timezone:
        notes.append(f"The feed's time zone is {feed.timezone}.")
    return Survey(stations, platforms, frozenset({"platform"}), notes=notes, line=shape)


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
    return str(different.map(lambda stops: measure_km(*places.loc[list(stops)].to_numpy().T)[-1]).idxmax())


def _measured(
    feed: Feed, trip: str, patterns: pd.Series, places: pd.DataFrame
) -> tuple[dict[str, float], str, FloatArray | None]:
    """Each station's km from the first, in running order, how it was found, and the shape if it served."""
    own: Pattern = patterns[trip]
    points = places.loc[list(own)].to_numpy()
    path, basis = _shape(feed, trip), "along the feed's shape"
    along_km = places_on_line(path, points)[0] if len(path) > 1 else np.array([np.nan])
    beside_km = _BESIDE_SHAPE_KM
    if np.isnan(along_km).any():
        path, along_km, beside_km = points, measure_km(*points.T), _BESIDE_CHORD_KM
        basis = "in straight lines between stops, so they run short"
    found = dict(zip(own, along_km, strict=True))
    plane = Plane.around(*points.T)
    line = shapely.LineString(plane.metres(*path.T))
    flat_m = np.append(0, np.hypot(*np.diff(line.coords, axis=0).T).cumsum())
    for code in _called_on_the_way(own, patterns.drop_duplicates().tolist()):
        place = shapely.Point(plane.metres(*places.loc[code].to_numpy())[0])
        km = np.interp(line.project(place), flat_m, measure_km(*path.T))
        if line.distance(place) <= beside_km * 1000 and along_km[0] < km < along_km[-1]:
            found[code] = km
    km_by_code = {code: round(found[code] - along_km[0], 3) for code in sorted(found, key=found.__getitem__)}
    return km_by_code, basis, None if path is points else path


def _shape(feed: Feed, trip: str) -> FloatArray:
    if not feed.has("shapes"):
        return np.empty((0, 2))
    shapes = feed.table("shapes")
    shape = shapes[shapes["shape_id"] == feed.trips["shape_id"][trip]].sort_values("shape_pt_sequence")
    points = shape[["shape_pt_lat", "shape_pt_lon"]]
    return np.asarray(points[points.diff().ne(0).any(axis=1) & points.ne(0).any(axis=1)])


def _called_on_the_way(own: Pattern, patterns: Sequence[Pattern]) -> list[str]:
    """The other stations of the trips that share two or more stations with ``own``, in its direction."""
    order = {code: position for position, code in enumerate(own)}
    others: set[str] = set()
    for pattern in patterns:
        shared = [order[code] for code in pattern if code in order]
        if len(shared) > 1 and all(first < second for first, second in pairwise(shared)):
            others.update(pattern)
    return sorted(others - set(own))
