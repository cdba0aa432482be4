"""The channels of many runs as plain arrays, in order of run and time."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.traces.intervals import Intervals, changes, steps
from toras.traces.runs import Runs

States = NDArray[np.int8]

UNKNOWN = -1
UNLISTED_ROUTE = -2
CONTROLLER = ("traction", "coast", "brake")
ATP_BRAKES = ("none", "service", "emergency")
BRAKE, EMERGENCY = CONTROLLER.index("brake"), ATP_BRAKES.index("emergency")
BASES = ("atp", "route", "restriction", "assumed")
ATP, ASSUMED_LIMIT = BASES.index("atp"), BASES.index("assumed")
_AS_RECORDED = (np.int8(ATP), 0.0, 0.0, 0.0, True, False, False, False)  # from ``basis`` on

# Readings are decimals, so 61.1 - 60.1 must not come out above 1.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Samples:
    """One value a sample in each array. A state is its position among the choices, or ``UNKNOWN``.

    A doubt is how far a value may be wrong, either way. A recorder's own km and speed have none.
    """

    row: IntArray  # in the trace table
    run: IntArray  # in the table of runs
    time_us: IntArray
    km: FloatArray
    odometer_m: FloatArray
    speed_kmh: FloatArray
    permitted_kmh: FloatArray
    indication: States
    controller: States
    atp_brake: States
    atp_isolated: States
    route: NDArray[np.int16]  # in the list of routes
    basis: States  # of ``permitted_kmh``
    position_doubt_m: FloatArray
    speed_doubt_kmh: FloatArray
    correction_m: FloatArray  # what matching a stop to a station added to an odometer's distance
    speed_measured: BoolArray  # and not derived from positions
    by_positions: BoolArray
    sparse: BoolArray  # its run's fixes are spot checks, and cover no track
    doubtful: BoolArray  # it tells when the train passed, and is evidence of nothing else

    def __len__(self) -> int:
        return len(self.row)

    def without(self, unwanted: BoolArray) -> Self:
        if not unwanted.any():
            return self
        kept = np.flatnonzero(~unwanted)
        columns = (getattr(self, field.name) for field in fields(self))
        return type(self)(*(each[: len(kept)] if each.strides == (0,) else each[kept] for each in columns))

    @cached_property
    def starts(self) -> BoolArray:
        """True at the first sample of each run."""
        return changes(self.run)

    @cached_property
    def runs(self) -> Intervals:
        return Intervals.starting_at(self.starts)

    @cached_property
    def step_s(self) -> FloatArray:
        """The time since the sample before, which is infinite at the start of a run."""
        seconds = steps(self.time_us) / 1e6
        seconds[self.runs.first] = np.inf
        return seconds


class Channels:
    """The columns of a trace table, from which the samples of a few runs at a time are taken."""

    def __init__(self, traces: pd.DataFrame, route_names: Sequence[str]) -> None:
        numbers = ("position_km", "odometer_m", "speed_kmh", "permitted_kmh")
        self._columns: tuple[NDArray[Any], ...] = (
            *(numbers_of(traces, name) for name in numbers),
            flag_states(traces, "indication"),
            _codes(traces, "controller", CONTROLLER).astype(np.int8),
            _codes(traces, "atp_brake", ATP_BRAKES).astype(np.int8),
            flag_states(traces, "atp_isolated"),
            _codes(traces, "route", route_names, other=UNLISTED_ROUTE),
        )

    def samples(self, runs: Runs, chosen: IntArray) -> Samples:
        """The samples of ``chosen``, which are consecutive runs."""
        spans = runs.spans[chosen]
        within = slice(spans.first[0], spans.last[-1] + 1) if len(spans) else slice(0)
        rows = runs.rows[within]
        in_order = len(rows) and (rows[1:] - rows[:-1] == 1).all()
        taken = slice(rows[0], rows[-1] + 1) if in_order else rows
        columns = (column[taken] for column in self._columns)
        as_recorded = (np.broadcast_to(value, len(rows)) for value in _AS_RECORDED)
        return Samples(rows, spans.spread(chosen), runs.time_us[within], *columns, *as_recorded)


def flag_column(states: States | BoolArray) -> pd.arrays.IntegerArray:
    return pd.arrays.IntegerArray(states.astype(np.int8), states == UNKNOWN)


def numbers_of(traces: pd.DataFrame, name: str) -> FloatArray:
    if name not in traces:
        return np.broadcast_to(np.nan, len(traces))
    return traces[name].to_numpy(dtype=np.float64)


def flag_states(traces: pd.DataFrame, name: str) -> States:
    if name not in traces:
        return np.full(len(traces), UNKNOWN, dtype=np.int8)
    return np.asarray(traces[name].astype("Int8").to_numpy(dtype=np.int8, na_value=UNKNOWN), dtype=np.int8)


def _codes(
    traces: pd.DataFrame, name: str, choices: Sequence[str], other: int = UNKNOWN
) -> NDArray[np.int16]:
    if name not in traces:
        return np.full(len(traces), UNKNOWN, dtype=np.int16)
    column = traces[name].astype("category").cat
    known = [choices.index(text) if text in choices else other for text in column.categories]
    return np.array([*known, UNKNOWN], dtype=np.int16)[column.codes.to_numpy()]
