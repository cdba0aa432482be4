"""What is due at a given moment. Nothing here reads a clock or a file.

A night is named by its date, and begins at one instant however the clocks change. That it has been done is
read from the workspace's record of runs, so it does not matter how often, or how late, a scheduler asks.
"""

import datetime as dt
from collections.abc import Iterable, Sequence
from zoneinfo import ZoneInfo

import pandas as pd

from toras.railway.legs import legs_on
from toras.settings import Settings
from toras.store.journal import FlowRun

_DAY = dt.timedelta(days=1)
_NOON = dt.time(12)
_MOST_DAYS_CAUGHT_UP = 7
_FIRST_WAIT = dt.timedelta(minutes=1)
_MOST_DOUBLINGS = 6


def night_begins(night: dt.date, settings: Settings) -> dt.datetime:
    """In UTC. A time that occurs twice is the first one, and one that is skipped comes an hour later."""
    local = dt.datetime.combine(night, settings.schedule.nightly_at, ZoneInfo(settings.timezone))
    return local.astimezone(dt.UTC)


def latest_night(now: dt.datetime, settings: Settings) -> dt.date:
    night = _today(now, settings)
    while night_begins(night, settings) > now:
        night -= _DAY
    return night


def days_due(now: dt.datetime, runs: Iterable[FlowRun], settings: Settings) -> list[dt.date]:
    """The days that a nightly run should assess now, given the earlier ``runs``, the latest first.

    These are today, the day after the latest night and those of missed nights; or none if that night is done.
    """
    night = latest_night(now, settings)
    last, earliest = night + _DAY, night - (_MOST_DAYS_CAUGHT_UP - 1) * _DAY
    assessed: set[dt.date] = set()
    for run in (run for run in runs if run.state == "completed"):
        days = set(map(dt.date.fromisoformat, run.summary.get("reports", ())))
        began = dt.datetime.fromisoformat(run.started)
        # A run with no route assesses no day, and running it again would not help.
        if began >= night_begins(night, settings) and (last in days or not days):
            return []
        assessed |= days
        if began < night_begins(earliest, settings) and assessed:
            break
    before = [day for day in assessed if day < last]
    first = max(max(before) + _DAY, earliest) if before else _today(now, settings)
    if settings.schedule.nightly_at < _NOON:  # most of today's trains have yet to leave
        first = min(first, _today(now, settings))
    return [first + offset * _DAY for offset in range((last - first).days + 1)]


def next_try(begins: dt.datetime, tries: Sequence[dt.datetime]) -> dt.datetime:
    """When to start a night that is still due: after its schedule has had a minute, then ever less often."""
    own = [moment for moment in tries if moment >= begins]
    return max([begins, *own]) + _FIRST_WAIT * (1 << min(len(own), _MOST_DOUBLINGS))


def service_dates_near(now: dt.datetime, settings: Settings) -> list[dt.date]:
    """A train of yesterday's timetable may leave after midnight, and one of tomorrow's may leave soon."""
    return [_today(now, settings) + offset * _DAY for offset in (-1, 0, 1)]


def leaving_soon(now: dt.datetime, timetable: pd.DataFrame, settings: Settings) -> dict[dt.date, list[str]]:
    """The trains whose first departure, with any known delay, is near, by their service date."""
    schedule = settings.schedule
    # No train may slip between two refreshes.
    ahead = dt.timedelta(minutes=max(schedule.refresh_before_minutes, schedule.refresh_every_minutes))
    legs = legs_on(timetable, service_dates_near(now, settings), settings.timezone).drop_duplicates("run")
    soon = legs[legs["departure"].between(now, now + ahead)]
    return {trains["date"].iloc[0].date(): trains["train"].tolist() for _, trains in soon.groupby("date")}


def _today(now: dt.datetime, settings: Settings) -> dt.date:
    return now.astimezone(ZoneInfo(settings.timezone)).date()
