"""Written times to instants, so that a night with a clock change neither loses nor doubles an hour."""

import datetime as dt
from collections.abc import Callable
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from toras.core.vocabulary import BoolArray, IntArray
from toras.io.columns.fields import Doubt, Field, Parsed
from toras.io.columns.times import Instants, Moments, OrderOf, as_duration, parse_moments
from toras.io.columns.zone_names import Zone, named_zone
from toras.io.dates import YEARS

_CALENDAR = (np.datetime64(str(YEARS.start), "us"), np.datetime64(str(YEARS.stop), "us"))
_TICK = np.timedelta64(1, "us")

# Gives each row's series, such as its run or its weather station. It is called only for a repeated hour.
SeriesOf = Callable[[], IntArray]


def parse_time(field: Field, order: OrderOf, timezone: str, series: SeriesOf) -> Parsed:
    if pa.types.is_timestamp(field.cells.type):
        return _from_timestamps(field, timezone, series)
    moments = parse_moments(field, order, "a date and time", "2024-09-16 08:05, with or without an offset")
    wall, is_local = moments.wall, np.isnan(moments.offset_s)
    if field.column.kind == "to_time":
        wall = np.where(moments.whole_day, wall + np.timedelta64(1, "D") - _TICK, wall)
    local = place(np.where(is_local, wall, np.datetime64("NaT", "us")), field, timezone, series)
    utc = np.where(is_local, local.values.tz_convert(None), wall - as_duration(moments.offset_s))
    doubts = [*moments.doubts, *local.doubts, _only_days(field, moments)]
    return local._replace(values=in_zone(utc, timezone), doubts=doubts)


def place(wall: Instants, field: Field, timezone: str, series: SeriesOf) -> Parsed:
    """Place times that have no offset: in the zone that their file states, or else the local one."""
    stated = field.zone
    if stated is None or np.isnat(wall).all():
        return _localise(wall, timezone, series)
    year = pd.Timestamp(np.nanmax(wall)).year
    utc, parts, unknown = np.full_like(wall, np.datetime64("NaT")), [], []
    for position, name in enumerate(stated.names):
        rows = ~np.isnat(wall) if stated.of_row is None else ~np.isnat(wall) & (stated.of_row == position)
        if (zone := named_zone(name, timezone, year)) is None:
            cause = f"is in the zone {name!r}, by {stated.where}, which may mean several zones or none"
            unknown.append(Doubt(rows, cause, "Write the zone as an offset, UTC+8, or a name, Asia/Taipei"))
        elif rows.any():
            parts.append(_in_stated_zone(np.where(rows, wall, np.datetime64("NaT", "us")), zone, series))
            utc[rows] = parts[-1].values.tz_convert(None).to_numpy()[rows]
    named = ", ".join(filter(None, stated.names[:3]))
    notes = [] if named in field.header else [f"{field.header} is in {named}, by {stated.where}."]
    return Parsed(
        in_zone(utc, timezone),
        [*unknown, *(doubt for part in parts for doubt in part.doubts)],
        [
            *notes,
            *(note for part in parts for note in part.notes),
        ],
        any(part.needs_all_rows for part in parts),
    )


def _in_stated_zone(wall: Instants, zone: Zone, series: SeriesOf) -> Parsed:
    if isinstance(zone, dt.timedelta):
        return Parsed(in_zone(wall - np.timedelta64(zone, "us"), "UTC"))
    return _localise(wall, zone, series)


def _from_timestamps(field: Field, timezone: str, series: SeriesOf) -> Parsed:
    zone = field.cells.type.tz
    written = field.cells.cast(pa.timestamp("us", zone), safe=False).to_numpy()
    # A recorder whose clock was never set writes year 1 or 9999, where no zone has rules.
    absurd = (written < _CALENDAR[0]) | (written > _CALENDAR[1])
    written = np.where(absurd, np.datetime64("NaT", "us"), written) if absurd.any() else written
    parsed = Parsed(in_zone(written, timezone)) if zone else place(written, field, timezone, series)
    return parsed._replace(doubts=[*parsed.doubts, Doubt(absurd, "is not a likely time", "Correct its year")])


def _only_days(field: Field, moments: Moments) -> Doubt:
    """A spreadsheet may write midnight as a bare date, but a whole column of them holds no times."""
    only_days = field.column.kind == "time" and (moments.whole_day | np.isnat(moments.wall)).all()
    remedy = "Give the date and the time. For seconds since midnight, put (s) after the header"
    return Doubt(moments.whole_day & only_days, "has no time of day", remedy)


def in_zone(utc: Instants, timezone: str) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(utc.view(np.int64), dtype=pd.DatetimeTZDtype("us", timezone), copy=False)


def _localise(wall: Instants, timezone: str, series: SeriesOf) -> Parsed:
    """In the hour that is lived twice, the order of a series' rows tells which of the two is meant."""
    if (offset := _steady_offset(wall, timezone)) is not None:
        return Parsed(in_zone(wall - offset, timezone))
    # Clocks change on the quarter hour, so one look-up serves every time in a quarter.
    positions, quarters = pd.factorize(wall.astype("datetime64[15m]").view(np.int64))
    starts = pd.DatetimeIndex(quarters.view("datetime64[15m]").astype("datetime64[us]"))
    first, second = (_offsets(starts, timezone, summer=summer) for summer in (True, False))
    utc, notes = wall - np.maximum(first, second)[positions], []
    if (twice := (first != second) & ~np.isnat(first)).any():
        repeated = twice[positions]
        later = _second_pass(wall, repeated, series())
        utc[later] = wall[later] - np.minimum(first, second)[positions[later]]
        notes.append(
            f"{repeated.sum():,} times in the hour that the clocks repeat were placed by their order."
        )
    has_gap = (np.isnat(first) & starts.notna()).any()
    parsed = _across_gap(wall, utc, timezone) if has_gap else Parsed(in_zone(utc, timezone))
    return parsed._replace(notes=notes, needs_all_rows=bool(twice.any()))


def _steady_offset(wall: Instants, timezone: str) -> np.timedelta64 | None:
    """The zone's offset, if its clocks do not change on any day near these times."""
    first, last = (each.reduce(wall, initial=np.datetime64("NaT", "us")) for each in (np.fmin, np.fmax))
    if np.isnat(first):
        return np.timedelta64(0, "us")
    day = np.timedelta64(1, "D")
    offsets = set(map(ZoneInfo(timezone).utcoffset, np.arange(first - day, last + 2 * day, day).tolist()))
    return np.timedelta64(offsets.pop(), "us") if len(offsets) == 1 else None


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
    years = wall.astype("datetime64[Y]").view(np.int64)
    for name, year in np.unique(np.column_stack([series[repeated], years[repeated]]), axis=0):
        rows = np.flatnonzero((series == name) & (years == year))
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
