"""A journey as its ATP recorder logs it, once a second."""

from typing import NamedTuple

import numpy as np

from toras.core.events import ACTS
from toras.core.vocabulary import FloatArray, IntArray
from toras.simulation.motion import ATP_CURVE_MS2, KMH, NODE_M, Journey, Mishap, braking_curve
from toras.simulation.slowdowns import OVER_BEFORE_BRAKING_S, Slowdown
from toras.traces.intervals import Intervals
from toras.traces.samples import ATP_BRAKES, CONTROLLER, States

_BEFORE_S, _AFTER_S = 30, 15
_CLEAR_M, _APPROACH_M = 3000.0, 200  # the authority on a clear line, and where an approach is judged
_BRAKE_TEST = slice(8, 12)
_HEEDED_AFTER_S, _LATE_BY_S = 4, 3  # the indication against the start of braking
_TRACTION, _COAST, _BRAKE = map(CONTROLLER.index, ("traction", "coast", "brake"))


class Log(NamedTuple):
    second: IntArray  # after the first departure
    along_m: FloatArray  # from the route's start
    speed_kmh: FloatArray
    permitted_kmh: FloatArray
    indication: States
    controller: States
    atp_brake: States
    authority_m: FloatArray


class Planted(NamedTuple):
    """An event, from its first sample to the last one that marks a block."""

    kind: str
    first: int
    last: int


def record(journey: Journey, slowdowns: list[Slowdown]) -> tuple[Log, list[Planted]]:
    log, node = _careful_log(journey)
    curve_kmh = log.permitted_kmh.copy()
    # Rounding to the nodes must not make an overspeed where none is planted.
    np.maximum(curve_kmh, np.ceil(log.speed_kmh - 1), out=log.permitted_kmh)
    planted = [event for slowdown in slowdowns for event in _plant(log, node, curve_kmh, slowdown)]
    return log, planted + (_plant_mishap(log, journey.mishap) if journey.mishap else [])


def _careful_log(journey: Journey) -> tuple[Log, IntArray]:
    """The log of a driver who brakes before each indication, and the node that each sample last passed."""
    leaves_s, crossing_s = journey.timing_s()
    second = np.arange(-_BEFORE_S, int(leaves_s[-1] + crossing_s[-1]) + _AFTER_S)
    node = (np.searchsorted(leaves_s, second, "right") - 1).clip(min=0)
    since_s = np.clip(second - leaves_s[node], 0, crossing_s[node])
    from_ms, to_ms = np.sqrt(journey.squared[node]), np.sqrt(journey.squared[node + 1])
    acceleration_ms2 = (to_ms - from_ms) / crossing_s[node]
    speed_ms = from_ms + acceleration_ms2 * since_s
    run_m = node * NODE_M + (from_ms + speed_ms) / 2 * since_s
    speed_kmh = np.abs(speed_ms / KMH).round(1)
    curve = braking_curve(journey.limit_ms**2, ATP_CURVE_MS2)
    permitted_kmh = np.rint(np.sqrt(curve[node]) / KMH)
    braking = (acceleration_ms2 < -0.1) & (speed_kmh > 0)
    controller = np.select([braking | (speed_kmh == 0), acceleration_ms2 > 0.1], [_BRAKE, _TRACTION], _COAST)
    indication, atp_brake = np.zeros((2, len(second)), dtype=np.int8)
    phases = Intervals.where(braking, braking)
    phases = phases[phases.sizes >= 2 * _HEEDED_AFTER_S]
    indication[Intervals(phases.first + _HEEDED_AFTER_S, phases.last).members()] = 1
    atp_brake[_BRAKE_TEST] = ATP_BRAKES.index("emergency")
    along_m = (run_m + journey.origin * NODE_M).round()
    states = indication, controller.astype(np.int8), atp_brake
    return Log(second, along_m, speed_kmh, permitted_kmh, *states, np.full(len(second), _CLEAR_M)), node


def _plant_mishap(log: Log, mishap: Mishap) -> list[Planted]:
    """The events of a mishap. For a stop at a signal, the authority is written to end there."""
    kind, place_m = mishap.kind, mishap.place * NODE_M
    at = int(np.searchsorted(log.along_m, place_m)) - 1
    if mishap.stop is None or kind == "station_overrun":
        return [Planted(kind, at, at)]
    stands = np.flatnonzero(
        (np.abs(log.along_m - mishap.stop * NODE_M) < NODE_M) & (log.speed_kmh < 1)
    ).tolist()
    log.authority_m[: stands[-1]] = (place_m - log.along_m[: stands[-1]]).clip(max=_CLEAR_M)
    if kind == "fast_approach":
        at = int(np.searchsorted(log.along_m, place_m - _APPROACH_M))
    stop = Planted("unscheduled_stop", stands[0], stands[0])
    return [stop] if kind == stop.kind else [Planted(kind, at, at), stop]


def _plant(log: Log, node: IntArray, curve_kmh: FloatArray, slowdown: Slowdown) -> list[Planted]:
    """Write a slowdown's errors into the log."""
    brakes, slowed = np.searchsorted(node, [slowdown.start, slowdown.end]).tolist()
    kinds, planted = slowdown.kinds, []
    if not kinds:
        # A signal that clears before the driver needs to brake, which is no error.
        log.indication[brakes - 6 : brakes - 2] = 1
    if "overspeed" in kinds:
        still_over = log.speed_kmh[brakes:slowed] > slowdown.limit_ms / KMH + 1.5
        over = slice(brakes - OVER_BEFORE_BRAKING_S + 1, brakes + max(1, int(still_over.sum())))
        log.permitted_kmh[over] = np.minimum(curve_kmh[over], np.floor(log.speed_kmh[over] - 1.5))
        planted.append(Planted("overspeed", over.start, over.stop - 1))
    if "atp_brake" in kinds:
        log.atp_brake[brakes:slowed] = ATP_BRAKES.index(
            "emergency" if "emergency_brake" in kinds else "service"
        )
        log.indication[brakes:slowed], log.controller[brakes:slowed] = 0, _COAST
    if "late_deceleration" in kinds:
        log.indication[brakes - _LATE_BY_S : slowed] = 1
        planted.append(Planted("late_deceleration", brakes - _LATE_BY_S, brakes - _LATE_BY_S))
    return planted + [Planted(kind, brakes, brakes) for kind in sorted(kinds - set(ACTS))]
