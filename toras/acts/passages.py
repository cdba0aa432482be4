"""The passage of each run through each block: its samples, its times and its coverage."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toras.acts.intervals import Intervals, steps
from toras.acts.movement import Movement
from toras.acts.routing import edges_mm
from toras.route import Route
from toras.vocabulary import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Passages:
    """Passages in order along the movement's axis. ``block`` counts through the blocks of all routes."""

    movement: Movement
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

    def time_us(self, position_mm: IntArray) -> IntArray:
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


def find_passages(movement: Movement, routes: Sequence[Route], stretches: IntArray) -> Passages:
    """Cut the stretches at the edges of their routes' blocks."""
    part, route, low_mm, high_mm = stretches.T
    edges = [edges_mm(each) for each in routes]
    first, last = np.zeros_like(part), np.zeros_like(part)
    offset_mm = movement.offset_mm[part]
    for position, blocks_before in enumerate(np.cumsum([0, *(len(each.blocks) for each in routes)])[:-1]):
        on = route == position
        for block, at_mm in ((first, low_mm), (last, high_mm - 1)):
            block[on] = blocks_before + np.searchsorted(edges[position], (at_mm - offset_mm)[on], "right") - 1
    blocks = Intervals(first, last)
    block, part = blocks.members(), blocks.spread(part)
    start_mm = np.concatenate([each[:-1] for each in edges])[block] + movement.offset_mm[part]
    length_mm = np.concatenate([steps(each)[1:] for each in edges])[block]
    entry_mm = np.maximum(start_mm, blocks.spread(low_mm))
    beyond_mm = np.minimum(start_mm + length_mm, blocks.spread(high_mm))
    exit_mm = np.minimum(beyond_mm, movement.axis_mm[movement.parts.last[part]])
    within = Intervals(
        np.searchsorted(movement.axis_mm, entry_mm), np.searchsorted(movement.axis_mm, beyond_mm) - 1
    )
    return Passages(movement, part, block, length_mm, entry_mm, exit_mm, within)
