"""A feed's rail trips, on each day that they run."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from toras.core.errors import InputError, counted
from toras.core.schemas import TIMETABLE
from toras.io.calendars import Span, around, bounded, running_days, spread
from toras.io.dates import clocks_change, same_clocks
from toras.io.reading import Coverage, ParsedTable
from toras.io.source import Source
from toras.railway.readers.gtfs.feed import Feed
from toras.railway.readers.timetable import require_room
from toras.settings import Settings

_ADDED, _REMOVED = 1, 2


def parse_gtfs(source: Source, settings: Settings, date: dt.date | None) -> ParsedTable:
    """The whole calendar, or ``date`` and the days on either side, as headways cross midnight."""
    feed = Feed(source, settings)
    parsed = feed.calls()
    days, covers = _service_days(feed, around(date) if date else None)
    departures = _departures(feed, parsed.table).join(
        feed.trips[["service_id", "trip_short_name"]], on="trip_id"
    )
    require_room(
        source, departures["service_id"].map(days["service_id"].value_counts()) * departures["calls"]
    )
    runs = departures.merge(days, on="service_id").sort_values("date", kind="stable", ignore_index=True)
    runs, twins = _without_twins(_named(runs), parsed.table)
    parsed.notes += [*feed.notes, *twins]
    if date and not runs["date"].eq(pd.Timestamp(date)).any():
        parsed.notes.append(f"No train of this feed runs on {date}.")
    if feed.timezone and not same_clocks(feed.timezone, settings.timezone):
        parsed.notes.append(
            f"The feed's times are those of {feed.timezone}, but the zone in use is {settings.timezone}. "
            f"Give --timezone {feed.timezone}, or night and rain will be misplaced."
        )
    table = _calls_of(runs, parsed.table)
    if len(runs) and clocks_change(settings.timezone, runs["date"].min(), runs["date"].max()):
        # GTFS counts from noon less 12 hours, which on those nights is not what the clocks show.
        table["elapsed"] = pd.Series(1, table.index, "Int8")
    return replace(parsed, table=table, timezone=feed.timezone, covers=covers)


def _service_days(feed: Feed, span: Span | None) -> tuple[pd.DataFrame, Coverage | None]:
    """Each ``service_id`` and ``date``: the weekly pattern, less the days removed, plus the days added."""
    if not (feed.has("calendar") or feed.has("calendar_dates")):
        cause = "this GTFS feed has neither calendar.txt nor calendar_dates.txt"
        raise InputError(cause, "Give the whole feed", feed.source.path)
    parts, ends = [], []
    if feed.has("calendar"):
        calendar = feed.table("calendar")
        calendar, notes = bounded(calendar[calendar["service_id"].isin(feed.trips["service_id"])], span)
        calendar = calendar[calendar["start_date"] <= calendar["end_date"]]
        row, dates = running_days(calendar, feed.source)
        weekly = {"service_id": calendar["service_id"].array[row], "date": dates, "exception_type": _ADDED}
        parts.append(pd.DataFrame(weekly))
        ends += [calendar["start_date"], calendar["end_date"]]
        feed.notes += notes
    if feed.has("calendar_dates"):
        parts.append(feed.table("calendar_dates").dropna(subset="date"))
    known = pd.concat(
        feed.table(name)["service_id"] for name in ("calendar", "calendar_dates") if feed.has(name)
    )
    if len(undated := feed.trips["service_id"][~feed.trips["service_id"].isin(known)]):
        feed.notes.append(
            f"Left out {counted(len(undated), 'trip')} whose service, as {undated.iloc[0]}, has no calendar."
        )
    days = pd.concat(parts).drop_duplicates(["service_id", "date"], keep="last")
    running = (days["exception_type"] != _REMOVED) & days["service_id"].isin(feed.trips["service_id"])
    days = days.loc[running & (days["date"].between(*span) if span else True), ["service_id", "date"]]
    return days, _coverage(feed, pd.concat([days["date"], *ends]))


def _coverage(feed: Feed, dates: pd.Series) -> Coverage | None:
    """From the calendar's first day to its last, within the period for which the feed claims to be whole."""
    if dates.empty:
        return None
    first, last = dates.min(), dates.max()
    if feed.has("feed_info"):
        stated = feed.table("feed_info")
        first = max([first, *stated["feed_start_date"].dropna()])
        last = min([last, *stated["feed_end_date"].dropna()])
    return Coverage(first.date(), last.date(), feed.publisher) if first <= last else None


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
    period, repeat = spread(counts)
    repeats = periods.iloc[period]
    start = repeats["start_time"] + headway.to_numpy()[period] * repeat
    repeats = repeats.assign(shift=start - repeats["leaves"], suffix=[_suffix(each) for each in start])
    return pd.concat(
        [trips[~trips["trip_id"].isin(periods["trip_id"])], repeats[trips.columns]], ignore_index=True
    )


def _suffix(start: pd.Timedelta) -> str:
    minutes, seconds = divmod(int(start.total_seconds()), 60)
    return f"-{minutes // 60:02}{minutes % 60:02}" + (f"{seconds:02}" if seconds else "")


def _named(runs: pd.DataFrame) -> pd.DataFrame:
    """A train goes by its public number, unless another trip has that number on the same day."""
    suffix = runs["suffix"].astype("str")
    number = runs["trip_short_name"] + suffix
    is_own = number.notna() & ~runs[["date"]].assign(number=number).duplicated(keep=False)
    return runs.assign(train=number.where(is_own, runs["trip_id"] + suffix))


def _without_twins(runs: pd.DataFrame, calls: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """A feed lists a train twice where it runs under two routes. It would then seem to follow itself."""
    hashes = pd.util.hash_pandas_object(calls[["station", "arrival", "departure"]], index=False)
    patterns = hashes.groupby(calls["train"].to_numpy()).sum()
    if patterns.is_unique:
        return runs, []
    pattern = runs["trip_id"].map(patterns)
    first = runs.groupby(["date", "shift", pattern])[["train", "trip_short_name"]].transform("first")
    is_twin = runs["train"] != first["train"]
    is_copy = is_twin & runs["trip_short_name"].eq(first["trip_short_name"])
    outcomes = (
        (is_copy, "They have one number too, so they are one train, and only the first was kept."),
        (
            is_twin & ~is_copy,
            "They count as two with no headway. If they are one, remove one from trips.txt.",
        ),
    )
    notes = [
        f"Trips {first['train'][rows].iloc[0]} and {runs['train'][rows].iloc[0]} have the same calls "
        f"at the same times ({counted(runs['train'][rows].nunique(), 'such pair')} in all). {outcome}"
        for rows, outcome in outcomes
        if rows.any()
    ]
    return runs[~is_copy], notes


def _calls_of(runs: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    run, call = spread(runs["calls"].to_numpy())
    table = calls.iloc[runs["first"].to_numpy()[run] + call]
    shift = runs["shift"].to_numpy(dtype="timedelta64[us]")[run]
    table = table.assign(
        train=runs["train"].array.take(run),
        arrival=table["arrival"] + shift,
        departure=table["departure"] + shift,
        date=runs["date"].to_numpy()[run],
    )
    if (runs["train"] != runs["trip_id"]).any():  # Positions name a train by its trip.
        table["trip_id"] = runs["trip_id"].array.take(run)
    return table[[name for name in TIMETABLE.names if name in table]]
