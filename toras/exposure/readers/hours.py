"""Weather of any source as one row for each station and hour, in the declared columns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from toras.core.errors import InputError, counted
from toras.core.factors import BASE_FACTORS, FACTORS, WEATHER_COLUMNS
from toras.core.schemas import EVERYWHERE, WEATHER
from toras.core.times import epoch_us
from toras.core.vocabulary import IntArray
from toras.io.reading import ParsedTable

PLACE = ("latitude", "longitude")
KEYS = ["station", "time"]
NEAR_THE_HOUR = pd.Timedelta(minutes=15)
_ALL_NINES = 999


def values_in(table: pd.DataFrame) -> list[str]:
    return [name for name in WEATHER_COLUMNS if name in table]


def totals_in(table: pd.DataFrame) -> list[str]:
    """The columns that add up over time, as depths do. The others hold at an instant."""
    return [name for name in values_in(table) if name.endswith("_mm")]


def further_columns() -> list[str]:
    """The columns that a railway can do without. A bad cell in one does not cost its row's rain."""
    needed = {column.name for name in BASE_FACTORS for column in FACTORS[name].reads}
    return [*(name for name in WEATHER_COLUMNS if name not in needed), *PLACE]


def hour_end(times: pd.Series, grace: pd.Timedelta = NEAR_THE_HOUR) -> pd.Series:
    """The end of the hour that each time reports on. One within ``grace`` after it still counts."""
    early = times - grace
    wall = early.dt.tz_localize(None)
    return early + (wall.dt.ceil("h") - wall)


def blank_codes(parsed: ParsedTable) -> None:
    """A value that its column cannot have is a code for no reading, such as -99.8 or 999.9."""
    table = parsed.table
    for name in values_in(table):
        low, high = WEATHER_COLUMNS[name].valid
        coded = (table[name] < low) | (table[name] > high) | (table[name] == _ALL_NINES)
        if coded.any():
            parsed.notes.append(
                f"{parsed.headers.get(name, name)}: took {counted(coded.sum(), 'value')} outside {low:g} to "
                f"{high:g}, such as {table[name][coded].iloc[0]:g}, as no reading. Check the unit."
            )
            table[name] = table[name].mask(coded)


def one_row_an_hour(parsed: ParsedTable, *, expect_repeats: bool = False) -> ParsedTable:
    """Of several values for one hour, the worst stands. A further column with no value at all is left out."""
    empty = [name for name in further_columns() if name in parsed.table and parsed.table[name].isna().all()]
    table = parsed.table[[name for name in WEATHER.names if name in parsed.table and name not in empty]]
    faulty = parsed.faulty()
    good = table[~faulty]
    if (repeats := good.duplicated(KEYS)).any():
        hours = good.groupby(KEYS, sort=False)
        worst = {name: hours[name].transform(WEATHER_COLUMNS[name].repeated) for name in values_in(good)}
        table = pd.concat([good.assign(**worst)[~repeats], table[faulty]])
        if not expect_repeats:
            parsed.notes.append(
                f"{counted(repeats.sum(), 'row')} repeated a station's hour. The worse value stands."
            )
    rain = table.filter(["rain_mm", "rain_probability"])
    if len(rain.columns) and (unknown := int(rain.isna().all(axis=1).sum())):
        parsed.notes.append(f"The rain of {counted(unknown, 'hour')} is unknown, and does not count as dry.")
    return replace(parsed, table=table)


def gather_reports(parsed: ParsedTable, is_routine: pd.Series, timezone: str) -> ParsedTable:
    """An observer's reports as hours. Only the total of a routine report near the hour covers that hour."""
    blank_codes(parsed)
    table = parsed.table
    hour = hour_end(table["time"])
    whole = ((table["time"] - hour).abs() <= NEAR_THE_HOUR) & is_routine
    parsed.table = table.assign(
        time=hour.dt.tz_convert(timezone), **{name: table[name].where(whole) for name in totals_in(table)}
    )
    hours = one_row_an_hour(parsed, expect_repeats=True)
    hours.notes.insert(
        0, f"Gathered {counted(len(table), 'report')} into {counted(len(hours.table), 'hour')}."
    )
    return hours


def name_stations(parsed: ParsedTable) -> None:
    """With no name a station goes by its place, and with no place either it serves the whole railway."""
    table = parsed.table
    parsed.blank_zero_places()
    place = table.reindex(columns=list(PLACE))
    placed = place.notna().all(axis=1)
    for name in table.columns.intersection(list(PLACE)):
        table[name] = table[name].where(placed)
    if "station" in table:
        return
    if placed.any():
        codes, places = pd.MultiIndex.from_frame(place.fillna(0)).factorize()
        names = pd.array([_place_name(*each) for each in places], "str").take(codes)
        table["station"] = pd.Series(names, table.index).where(placed)
        return
    table["station"] = EVERYWHERE
    different = table.dropna(subset="time").drop_duplicates(["time", *values_in(table)])
    if different["time"].duplicated().sum() * 3 > len(different) > 1:
        cause = "it names no station, but gives different values for the same times"
        raise InputError(cause, "Call the column that tells its places apart station", parsed.path)
    parsed.notes.append(
        f"The file names no station or place, so it serves the whole railway, as {EVERYWHERE}."
    )


