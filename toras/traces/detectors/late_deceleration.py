"""Late deceleration: the target indication finds the driver not braking, and a brake is then needed."""

import numpy as np

from toras.traces.notes import Reason
from toras.traces.placed import Detection, PlacedRuns


def late_decelerations(runs: PlacedRuns) -> Detection:
    """Each event lasts as long as its indication."""
    movement = runs.movement
    indications = movement.comes_on(movement.samples.indication == 1)
    unheeded = indications[~movement.braking(indications.first)]
    shown = unheeded.members()
    brakes = np.zeros(len(movement.samples), dtype=bool)
    brakes[shown] = movement.braking(shown)
    brakes[movement.comes_on(movement.samples.atp_brake > 0).first] = True
    return Detection(unheeded[unheeded.holds(brakes)], runs.samples.indication >= 0, Reason.NO_INDICATION)
