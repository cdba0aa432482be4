"""The track of each route that the runs go over, and where it lies on the movement's axis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.railway.route import Route
from toras.traces.intervals import Intervals
from toras.traces.movement import MM_PER_KM

_ROUTES_APART_MM = 2**46


@dataclass(frozen=True)
class Stretches:
    """Stretches in order. Each is of one part and one route, from ``low_mm`` up to but not ``high_mm``.

    Within a stretch, the axis is ``route.direction * line position + offset_mm``. ``as_train`` is false
    on a journey that still bears the number of a train that it is not.
    """

    part: IntArray
    route: IntArray
    low_mm: IntArray
    high_mm: IntArray
    offset_mm: IntArray
    as_train: BoolArray

    def __len__(self) -> int:
        return len(self.part)

    def locate(
        self, route: ArrayLike, forward_km: ArrayLike, reach_m: float = 0
    ) -> tuple[IntArray, IntArray, IntArray]:
        """Each time that a run passes a point, or comes within reach: the point, the stretch and the axis.

        A point is a route's position in the list, and its line km times that route's direction.
        """
        point_mm = np.rint(np.asarray(forward_km, dtype=np.float64) * MM_PER_KM).astype(np.int64)
        # With the routes laid far apart on one scale, a single search serves them all.
        keys = np.asarray(route, dtype=np.int64) * _ROUTES_APART_MM + point_mm
        order, origin_mm = np.argsort(keys, kind="stable"), self.route * _ROUTES_APART_MM - self.offset_mm
        reach_mm = round(reach_m * 1000)
        ends_mm = origin_mm + self.low_mm - reach_mm, origin_mm + self.high_mm + reach_mm
        first, beyond = np.searchsorted(keys[order], ends_mm)
        within = Intervals(first, beyond - 1)
        point, stretch = order[within.members()], within.spread(np.arange(len(self)))
        return point, stretch, point_mm[point] + self.offset_mm[stretch]

    def along_km(self, routes: Sequence[Route], stretch: IntArray, axis_mm: IntArray) -> FloatArray:
        """Places on the axis as distances from the start of each one's route."""
        starts_km = np.array([route.start_km * route.direction for route in routes])
        forward_km = (axis_mm - self.offset_mm[stretch]) / MM_PER_KM
        return np.asarray(np.round(forward_km - starts_km[self.route[stretch]], 6))


def forward_mm(route: Route, along_km: ArrayLike) -> IntArray:
    """Distances along a route as line positions, negated where km fall so that they always rise."""
    forward_km = np.asarray(along_km, dtype=np.float64) + route.start_km * route.direction
    return np.asarray(np.rint(forward_km * MM_PER_KM), dtype=np.int64)


def edges_mm(route: Route) -> IntArray:
    return forward_mm(route, route.edges_km)