def _place_name(latitude: float, longitude: float) -> str:
    return f"{abs(latitude):.3f}{'NS'[int(latitude < 0)]} {abs(longitude):.3f}{'EW'[int(longitude < 0)]}"


def by_whole_hours(parsed: ParsedTable) -> ParsedTable:
    """A table's rows as hours, by each station's own rhythm: every ten minutes, say, or hourly at :51."""
    table = parsed.table
    time, minute = table["time"], table["time"].dt.minute
    station = pd.factorize(table["station"], use_na_sentinel=False)[0].astype(np.int64)
    step = _steps_min(table, station)
    _note_long_steps(parsed, step)
    if not minute.any():
        return one_row_an_hour(parsed)
    ends_day = (minute == 59) & (time.dt.hour == 23)  # how some loggers write 24:00
    table["time"] = time = time.mask(ends_day, time + pd.Timedelta(minutes=1))
    minute = time.dt.minute
    in_steps = (step < 60) & (60 % step == 0) & ~(minute % step > 0).groupby(station).transform("any")
    off_hour = (minute > 0) & (time.dt.tz_convert("UTC").dt.minute > 0) & ~in_steps
    if off_hour.any():
        _move_to_hours(parsed, off_hour, alone=step.isna())
    if in_steps.any():
        _add_up(parsed, in_steps & ~parsed.faulty(), step)
    return one_row_an_hour(parsed, expect_repeats=bool(off_hour.any() or in_steps.any()))


def _steps_min(table: pd.DataFrame, station: IntArray) -> pd.Series:
    """For each row, the usual gap between its station's times: the commonest, and of equals the shortest."""
    known = table["time"].notna().to_numpy()
    stations, minutes = station[known], epoch_us(table["time"])[known] // 60_000_000
    order = np.lexsort((minutes, stations))
    stations, gaps = stations[order], np.diff(minutes[order])
    within = (np.diff(stations) == 0) & (gaps > 0)
    pairs, counts = np.unique(stations[1:][within] << 32 | gaps[within], return_counts=True)
    commonest_first = pairs[np.argsort(-counts, kind="stable")]
    stations, first = np.unique(commonest_first >> 32, return_index=True)
    usual = np.full(station.max(initial=0) + 1, np.nan)
    usual[stations] = commonest_first[first] & 0xFFFF_FFFF
    return pd.Series(usual[station], table.index)


def _note_long_steps(parsed: ParsedTable, step: pd.Series) -> None:
    if totals_in(parsed.table) and len(step) > 3 and step.min() > 60:
        parsed.notes.append(
            f"Its rows are {step.min() / 60:g} hours apart, and each was taken for the hour before it. "
            "If they are totals over longer periods, add a column hours."
        )


def _move_to_hours(parsed: ParsedTable, off_hour: pd.Series, alone: pd.Series) -> None:
    """A reading at the station's usual minute covers an hour. Another can prove rain, but not dryness."""
    table = parsed.table
    time, minute = table["time"], table["time"].dt.minute
    parsed.refuse(
        off_hour & alone & minute.between(6, 44),
        "its time is not the end of an hour",
        "Give one row an hour, with its total",
    )
    same_minute = minute.groupby([table["station"], minute]).transform("size")
    is_usual = same_minute == same_minute.groupby(table["station"]).transform("max")
    hour = hour_end(time)
    whole = (time - hour).abs() <= NEAR_THE_HOUR
    # A station that also reports near the hour has no need of its other minutes.
    is_usual &= ~(whole & is_usual).groupby(table["station"]).transform("any").eq(True)
    table["time"] = time.mask(off_hour, hour.mask(is_usual, hour_end(time, pd.Timedelta(minutes=29))))
    for name in totals_in(table):
        table[name] = table[name].mask(off_hour & ~whole & ~is_usual & (table[name] == 0))
    first = int(np.argmax(off_hour))
    parsed.notes.append(
        f"Moved {counted(off_hour.sum(), 'reading')} to the end of an hour, as {time.iloc[first]:%H:%M} to "
        f"{table['time'].iloc[first]:%H:%M}. Of several in one hour, the worst stands."
    )


def _add_up(parsed: ParsedTable, in_steps: pd.Series, step: pd.Series) -> None:
    """An hour that lacks some of its steps can be wet, but not dry."""
    table = parsed.table
    rows = in_steps.to_numpy()
    hour = hour_end(table["time"], pd.Timedelta(0))
    for name in totals_in(table):
        steps = table.assign(hour=hour, share=(step / 60).where(table[name].notna()))[rows]
        if "/" in (parsed.units.get(name) or ""):  # a rate, as mm/h
            steps[name] *= steps["share"]
        once = steps.groupby(["station", "hour", "time"])[[name, "share"]].max()
        sums = once.groupby(["station", "hour"]).sum().round(9)
        known = sums[name].where((sums["share"] >= 1) | (sums[name] > 0))
        totals = table[name].to_numpy(copy=True)
        totals[rows] = known.reindex(pd.MultiIndex.from_frame(steps[["station", "hour"]]))
        table[name] = totals
    table["time"] = table["time"].mask(in_steps, hour)
    parsed.notes.append(
        f"Gathered rows of {step[rows].min():g} minutes into hours. "
        "Their rain was added up, and of other values the worst stands."
    )
