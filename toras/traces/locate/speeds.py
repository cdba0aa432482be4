"""The speed at each matched fix, and how far it may be wrong. A satellite error must accuse no driver."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from toras.core.vocabulary import BoolArray, FloatArray
from toras.settings.tagging import TaggingSettings
from toras.traces.intervals import Intervals, steps
from toras.traces.locate.fixes import Fixes
from toras.traces.notes import Notes, Reason

_LEAST_DOUBT_KMH = 1
_KMH_PER_ACCURACY_M, _KMH_PER_OFF_M = 0.1, 0.02
# A reflected signal spoils the speed and the position together. With no neighbours to show it, a fix that
# lies further from the line than its accuracy and the width of the tracks explain is the only sign.
_KMH_PER_STRAY_M, _TRACKS_WIDTH_M = 0.3, 15
_WINDOW_S = 5
# A train's acceleration changes slowly, so a speed that bends about is the receiver's doing. That counts for
# more where the positions are all the evidence than where they only confirm the receiver's own speed.
_BENDING_ALONE, _BENDING_CONFIRMING = 2.0, 0.5
_HARDEST_MS2 = 1.5
_LONGEST_COMPARED_S, _FEWEST_COMPARED_STEPS, _SHORTEST_COMPARED_M = 180, 3, 500
_AGREEMENT = 1.35  # sparse readings give the distance run no better than this, as a ratio


class Speeds(NamedTuple):
    kmh: FloatArray
    doubt_kmh: FloatArray
    measured: BoolArray
    sparse: BoolArray


@dataclass(frozen=True)
class Placed:
    """Fixes with where each lies along its way, and how far from it. ``starts`` marks a new part."""

    fixes: Fixes
    starts: BoolArray
    at_mm: NDArray[np.int64]
    off_m: FloatArray

    def __getitem__(self, kept: BoolArray) -> "Placed":
        part = np.cumsum(self.starts)[kept]
        return Placed(self.fixes[kept], np.diff(part, prepend=0) > 0, self.at_mm[kept], self.off_m[kept])

    @cached_property
    def step_s(self) -> FloatArray:
        return np.where(self.starts, np.inf, steps(self.fixes.time_us) / 1e6)

    @cached_property
    def step_m(self) -> FloatArray:
        return np.where(self.starts, 0, steps(self.at_mm) / 1000)


def judge_speeds(placed: Placed, rules: TaggingSettings, notes: Notes) -> Speeds:
    fixes, stated_kmh = placed.fixes, _in_kmh(placed, notes)
    measured, sparse = stated_kmh <= rules.max_speed_kmh, _is_sparse(placed, rules)
    window_kmh, bending_kmh = _Windows(placed, rules).speed_and_bending_kmh()
    has_window = ~sparse & ~np.isnan(window_kmh)
    kmh = np.select([measured, has_window], [stated_kmh, window_kmh], _slowest_step_kmh(placed))
    stray_m = (placed.off_m - fixes.accuracy_m - _TRACKS_WIDTH_M).clip(min=0)
    disagreement_kmh = np.select(
        [sparse & measured, has_window & measured, has_window],
        [
            (stated_kmh - _fastest_possible_kmh(placed)).clip(min=0) + stray_m * _KMH_PER_STRAY_M,
            np.abs(stated_kmh - window_kmh) + bending_kmh * _BENDING_CONFIRMING,
            bending_kmh * _BENDING_ALONE,
        ],
        np.inf,
    )
    own_kmh = _LEAST_DOUBT_KMH + fixes.accuracy_m * _KMH_PER_ACCURACY_M + placed.off_m * _KMH_PER_OFF_M
    return Speeds(
        np.where(measured, kmh, kmh.round(1)), (own_kmh + disagreement_kmh).round(1), measured, sparse
    )


def _in_kmh(placed: Placed, notes: Notes) -> FloatArray:
    """Each run's own speeds, if they give the distance that it ran, as they are or in the other usual unit.

    A reader checks a whole file, but a file that holds one moment of a feed has no steps to check.
    """
    fixes, runs = placed.fixes, Intervals.starting_at(placed.fixes.starts)
    kmh, before_kmh = fixes.speed_kmh, np.roll(fixes.speed_kmh, 1)
    compared = (np.minimum(kmh, before_kmh) > 0) & (placed.step_s <= _LONGEST_COMPARED_S)
    stated_m = (kmh + before_kmh) / 7.2 * np.where(compared, placed.step_s, 0)
    count, ran_m, stated_m = (
        np.add.reduceat(np.where(compared, each, 0), runs.first) for each in (1, placed.step_m, stated_m)
    )
    is_told = (count >= _FEWEST_COMPARED_STEPS) & (ran_m >= _SHORTEST_COMPARED_M)
    ratio = np.divide(ran_m, stated_m, out=np.ones(len(runs)), where=is_told)
    scales = (1, 3.6, 1 / 3.6)
    fits = [np.abs(np.log(ratio / scale)) < np.log(_AGREEMENT) for scale in scales]
    scale = runs.spread(np.select(fits, scales, np.nan))
    notes.add(Reason.SPEED_UNIT, fixes.run[np.abs(scale - 1) > 0])
    notes.add(Reason.SPEED_UNUSED, fixes.run[np.isnan(scale)])
    return np.asarray((kmh * scale).round(6))


def _is_sparse(placed: Placed, rules: TaggingSettings) -> BoolArray:
    """Whether most steps of each fix's run are long, of those in which it moves."""
    runs = Intervals.starting_at(placed.fixes.starts)
    moves = placed.step_m * 3.6 / placed.step_s > rules.moving_kmh
    votes = np.where(moves, np.where(placed.step_s > rules.sparse_s, 1, -1), 0)
    return runs.spread(np.add.reduceat(votes, runs.first) >= 0)


