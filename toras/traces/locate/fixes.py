"""Satellite fixes, and those of them that can be set aside before any matching."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.settings.tagging import TaggingSettings
from toras.traces.intervals import Intervals, changes, steps
from toras.traces.notes import Notes, Reason
from toras.traces.samples import numbers_of

Points = NDArray[np.complex128]  # metres east, and metres north as the imaginary part

_METRES_PER_HDOP = 5
_UNSTATED_ACCURACY_M = 10


@dataclass(frozen=True)
class Fixes:
    """One value a fix in each array, in order of run and time."""

    sample: IntArray
    run: IntArray
    time_us: IntArray
    point: Points
    accuracy_m: FloatArray
    speed_kmh: FloatArray  # the receiver's own, or NaN

    def __len__(self) -> int:
        return len(self.sample)

    def __getitem__(self, chosen: BoolArray | IntArray) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @cached_property
    def starts(self) -> BoolArray:
        """True at the first fix of each run."""
        return changes(self.run)

    @cached_property
    def step_m(self) -> FloatArray:
        """The straight line from the fix before, and 0 at the start of a run."""
        return np.where(self.starts, 0, np.abs(steps(self.point)))

    def without(self, unwanted: BoolArray, reason: Reason, notes: Notes) -> Self:
        notes.add(reason, self.run[unwanted])
        return self[~unwanted] if unwanted.any() else self


def accuracies_m(traces: pd.DataFrame, rows: IntArray) -> FloatArray:
    """The accuracy that each row states, in metres or as a dilution of precision, else a usual one."""
    stated_m, hdop = (numbers_of(traces, name)[rows] for name in ("accuracy_m", "hdop"))
    return np.select([stated_m > 0, hdop > 0], [stated_m, hdop * _METRES_PER_HDOP], _UNSTATED_ACCURACY_M)


def is_on_earth(latitude: FloatArray, longitude: FloatArray) -> BoolArray:
    return np.asarray((np.abs(latitude) <= 90) & (np.abs(longitude) <= 360))


def stale(fixes: Fixes, rules: TaggingSettings) -> BoolArray:
    """A position that is sent again with a new time, although the train is said to be moving."""
    return np.asarray((fixes.step_m == 0) & ~fixes.starts & (fixes.speed_kmh > rules.moving_kmh))


def of_other_vehicles(fixes: Fixes, vehicle: IntArray) -> BoolArray:
    """Where two vehicles report one run at once, the fixes of the one that reports less."""
    other = np.zeros(len(fixes), dtype=bool)
    runs = Intervals.starting_at(fixes.starts)
    shared = runs[runs.holds(changes(vehicle) & ~fixes.starts)]
    for first, last in zip(shared.first, shared.last, strict=True):
        own, is_other = vehicle[first : last + 1], other[first : last + 1]
        names, counts = np.unique(own[own >= 0], return_counts=True)
        for name in names[np.argsort(-counts, kind="stable")]:
            if len(at := np.flatnonzero((own == name) & ~is_other)):
                during = slice(at[0], at[-1])
                is_other[during] |= (own[during] != name) & (own[during] >= 0)
    return other
