"""A feed's rail trips, on each day that they run."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from toras.errors import InputError
from toras.readers.dates import same_clocks
from toras.readers.gtfs.feed import WEEKDAYS, Feed
from toras.readers.reading import Draft
from toras.readers.source import Source
from toras.schemas import TIMETABLE
from toras.settings import Settings
from toras.vocabulary import IntArray

_ADDED, _REMOVED = 1, 2
_DAY = pd.Timedelta(days=1)

Span = tuple[pd.Timestamp, pd.Timestamp]


def draft_gtfs(source: Source, settings: Settings, date: dt.date | None) -> Draft:
    """The whole calendar, or ``date`` and the days on either side, as headways cross midnight."""
    feed = Feed(source, settings)
    draft = feed.calls()
    span = (pd.Timestamp(date) - _DAY, pd.Timestamp(date) + _DAY) if date else None
    days = _service_days(feed, span)
    departures = _departures(feed, draft.table).join(
        feed.trips[["service_id", "trip_short_name"]], on="trip_id"
    )
    _require_room(
        source, departures["service_id"].map(days["service_id"].value_counts()) * departures["calls"]
    )
    runs = departures.merge(days, on="service_id").sort_values("date", kind="stable", ignore_index=True)
    if date and not runs["date"].eq(pd.Timestamp(date)).any():
        draft.notes.append(f"No train of this feed runs on {date}.")
    if feed.timezone and not same_clocks(feed.timezone, settings.timezone):
        draft.notes.append(
            f"The feed's times are those of {feed.timezone}, but the zone in use is {settings.timezone}. "
            f"Give --timezone {feed.timezone}, or night and rain will be misplaced."
        )
    return replace(draft, table=_calls_of(runs, draft.table), timezone=feed.timezone)


def _service_days(feed: Feed, span: Span | None) -> pd.DataFrame:
    """Each ``service_id`` and ``date``: the weekly pattern, less the days removed, plus the days added."""
    if not (feed.has("calendar") or feed.has("calendar_dates")):
        cause = "this GTFS feed has neither calendar.txt nor calendar_dates.txt"
        raise InputError(cause, "Give the whole feed", feed.source.path)
    parts = [_weekly_days(feed, span).assign(exception_type=_ADDED)] if feed.has("calendar") else []
    if feed.has("calendar_dates"):
        parts.append(feed.table("calendar_dates"))
    days = pd.concat(parts).drop_duplicates(["service_id", "date"], keep="last")
    days = days.loc[days["exception_type"] != _REMOVED, ["service_id", "date"]]
    return days[days["date"].between(*span)] if span else days


def _weekly_days(feed: Feed, span: Span | None) -> pd.DataFrame:
    calendar = feed.table("calendar")
    calendar = calendar[calendar["service_id"].isin(feed.trips["service_id"])]
    first, last = calendar["start_date"], calendar["end_date"]
    if span:
        first, last = first.mask(first < span[0], span[0]), last.mask(last > span[1], span[1])
    lengths = ((last - first).dt.days + 1).clip(lower=0).to_numpy()
    feed.source.require_within("rows", lengths.sum())
    service, day = _spread(lengths)
    dates = pd.DatetimeIndex(first.to_numpy()[service] + day.astype("timedelta64[D]")).as_unit("us")
    runs = calendar[list(WEEKDAYS)].to_numpy(dtype=bool)[service, dates.day_of_week]
    return pd.DataFrame({"service_id": calendar["service_id"].array[service], "date": dates})[runs]


def _departures(feed: Feed, calls: pd.DataFrame) -> pd.DataFrame:
    """A row for each trip, or for each repeat of it: where its calls are, and how much later it leaves."""
    by_trip = calls.assign(position=np.arange(len(calls)), leaves=calls["departure"].fillna(calls["arrival"]))
    trips = by_trip.groupby("train", sort=False).agg(
        first=("position", "first"), calls=("position", "size"), leaves=("leaves", "first")
    )
    trips = trips.rename_axis("trip_id").reset_index().assign(shift=pd.Timedelta(0).as_unit("us"), suffix="")
    if not feed.has("frequencies"):
        return trips
    periods = feed.table("frequencies").merge(trips, on="trip_id")
    headway = pd.to_timedelta(periods["headway_secs"], unit="s")
    lengths_s = (periods["end_time"] - periods["start_time"]).dt.total_seconds().clip(lower=0)
    counts = np.ceil((lengths_s / periods["headway_secs"]).to_numpy()).astype(np.int64)
    feed.source.require_within("rows", counts.sum())
    period, repeat = _spread(counts)
    repeats = periods.iloc[period]
    start = repeats["start_time"] + headway.to_numpy()[period] * repeat
    repeats = repeats.assign(shift=start - repeats["leaves"], suffix=[_suffix(each) for each in start])
    return pd.concat(
        [trips[~trips["trip_id"].isin(periods["trip_id"])], repeats[trips.columns]], ignore_index=True
    )


def _suffix(start: pd.Timedelta) -> str:
    minutes, seconds = divmod(int(start.total_seconds()), 60)
    return f"-{minutes // 60:02}{minutes % 60:02}" + (f"{seconds:02}" if seconds else "")


def _require_room(source: Source, runs_by_calls: pd.Series) -> None:
    if (rows := runs_by_calls.sum()) > source.settings.limits.rows:
        cause = f"its whole calendar comes to {rows:,.0f} calls, which is past the limit on rows"
        raise InputError(cause, "Take the days that you need with `toras read timetable --date`", source.path)


def _calls_of(runs: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    """A train goes by its public number, unless another trip has that number on the same day."""
    suffix = runs["suffix"].astype("str")
    number = runs["trip_short_name"] + suffix
    is_own = number.notna() & ~runs[["date"]].assign(number=number).duplicated(keep=False)
    names = number.where(is_own, runs["trip_id"] + suffix)
    run, call = _spread(runs["calls"].to_numpy())
    table = calls.iloc[runs["first"].to_numpy()[run] + call]
    shift = runs["shift"].to_numpy(dtype="timedelta64[us]")[run]
    return table.assign(
        train=names.array.take(run),
        arrival=table["arrival"] + shift,
        departure=table["departure"] + shift,
        date=runs["date"].to_numpy()[run],
    ).filter(TIMETABLE.names)


def _spread(counts: IntArray) -> tuple[IntArray, IntArray]:
    """For counts of 2 and 3: the owners 0 0 1 1 1, and the places 0 1 0 1 2."""
    owners = np.arange(len(counts)).repeat(counts)
    return owners, np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
