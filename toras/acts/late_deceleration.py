"""Late deceleration: the target indication finds the driver not braking, and a brake is then needed."""

import numpy as np

from toras.acts.intervals import Intervals
from toras.acts.movement import Movement


def late_decelerations(movement: Movement) -> Intervals:
    """Each event lasts as long as its indication."""
    indications = movement.comes_on(movement.samples.indication == 1)
    unheeded = indications[~movement.braking(indications.first)]
    shown = unheeded.members()
    brakes = np.zeros(len(movement.samples), dtype=bool)
    brakes[shown] = movement.braking(shown)
    brakes[movement.comes_on(movement.samples.atp_brake > 0).first] = True
    return unheeded[unheeded.holds(brakes)]
