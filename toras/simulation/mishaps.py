"""Mishaps with calls and signals. A run's schedule is changed, so that the train really makes the error."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from toras.core.vocabulary import FloatArray, IntArray
from toras.railway.route import Route
from toras.simulation.motion import KMH, NODE_M, Mishap, Schedule

_CLEAR_NODES = 120  # of every call, so that there is room to gain speed and no doubt about what a stop is
_OVERRUN_NODES, _SHORT_OF_SIGNAL_NODES, _PAST_SIGNAL_NODES = 8, 3, 4
_WAIT_S = 30
_FAST_KMH = 100


@dataclass(frozen=True)
class Mishaps:
    """What can go wrong on a route. An overrun needs its platforms, and a fast approach its signals."""

    route: Route
    limit_ms: FloatArray

    def planted_in(self, schedule: Schedule, random: np.random.Generator) -> Schedule:
        """The schedule with one mishap, of a kind drawn among those that it has room for."""
        calls, places = self._calls(schedule), self._places(schedule)
        at_platform = calls[np.isfinite(self._platform_end(schedule.nodes[calls]))]
        at_speed = [
            node for node in places if self.limit_ms[node - _CLEAR_NODES : node].min() >= _FAST_KMH * KMH
        ]
        room = {
            "missed_call": calls,
            "station_overrun": at_platform,
            "unscheduled_stop": places,
            "signal_passed_at_danger": places,
            "fast_approach": np.intersect1d(at_speed, self._signals),
        }
        if not (kinds := [kind for kind, where in room.items() if len(where)]):
            return schedule
        kind = kinds[random.integers(len(kinds))]
        where = int(random.choice(room[kind]))
        if kind == "missed_call":
            return _without_wait(schedule, where)
        if kind == "station_overrun":
            return self._overrun(schedule, where)
        return _with_signal_stop(schedule, kind, where)

    def _calls(self, schedule: Schedule) -> IntArray:
        """The stops on the way, by position, that lie clear of their neighbours."""
        is_long = np.diff(schedule.nodes) >= _CLEAR_NODES
        return np.flatnonzero(schedule.waits & is_long[:-1] & is_long[1:]) + 1

    def _places(self, schedule: Schedule) -> IntArray:
        """The nodes of signals clear of every call. With no signals, the middle of each leg serves."""
        nodes = schedule.nodes
        places = self._signals if len(self._signals) else (nodes[1:] + nodes[:-1]) // 2
        places = places[(places > nodes[0]) & (places < nodes[-1])]
        return np.asarray(places[np.abs(places[:, None] - nodes).min(axis=1) >= _CLEAR_NODES])

    def _overrun(self, schedule: Schedule, call: int) -> Schedule:
        nodes = schedule.nodes.copy()
        nodes[call] = self._platform_end(nodes[[call]])[0] + _OVERRUN_NODES
        return replace(
            schedule, nodes=nodes, mishap=Mishap("station_overrun", schedule.nodes[call], nodes[call])
        )

    def _platform_end(self, nodes: IntArray) -> FloatArray:
        start, end = self._nodes_of("platform").T
        holds = (start <= nodes[:, None]) & (nodes[:, None] < end)
        return np.asarray(np.where(holds, end, -np.inf).max(axis=1, initial=-np.inf))

    @cached_property
    def _signals(self) -> IntArray:
        return self._nodes_of("signal")[:, 0]

    def _nodes_of(self, kind: str) -> IntArray:
        return np.rint(self.route.extent_km(self.route.features_of(kind)) * 1000 / NODE_M).astype(np.int64)


def _without_wait(schedule: Schedule, call: int) -> Schedule:
    departure_s = schedule.departure_s.copy()
    departure_s[call] = schedule.arrival_s[call - 1]
    return replace(
        schedule, departure_s=departure_s, mishap=Mishap("missed_call", schedule.nodes[call], None)
    )


def _with_signal_stop(schedule: Schedule, kind: str, signal: int) -> Schedule:
    stop = signal + (_PAST_SIGNAL_NODES if kind == "signal_passed_at_danger" else -_SHORT_OF_SIGNAL_NODES)
    leg = int(np.searchsorted(schedule.nodes, stop)) - 1
    ends_s = schedule.departure_s[leg], schedule.arrival_s[leg]
    # With no time allowed, the train runs as fast as it may.
    arrival_s = (
        ends_s[0] if kind == "fast_approach" else np.interp(stop, schedule.nodes[leg : leg + 2], ends_s)
    )
    return Schedule(
        np.insert(schedule.nodes, leg + 1, stop),
        np.insert(schedule.departure_s, leg + 1, arrival_s + _WAIT_S),
        np.insert(schedule.arrival_s, leg, arrival_s),
        Mishap(kind, signal, stop),
    )
