"""Forecasts that give one chance of rain for several hours."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from toras.core.errors import InputError
from toras.core.schemas import Column
from toras.exposure.readers.hours import totals_in
from toras.io.reading import ParsedTable

_HOUR = pd.Timedelta(hours=1)
_LONGEST_PERIOD_H = 48
_PERIODS_H = (3, 6, 12, 24)

FORECAST_COLUMNS = (
    Column("start", "time"),
    Column("hours", "number", minimum=1, maximum=_LONGEST_PERIOD_H),
    Column("percent_chance", "share"),
)
FORECAST_ALIASES = {
    "start": ("start_time", "valid_from", "from", "period_start", "開始時間", "起始時間"),
    "hours": ("period_hours", "duration_hours", "時數"),
    "percent_chance": (
        *("pop", "probability_of_precipitation", "precipitation_probability", "chance_of_rain"),
        *("rain_chance", "probability", "chance", "降雨機率", "降水機率"),
        *(name.format(hours) for hours in _PERIODS_H for name in ("pop{}h", "pop{}", "{}小時降雨機率")),
    ),
}


def by_hour(parsed: ParsedTable) -> ParsedTable:
    """Give each hour of a period the whole period's chance.

    Rain in one hour is never likelier than rain at some time in the period, so this cannot understate it.
    """
    table = parsed.table
    if "percent_chance" in table and "rain_probability" not in table:
        table["rain_probability"] = table["percent_chance"]
    if (period := _periods(parsed)) is None:
        return parsed
    start, end = period
    # A period that is written as 06:00 to 11:59 includes its last minute.
    end = end.mask(end.dt.minute == 59, end + pd.Timedelta(minutes=1))
    hours = (end - start).dt.total_seconds().to_numpy() / 3600
    usable = (hours > 0) & (hours <= _LONGEST_PERIOD_H)
    cause = f"its period does not end within {_LONGEST_PERIOD_H} hours after it starts"
    parsed.refuse(~usable & ~parsed.faulty(), cause, "Correct its start or its end")
    # A forecast that is issued at 10:30 still covers the hour from 10:00.
    counts = np.where(usable, np.ceil(hours), 1).astype(np.int64)
    if (counts > 1).any() and "rain_probability" in table:
        parsed.notes.append("Each hour of a forecast period has the whole period's chance: an upper bound.")
    for name in (name for name in totals_in(table) if table[name][counts > 1].gt(0).any()):
        parsed.notes.append("A total over several hours is not hourly rain, so it was left unknown.")
        table[name] = table[name].mask((counts > 1) & (table[name] > 0))
    hourly = table.assign(time=end).iloc[np.arange(len(table)).repeat(counts)]
    hours_left = counts.cumsum().repeat(counts) - np.arange(counts.sum()) - 1
    return replace(parsed, table=hourly.assign(time=hourly["time"] - hours_left * _HOUR.to_timedelta64()))


def _periods(parsed: ParsedTable) -> tuple[pd.Series, pd.Series] | None:
    table, hours = parsed.table, _stated_hours(parsed)
    if "start" in table and "time" in table:
        # Two times of day on one date, such as 18:00 to 06:00, run into the next day.
        overnight = (table["time"] <= table["start"]) & ("date" in table)
        return table["start"], table["time"].mask(overnight, table["time"] + 24 * _HOUR)
    if "start" in table:
        if hours is None:
            raise InputError("its periods have a start but no end", "Add a column end or hours", parsed.path)
        return table["start"], table["start"] + hours * _HOUR
    return (table["time"] - hours * _HOUR, table["time"]) if "time" in table and hours is not None else None


def _stated_hours(parsed: ParsedTable) -> pd.Series | int | None:
    if "hours" in parsed.table:
        return parsed.table["hours"]
    in_header = re.search(r"\d+", parsed.headers.get("percent_chance", ""))
    return int(in_header[0]) if in_header and int(in_header[0]) in _PERIODS_H else None
