"""The passage of each run through each block: its samples, its times and its coverage."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.railway.route import Route
from toras.traces.intervals import Intervals, steps
from toras.traces.locate.stretches import Stretches, edges_mm, forward_mm
from toras.traces.movement import Movement

AT_STATION_MM = 250_000  # a station's km is one point, and a receiver may ride anywhere in the train
_SHORTEST_STOP_S = 20


@dataclass(frozen=True)
class Passages:
    """Passages in order along the movement's axis. ``block`` counts through the blocks of all routes."""

    movement: Movement
    stretches: Stretches
    stretch: IntArray
    part: IntArray
    block: IntArray
    length_mm: IntArray
    entry_mm: IntArray  # as far as the run went within the block
    exit_mm: IntArray
    samples: Intervals  # empty for a block that lies between two samples

    def coverage(self, known: BoolArray | None = None) -> FloatArray:
        """The covered share of each block, by the samples at which a channel is ``known`` if given."""
        movement = self.movement
        covered = movement.covered if known is None else movement.covered_by(known)
        axis_mm, gaps = movement.axis_mm, np.flatnonzero(~covered)
        # Gaps are few, so the work is over them and not over the samples. The first sample opens one.
        gap_mm = np.where(gaps > 0, axis_mm[gaps] - axis_mm[gaps - 1], 0)
        from_mm, before_mm = axis_mm[gaps] - gap_mm, np.cumsum(gap_mm) - gap_mm

        def covered_until(position_mm: IntArray) -> IntArray:
            gap = np.searchsorted(from_mm, position_mm, "right") - 1
            lost_mm: IntArray = before_mm[gap] + np.minimum(position_mm - from_mm[gap], gap_mm[gap])
            return position_mm - lost_mm

        return (covered_until(self.exit_mm) - covered_until(self.entry_mm)) / self.length_mm

    def times_us(self, routes: Sequence[Route]) -> tuple[IntArray, IntArray]:
        """When each passage began and ended.

        A fix cannot show on which side of a signal a train stands. So a block that begins at a station is
        entered when the train leaves there, as it is in the timetable.
        """
        entry_us, exit_us = self._time_us(self.entry_mm), self._time_us(self.exit_mm)
        if not self.movement.by_positions:
            return entry_us, exit_us
        at_station = np.concatenate([_at_station(route) for route in routes])[self.block]
        entry_us = np.where(at_station, np.maximum(entry_us, self._leaving_us()), entry_us)
        leads_on = (np.roll(self.entry_mm, -1) == self.exit_mm) & (np.roll(self.part, -1) == self.part)
        return entry_us, np.maximum(entry_us, np.where(leads_on, np.roll(entry_us, -1), exit_us))

    def _leaving_us(self) -> IntArray:
        """When a train that stopped near each block's entry left, or a time long past if it did not stop.

        Sparse fixes miss the moment of departure, and often the whole stop. What they give alike for every
        train is the time at which it was clear of the station.
        """
        movement, samples = self.movement, self.movement.samples
        clear_mm = np.minimum(self.entry_mm + AT_STATION_MM, self.exit_mm)
        ahead = np.searchsorted(movement.axis_mm, clear_mm)
        standing = np.append(-1, np.flatnonzero(samples.speed_kmh <= movement.rules.moving_kmh))
        stood = standing[np.searchsorted(standing, ahead) - 1]
        fastest_kmh = np.maximum(samples.speed_kmh, np.roll(samples.speed_kmh, 1)).clip(min=1)
        spare_s = samples.step_s - steps(movement.axis_mm) * 0.0036 / fastest_kmh
        spare_s[movement.parts.first] = 0
        behind = np.searchsorted(movement.axis_mm, self.entry_mm - AT_STATION_MM)
        around = Intervals(np.maximum(behind, movement.parts.first[self.part]), ahead)
        may_have_stopped = around.holds(spare_s > _SHORTEST_STOP_S) | (stood >= around.first)
        leaving_us: IntArray = np.select(
            [samples.sparse[ahead] & may_have_stopped, stood >= self.samples.first],
            [self._time_us(clear_mm), samples.time_us[stood]],
            np.iinfo(np.int64).min,
        )
        return leaving_us

    def _time_us(self, position_mm: IntArray) -> IntArray:
        """When each passage's train reached a position, or if it started there, when it left.

        A log in whole seconds gives whole seconds, rounded up so that no sample is timed in the wrong block.
        """
        axis_mm, time_us = self.movement.axis_mm, self.movement.samples.time_us
        start = self.movement.parts.first[self.part]
        after = np.searchsorted(axis_mm, position_mm)
        at_start = after == start
        after[at_start] = np.searchsorted(axis_mm, position_mm[at_start], "right") - 1
        short = (axis_mm[after] - position_mm) / np.maximum(axis_mm[after] - axis_mm[after - 1], 1)
        tick_us = np.where((time_us[after] % 10**6 == 0) & (time_us[after - 1] % 10**6 == 0), 10**6, 1)
        early_us = np.rint(short * (time_us[after] - time_us[after - 1])).astype(np.int64)
        return np.asarray(time_us[after] - early_us // tick_us * tick_us)


def _at_station(route: Route) -> BoolArray:
    """Whether each block begins at a station, or just past one."""
    past_mm = edges_mm(route)[:-1, None] - forward_mm(route, route.along_km(route.stations["km"]))
    return np.asarray(((past_mm >= 0) & (past_mm <= AT_STATION_MM)).any(axis=1))


def find_passages(movement: Movement, routes: Sequence[Route], stretches: Stretches) -> Passages:
    """Cut the stretches at the edges of their routes' blocks."""
    low_mm, high_mm, offset_mm = stretches.low_mm, stretches.high_mm, stretches.offset_mm
    edges = [edges_mm(each) for each in routes]
    blocks_before = np.cumsum([0, *(len(each) - 1 for each in edges)])
    first, last = np.zeros_like(low_mm), np.zeros_like(low_mm)
    for route in np.unique(stretches.route):
        on = stretches.route == route
        for block, at_mm in ((first, low_mm), (last, high_mm - 1)):
            found = np.searchsorted(edges[route], (at_mm - offset_mm)[on], "right")
            block[on] = blocks_before[route] + found - 1
    blocks = Intervals(first, last)
    block, stretch = blocks.members(), blocks.spread(np.arange(len(stretches)))
    part = stretches.part[stretch]
    start_mm = np.concatenate([each[:-1] for each in edges])[block] + offset_mm[stretch]
    length_mm = np.concatenate([steps(each)[1:] for each in edges])[block]
    entry_mm = np.maximum(start_mm, low_mm[stretch])
    beyond_mm = np.minimum(start_mm + length_mm, high_mm[stretch])
    exit_mm = np.minimum(beyond_mm, movement.axis_mm[movement.parts.last[part]])
    within = Intervals(
        np.searchsorted(movement.axis_mm, entry_mm), np.searchsorted(movement.axis_mm, beyond_mm) - 1
    )
    return Passages(movement, stretches, stretch, part, block, length_mm, entry_mm, exit_mm, within)
