"""Runs as parts that each go one way, laid end to end on one axis, with the track that they cover."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.settings.tagging import TaggingSettings
from toras.traces.cleaning import jumps
from toras.traces.intervals import Intervals, changes, latest, steps
from toras.traces.samples import BRAKE, ROUNDING, UNKNOWN, Samples

MM_PER_KM = 1_000_000


@dataclass(frozen=True)
class Movement:
    """Clean samples, as the detectors see them.

    ``axis_mm`` is how far the train has come, and never falls from the first sample of the first run to the
    last of the last. One binary search therefore finds a block's edge in any run. Within a part it is
    ``direction * position + offset_mm``, where the position is a log's line km or the distance along the way
    to which fixes were matched. It is in whole millimetres, so that no rounding depends on the other runs.
    """

    samples: Samples
    rules: TaggingSettings
    parts: Intervals
    direction: IntArray
    offset_mm: IntArray
    axis_mm: IntArray

    @property
    def by_positions(self) -> bool:
        """Runs with fixes and runs with km are never in one movement."""
        return bool(self.samples.by_positions[:1].any())

    @cached_property
    def joined(self) -> BoolArray:
        """True where a sample follows the one before with no gap."""
        joined = self.samples.step_s <= self.rules.max_gap_s
        joined[self.parts.first] = False
        return joined

    @cached_property
    def isolated(self) -> BoolArray:
        return np.equal(self.samples.atp_isolated, 1)

    @cached_property
    def covered(self) -> BoolArray:
        """True where the track since the sample before is covered."""
        blind = self.isolated
        if self.by_positions:
            blind = blind | self.samples.sparse | self.samples.doubtful
        return self.joined & ~blind & ~np.roll(blind, 1)

    @cached_property
    def readings(self) -> BoolArray:
        """True where a sample's speed may be evidence."""
        samples = self.samples
        if not self.by_positions:
            return np.ones(len(samples), dtype=bool)
        return ~samples.doubtful & (samples.speed_doubt_kmh <= self.rules.max_doubt_kmh)

    def sustained(
        self, state: BoolArray, seconds: float, known: BoolArray, breaks: BoolArray | None = None
    ) -> Intervals:
        """The intervals of ``state`` that last ``seconds`` on covered track, and each spot check in it.

        Samples that are not ``known`` are passed over, so that one does not cut an interval in two.
        ``breaks`` marks the samples at which a new one must begin.
        """
        found = self.unbroken(state, known, breaks)
        time_us = self.samples.time_us
        lasts = time_us[found.last] - time_us[found.first] >= round(seconds * 1e6)
        return found[lasts | self.samples.sparse[found.first]]

    def unbroken(self, state: BoolArray, known: BoolArray, breaks: BoolArray | None = None) -> Intervals:
        """The intervals of ``state`` among the ``known`` samples, however short."""
        joined = self.covered_by(known) if breaks is None else self.covered_by(known) & ~breaks
        if known.all():
            return Intervals.where(state, joined)
        at = np.flatnonzero(known)
        among_known = Intervals.where(state[at], joined[at])
        return Intervals(at[among_known.first], at[among_known.last])

    def covered_by(self, known: BoolArray) -> BoolArray:
        """``covered``, as it would be with only the samples at which a channel is ``known``."""
        if known.all():
            return self.covered
        time_us, breaks = self.samples.time_us, np.cumsum(~self.covered)
        at = np.flatnonzero(known)
        bridged = (steps(breaks[at]) == 0) & (steps(time_us[at]) <= self.rules.max_gap_s * 1e6)
        covered = np.zeros_like(known)
        if len(at):
            covered[at[0] + 1 : at[-1] + 1] = np.repeat(bridged, steps(at))
        return covered

    def comes_on(self, state: BoolArray) -> Intervals:
        """The intervals of ``state`` whose beginning was seen, each as far as the track is covered."""
        found = Intervals.where(state, self.covered)
        return found[self.covered[found.first]]

    def moving(self, at: IntArray) -> BoolArray:
        return self.samples.speed_kmh[at] > self.rules.moving_kmh

    def braking(self, at: IntArray) -> BoolArray:
        """Whether the driver brakes at each of these samples: by the controller, else by the speed."""
        controller = self.samples.controller[at]
        braking: BoolArray = controller == BRAKE
        unknown = controller == UNKNOWN
        if unknown.any():
            braking[unknown] = self.deceleration_ms2[at[unknown]] >= self.rules.braking_ms2 - ROUNDING
        return braking

    @cached_property
    def deceleration_ms2(self) -> FloatArray:
        """The mean over the last few seconds, or over as many of them as follow a gap."""
        speed_kmh = self.samples.speed_kmh
        if not len(speed_kmh):
            return speed_kmh
        clock_us = np.cumsum(np.where(self.joined, steps(self.samples.time_us), 1)).astype(np.float64)
        since_us = np.maximum(clock_us - self.rules.braking_window_s * 1e6, clock_us[latest(~self.joined)])
        lost_kmh = np.interp(since_us, clock_us, speed_kmh) - speed_kmh
        return np.asarray(lost_kmh * (1e6 / 3.6) / np.maximum(clock_us - since_us, 1))