def _slowest_step_kmh(placed: Placed) -> FloatArray:
    """The lower mean speed of the steps to and from each fix, which tells whether the train stood."""
    kmh = np.where(placed.starts, np.nan, np.abs(placed.step_m) * 3.6 / placed.step_s)
    return np.asarray(np.nan_to_num(np.fmin(kmh, np.roll(kmh, -1))))


def _fastest_possible_kmh(placed: Placed) -> FloatArray:
    """Any faster at a fix, and the train must have gone further in the step to it or the step from it."""
    seconds = np.where(placed.starts, np.nan, placed.step_s)
    metres = np.abs(placed.step_m) + placed.fixes.accuracy_m
    may_have_stood = metres < _HARDEST_MS2 * seconds**2 / 2
    from_rest_ms = np.sqrt(2 * _HARDEST_MS2 * metres)
    fastest_ms = np.where(may_have_stood, from_rest_ms, metres / seconds + _HARDEST_MS2 * seconds / 2)
    return np.asarray(np.nan_to_num(np.fmin(fastest_ms, np.roll(fastest_ms, -1))) * 3.6)


class _Windows:
    """Means over a few seconds around each fix, which never reach across a gap."""

    def __init__(self, placed: Placed, rules: TaggingSettings) -> None:
        joined = placed.step_s <= rules.max_gap_s
        self.point, self.step_s = placed.fixes.point, np.where(joined, placed.step_s, 1)
        self.clock_s = np.cumsum(self.step_s)
        pieces = Intervals.starting_at(~joined)
        self.bounds_s = pieces.spread(self.clock_s[pieces.first]), pieces.spread(self.clock_s[pieces.last])

    def speed_and_bending_kmh(self) -> tuple[FloatArray, FloatArray]:
        """The speed from the positions alone, and its mean second difference. NaN among too few fixes.

        It is measured over the ground, since a coarse line or uneven km would distort it along the track.
        """
        kmh = np.abs(self._mean(self._rate(self.point, _WINDOW_S), _WINDOW_S)) * 3.6
        bending_kmh = np.abs(self._at(kmh, -_WINDOW_S) - 2 * kmh + self._at(kmh, _WINDOW_S))
        is_long = self.bounds_s[1] - self.bounds_s[0] >= 2 * _WINDOW_S
        return np.where(is_long, kmh, np.nan), self._mean(bending_kmh, 4 * _WINDOW_S)

    def _at(self, values: NDArray[Any], later_s: float) -> NDArray[Any]:
        return np.asarray(np.interp((self.clock_s + later_s).clip(*self.bounds_s), self.clock_s, values))

    def _rate(self, values: NDArray[Any], over_s: float) -> NDArray[Any]:
        start_s, end_s = ((self.clock_s + side * over_s / 2).clip(*self.bounds_s) for side in (-1, 1))
        change = self._at(values, over_s / 2) - self._at(values, -over_s / 2)
        return np.asarray(change / np.maximum(end_s - start_s, 1e-6))

    def _mean(self, values: NDArray[Any], over_s: float) -> NDArray[Any]:
        return self._rate(np.cumsum((values - steps(values) / 2) * self.step_s), over_s)
