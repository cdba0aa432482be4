"""The count of what was dropped, repaired or not evaluated in each run."""

from enum import Enum

import numpy as np
import pandas as pd

from toras.core.vocabulary import IntArray

DROPPED, REPAIRED, ASSUMED, NOT_EVALUATED = "dropped", "repaired", "assumed", "not evaluated"


class Reason(Enum):
    """What was done with some samples, and why."""

    REPEATED = DROPPED, "a later row has the same time"
    NO_READING = DROPPED, "no reading of speed or position"
    WILD = DROPPED, "wild speed or position"
    STALE = DROPPED, "a position was sent again while the train moved"
    DISTANT = DROPPED, "the position is far from every route"
    LEAPING = DROPPED, "the position leaps to where the train cannot have been"
    OTHER_VEHICLE = DROPPED, "a second vehicle reported the same run"
    SWAPPED = DROPPED, "latitude and longitude are swapped"
    NOT_DEGREES = DROPPED, "the coordinates are projected, or otherwise not in degrees"
    SPEED_UNIT = REPAIRED, "the positions show that the speed mixes up km/h and m/s"
    SPEED_UNUSED = REPAIRED, "the speed disagrees with the positions, and is taken from them"
    NO_TIMETABLE = (
        ASSUMED,
        "the timetable has no such train on the routes that day, so positions alone place it",
    )
    OTHER_JOURNEY = ASSUMED, "the train's number was kept on another journey, which is left with no train"
    SPARSE = ASSUMED, "the fixes are too far apart to watch the track, so each is a spot check"
    NO_COURSE = NOT_EVALUATED, "positions, but no route has coordinates"
    DOUBTFUL = NOT_EVALUATED, "the position or the speed is too uncertain"
    ODOMETER_STEP = REPAIRED, "the odometer reset, stepped back or jumped"
    ODOMETER_DRIFT = REPAIRED, "the odometer was corrected at a station stop"
    ODOMETER_TRUSTED = ASSUMED, "the odometer does not drift, as no station stop could correct it"
    ODOMETER_LOST = NOT_EVALUATED, "the odometer reset in a gap, so the position is lost"
    NO_START = NOT_EVALUATED, "an odometer with no starting km"
    UNKNOWN_ROUTE = NOT_EVALUATED, "the route column names an unknown route"
    SEVERAL_ROUTES = NOT_EVALUATED, "several routes fit"
    WRONG_WAY = NOT_EVALUATED, "running the wrong way"
    OFF_ROUTE = NOT_EVALUATED, "off the route"
    STANDING = NOT_EVALUATED, "the train did not move"
    GAP = NOT_EVALUATED, "the track before the sample lies in a gap"
    ISOLATED = NOT_EVALUATED, "the ATP was isolated"
    BRAKE_ALREADY_ON = NOT_EVALUATED, "an ATP brake that was already on where the record starts or resumes"
    NO_PERMITTED = NOT_EVALUATED, "overspeed, with no permitted_kmh"
    NO_INDICATION = NOT_EVALUATED, "late_deceleration, with no indication"
    NO_ATP_BRAKE = NOT_EVALUATED, "atp_brake, with no such channel"

    def __init__(self, action: str, text: str) -> None:
        self.action, self.text = action, text


_POSITIONS = {reason: position for position, reason in enumerate(Reason)}


class Notes:
    """Samples counted by run and reason."""

    def __init__(self, runs: int) -> None:
        self._counts = np.zeros((runs, len(Reason)), dtype=np.int64)

    def add(self, reason: Reason, runs: IntArray, samples: IntArray | int = 1) -> None:
        np.add.at(self._counts[:, _POSITIONS[reason]], runs, samples)

    def table(self, runs: pd.DataFrame) -> pd.DataFrame:
        run, position = np.nonzero(self._counts)
        reasons = pd.DataFrame([reason.value for reason in Reason], columns=["action", "reason"])
        named = runs[["run_id", "date"]].iloc[run].reset_index(drop=True)
        return named.join(reasons.iloc[position].reset_index(drop=True)).assign(
            samples=self._counts[run, position]
        )
