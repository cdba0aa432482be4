"""Written times to instants, so that a night with a clock change neither loses nor doubles an hour."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa

from toras.readers.table.fields import Doubt, Field, Parsed
from toras.readers.table.times import Instants, as_duration, parse_moments
from toras.vocabulary import BoolArray, IntArray

# Clocks change on the quarter hour, so one look-up serves every time in a quarter.
_QUARTER_US = 15 * 60 * 1_000_000
_TICK = np.timedelta64(1, "us")

# Gives each row's series, such as its run or its weather station. It is called only for a repeated hour.
SeriesOf = Callable[[], IntArray]


def parse_time(field: Field, order: str | None, timezone: str, series: SeriesOf) -> Parsed:
    if pa.types.is_timestamp(field.cells.type):
        written = field.cells.cast(pa.timestamp("us", field.cells.type.tz), safe=False).to_numpy()
        return (
            Parsed(in_zone(written, timezone)) if field.cells.type.tz else localise(written, timezone, series)
        )
    moments = parse_moments(field, order, "a date and time", "2024-09-16 08:05, with or without an offset")
    wall, is_local = moments.wall, np.isnan(moments.offset_s)
    if field.column.kind == "to_time":
        wall = np.where(moments.whole_day, wall + np.timedelta64(1, "D") - _TICK, wall)
    local = localise(np.where(is_local, wall, np.datetime64("NaT", "us")), timezone, series)
    utc = np.where(is_local, local.values.tz_convert(None), wall - as_duration(moments.offset_s))
    return Parsed(in_zone(utc, timezone), [*moments.doubts, *local.doubts], local.notes)


def in_zone(utc: Instants, timezone: str) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(utc, copy=False).tz_localize("UTC").tz_convert(timezone)


def localise(wall: Instants, timezone: str, series: SeriesOf) -> Parsed:
    """Place local times. In the hour that is lived twice, the order of a series' rows tells which is meant."""
    positions, quarters = pd.factorize(wall.view(np.int64) // _QUARTER_US)
    starts = pd.DatetimeIndex(
        np.where(quarters > -(2**62) // _QUARTER_US, quarters * _QUARTER_US, -(2**63)).view("M8[us]")
    )
    first, second = (_offsets(starts, timezone, summer=summer) for summer in (True, False))
    utc, notes = wall - np.maximum(first, second)[positions], []
    if (twice := (first != second) & ~np.isnat(first)).any():
        repeated = twice[positions]
        later = _second_pass(wall, repeated, series())
        utc[later] = wall[later] - np.minimum(first, second)[positions[later]]
        notes.append(
            f"{repeated.sum():,} times in the hour that the clocks repeat were placed by their order."
        )
    if not (np.isnat(first) & ~starts.isna()).any():
        return Parsed(in_zone(utc, timezone), notes=notes)
    return _across_gap(wall, utc, timezone)._replace(notes=notes)


def _offsets(wall: pd.DatetimeIndex, timezone: str, *, summer: bool) -> np.ndarray:
    placed = wall.tz_localize(timezone, ambiguous=np.full(len(wall), summer), nonexistent="NaT")
    return (wall - placed.tz_convert(None)).to_numpy()


def _across_gap(wall: Instants, utc: Instants, timezone: str) -> Parsed:
    """The instant at which the clocks jump may be written by the old clock. No later time in the gap may."""
    skipped = np.isnat(utc) & ~np.isnat(wall)
    just_before = pd.DatetimeIndex(wall[skipped] - _TICK)
    utc[skipped] = wall[skipped] - _offsets(just_before, timezone, summer=False)
    cause = f"does not exist in {timezone}, whose clocks skip that hour"
    remedy = "Give the file's own zone with --timezone (Etc/GMT-1 is UTC+1 all year), or write offsets"
    return Parsed(in_zone(utc, timezone), [Doubt(skipped & np.isnat(utc), cause, remedy)])


def _second_pass(wall: Instants, repeated: BoolArray, series: IntArray) -> BoolArray:
    later = np.zeros(len(wall), dtype=bool)
    nights = pd.DataFrame({"series": series[repeated], "year": wall[repeated].astype("M8[Y]").view(np.int64)})
    for name, year in nights.drop_duplicates().to_numpy():
        rows = np.flatnonzero((series == name) & (wall.astype("M8[Y]").view(np.int64) == year))
        if wall[rows[0]] > wall[rows[-1]] and not repeated[rows].all():  # newest first
            rows = rows[::-1]
        inside = rows[repeated[rows]]
        later[inside[_turn(wall[inside], repeated[rows[0]] and not repeated[rows[-1]]) :]] = True
    return later


def _turn(times: Instants, starts_inside: bool) -> int:
    """Where the second pass starts among one series' times in the repeated hour."""
    steps = np.diff(times)
    is_hourly_pair = len(times) == 2 and times[0] == times[1]
    if is_hourly_pair or (steps < -np.timedelta64(1, "m")).any():
        return int(steps.argmin()) + 1
    # With no step back there is one pass: the second if the series starts in it and runs on out of it.
    return 0 if starts_inside else len(times)
