"""Harsh braking by the driver."""

from toras.acts.intervals import Intervals
from toras.acts.movement import Movement
from toras.acts.samples import ROUNDING


def harsh_brakings(movement: Movement) -> Intervals:
    """The mean deceleration stays high for a whole window, which a single step in the speed cannot do."""
    rules, samples = movement.rules, movement.samples
    harsh = (movement.deceleration_ms2 >= rules.harsh_braking_ms2 - ROUNDING) & movement.covered
    found = Intervals.where(harsh, movement.covered).lasting(rules.braking_window_s, samples.time_us)
    return found[~found.holds(samples.atp_brake > 0)]
