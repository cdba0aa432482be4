"""Timetables of any format, put in calling order with their times counted on past midnight."""

import datetime as dt
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from toras.core.errors import InputError, counted
from toras.core.schemas import TIMETABLE, Column
from toras.core.vocabulary import IntArray
from toras.io.columns.clocks import DAY, past_midnight
from toras.io.columns.times import DAY_S
from toras.io.reading import ParsedTable
from toras.io.source import Source
from toras.io.table import Cells, Layout, parse_table, table_from_cells
from toras.settings import Settings

_WITH_ORDER = TIMETABLE.extended(Column("stop_sequence", "number"))
_LAYOUT = Layout({"stop_sequence": ("sequence", "站序", "停靠順序")})
_PLANNED = ["arrival", "departure"]
_ACTUAL = ["actual_arrival", "actual_departure"]
_LONGEST_NIGHT_LEG = pd.Timedelta(hours=6)
# A train that waits longer than this at its terminus, up to or from 00:00 exactly, is not likely.
_LONGEST_TERMINUS_WAIT_S = 1800
_LONGEST_DELAY_TO_MIDNIGHT_S = 3 * 3600


def parse_timetable(source: Source, settings: Settings, date: dt.date | None) -> ParsedTable:
    """The canonical table. With no date column its trains run every day, so ``date`` does not apply."""
    parsed = parse_table(source, _WITH_ORDER, settings, _LAYOUT)
    _refuse_dates_of_calls(parsed)
    return in_calling_order(parsed)


def parse_calls(cells: Cells, settings: Settings) -> ParsedTable:
    """Calls that a reader took out of another format, under the canonical names and ``stop_sequence``."""
    return in_calling_order(table_from_cells(cells, _WITH_ORDER, settings))


def in_calling_order(parsed: ParsedTable) -> ParsedTable:
    table = parsed.table
    if (repeats := table.duplicated() & table[_PLANNED].notna().any(axis=1)).any():
        parsed.notes.append(f"Dropped {counted(repeats.sum(), 'row')} that repeated an earlier one.")
        table = table[~repeats]
    order = table["stop_sequence"] if "stop_sequence" in table else np.zeros(len(table))
    table = table.iloc[np.lexsort((order, _runs(table)))].drop(columns="stop_sequence", errors="ignore")
    runs = _runs(table)
    table = _without_zero_times(table, runs, parsed.notes)
    planned = past_midnight(table[_PLANNED].to_numpy().ravel(), runs.repeat(2)).reshape(-1, 2)
    table = table.assign(arrival=planned[:, 0], departure=planned[:, 1])
    parsed = replace(parsed, table=_with_actual_days(table, runs))
    _refuse_backward_times(parsed, runs)
    _refuse_rest_of_runs(parsed, runs)
    return parsed


def require_room(source: Source, calls_of_runs: pd.Series) -> None:
    if (rows := calls_of_runs.sum()) > source.settings.limits.rows:
        cause = f"its whole calendar comes to {rows:,.0f} calls, which is past the limit on rows"
        raise InputError(cause, "Take the days that you need with `toras read timetable --date`", source.path)


def _without_zero_times(table: pd.DataFrame, runs: IntArray, notes: list[str]) -> pd.DataFrame:
    """Databases write 00:00 for no time. It is midnight only where the train's other times lead there."""
    names = [*_PLANNED, *table.columns.intersection(_ACTUAL)]
    zero = (table[names] == pd.Timedelta(0)).to_numpy()
    if not zero.any():
        return table
    seconds = pd.Series(table[_PLANNED].to_numpy().ravel()).dt.total_seconds()
    known = (seconds % DAY_S).where(seconds != 0).groupby(runs.repeat(2))
    before, after = (each.to_numpy().reshape(-1, 2) for each in (known.ffill(), known.bfill()))
    false = before <= after
    starts, ends = np.diff(runs, prepend=-1) != 0, np.diff(runs, append=-1) != 0
    false[:, 0] |= (
        starts & ~zero[:, 1] & table["departure"].notna() & (after[:, 0] > _LONGEST_TERMINUS_WAIT_S)
    )
    false[:, 1] |= (
        ends & ~zero[:, 0] & table["arrival"].notna() & (before[:, 1] < DAY_S - _LONGEST_TERMINUS_WAIT_S)
    )
    false |= (ends & zero[:, 0] & (before[:, 0] < DAY_S - _LONGEST_NIGHT_LEG.total_seconds()))[:, None]
    planned_s = np.fmax(*seconds.to_numpy().reshape(-1, 2).T) % DAY_S
    far_from_midnight = np.minimum(planned_s, DAY_S - planned_s) > _LONGEST_DELAY_TO_MIDNIGHT_S
    false = zero & np.column_stack([false, *[far_from_midnight] * (len(names) - 2)])
    if false.any():
        notes.append(
            f"Took 00:00 as no time in {counted(false.sum(), 'cell')}, far from the train's other times."
        )
    return table.assign(**{name: table[name].mask(false[:, place]) for place, name in enumerate(names)})


def _refuse_dates_of_calls(parsed: ParsedTable) -> None:
    """A date that changes at midnight would cut a run in two, and join its end to the next night's start."""
    table = parsed.table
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
    parsed.refuse(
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
    for name in table.columns.intersection(_ACTUAL):
        planned = table["arrival"].fillna(table["departure"]).groupby(runs).ffill()
        days = ((planned - table[name]).dt.total_seconds() / DAY_S).round().where(table[name] < DAY).fillna(0)
        table[name] += days.to_numpy(dtype=np.int64) * DAY
    return table


def _refuse_backward_times(parsed: ParsedTable, runs: IntArray) -> None:
    table = parsed.table
    times = pd.Series(table[_PLANNED].to_numpy().ravel())
    before = times.groupby(runs.repeat(2)).ffill().groupby(runs.repeat(2)).shift()
    backward = (times < before).to_numpy().reshape(-1, 2)

    def cause(row: int) -> str:
        position = int(np.flatnonzero(table.index == row)[0])
        step = 2 * position + int(backward[position].argmax())
        train, station = table["train"].iloc[position], table["station"].iloc[position]
        earlier, later = _clock(before.iloc[step]), _clock(times.iloc[step])
        return f"the times of train {train} go backwards at station {station}, from {earlier} to {later}"

    parsed.refuse(backward.any(axis=1), cause, "Correct the time, or put the train's rows in calling order")


def _refuse_rest_of_runs(parsed: ParsedTable, runs: IntArray) -> None:
    """Part of a train would give wrong headways, so a train is set aside whole."""
    faulty = parsed.faulty()
    if not faulty.any():
        return
    run_of_row, faults = pd.Series(runs, parsed.table.index), tuple(parsed.faults)
    first_faulty = parsed.table.index[faulty].to_series().groupby(runs[faulty]).min()

    @cache
    def cause_in(run: int) -> str:
        row = int(first_faulty[run])
        return (
            f"this train has a fault in row {row}: {next(f for f in faults if row in f.rows).cause_at(row)}"
        )

    rest = np.isin(runs, runs[faulty]) & ~faulty
    parsed.follow(rest, lambda row: cause_in(run_of_row[row]), "Correct that row")


def _clock(time: pd.Timedelta) -> str:
    minutes, seconds = divmod(int(time.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
