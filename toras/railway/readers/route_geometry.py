"""A route's drawn line, checked against its stations."""

import numpy as np

from toras.core.errors import InputError, counted
from toras.core.vocabulary import FloatArray
from toras.io.source import Source
from toras.railway.course import Course
from toras.railway.geodesy import distance_km, measure_km
from toras.railway.readers.geojson import read_line
from toras.railway.readers.tying import BESIDE_LINE_KM, tied_course
from toras.railway.route import Route

# Beyond both of these, the drawn line and the stations' km do not describe the same track.
_MISMATCH_SHARE, _MISMATCH_KM = 0.2, 1.0


def read_geometry(source: Source, route: Route) -> tuple[Course, list[str]]:
    """The course, and notes on where it disagrees with the stations."""
    line = read_line(source)
    stations = route.stations.dropna(subset=["latitude", "longitude"])
    if len(stations) < 2:
        cause = "it cannot be tied to the route's km, as fewer than two stations have coordinates"
        raise InputError(cause, "Give latitude and longitude in stations.csv", source.path)
    places, along_km = stations[["latitude", "longitude"]].to_numpy(), route.along_km(stations["km"])
    if (course := tied_course(line, places, along_km)) is None:
        raise InputError(*elsewhere(line, places), source.path)
    return course, _doubts(course, stations["name"].tolist(), places, along_km)


def elsewhere(track: FloatArray, stations: FloatArray) -> tuple[str, str]:
    """The cause and the remedy, where track does not pass the stations. Both are latitudes and longitudes."""
    middle = np.median(stations, axis=0)
    away_km = distance_km(*track.T, *middle).min()
    if distance_km(*track.T, *middle[::-1]).min() < away_km / 10:
        cause = "latitude and longitude are swapped, either here or in the stations"
        return cause, "Correct the one that is wrong. GeoJSON gives the longitude first"
    north, east = np.median(track, axis=0)
    cause = (
        f"its track does not pass the stations: it lies around latitude {north:.2f}, longitude {east:.2f}, "
        f"{away_km:,.0f} km from the stations around {middle[0]:.2f}, {middle[1]:.2f}"
    )
    return cause, "Give the file for this railway, or correct the stations' coordinates"


def _doubts(course: Course, names: list[str], places: FloatArray, along_km: FloatArray) -> list[str]:
    notes = []
    aside_km = distance_km(*course.coordinates(along_km), *places.T)
    if len(far := np.flatnonzero(aside_km > BESIDE_LINE_KM)):
        notes.append(
            f"{counted(len(far), 'station')} could not be placed on this line. {names[far[0]]} lies "
            f"{aside_km[far[0]]:,.1f} km from where its km puts it: check its km and its coordinates."
        )
    drawn_km = np.diff(np.interp(along_km, course.along_km, measure_km(course.latitude, course.longitude)))
    given_km = np.diff(along_km)
    mismatch = np.abs(drawn_km - given_km) > np.maximum(_MISMATCH_SHARE * given_km, _MISMATCH_KM)
    mismatch &= ~course.is_bridged(along_km[:-1]) & ~course.is_bridged(along_km[1:])
    if len(odd := np.flatnonzero(mismatch)):
        notes.append(
            f"From {names[odd[0]]} to {names[odd[0] + 1]} the line is {drawn_km[odd[0]]:.1f} km long, "
            f"but their km are {given_km[odd[0]]:.1f} apart. Positions there may be misplaced."
        )
    return notes
