"""Restrictions that a train meets on its way, and how well its driver deals with each.

Every error is planted on one. The train holds its speed for some seconds and then brakes to a lower limit:
in good time, after the indication, after the permitted speed has fallen below it, or not before the ATP does.
"""

from dataclasses import dataclass, replace

import numpy as np

from toras.core.vocabulary import FloatArray, IntArray
from toras.simulation.motion import ATP_CURVE_MS2, DRIVER_BRAKE_MS2, KMH, MARGIN_KMH, NODE_M, Journey

OVER_BEFORE_BRAKING_S = 5
_STEADY_S = 8  # with no braking before a slowdown, so that its start is beyond doubt
_IN_BLOCK_S, _CLEAR_M = 5, 40  # on both sides of its start, so that its block is beyond doubt
_SLOWEST_KMH, _HARSH_FROM_KMH = 22, 60
_LIMIT_M = 100
_EMERGENCY_SHARE, _HARSH_SHARE = 0.2, 0.05


@dataclass(frozen=True)
class Slowdown:
    """Braking from node ``start`` to node ``end`` for a limit, with the kinds of event that it holds."""

    start: int
    end: int
    limit_ms: float
    kinds: frozenset[str]


def plant(
    journey: Journey, wanted: list[tuple[float, float, frozenset[str]]], random: np.random.Generator
) -> tuple[Journey, list[Slowdown]]:
    """Fit a slowdown into each stretch ``(entry_m, exit_m, kinds)``, in order, where there is room."""
    journey = replace(journey, limit_ms=journey.limit_ms.copy(), braking_ms2=journey.braking_ms2.copy())
    planted: list[Slowdown] = []
    for entry_m, exit_m, kinds in wanted:
        nodes, speed_ms = _room(journey, entry_m, exit_m, planted[-1].end if planted else 0)
        if len(nodes):
            chosen = random.choice(np.flatnonzero(speed_ms >= 0.9 * speed_ms.max()))
            journey, slowdown = _slowed(journey, nodes[chosen], speed_ms[chosen], kinds, random)
            planted.append(slowdown)
    return journey, planted


def _room(journey: Journey, entry_m: float, exit_m: float, taken: int) -> tuple[IntArray, FloatArray]:
    """Where braking could start and from what speed, without disturbing the run up to node ``taken``."""
    squared = journey.squared
    nodes = np.arange(max(0, int(entry_m // NODE_M)), min(len(squared), int(exit_m // NODE_M)))
    speed_ms = np.sqrt(squared[nodes])
    just_before = (nodes - np.ceil(OVER_BEFORE_BRAKING_S * speed_ms / NODE_M).astype(np.int64)).clip(min=0)
    to_edge_m = np.minimum(nodes * NODE_M - entry_m, exit_m - nodes * NODE_M) - _CLEAR_M
    speed_ms = np.minimum(np.minimum(speed_ms, np.sqrt(squared[just_before])), to_edge_m / _IN_BLOCK_S)
    free_m = (nodes - taken - 1) * NODE_M - _STEADY_S * speed_ms
    undisturbed = (free_m >= 0) & (speed_ms**2 + 2 * DRIVER_BRAKE_MS2 * free_m >= squared[taken])
    fits = undisturbed & (speed_ms >= _SLOWEST_KMH * KMH)
    return nodes[fits], speed_ms[fits]


def _slowed(
    journey: Journey, start: int, speed_ms: float, kinds: frozenset[str], random: np.random.Generator
) -> tuple[Journey, Slowdown]:
    limit_ms = (np.floor(speed_ms / KMH) - random.integers(6, 11)) * KMH
    kinds, braking_ms2, down_to_ms = _braking(kinds, speed_ms, limit_ms, random)
    end = start + int(np.ceil((speed_ms**2 - down_to_ms**2) / (2 * braking_ms2 * NODE_M)))
    # An overspeed is a target nearer than the driver thought, so that the ATP's curve comes down first.
    curve_m = (speed_ms**2 - limit_ms**2) / (2 * ATP_CURVE_MS2) - OVER_BEFORE_BRAKING_S * speed_ms
    target = start + round(curve_m / NODE_M) if "overspeed" in kinds else end
    limited = slice(target, end + _LIMIT_M // NODE_M)
    journey.limit_ms[limited] = np.minimum(journey.limit_ms[limited], limit_ms)
    journey.braking_ms2[start:end] = braking_ms2
    ceiling = np.full(len(journey.squared), np.inf)
    ceiling[start - int(np.ceil(_STEADY_S * speed_ms / NODE_M)) : start] = speed_ms**2
    ceiling[start : end + 1] = np.linspace(speed_ms**2, down_to_ms**2, end + 1 - start)
    ceiling[end : limited.stop] = down_to_ms**2
    return journey.held_to(ceiling), Slowdown(int(start), int(end), float(limit_ms), kinds)


def _braking(
    kinds: frozenset[str], speed_ms: float, limit_ms: float, random: np.random.Generator
) -> tuple[frozenset[str], float, float]:
    """The kinds with any that follow from them, the deceleration, and the speed braked down to."""
    chance, careful_ms = random.random(), limit_ms - MARGIN_KMH * KMH
    if "atp_brake" in kinds and chance < _EMERGENCY_SHARE:
        return kinds | {"emergency_brake"}, 1.3, min(careful_ms, speed_ms / 2)
    if "atp_brake" in kinds:
        return kinds, 1.0, min(careful_ms, speed_ms * 0.75)
    if "late_deceleration" in kinds and chance < _HARSH_SHARE and speed_ms >= _HARSH_FROM_KMH * KMH:
        return kinds | {"harsh_braking"}, 1.6, speed_ms - 45 * KMH
    return kinds, 0.8 if kinds else DRIVER_BRAKE_MS2, careful_ms
