"""Tying a drawn line to a route's own km, by where the stations lie on it."""

import numpy as np
import shapely

from toras.core.vocabulary import FloatArray, IntArray
from toras.railway.course import Course
from toras.railway.geodesy import Plane, measure_km

# A station's coordinates may be those of its building, or of the middle of its town.
BESIDE_LINE_KM = 1.0
# Further than this past the end of a line, a station is not on it.
_PAST_END_KM = 0.1
# Of two spots, the one at the right distance from the last station is better, unless it is much further off.
_MISMATCH_WEIGHT = 0.2


def tied_course(line: FloatArray, stations: FloatArray, along_km: FloatArray) -> Course | None:
    """The course of ``line``, which is drawn either way, or None if fewer than two stations lie on it.

    ``line`` and ``stations`` have rows of latitude and longitude. Between two stations the line is stretched
    evenly to their km. Stations beyond its ends are reached by straight lines.
    """
    ways = [(drawn, *places_on_line(drawn, stations, along_km)) for drawn in (line, line[::-1])]
    line, on_line_km, _ = min(ways, key=lambda way: way[2])
    tied = ~np.isnan(on_line_km)
    if tied.sum() < 2:
        return None
    drawn_km = measure_km(*line.T)
    points_km = np.union1d(drawn_km, on_line_km[tied])
    points = np.column_stack([np.interp(points_km, drawn_km, each) for each in line.T])
    points_km += np.interp(points_km, on_line_km[tied], (along_km - on_line_km)[tied])
    before, after = ~tied & (along_km < points_km[0]), ~tied & (along_km > points_km[-1])
    latitude, longitude = np.concatenate([stations[before], points, stations[after]]).T
    return Course(
        np.concatenate([along_km[before], points_km, along_km[after]]),
        latitude,
        longitude,
        bridged_km=np.array([[-np.inf, points_km[0] - _PAST_END_KM], [points_km[-1] + _PAST_END_KM, np.inf]]),
    )


def places_on_line(
    line: FloatArray, stations: FloatArray, along_km: FloatArray | None = None
) -> tuple[FloatArray, float]:
    """Each station's km along a line that passes them in order, or NaN; and how badly they fit it.

    A ring, or a line that doubles back, passes a station more than once. So the spots are chosen together,
    as the rising sequence that lies nearest to the stations and agrees best with their own ``along_km``.
    """
    station, spot_km, aside_km = _spots(line, stations)
    skip = 2 * BESIDE_LINE_KM  # what it costs to leave a station out
    cost, before = aside_km + skip * station, np.full(len(station), -1)
    for spot in range(len(station)):
        earlier = np.flatnonzero((station < station[spot]) & (spot_km < spot_km[spot]))
        through = cost[earlier] + aside_km[spot] + skip * (station[spot] - station[earlier] - 1)
        if along_km is not None:
            mismatch_km = (
                spot_km[spot] - spot_km[earlier] - (along_km[station[spot]] - along_km[station[earlier]])
            )
            through += np.minimum(_MISMATCH_WEIGHT * np.abs(mismatch_km), BESIDE_LINE_KM)
        if through.min(initial=np.inf) < cost[spot]:
            cost[spot], before[spot] = through.min(), earlier[through.argmin()]
    on_line_km = np.full(len(stations), np.nan)
    total = cost + skip * (len(stations) - 1 - station)
    spot = int(total.argmin()) if len(total) else -1
    while spot >= 0:
        on_line_km[station[spot]], spot = spot_km[spot], before[spot]
    return on_line_km, float(total.min(initial=np.inf))


def _spots(line: FloatArray, stations: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """Each spot where the line comes closest to a station: which station, the km along, and the km aside."""
    plane = Plane.around(*stations.T)
    points_m, places = plane.metres(*line.T), shapely.points(plane.metres(*stations.T))
    pieces = np.asarray(shapely.linestrings(np.stack([points_m[:-1], points_m[1:]], axis=1)))
    pairs = shapely.STRtree(pieces).query(places, "dwithin", BESIDE_LINE_KM * 1000)
    station, piece = pairs[:, np.lexsort(pairs[::-1])]
    near = np.asarray(places)[station]
    aside_km = shapely.distance(pieces[piece], near) / 1000
    part = np.nan_to_num(shapely.line_locate_point(pieces[piece], near, normalized=True))
    drawn_km = measure_km(*line.T)
    spot_km = drawn_km[piece] + part * np.diff(drawn_km)[piece]
    closest = np.ones(len(piece), dtype=bool)
    follows = (np.diff(station) == 0) & (np.diff(piece) == 1)
    closest[1:] &= ~follows | (np.diff(aside_km) < 0)
    closest[:-1] &= ~follows | (np.diff(aside_km) >= 0)
    closest &= _past_end_km(points_m, shapely.get_coordinates(near), spot_km, drawn_km[-1]) <= _PAST_END_KM
    return station[closest], spot_km[closest], aside_km[closest]


def _past_end_km(
    line_m: FloatArray, places_m: FloatArray, spot_km: FloatArray, length_km: float
) -> FloatArray:
    """How far each place lies straight on from the end of the line, if its spot is that end."""
    past_km = np.zeros(len(spot_km))
    for at_end, (inner, end) in ((spot_km <= 0, line_m[1::-1]), (spot_km >= length_km - 1e-9, line_m[-2:])):
        past_km[at_end] = (places_m[at_end] - end) @ (end - inner) / np.hypot(*(end - inner)) / 1000
    return past_km
