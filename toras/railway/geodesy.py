"""Distances on the earth, and a flat plane in metres for geometry."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from toras.core.vocabulary import FloatArray

_EARTH = pyproj.Geod(ellps="WGS84")


@dataclass(frozen=True)
class Plane:
    """A stereographic projection. It keeps shapes, and lengths to 0.2% within 500 km of its centre."""

    latitude: int
    longitude: int

    @classmethod
    def around(cls, latitude: ArrayLike, longitude: ArrayLike) -> "Plane":
        """The plane for these places. A few that are far off, or NaN, do not move it."""
        north, east = (np.nanmedian(np.asarray(each, dtype=np.float64)) for each in (latitude, longitude))
        return cls(round(north), round(east))

    def metres(self, latitude: ArrayLike, longitude: ArrayLike) -> FloatArray:
        """One row of east and north for each place."""
        return np.column_stack(_projection(self).transform(_floats(longitude), _floats(latitude)))

    def degrees(self, points_m: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The latitude and longitude of each row of east and north."""
        east, north = (_floats(each) for each in points_m.T)
        longitude, latitude = _projection(self).transform(east, north, direction="INVERSE")
        return np.atleast_1d(latitude), np.atleast_1d(longitude)


def distance_km(
    latitude: ArrayLike, longitude: ArrayLike, to_latitude: ArrayLike, to_longitude: ArrayLike
) -> FloatArray:
    """The shortest distance over the earth between each pair of places."""
    ends = np.broadcast_arrays(*map(np.atleast_1d, (longitude, latitude, to_longitude, to_latitude)))
    east, north, to_east, to_north = map(_floats, ends)
    return np.array(_EARTH.inv(east, north, to_east, to_north)[2], ndmin=1, dtype=np.float64) / 1000


def measure_km(latitude: FloatArray, longitude: FloatArray) -> FloatArray:
    """The distance along a line from its first point to each of its points."""
    return np.append(0, distance_km(latitude[:-1], longitude[:-1], latitude[1:], longitude[1:]).cumsum())


@cache
def _projection(plane: Plane) -> pyproj.Transformer:
    return pyproj.Transformer.from_pipeline(
        "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad "
        f"+step +proj=sterea +lat_0={plane.latitude} +lon_0={plane.longitude} +ellps=WGS84"
    )


def _floats(values: ArrayLike) -> FloatArray | list[float]:
    """pyproj takes an array of one value for a number, which numpy warns of."""
    array = np.atleast_1d(np.asarray(values, dtype=np.float64))
    return [float(array[0])] if array.size == 1 else array
