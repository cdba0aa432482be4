"""What lies along a path over the track, as rows of features.csv in km from the path's start."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from toras.core.vocabulary import FloatArray
from toras.railway.importing.curves import find_curves, runs_of
from toras.railway.importing.following import Path
from toras.railway.importing.graph import BRIDGE

Row = dict[str, object]

# Tracks are counted at this spacing and this far to each side. A count must hold for five in a row.
_COUNT_EVERY_KM, _BESIDE_M, _COUNTS_AGREEING = 0.1, 15, 5
_PLATFORM_WITHIN_M, _SHORTEST_PLATFORM_KM, _STATION_WITHIN_KM = 8, 0.03, 0.3


def path_features(path: Path) -> list[Row]:
    about, recorded = path.graph.track.about, path.graph.track.recorded
    # A bridge too short to be a hole is like the track before it.
    drawn = (
        pd.Series(np.arange(len(path.line))).mask(path.line == BRIDGE).ffill().bfill().fillna(0).to_numpy(int)
    )

    def of_steps(column: str) -> FloatArray:
        return np.where(path.in_hole, np.nan, about[column].to_numpy(dtype=np.float64)[path.line[drawn]])

    speed_kmh = np.where(path.steps[1][drawn] > 0, of_steps("forward_kmh"), of_steps("backward_kmh"))
    return [
        *(_row("not_surveyed", *path.km[run]) for run in runs_of(path.in_hole)),
        *(_row("tunnel", *path.km[run]) for run in runs_of(of_steps("is_tunnel") == 1)),
        *_steady("speed_limit", "speed_kmh", path.km, speed_kmh),
        *(_curves(path) if "curve" in recorded else ()),
        *(_tracks(path, of_steps("tracks")) if "tracks" in recorded else ()),
        *_marks(path),
        *_platforms(path),
    ]


def _row(kind: str, start_km: float, end_km: float = np.nan, **values: object) -> Row:
    return {"kind": kind, "start_km": start_km, "end_km": end_km, **values}


def _steady(kind: str, column: str, edges_km: FloatArray, values: FloatArray) -> Iterator[Row]:
    """A row for each stretch over which the value stays the same, and is known."""
    for value in np.unique(values[~np.isnan(values)]):
        yield from (_row(kind, *edges_km[run], **{column: value}) for run in runs_of(values == value))


def _curves(path: Path) -> Iterator[Row]:
    for first, last in runs_of(~path.in_hole):
        points_m = path.points_m[first : last + 1]
        # The plane's metres are not quite the earth's.
        flat_km = np.append(0, np.hypot(*np.diff(points_m, axis=0).T).cumsum()) / 1000
        for curve in find_curves(points_m):
            ends_km = np.interp([curve.start_km, curve.end_km], flat_km, path.km[first : last + 1])
            yield _row("curve", *ends_km, radius_m=curve.radius_m)


def _tracks(path: Path, tagged: FloatArray) -> Iterator[Row]:
    """The running lines side by side, or the number that the map gives if that is more."""
    edges_km = np.linspace(0, path.km[-1], int(path.km[-1] / _COUNT_EVERY_KM) + 2)
    middle_km = (edges_km[:-1] + edges_km[1:]) / 2
    step = np.searchsorted(path.km, middle_km) - 1
    here = np.column_stack([np.interp(middle_km, path.km, each) for each in path.points_m.T])
    east, north = np.diff(path.points_m, axis=0)[step].T
    across = np.column_stack([-north, east]) / np.hypot(east, north)[:, None] * _BESIDE_M
    cuts = np.asarray(shapely.linestrings(np.stack([here - across, here + across], axis=1)))
    counts = pd.Series(np.maximum(path.graph.tracks_across(cuts), tagged[step]))
    usual = counts.rolling(2 * _COUNTS_AGREEING - 1, 1, center=True).quantile(0.5, interpolation="higher")
    return _steady("tracks", "tracks", edges_km, usual.where(counts.notna()).to_numpy())


def _marks(path: Path) -> Iterator[Row]:
    """A signal counts if it stands on this very track and faces this way."""
    edge, direction = path.steps
    steps = pd.DataFrame(
        {"edge": edge, "direction": direction, "km": path.km[:-1], "length": np.diff(path.km)}
    )
    marks = steps.merge(path.graph.marks)
    marks = marks[marks["facing"] != -marks["direction"]]
    part = marks["part"].where(marks["direction"] > 0, 1 - marks["part"])
    marks = marks.assign(km=(marks["km"] + part * marks["length"]).round(3)).drop_duplicates(["kind", "km"])
    return (_row(kind, km, name=name) for kind, km, name in marks[["kind", "km", "name"]].to_numpy())


def _platforms(path: Path) -> Iterator[Row]:
    """At each station, the whole length over which a platform lies beside this track."""
    graph = path.graph
    for station_km in path.km[path.at] if graph.track.platforms else ():
        first, last = np.searchsorted(path.km, [station_km - 1, station_km + 1])
        near = slice(max(first - 1, 0), last + 1)
        line = shapely.LineString(path.points_m[near])
        extents_km = [
            path.km[near][0] + np.array([along_m.min(), along_m.max()]) / 1000
            for platform in graph.platforms_beside(line, _PLATFORM_WITHIN_M)
            for along_m in [
                shapely.line_locate_point(line, shapely.points(shapely.get_coordinates(platform)))
            ]
        ]
        own = [
            each
            for each in extents_km
            if each[0] - _STATION_WITHIN_KM < station_km < each[1] + _STATION_WITHIN_KM
        ]
        if own and np.ptp(own) > _SHORTEST_PLATFORM_KM:
            yield _row("platform", np.min(own), np.max(own))
