"""The text that goes with a sample: its train, driver and vehicle, which may change during a run."""

from typing import Any

import numpy as np
import pandas as pd

from toras.core.vocabulary import BoolArray, IntArray
from toras.traces.runs import Runs
from toras.traces.samples import flag_column, flag_states


def labels(traces: pd.DataFrame, runs: Runs, name: str, run: IntArray, rows: IntArray) -> Any:
    """The column's text at ``rows``. Where it is empty: the run's last text before, else its first."""
    if name not in traces:
        return pd.array(np.full(len(rows), None), dtype="str")
    column = traces[name].array
    if pd.isna(column[rows]).any():
        rows = _nearest_filled(~pd.isna(column)[runs.rows], runs, run, rows)
    return column.take(rows, allow_fill=True).astype("str")


def simulated_runs(traces: pd.DataFrame, runs: Runs) -> pd.arrays.IntegerArray:
    """1 for each run that has any simulated sample."""
    simulated = flag_states(traces, "simulated")[runs.rows] == 1
    return flag_column(np.logical_or.reduceat(simulated, runs.spans.first))


def _nearest_filled(is_filled: BoolArray, runs: Runs, run: IntArray, rows: IntArray) -> IntArray:
    place = np.empty_like(runs.rows)
    place[runs.rows] = np.arange(len(place))
    filled = np.concatenate([[-1], np.flatnonzero(is_filled), [len(place)]])
    after = np.searchsorted(filled, place[rows], "right")
    nearest = np.where(filled[after - 1] >= runs.spans.first[run], filled[after - 1], filled[after])
    return np.where(nearest <= runs.spans.last[run], runs.rows[nearest % len(place)], -1)
