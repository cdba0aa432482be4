"""The speed of the error-free run along the line, for drawing."""

from itertools import pairwise

import numpy as np
import pandas as pd

from toras.companions.line.engine.motion import after_accelerating_kmh, after_braking_kmh, changing_distance_m
from toras.companions.line.engine.run import Passing
from toras.companions.line.engine.trip import Trip
from toras.companions.line.items import SPEED_ROWS
from toras.companions.line.parameters import Train

_POINTS = 8  # on each change of speed, so that it is drawn as a curve


def speed_profile(trip: Trip) -> pd.DataFrame:
    """``km, permitted_kmh, speed_kmh``, with the braking and accelerating that the model's speeds imply."""
    line, run = trip.line, trip.run
    marks = [run[0], *(passing for passing in run if passing.item.kind in SPEED_ROWS), run[-1]]
    points = [
        (line.km(here.item) + line.direction * metres / 1000, here.after.permitted_kmh, speed_kmh)
        for here, there in pairwise(marks)
        for metres, speed_kmh in _between(here, there, trip.parameters.train)
    ]
    return pd.DataFrame(points, columns=["km", "permitted_kmh", "speed_kmh"])


def _between(here: Passing, there: Passing, train: Train) -> list[tuple[float, float]]:
    first_kmh, last_kmh = here.after.speed_there_kmh, there.speed_kmh
    length_m = here.item.metres_to(there.item)
    changing_m = min(length_m, changing_distance_m(first_kmh, last_kmh, train))
    metres = np.unique(np.append(np.linspace(0, changing_m, _POINTS), length_m))
    change = after_braking_kmh if last_kmh < first_kmh else after_accelerating_kmh
    speeds = np.clip(change(first_kmh, metres, train), min(first_kmh, last_kmh), max(first_kmh, last_kmh))
    return list(zip(metres.tolist(), speeds.tolist(), strict=True))
