"""Small railways on a map, and runs over them as a receiver would report them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tests.traces.helpers import MORNING, route
from toras.railway.course import Course
from toras.railway.geodesy import Plane

PLANE = Plane(24, 121)


def degrees(points_km):
    """Points are km east, and km north as the imaginary part."""
    return PLANE.degrees(np.column_stack([np.real(points_km), np.imag(points_km)]) * 1000)


def measured(corners):
    corners = np.array(corners, dtype=complex)
    return np.append(0, np.cumsum(np.abs(np.diff(corners)))), corners


def drawn(name, corners, stations, limits=(), start_km=0):
    """A route along ``corners``, with stations by their distance along it, and limits as feature rows."""
    along_km, corners = measured(corners)
    line = route(
        name, start_km, start_km + along_km[-1], {code: start_km + km for code, km in stations.items()}
    )
    course = Course(along_km, *degrees(corners), np.empty((0, 2)))
    latitude, longitude = course.coordinates(list(stations.values()))
    whole = {"kind": "speed_limit", "start_km": start_km, "end_km": start_km + along_km[-1]}
    features = pd.DataFrame([whole | limit for limit in limits]) if limits else None
    stations = line.stations.assign(latitude=latitude, longitude=longitude)
    return replace(line, stations=stations, geometry=course, features=features)


def both_ways(name, corners, first, last, **options):
    km = measured(corners)[0][-1]
    return [
        drawn(name, corners, {first: 0, last: km}, **options),
        drawn(name.upper(), corners[::-1], {last: 0, first: km}, **options),
    ]


def ride(corners, speed_kmh=72.0, every_s=1, noise_m=0.0, seconds=None, run_id="r", train="1", seed=0):
    """A run along ``corners``, at one speed or at one for each second. Row n is second n."""
    along_km, corners = measured(corners)
    if np.isscalar(speed_kmh):
        speed_kmh = np.full((seconds or round(along_km[-1] / speed_kmh * 3600)) + 1, float(speed_kmh))
    gone_km = np.append(0, np.cumsum(speed_kmh[1:] + speed_kmh[:-1])) / 7200
    noise_km = np.random.default_rng(seed).normal(0, noise_m / 1000, (len(gone_km), 2)) @ [1, 1j]
    latitude, longitude = degrees(np.interp(gone_km, along_km, corners) + noise_km)
    time = MORNING + pd.to_timedelta(np.arange(len(gone_km)), "s")
    table = {"run_id": run_id, "train": train, "time": time, "latitude": latitude, "longitude": longitude}
    return pd.DataFrame(table).assign(speed_kmh=speed_kmh)[::every_s]


def speeds(*knots):
    """A speed for each second, from pairs of a second and km/h."""
    seconds, kmh = np.array(knots, dtype=float).T
    return np.interp(np.arange(seconds[-1] + 1), seconds, kmh)


def moved(table, rows, by_km):
    table = table.copy()
    points_km = PLANE.metres(table.loc[rows, "latitude"], table.loc[rows, "longitude"]) @ [1, 1j] / 1000
    table.loc[rows, "latitude"], table.loc[rows, "longitude"] = degrees(points_km + by_km)
    return table
