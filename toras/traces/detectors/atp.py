"""What the ATP did: its brakes, and running without it."""

import numpy as np

from toras.core.vocabulary import BoolArray
from toras.traces.intervals import Intervals
from toras.traces.notes import Reason
from toras.traces.placed import Detection, PlacedRuns
from toras.traces.samples import EMERGENCY


def atp_brakes(runs: PlacedRuns) -> Detection:
    """The service or emergency brake comes on in motion. At a stand, it is a brake test."""
    return _applied(runs, runs.samples.atp_brake > 0)._replace(lacking=Reason.NO_ATP_BRAKE)


def emergency_brakes(runs: PlacedRuns) -> Detection:
    return _applied(runs, runs.samples.atp_brake == EMERGENCY)


def isolated_running(runs: PlacedRuns) -> Detection:
    """From the first sample in motion with the ATP isolated, until it is back in service."""
    movement = runs.movement
    isolated = Intervals.where(movement.isolated, movement.joined)
    members = isolated.members()
    moving = members[movement.moving(members)]
    first = np.append(moving, len(movement.samples))[np.searchsorted(moving, isolated.first)]
    return Detection(Intervals(first, isolated.last)[first <= isolated.last], runs.samples.atp_isolated >= 0)


def _applied(runs: PlacedRuns, is_on: BoolArray) -> Detection:
    applied = runs.movement.comes_on(is_on)
    return Detection(applied[runs.movement.moving(applied.first)], runs.samples.atp_brake >= 0)