def follow(samples: Samples, rules: TaggingSettings) -> Movement:
    """Split runs where they reverse, where their km jump, and at a long silence."""
    position_mm = np.rint(samples.km * MM_PER_KM).astype(np.int64)
    starts = (samples.step_s > rules.run_gap_hours * 3600) | jumps(samples, rules)
    starts |= changes(samples.route) & (samples.step_s > rules.max_gap_s)
    movement, setback_mm = laid_out(samples, rules, position_mm, starts)
    reversing = movement.parts[setback_mm > rules.reversal_m * 1000]
    for first, last in zip(reversing.first, reversing.last, strict=True):
        for turn in _turns(position_mm[first : last + 1], rules.reversal_m * 1000):
            starts[first + turn + 1] = True
    return laid_out(samples, rules, position_mm, starts)[0] if len(reversing) else movement


def laid_out(
    samples: Samples, rules: TaggingSettings, position_mm: IntArray, starts: BoolArray
) -> tuple[Movement, IntArray]:
    """The movement, and the furthest that each part goes back. A block that has been entered stays so."""
    parts = Intervals.starting_at(starts)
    direction = np.where(position_mm[parts.last] < position_mm[parts.first], -1, 1)
    forward_mm = position_mm * parts.spread(direction) if (direction < 0).any() else position_mm
    low_mm = np.minimum.reduceat(forward_mm, parts.first)
    room_mm = np.maximum.reduceat(forward_mm, parts.first) - low_mm + 1
    offset_mm = np.cumsum(room_mm) - room_mm - low_mm
    laid_mm = forward_mm + parts.spread(offset_mm)
    axis_mm = np.maximum.accumulate(laid_mm)
    setback_mm = np.maximum.reduceat(axis_mm - laid_mm, parts.first)
    return Movement(samples, rules, parts, direction, offset_mm, axis_mm), setback_mm


def _turns(position_mm: IntArray, reversal_mm: float) -> Iterator[int]:
    """The last sample before each reversal."""
    spread_mm = np.maximum.accumulate(position_mm) - np.minimum.accumulate(position_mm)
    turn = int(np.argmax(spread_mm > reversal_mm))
    direction = 1 if position_mm[turn] > position_mm[turn - 1] else -1
    while True:
        forward_mm = position_mm[turn:] * direction
        back = np.maximum.accumulate(forward_mm) - forward_mm > reversal_mm
        if not back.any():
            return
        before = forward_mm[: np.argmax(back)]
        turn += int(np.flatnonzero(before == before.max())[-1])
        direction = -direction
        yield turn
