"""Which rows make a run.

A recording is the samples of one ``run_id`` up to a long silence. A run is a ``run_id`` and the local date
on which its recording starts: an id that is used again each day names a new run, while a run that passes
midnight stays one.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from toras.core.times import epoch_us
from toras.core.vocabulary import IntArray
from toras.settings import Settings
from toras.traces.intervals import Intervals, changes, steps


@dataclass(frozen=True)
class Runs:
    """The rows of a trace table in order of run and time. Rows with one time keep their order."""

    rows: IntArray
    time_us: IntArray
    spans: Intervals  # of each run, within ``rows``
    table: pd.DataFrame  # run_id, date, start, end


def find_runs(traces: pd.DataFrame, settings: Settings) -> Runs:
    rows, time_us, found = _ordered_recordings(traces, settings)
    table = _extents(traces, rows, time_us, found, settings)
    table.insert(1, "date", _local_date(table["start"]))
    runs = Intervals.starting_at(changes(table["run_id"].array) | changes(table["date"].array))
    table = table.iloc[runs.first].assign(end=table["end"].array[runs.last]).reset_index(drop=True)
    return Runs(rows, time_us, Intervals(found.first[runs.first], found.last[runs.last]), table)


def recordings(traces: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """``run_id, start, end`` of each recording."""
    return _extents(traces, *_ordered_recordings(traces, settings), settings)


def date_recordings(pieces: pd.DataFrame, settings: Settings) -> "pd.Series[Any]":
    """The date of the run that each recording belongs to, given the recordings of all the files."""
    ordered = pieces.reset_index(drop=True).sort_values(["run_id", "start"])
    heard_until = ordered.groupby("run_id")["end"].cummax().groupby(ordered["run_id"]).shift()
    continues = ordered["start"] - heard_until <= pd.Timedelta(hours=settings.tagging.run_gap_hours)
    starts = ordered["start"].mask(continues).ffill().sort_index().dt.tz_convert(settings.timezone)
    return _local_date(starts).set_axis(pieces.index).rename("date")


def local_times(time_us: IntArray, settings: Settings) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(time_us.astype("datetime64[us]"), tz="UTC").tz_convert(settings.timezone)


def _ordered_recordings(traces: pd.DataFrame, settings: Settings) -> tuple[IntArray, IntArray, Intervals]:
    """The rows in order, their times, and the recordings among them. Rows in order are not sorted."""
    ids, time_us = traces["run_id"].array, epoch_us(traces["time"])
    starts, rows = changes(ids), np.arange(len(traces))
    streaks = Intervals.starting_at(starts)
    codes, distinct = pd.factorize(ids[streaks.first])
    step_us = steps(time_us)
    if len(distinct) < len(streaks) or not starts[step_us < 0].all():
        codes = streaks.spread(codes)
        rows = np.lexsort((time_us, codes))
        time_us, starts = time_us[rows], changes(codes[rows])
        step_us = steps(time_us)
    return rows, time_us, Intervals.starting_at(starts | (step_us > settings.tagging.run_gap_hours * 3600e6))


def _extents(
    traces: pd.DataFrame, rows: IntArray, time_us: IntArray, found: Intervals, settings: Settings
) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "run_id": traces["run_id"].array[rows[found.first]].astype("str"),
            "start": local_times(time_us[found.first], settings),
            "end": local_times(time_us[found.last], settings),
        }
    )


def _local_date(times: "pd.Series[Any]") -> "pd.Series[Any]":
    return pd.Series(pd.DatetimeIndex(times).tz_localize(None).normalize().as_unit("us"), times.index)
