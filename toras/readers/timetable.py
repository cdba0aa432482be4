"""Timetables of any format, put in calling order with their times counted on past midnight."""

import datetime as dt
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from toras.errors import counted
from toras.readers.reading import Draft
from toras.readers.source import Source
from toras.readers.table import Cells, Layout, draft_cells, draft_table
from toras.readers.table.clocks import DAY, past_midnight
from toras.readers.table.times import DAY_S
from toras.schemas import TIMETABLE, Column
from toras.settings import Settings
from toras.vocabulary import IntArray

_WITH_ORDER = TIMETABLE.extended(Column("stop_sequence", "number"))
_LAYOUT = Layout({"stop_sequence": ("sequence", "站序", "停靠順序")})
_PLANNED = ["arrival", "departure"]
_LONGEST_NIGHT_LEG = pd.Timedelta(hours=6)


def draft_timetable(source: Source, settings: Settings, date: dt.date | None) -> Draft:
    """The canonical table. With no date column its trains run every day, so ``date`` does not apply."""
    draft = draft_table(source, _WITH_ORDER, settings, _LAYOUT)
    _refuse_dates_of_calls(draft)
    return in_calling_order(draft)


def draft_calls(cells: Cells, settings: Settings) -> Draft:
    """Calls that a reader took out of another format, under the canonical names and ``stop_sequence``."""
    return in_calling_order(draft_cells(cells, _WITH_ORDER, settings))


def in_calling_order(draft: Draft) -> Draft:
    table = draft.table
    if (repeats := table.duplicated() & table[_PLANNED].notna().any(axis=1)).any():
        draft.notes.append(f"Dropped {counted(repeats.sum(), 'row')} that repeated an earlier one.")
        table = table[~repeats]
    order = table["stop_sequence"] if "stop_sequence" in table else np.zeros(len(table))
    table = table.iloc[np.lexsort((order, _runs(table)))].drop(columns="stop_sequence", errors="ignore")
    runs = _runs(table)
    planned = past_midnight(table[_PLANNED].to_numpy().ravel(), runs.repeat(2)).reshape(-1, 2)
    table = table.assign(arrival=planned[:, 0], departure=planned[:, 1])
    draft = replace(draft, table=_with_actual_days(table, runs))
    _refuse_backward_times(draft, runs)
    _refuse_rest_of_runs(draft, runs)
    return draft


def _refuse_dates_of_calls(draft: Draft) -> None:
    """A date that changes at midnight would cut a run in two, and join its end to the next night's start."""
    table = draft.table
    if "date" not in table or table["date"].nunique() < 2:
        return
    before = table.groupby("train", sort=False).shift()
    running = (table["date"] + table["arrival"]) - (before["date"] + before["departure"])
    goes_on = (
        (table["date"] - before["date"]).eq(DAY)
        & running.between(pd.Timedelta(0), _LONGEST_NIGHT_LEG)
        & (before["departure"] < DAY)
        & (table["station"] != before["station"])
    )
    if "stop_sequence" in table:
        goes_on &= table["stop_sequence"] > before["stop_sequence"]
    draft.refuse(
        goes_on | goes_on.groupby(table["train"]).shift(-1).eq(True),
        lambda row: f"the date of train {table['train'][row]} changes at midnight, during its run",
        "Give all calls the date on which the run starts, or leave the departure empty where a run ends",
    )


def _runs(table: pd.DataFrame) -> IntArray:
    """A number for each train on each date, in order of appearance."""
    keys = [name for name in ("date", "train") if name in table]
    return np.asarray(table.groupby(keys, sort=False, dropna=False).ngroup(), dtype=np.int64)


def _with_actual_days(table: pd.DataFrame, runs: IntArray) -> pd.DataFrame:
    """An actual time that wrapped at midnight belongs to the day that puts it nearest to the plan."""
    for name in table.columns.intersection(["actual_arrival", "actual_departure"]):
        planned = table["arrival"].fillna(table["departure"]).groupby(runs).ffill()
        days = ((planned - table[name]).dt.total_seconds() / DAY_S).round().where(table[name] < DAY).fillna(0)
        table[name] += days.to_numpy(dtype=np.int64) * DAY
    return table


def _refuse_backward_times(draft: Draft, runs: IntArray) -> None:
    table = draft.table
    times = pd.Series(table[_PLANNED].to_numpy().ravel())
    before = times.groupby(runs.repeat(2)).ffill().groupby(runs.repeat(2)).shift()
    backward = (times < before).to_numpy().reshape(-1, 2)

    def cause(row: int) -> str:
        position = int(np.flatnonzero(table.index == row)[0])
        step = 2 * position + int(backward[position].argmax())
        train, station = table["train"].iloc[position], table["station"].iloc[position]
        earlier, later = _clock(before.iloc[step]), _clock(times.iloc[step])
        return f"the times of train {train} go backwards at station {station}, from {earlier} to {later}"

    draft.refuse(backward.any(axis=1), cause, "Correct the time, or put the train's rows in calling order")


def _refuse_rest_of_runs(draft: Draft, runs: IntArray) -> None:
    """Part of a train would give wrong headways, so a train is set aside whole."""
    faulty = draft.faulty()
    if not faulty.any():
        return
    run_of_row, faults = pd.Series(runs, draft.table.index), tuple(draft.faults)
    first_faulty = draft.table.index[faulty].to_series().groupby(runs[faulty]).min()

    @cache
    def cause_in(run: int) -> str:
        row = int(first_faulty[run])
        return (
            f"this train has a fault in row {row}: {next(f for f in faults if row in f.rows).cause_at(row)}"
        )

    rest = np.isin(runs, runs[faulty]) & ~faulty
    draft.follow(rest, lambda row: cause_in(run_of_row[row]), "Correct that row")


def _clock(time: pd.Timedelta) -> str:
    minutes, seconds = divmod(int(time.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
