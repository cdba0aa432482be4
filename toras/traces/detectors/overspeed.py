"""Overspeed: above the permitted speed, by more than a margin and for more than a moment."""

import numpy as np

from toras.traces.intervals import Intervals, changes
from toras.traces.notes import Reason
from toras.traces.placed import Detection, PlacedRuns
from toras.traces.samples import ATP, ROUNDING


def overspeeds(runs: PlacedRuns) -> Detection:
    """An event under the route's own limit ends where that changes, as the next limit is another matter.

    A speed from satellites must be over by its doubt too. A doubt that comes and goes does not cut an event
    up: it lasts from the first to the last such sample, for as long as the speed itself stays over.
    """
    movement = runs.movement
    samples, rules = movement.samples, movement.rules
    excess_kmh = samples.speed_kmh - samples.permitted_kmh - (rules.overspeed_kmh + ROUNDING)
    known = ~np.isnan(samples.permitted_kmh) & movement.readings
    over = (excess_kmh > 0) & ~movement.isolated
    new_limit = None
    if (samples.basis != ATP).any():
        new_limit = (changes(samples.permitted_kmh) | changes(samples.basis)) & (samples.basis != ATP)
    surely = over & (excess_kmh > samples.speed_doubt_kmh) if movement.by_positions else over
    found = movement.sustained(surely, rules.overspeed_s, known, new_limit)
    if movement.by_positions:
        spell = np.searchsorted(movement.unbroken(over, known, new_limit).last, found.first)
        spells = Intervals.starting_at(changes(spell))
        found = Intervals(found.first[spells.first], found.last[spells.last])
    return Detection(found, known, Reason.NO_PERMITTED)
