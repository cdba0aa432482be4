"""What real recorders get wrong, put into a faultless trace so that the planted answers stay true."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from toras.core.vocabulary import BoolArray, IntArray
from toras.simulation.scenario import Fault
from toras.traces.intervals import Intervals, changes, latest, steps

_STATES = ("permitted_kmh", "indication", "controller", "atp_brake", "atp_isolated")
_SAMPLES_A_GAP, _CLEAR_OF_EVENT = 4000, 30
_BAD_SHARE = 0.001
_DRIFT = 0.02


def with_faults(
    traces: pd.DataFrame, events_at: IntArray, faults: Collection[Fault], random: np.random.Generator
) -> pd.DataFrame:
    """``events_at`` are the rows of planted events, which no gap may swallow."""
    if "position_km" not in traces:  # a receiver has errors of its own
        faults = {Fault.REPEATED, Fault.SHUFFLED}.intersection(faults)
    if Fault.GAPS in faults:
        traces = traces[~_gaps(traces, events_at, random)].reset_index(drop=True)
    if Fault.ODOMETER in faults:
        traces = _with_odometer(traces, random)
    traces = _with_bad_readings(traces, faults, random)
    if Fault.ON_CHANGE in faults:
        traces = traces.assign(**{name: _when_changed(traces, name) for name in _STATES})
    if Fault.NO_CONTROLLER in faults:
        traces = traces.drop(columns="controller")
    if Fault.REPEATED in faults:
        traces = traces.iloc[np.repeat(np.arange(len(traces)), 1 + (random.random(len(traces)) < 0.01))]
    if Fault.SHUFFLED in faults:
        traces = traces.iloc[random.permutation(len(traces))]
    return traces.reset_index(drop=True)


def _with_bad_readings(
    traces: pd.DataFrame, faults: Collection[Fault], random: np.random.Generator
) -> pd.DataFrame:
    position, wild_by = ("odometer_m", 3000) if "odometer_m" in traces else ("position_km", 3)
    if Fault.WILD in faults:
        for turn, (name, by) in enumerate((("speed_kmh", 70), (position, wild_by))):
            traces = traces.assign(**{name: traces[name] + by * _scattered(traces, turn, random)})
    if Fault.NO_READING in faults:
        for turn, name in enumerate(("speed_kmh", position, "permitted_kmh"), start=2):
            blank = random.choice([65535, -999.9], len(traces))
            traces = traces.assign(**{name: traces[name].mask(_scattered(traces, turn, random), blank)})
    return traces


def _starts(traces: pd.DataFrame) -> BoolArray:
    return changes(traces["run_id"].array)


def _gaps(traces: pd.DataFrame, events_at: IntArray, random: np.random.Generator) -> BoolArray:
    """One to four minutes lost now and then, but not at the start or end of a run."""
    first = np.sort(random.integers(len(traces), size=len(traces) // _SAMPLES_A_GAP + 1))
    last = first + random.integers(60, 240, len(first))
    kept = np.sort(np.concatenate([events_at, np.flatnonzero(_starts(traces)), [len(traces)]]))
    clear = np.searchsorted(kept, first - _CLEAR_OF_EVENT) == np.searchsorted(kept, last + _CLEAR_OF_EVENT)
    lost = np.zeros(len(traces), dtype=bool)
    lost[Intervals(first, last)[clear].members()] = True
    return lost


def _with_odometer(traces: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """An odometer that reads 2% long or short, and now and then resets or slips back by 50 m."""
    starts = _starts(traces)
    runs = Intervals.starting_at(starts)
    scale = runs.spread(1 + random.choice([-_DRIFT, _DRIFT], len(runs)))
    step_m = np.abs(steps(traces["position_km"].to_numpy())) * 1000 * scale
    unbroken = traces["time"].diff().dt.total_seconds().rolling(7, center=True).max().eq(1).to_numpy()
    resets, slips = (unbroken & _scattered(traces, turn, random, _BAD_SHARE / 4) for turn in (5, 6))
    total_m = np.cumsum(step_m - 50 * slips)
    odometer_m = (total_m - total_m[latest(starts | resets)]).round()
    return traces.assign(position_km=odometer_m).rename(columns={"position_km": "odometer_m"})


def _scattered(
    traces: pd.DataFrame, turn: int, random: np.random.Generator, share: float = _BAD_SHARE
) -> BoolArray:
    """A few rows. Each kind of fault has its own turn in a cycle of rows, so that no two are neighbours."""
    return np.equal(np.arange(len(traces)) % 21, 3 * turn) & (random.random(len(traces)) < share * 21)


def _when_changed(traces: pd.DataFrame, name: str) -> pd.Series:
    return traces[name].where(_starts(traces) | changes(pd.factorize(traces[name])[0]))
