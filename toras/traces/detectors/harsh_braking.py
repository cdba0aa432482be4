"""Harsh braking by the driver."""

from toras.traces.intervals import Intervals
from toras.traces.placed import Detection, PlacedRuns
from toras.traces.samples import ROUNDING


def harsh_brakings(runs: PlacedRuns) -> Detection:
    """The mean deceleration stays high for a whole window, which a single step in the speed cannot do."""
    movement = runs.movement
    rules, samples = movement.rules, movement.samples
    doubt_ms2 = 2 * samples.speed_doubt_kmh / 3.6 / rules.braking_window_s
    harsh = (movement.deceleration_ms2 - doubt_ms2 >= rules.harsh_braking_ms2 - ROUNDING) & movement.covered
    found = Intervals.where(harsh, movement.covered).lasting(rules.braking_window_s, samples.time_us)
    return Detection(found[~found.holds(samples.atp_brake > 0)])
