"""Curves from a drawn line, whose points are a metre or so off."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.railway.readers.survey import Feature

_STEP_M, _CHORD_M, _SMOOTHED_STEPS = 10, 100, 7
_WIDEST_M = 3000
# A smaller turn is a crossover or a slip of the mapper's hand. A greater one at one point is no curve at all.
_LEAST_TURN, _CORNER = np.radians(5), np.radians(45)
_LEAST_POINTS = 4


def find_curves(points_m: FloatArray) -> list[Feature]:
    """The curves of a line, in km from its start. One that is drawn with too few points has no radius.

    The curvature at a place is the angle between the chords of 100 m before and after it, over their length.
    A curve is the stretch around a peak where that is above half the peak: for an arc, its true length.
    """
    steps = np.diff(points_m, axis=0)
    points_m = points_m[np.append(True, steps.any(axis=1))]
    steps = steps[steps.any(axis=1)]
    drawn_m = np.append(0, np.hypot(*steps.T).cumsum())
    if drawn_m[-1] < _CHORD_M:
        return []
    at_m = np.arange(0, drawn_m[-1], _STEP_M)
    curvature = _curvature(points_m, drawn_m, at_m)
    turns = np.pad(_turn(steps[:-1], steps[1:]), 1)
    curves = []
    for first, last in _around_peaks(curvature, np.minimum(at_m, at_m[::-1]) >= _CHORD_M / 2):
        start_m, end_m = at_m[first], min(at_m[last - 1] + _STEP_M, drawn_m[-1])
        near = np.arange(*np.searchsorted(drawn_m, [start_m - _CHORD_M / 2, end_m + _CHORD_M / 2]))
        quarter = (last - first) // 4
        radius_m = 1 / abs(curvature[first + quarter : last - quarter].mean())
        if np.abs(turns[near]).max(initial=0) > _CORNER:
            radius_m = np.nan
        elif len(near) < _LEAST_POINTS:
            start_m, end_m, radius_m = _sparse_arc(drawn_m, turns, near) or (start_m, end_m, np.nan)
        curves.append(Feature("curve", start_m / 1000, end_m / 1000, round(radius_m, -1)))
    return sorted(curves)


def _sparse_arc(drawn_m: FloatArray, turns: FloatArray, near: IntArray) -> tuple[float, float, float] | None:
    """The start, end and radius of the arc at points that lie far apart, if the next bends about as much."""
    if not near.size or near[0] == 0 or near[-1] == len(turns) - 1:
        return None
    edges_m = (drawn_m[:-1] + drawn_m[1:]) / 2
    start_m, end_m = edges_m[[near[0] - 1, near[-1]]]
    curvature = turns[near].sum() / (end_m - start_m)
    beside = np.array([near[0] - 1, near[-1] + 1])
    ratios = turns[beside] / np.gradient(drawn_m)[beside] / curvature
    return (start_m, end_m, 1 / abs(curvature)) if ((ratios > 0.5) & (ratios < 2)).any() else None


def runs_of(flags: BoolArray) -> IntArray:
    """A row for each run of true values: its first position, and the one after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _curvature(points_m: FloatArray, drawn_m: FloatArray, at_m: FloatArray) -> FloatArray:
    """Within a chord of either end there is nothing to measure with, so the nearest value stands."""
    chord_m = min(_CHORD_M, drawn_m[-1] / 2)
    middle_m = at_m.clip(chord_m, drawn_m[-1] - chord_m)
    behind, here, ahead = (
        np.column_stack([np.interp(middle_m + side * chord_m, drawn_m, each) for each in points_m.T])
        for side in (-1, 0, 1)
    )
    return uniform_filter1d(_turn(here - behind, ahead - here) / chord_m, _SMOOTHED_STEPS)


def _turn(first: FloatArray, second: FloatArray) -> FloatArray:
    cross = first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
    return np.asarray(np.arctan2(cross, (first * second).sum(axis=1)))


def _around_peaks(curvature: FloatArray, measured: BoolArray) -> Iterator[tuple[int, int]]:
    """The tightest part of each bend first, and then what is left on either side of it."""
    left = [tuple(run) for side in (1, -1) for run in runs_of(curvature * side > 1 / _WIDEST_M)]
    while left:
        first, last = left.pop()
        bend = np.abs(curvature[first:last])
        if bend[measured[first:last]].sum() * _STEP_M < _LEAST_TURN:
            continue
        runs = runs_of(bend >= bend.max() / 2)
        start, end = first + runs[np.searchsorted(runs[:, 0], bend.argmax(), side="right") - 1]
        yield start, end
        # The chords smear a curve's ends, so a short remainder is no curve of its own.
        left += [
            side for side in ((first, start), (end, last)) if (side[1] - side[0]) * _STEP_M > 1.5 * _CHORD_M
        ]
