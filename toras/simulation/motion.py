"""How a train moves: speed against distance, on nodes 10 m apart.

Acceleration is constant between two nodes, so the square of the speed is a straight line there. A braking
curve to every lower speed ahead is then a running minimum, with no loop over the nodes.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.railway.route import Route

NODE_M = 10
KMH = 1 / 3.6  # in m/s
LINE_SPEED_KMH = 130  # where the route gives no speed limit
MARGIN_KMH = 3  # a careful driver keeps this far below a limit
RELEASE_KMH = 15  # what the ATP permits at a stopping point
TRACTION_MS2, DRIVER_BRAKE_MS2, ATP_CURVE_MS2 = 0.6, 0.5, 0.7
_HARD_BRAKE_MS2, _HARD_NODES = 1.1, 60  # in a fast approach: late, but not yet harsh
_LEAST_DWELL_S = 20
_RECOVERY = 0.99  # of the running time, which leaves a little in hand for restrictions


class Mishap(NamedTuple):
    """An event at a station or signal, with the nodes of that ``place`` and of any ``stop``."""

    kind: str
    place: int
    stop: int | None


@dataclass(frozen=True, eq=False)
class Schedule:
    """The nodes of a run's timing points, and when it is to leave on and end each leg, from its start."""

    nodes: IntArray
    departure_s: FloatArray
    arrival_s: FloatArray
    mishap: Mishap | None = None

    @property
    def waits(self) -> BoolArray:
        """Whether it stops at each timing point on the way."""
        return self.departure_s[1:] > self.arrival_s[:-1]


@dataclass(frozen=True, eq=False)
class Journey:
    """One run. Nodes count from its first station, which is ``origin`` nodes along the route."""

    origin: int
    calls: IntArray  # the node of each timing point
    departure_s: FloatArray  # from each timing point but the last, after the first departure
    stops: IntArray  # which of the timing points
    limit_ms: FloatArray  # the ATP's ceiling at each node
    braking_ms2: FloatArray
    squared: FloatArray  # the speed at each node, in m²/s²
    mishap: Mishap | None

    def held_to(self, ceiling: FloatArray) -> "Journey":
        """The journey under a further ceiling on the square of its speed."""
        braked = braking_curve(np.minimum(self.squared, ceiling), self.braking_ms2)
        pulled = 2 * TRACTION_MS2 * NODE_M * np.arange(len(braked))
        return replace(self, squared=(np.minimum.accumulate(braked - pulled) + pulled).clip(min=0))

    def timing_s(self) -> tuple[FloatArray, FloatArray]:
        """When the train leaves each node but the last, and how long it then takes to the next."""
        crossing_s = _crossing_s(self.squared)
        running_s = np.append(0, np.cumsum(crossing_s))
        stops = self.stops[:-1]
        least_s = _LEAST_DWELL_S * np.arange(len(stops))
        waited_s = np.maximum.accumulate(self.departure_s[stops] - running_s[self.calls[stops]] - least_s)
        return running_s[:-1] + np.repeat(waited_s + least_s, np.diff(self.calls[self.stops])), crossing_s


def braking_curve(ceiling: FloatArray, deceleration_ms2: FloatArray | float) -> FloatArray:
    """The highest squared speed at each node from which every ceiling ahead can still be met."""
    each = np.broadcast_to(2 * NODE_M * deceleration_ms2, len(ceiling))
    shed = np.cumsum(each) - each
    return np.asarray(np.minimum.accumulate((ceiling + shed)[::-1])[::-1] - shed)


def speed_limits_ms(route: Route) -> FloatArray:
    """The limit at each node of the route."""
    along_km = np.arange(int(route.edges_km[-1] * 1000 + 0.5) // NODE_M + 1) * NODE_M / 1000
    limit_kmh = np.full(len(along_km), np.nan)
    if route.features is not None and "speed_kmh" in route.features:
        limits = route.features.query("kind == 'speed_limit' and speed_kmh > @RELEASE_KMH")
        for *ends_km, speed_kmh in limits[["start_km", "end_km", "speed_kmh"]].to_numpy():
            low, high = np.searchsorted(along_km, np.sort(route.along_km(ends_km)))
            limit_kmh[low : high + 1] = np.fmin(limit_kmh[low : high + 1], speed_kmh)
    return np.where(np.isnan(limit_kmh), LINE_SPEED_KMH * KMH, limit_kmh * KMH)


def plan_journey(route_limit_ms: FloatArray, schedule: Schedule) -> Journey:
    """A run that cruises just fast enough on each leg. It stops where the timetable has a wait."""
    nodes, departure_s, mishap = schedule.nodes, schedule.departure_s, schedule.mishap
    calls = nodes - nodes[0]
    stops = np.flatnonzero(np.concatenate([[True], schedule.waits, [True]]))
    limit_ms = route_limit_ms[nodes[0] : nodes[-1] + 1].copy()
    fastest = (limit_ms - MARGIN_KMH * KMH) ** 2
    fastest[calls[stops]], limit_ms[calls[stops[1:]]] = 0, RELEASE_KMH * KMH
    braking_ms2 = np.full(len(fastest), DRIVER_BRAKE_MS2)
    if mishap and mishap.stop and mishap.kind == "fast_approach":
        braking_ms2[max(0, mishap.stop - nodes[0] - _HARD_NODES) : mishap.stop - nodes[0]] = _HARD_BRAKE_MS2
    flat_out = Journey(int(nodes[0]), calls, departure_s, stops, limit_ms, braking_ms2, fastest, mishap)
    allowed_s = np.maximum(schedule.arrival_s - departure_s, 1) * _RECOVERY
    cruise_ms = np.diff(calls) * NODE_M / allowed_s
    for _ in range(6):
        journey = flat_out.held_to(np.append(np.repeat(cruise_ms**2, np.diff(calls)), 0))
        cruise_ms = cruise_ms * np.add.reduceat(_crossing_s(journey.squared), calls[:-1]) / allowed_s
    return journey


def _crossing_s(squared: FloatArray) -> FloatArray:
    speed_ms = np.sqrt(squared)
    return np.asarray(2 * NODE_M / np.maximum(speed_ms[1:] + speed_ms[:-1], 1))
