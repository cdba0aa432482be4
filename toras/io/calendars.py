"""Weekly patterns of service as dates, also where they have no end."""

import datetime as dt

import numpy as np
import pandas as pd

from toras.core.vocabulary import IntArray
from toras.io.source import Source

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# Publishers write 2099 or 9999 for "until further notice".
_FURTHEST_PLAN = pd.DateOffset(years=10)
_DAY = pd.Timedelta(days=1)

Span = tuple[pd.Timestamp, pd.Timestamp]


def around(date: dt.date) -> Span:
    """A day and its two neighbours, as headways cross midnight."""
    return pd.Timestamp(date) - _DAY, pd.Timestamp(date) + _DAY


def bounded(calendar: pd.DataFrame, span: Span | None) -> tuple[pd.DataFrame, list[str]]:
    """Hold ``start_date`` and ``end_date`` to ``span``. With no span, open ends stop a year from this one."""
    first, last = calendar["start_date"], calendar["end_date"]
    if span:
        first, last = first.where(first > span[0], span[0]), last.where(last < span[1], span[1])
        return calendar.assign(start_date=first, end_date=last), []
    today = pd.Timestamp(dt.date.today())
    horizon = pd.Timestamp(max([today, *first.dropna()]).year + 1, 12, 31)
    endless = ~(last < today + _FURTHEST_PLAN)
    note = f"Its calendar has no end, and was read up to {horizon:%Y-%m-%d}. Give a newer file before then."
    first = first.fillna(pd.Timestamp(today.year - 1, 1, 1))
    return calendar.assign(start_date=first, end_date=last.mask(endless, horizon)), [
        note
    ] * endless.any().item()


def running_days(calendar: pd.DataFrame, source: Source) -> tuple[IntArray, pd.DatetimeIndex]:
    """For each day on which a row of a bounded calendar runs: the row's position, and the date."""
    first = calendar["start_date"]
    lengths = ((calendar["end_date"] - first).dt.days + 1).clip(lower=0).to_numpy(dtype=np.int64)
    source.require_within("rows", lengths.sum())
    row, day = spread(lengths)
    dates = pd.DatetimeIndex(first.to_numpy()[row] + day.astype("timedelta64[D]")).as_unit("us")
    runs = calendar[list(WEEKDAYS)].to_numpy(dtype=bool)[row, dates.day_of_week]
    return row[runs], dates[runs]


def spread(counts: IntArray) -> tuple[IntArray, IntArray]:
    """For counts of 2 and 3: the owners 0 0 1 1 1, and the places 0 1 0 1 2."""
    owners = np.arange(len(counts)).repeat(counts)
    return owners, np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
