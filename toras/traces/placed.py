"""What a detector is given, and what it gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from toras.core.schemas import TRACES
from toras.core.vocabulary import BoolArray, FloatArray
from toras.railway.route import Route
from toras.settings.stops import StopSettings
from toras.traces.intervals import Intervals, latest
from toras.traces.landmarks import Landmarks
from toras.traces.movement import Movement
from toras.traces.notes import Reason
from toras.traces.passages import Passages
from toras.traces.samples import Samples


@dataclass(frozen=True)
class PlacedRuns:
    """Some runs on their routes, with their calls (see `calls_of_runs`) and the table that they came from."""

    passages: Passages
    routes: Sequence[Route]
    calls: pd.DataFrame
    traces: pd.DataFrame
    rules: StopSettings = field(default_factory=StopSettings)

    @property
    def movement(self) -> Movement:
        return self.passages.movement

    @property
    def samples(self) -> Samples:
        return self.passages.movement.samples

    @cached_property
    def landmarks(self) -> Landmarks:
        """Where the runs stood, and where they met their calls and their routes' features."""
        return Landmarks(self.passages, self.routes, self.calls, self.rules)

    def channel(self, name: str) -> FloatArray:
        """A column of the trace table at each sample: a number, a choice's position, or NaN."""
        if name not in self.traces:
            return np.full(len(self.samples), np.nan)
        column = self.traces[name].iloc[self.samples.row]
        if choices := next((each.choices for each in TRACES.columns if each.name == name), ()):
            return _held(pd.Index(choices).get_indexer(pd.Index(column.astype("str"))), self.movement)
        values = column.to_numpy(dtype=np.float64, na_value=np.nan)
        return np.where(np.isin(values, self.movement.rules.no_reading), np.nan, values)


def _held(codes: np.ndarray, movement: Movement) -> FloatArray:
    """A state that is logged only when it changes holds until the next change, or until a gap."""
    held = codes[latest((codes >= 0) | ~movement.joined)]
    return np.where(held >= 0, held, np.nan)


class Detection(NamedTuple):
    """The events of one kind, and the samples at which the log could have shown one (None: all of them).

    Where it could not, the run's notes give ``lacking`` as the reason, and the tag is empty and not 0.
    ``signal`` names the signal or buffer stop of each event that has one.
    """

    found: Intervals
    known: BoolArray | None = None
    lacking: Reason | None = None
    signal: np.ndarray | None = None

    @classmethod
    def impossible(cls, runs: PlacedRuns) -> "Detection":
        """For runs whose logs, routes or timetable could show no such event."""
        none = np.empty(0, dtype=np.int64)
        return cls(Intervals(none, none), np.zeros(len(runs.samples), dtype=bool))
