"""A timetable as legs: two consecutive calls or passing points of a train, with their times."""

import datetime as dt
from collections.abc import Iterable

import numpy as np
import pandas as pd

from toras.core.codes import positions
from toras.core.vocabulary import BoolArray, FloatArray
from toras.railway.route import Route


def calls_on(timetable: pd.DataFrame, dates: Iterable[dt.date]) -> pd.DataFrame:
    """The calls of these service dates, run by run. A dated train replaces its everyday namesake."""
    if "date" not in timetable:
        timetable = timetable.assign(date=np.datetime64("NaT", "s"))
    everyday = timetable[timetable["date"].isna()]
    days = []
    for date in map(pd.Timestamp, dates):
        dated = timetable[timetable["date"] == date]
        usual = everyday[~everyday["train"].isin(dated["train"].unique())]
        days.append(pd.concat([dated, usual]).assign(date=date))
    calls = pd.concat(days, ignore_index=True)
    calls["run"] = calls.groupby(["date", "train"], sort=False).ngroup()
    return calls.sort_values("run", kind="stable", ignore_index=True)


def legs_on(timetable: pd.DataFrame, dates: Iterable[dt.date], timezone: str) -> pd.DataFrame:
    """``run, train, date, from_station, to_station, departure, arrival, actual``, less what is cancelled."""
    calls = calls_on(timetable, dates)
    calls = calls[calls["arrival"].notna() | calls["departure"].notna()].reset_index(drop=True)
    arrival, departure, is_actual = _clock_times(calls)
    running = ~cancelled(calls)
    run = calls["run"].to_numpy()
    start = np.flatnonzero((run[:-1] == run[1:]) & running[:-1] & running[1:])
    return pd.DataFrame(
        {
            **{name: calls[name].array[start] for name in ("run", "train", "date")},
            "from_station": calls["station"].array[start],
            "to_station": calls["station"].array[start + 1],
            "departure": _local_time(calls, departure, timezone).array[start],
            "arrival": _local_time(calls, arrival, timezone).array[start + 1],
            "actual": is_actual[start] | is_actual[start + 1],
        }
    )


def cancelled(calls: pd.DataFrame) -> BoolArray:
    """A flag on one call cancels the whole run, except for the calls that are marked as running."""
    if "cancelled" not in calls:
        return np.zeros(len(calls), dtype=bool)
    flag = calls["cancelled"].astype("float64")
    return flag.fillna(flag.groupby(calls["run"]).transform("max")).eq(1).to_numpy()


def ends_along_km(route: Route, legs: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
    """Where each leg starts and ends along the route, or NaN at a station that the route lacks."""
    along_km = np.append(route.along_km(route.stations["km"]), np.nan)
    codes, known = pd.concat([legs["from_station"], legs["to_station"]]), route.stations["station"]
    found = pd.Index(known).get_indexer(pd.Index(codes))
    # Looking for other spellings is slow, and legs that were laid on a route seldom need it.
    start, end = np.split(found if found.min(initial=0) >= 0 else positions(codes, known), 2)
    return along_km[start], along_km[end]


def on_route(route: Route, legs: pd.DataFrame) -> BoolArray:
    """A leg is on a route where both its stations are the route's, in its order, with blocks between."""
    start_km, end_km = (np.clip(km, 0, route.edges_km[-1]) for km in ends_along_km(route, legs))
    return start_km < end_km


def _clock_times(calls: pd.DataFrame) -> tuple[pd.Series, pd.Series, BoolArray]:
    """Arrivals and departures. After an actual time, its delay stands until the next actual time."""
    planned = [calls["arrival"].fillna(calls["departure"]), calls["departure"].fillna(calls["arrival"])]
    actual = calls.reindex(columns=["actual_arrival", "actual_departure"])
    if actual.isna().all(axis=None):
        return planned[0], planned[1], np.zeros(len(calls), dtype=bool)
    planned_s = _in_order_s(planned)
    actual_s = _in_order_s([pd.to_timedelta(column) for _, column in actual.items()])
    run = calls["run"].to_numpy().repeat(2)
    delay_s = (actual_s - planned_s).groupby(run).ffill()
    # A train that makes up time may reach its next actual time before a carried delay says it left.
    next_actual_s = actual_s.groupby(run).bfill()
    clock = pd.to_timedelta((planned_s + delay_s.fillna(0)).clip(upper=next_actual_s), unit="s")
    arrival, departure = (clock.iloc[first::2].set_axis(calls.index) for first in (0, 1))
    return arrival, departure, delay_s.notna().to_numpy()[1::2]


def _in_order_s(arrival_and_departure: list[pd.Series]) -> pd.Series:
    return pd.Series(np.column_stack([clock.dt.total_seconds() for clock in arrival_and_departure]).ravel())


def _local_time(calls: pd.DataFrame, clock: pd.Series, timezone: str) -> pd.Series:
    """A clock time that occurs twice is the first one, and one that is skipped is when the clocks changed."""
    wall = (calls["date"] + clock).dt.as_unit("us")
    first = np.ones(len(wall), dtype=bool)
    times: pd.Series = wall.dt.tz_localize(timezone, ambiguous=first, nonexistent="shift_forward")
    if "elapsed" not in calls:
        return times
    # GTFS counts from noon less 12 hours, whatever the clocks do meanwhile.
    half_day = pd.Timedelta(hours=12)
    counted = (calls["date"] + half_day).dt.tz_localize(timezone) - half_day + clock
    return times.mask(calls["elapsed"].astype("float64").eq(1), counted.dt.as_unit("us"))
