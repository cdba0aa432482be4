"""Where a route runs on the earth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from toras.core.vocabulary import BoolArray, FloatArray

_HEADING_OVER_KM = 0.1


@dataclass(frozen=True, eq=False)
class Course:
    """A line of points in running order, each with its distance along the route. On no map, it has none.

    It may begin before the route and end after it. ``bridged_km`` has a row of start and end for each
    stretch that is only a straight line between known places: the real track may lie far from it.
    """

    along_km: FloatArray
    latitude: FloatArray
    longitude: FloatArray
    bridged_km: FloatArray

    def coordinates(self, along_km: ArrayLike) -> tuple[FloatArray, FloatArray]:
        at_km = np.asarray(along_km, dtype=np.float64)
        if not len(self.along_km):
            return np.full(at_km.shape, np.nan), np.full(at_km.shape, np.nan)
        return np.interp(at_km, self.along_km, self.latitude), np.interp(at_km, self.along_km, self.longitude)

    def heading_deg(self, along_km: ArrayLike) -> FloatArray:
        """The direction of travel, clockwise from north, or NaN where the course does not show one."""
        at_km = np.asarray(along_km, dtype=np.float64)
        behind, ahead = (self.coordinates(at_km + side * _HEADING_OVER_KM / 2) for side in (-1, 1))
        north, east = ahead[0] - behind[0], (ahead[1] - behind[1]) * np.cos(np.radians(ahead[0]))
        return np.where((north == 0) & (east == 0), np.nan, np.degrees(np.arctan2(east, north)) % 360)

    def is_bridged(self, along_km: ArrayLike) -> BoolArray:
        at_km = np.asarray(along_km, dtype=np.float64)
        starts, ends = np.sort(self.bridged_km, axis=0).T
        return np.asarray(np.searchsorted(starts, at_km, "right") > np.searchsorted(ends, at_km, "left"))

    def drawn(self) -> FloatArray:
        """The rows of latitude and longitude that were drawn, without straight lines beyond their ends."""
        return np.column_stack([self.latitude, self.longitude])[~self.is_bridged(self.along_km)]

    def between(self, start_km: float, end_km: float) -> tuple[FloatArray, FloatArray]:
        """The latitudes and longitudes of the line from one distance along the route to a later one."""
        first, last = (
            np.searchsorted(self.along_km, start_km, "right"),
            np.searchsorted(self.along_km, end_km),
        )
        return self.coordinates(np.concatenate([[start_km], self.along_km[first:last], [end_km]]))


def straight_course(along_km: FloatArray, latitude: FloatArray, longitude: FloatArray) -> Course:
    """Straight lines from station to station."""
    return Course(along_km, latitude, longitude, np.array([[-np.inf, np.inf]]))
