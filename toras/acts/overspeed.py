"""Overspeed: above the permitted speed, by more than a margin and for more than a moment."""

import numpy as np

from toras.acts.intervals import Intervals
from toras.acts.movement import Movement
from toras.acts.samples import ROUNDING


def overspeeds(movement: Movement) -> Intervals:
    """Samples with no permitted speed are passed over, so that one does not cut an overspeed in two."""
    samples, rules = movement.samples, movement.rules
    over = samples.speed_kmh - samples.permitted_kmh > rules.overspeed_kmh + ROUNDING
    over &= ~movement.isolated
    known = ~np.isnan(samples.permitted_kmh)
    if known.all():
        found = Intervals.where(over, movement.covered)
    else:
        at = np.flatnonzero(known)
        among_known = Intervals.where(over[at], movement.covered_by(known)[at])
        found = Intervals(at[among_known.first], at[among_known.last])
    return found.lasting(rules.overspeed_s, samples.time_us)
