"""Each run's fixes as the likeliest way along the track.

This is the hidden Markov model of Newson and Krumm (2009): a place is likely if it is near its fix, and a
step is likely if it is as long on the track as in a straight line. Here a run may also break, at a price, so
that it can reverse or leap. All runs go through the Viterbi recursion together, and only key fixes take part.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.settings.tagging import TaggingSettings
from toras.traces.intervals import Intervals, changes, latest, steps
from toras.traces.locate.fixes import Fixes
from toras.traces.locate.track import Places, Track
from toras.traces.notes import Reason

KEY_SPACING_M = 150
_MOST_PLACES = 10
_LINE_ERROR_M = 30  # of the drawn line, and between it and the track that the train is on
_WINDING = 0.15  # the share by which track is usually longer than a straight line
_DETOUR_RATIO, _DETOUR_M = 3, 2000  # a way that is longer than this was not the one taken
# Costs are negative logarithms of likelihood.
_BREAK, _DEAREST_STEP, _CHANGE_OF_ROUTE = 20.0, 8.0, 0.5
_FEWEST_KEYS, _SHORTEST_S = 3, 60  # of a part that is believed, if its run has others
_ROUNDS = 3

# The cost of each fix being on each route, from what else is known of its run.
Preference = Callable[[Fixes, IntArray], FloatArray]


class Match(NamedTuple):
    """The key fixes that were placed, each with its link and how far into that it is."""

    key: IntArray
    link: IntArray
    into_m: FloatArray
    starts: BoolArray  # of a part


def key_fixes(fixes: Fixes) -> BoolArray:
    """Fixes at an even spacing, with both ends of each run and of each long step."""
    gone_dm = np.cumsum(np.rint(fixes.step_m * 10).astype(np.int64))
    begins = fixes.starts | (fixes.step_m > KEY_SPACING_M)
    return begins | np.roll(begins, -1) | changes((gone_dm - gone_dm[latest(begins)]) // (KEY_SPACING_M * 10))


class Matching:
    """The match of some key fixes, and why each of the others was set aside."""

    def __init__(self, keys: Fixes, track: Track, preference: Preference, rules: TaggingSettings) -> None:
        self.keys, self.track, self.rules = keys, track, rules
        places = track.places_near(keys.point)
        scale_m = _LINE_ERROR_M + keys.accuracy_m[places.point]
        cost = np.log1p((places.off_m / scale_m) ** 2)
        cost += preference(keys[places.point], track.links.route[places.link])
        order = np.lexsort((cost.round(3), places.point))
        order = order[np.arange(len(order)) - latest(changes(places.point)) < _MOST_PLACES]
        self.places, self.cost = Places._make(column[order] for column in places), cost[order]
        self._sources, self._row = np.unique(self.places.link, return_inverse=True)
        self._distance_m, self._before = track.ways_from(self._sources)
        self.set_aside = {
            reason: np.zeros(len(keys), dtype=bool) for reason in (Reason.LEAPING, Reason.WRONG_WAY)
        }
        self.set_aside[Reason.DISTANT] = np.bincount(places.point, minlength=len(keys)) == 0

    @cached_property
    def match(self) -> Match:
        """Fixes that break the way and lead nowhere are taken out, and their neighbours tried again."""
        chosen, starts = self._likeliest()
        for _ in range(_ROUNDS):
            strays, backwards = self._strays(chosen, starts)
            if not strays.any():
                break
            for reason, where in (
                (Reason.WRONG_WAY, strays & backwards),
                (Reason.LEAPING, strays & ~backwards),
            ):
                self.set_aside[reason][self.places.point[chosen[where]]] = True
            chosen, starts = self._likeliest()
        return Match(self.places.point[chosen], self.places.link[chosen], self.places.into_m[chosen], starts)

    def way(self, start: int, end: int) -> list[int]:
        """The links after ``start``, up to and with ``end``."""
        before, links = self._before[np.searchsorted(self._sources, start)], []
        while end != start:
            links.append(end)
            end = int(before[end])
        return links[::-1]

    def _likeliest(self) -> tuple[IntArray, BoolArray]:
        """The place of each key fix that is left, and where the way breaks."""
        left = np.flatnonzero(~np.any(list(self.set_aside.values()), axis=0)[self.places.point])
        if not len(left):
            return left, np.zeros(0, dtype=bool)
        options = Intervals.starting_at(changes(self.places.point[left]))
        key = options.spread(np.arange(len(options)))
        slot, width = np.arange(len(left)) - options.first[key], options.sizes.max()
        run_starts = changes(self.keys.run[self.places.point[left[options.first]]])
        place_cost = np.full((len(options), width), np.inf)
        place_cost[key, slot] = self.cost[left]
        step_cost = np.full((len(options), width, width), _BREAK, dtype=np.float32)
        later = np.flatnonzero(~run_starts[key])
        earlier = options[key[later] - 1]
        one, other = earlier.members(), earlier.spread(later)
        step_cost[key[other], slot[other], slot[one]] = self._step_cost(left[one], left[other])
        best = _viterbi(place_cost, step_cost, Intervals.starting_at(run_starts))
        breaks = step_cost[np.arange(len(best)), best, np.roll(best, 1)] >= _BREAK
        return left[options.first + best], breaks | run_starts

    def _ahead_m(self, one: IntArray, other: IntArray) -> FloatArray:
        """How far along the track each ``other`` place lies from ``one``. Within a link it may be behind."""
        link_m = self._distance_m[self._row[one], self.places.link[other]]
        return np.asarray(link_m + self.places.into_m[other] - self.places.into_m[one])

    def _step_cost(self, one: IntArray, other: IntArray) -> FloatArray:
        places, keys, route = self.places, self.keys, self.track.links.route
        start, end = places.point[one], places.point[other]
        ahead_m, straight_m = self._ahead_m(one, other), np.abs(keys.point[end] - keys.point[start])
        error_m = _LINE_ERROR_M + places.off_m[one] + places.off_m[other]
        reach_m = (keys.time_us[end] - keys.time_us[start]) * (self.rules.max_speed_kmh / 3.6e6) + error_m
        possible = ahead_m <= np.minimum(reach_m, straight_m * _DETOUR_RATIO + _DETOUR_M)
        possible &= ahead_m >= -self.rules.reversal_m - error_m
        cost = np.abs(ahead_m - straight_m) / (_LINE_ERROR_M + straight_m * _WINDING)
        changed = route[places.link[one]] != route[places.link[other]]
        return np.where(possible, np.minimum(cost, _DEAREST_STEP) + changed * _CHANGE_OF_ROUTE, _BREAK)

    def _strays(self, chosen: IntArray, starts: BoolArray) -> tuple[BoolArray, BoolArray]:
        """The fixes to take out, and which fixes run against the direction of their route."""
        run_starts = changes(self.keys.run[self.places.point[chosen]])
        breaks, parts = starts & ~run_starts, Intervals.starting_at(starts)
        is_broken_off = breaks[parts.first] | np.roll(breaks, -1)[parts.last]
        time_us = self.keys.time_us[self.places.point[chosen]]
        is_brief = time_us[parts.last] - time_us[parts.first] < _SHORTEST_S * 1e6
        strays = parts.spread(is_broken_off & (is_brief | (parts.sizes < _FEWEST_KEYS)))
        before, after = np.roll(chosen, 1), np.roll(chosen, -1)
        # A fix that leaps ahead ends a part, and one that leaps back begins one.
        skipped = (breaks | np.roll(breaks, -1)) & ~run_starts & ~np.roll(run_starts, -1)
        skipped &= ~np.roll(strays, 1) & ~np.roll(strays, -1) & (self._step_cost(before, after) < _BREAK)
        route = self.track.links.route[self.places.link[chosen]]
        at_m = self.track.links.at_m[self.places.link[chosen]] + self.places.into_m[chosen]
        falls = (steps(at_m) < 0) & ~changes(route)
        backwards = (falls | run_starts) & np.roll(falls | run_starts, -1)
        return strays | (skipped & ~np.roll(skipped, 1)), backwards


def _viterbi(place_cost: FloatArray, step_cost: np.ndarray, runs: Intervals) -> IntArray:
    """The cheapest choice for each fix. ``step_cost[fix, place, earlier place]`` is for getting there."""
    runs = runs[np.argsort(-runs.sizes, kind="stable")]
    unfinished = np.searchsorted(-runs.sizes, -np.arange(runs.sizes[0]))
    turns = [runs.first[:count] + turn for turn, count in enumerate(unfinished.tolist())][1:]
    total, came_from = place_cost.copy(), np.zeros(place_cost.shape, dtype=np.int8)
    for at in turns:
        offers = step_cost[at] + total[at - 1, None, :]
        came_from[at] = offers.argmin(axis=2)
        total[at] += offers.min(axis=2)
    best: IntArray = total.argmin(axis=1)
    for at in reversed(turns):
        best[at - 1] = came_from[at, best[at]]
    return best
