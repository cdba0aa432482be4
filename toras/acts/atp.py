"""What the ATP did: its brakes, and running without it."""

import numpy as np

from toras.acts.intervals import Intervals
from toras.acts.movement import Movement
from toras.acts.samples import EMERGENCY


def atp_brakes(movement: Movement) -> Intervals:
    """The service or emergency brake comes on in motion. At a stand, it is a brake test."""
    applied = movement.comes_on(movement.samples.atp_brake > 0)
    return applied[movement.moving(applied.first)]


def emergency_brakes(movement: Movement) -> Intervals:
    applied = movement.comes_on(movement.samples.atp_brake == EMERGENCY)
    return applied[movement.moving(applied.first)]


def isolated_running(movement: Movement) -> Intervals:
    """From the first sample in motion with the ATP isolated, until it is back in service."""
    isolated = Intervals.where(movement.isolated, movement.joined)
    members = isolated.members()
    moving = members[movement.moving(members)]
    first = np.append(moving, len(movement.samples))[np.searchsorted(moving, isolated.first)]
    return Intervals(first, isolated.last)[first <= isolated.last]
