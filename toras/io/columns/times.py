"""Dates and times, as text or as a spreadsheet's serial numbers."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from toras.core.vocabulary import BoolArray, FloatArray
from toras.io.columns.fields import Doubt, Field, Parsed
from toras.io.columns.zone_names import OFFSET_HOURS
from toras.io.dates import EXCEL_DAY_0, EXCEL_DAYS, date_readings, possible_orders
from toras.io.table.cells import matches, substitute, to_floats

Instants = NDArray[np.datetime64]
# Narrows the orders of day and month that one column allows, by the settings and the other columns.
OrderOf = Callable[[list[str]], list[str]]

DAY_S = 86_400
_SAMPLE = 1000
_UNIX_SECONDS = (6e8, 5e9)  # 1989 to 2128
# What databases write where a period has no end, or no start.
_FAR_YEAR = r"(2[34]\d\d|2500|2[7-9]\d\d|[3-9]\d{3}|000[01])"
_OPEN_END = (
    rf"({_FAR_YEAR}\W?(12\W?31|01\W?01)|(31\W12|12\W31|0?1\W0?1)\W{_FAR_YEAR}|9999\W?\d\d\W?\d\d)([ T].*)?"
    "|2958465"  # a spreadsheet's last day
)
_HOUR_STAMP = r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-4])"
_CLOCK = (
    r"(?i)^(?P<date>|.*?[^\d:])(?P<before>上午|下午|)\s*(?P<hour>\d{1,3})(?::|h|時|點)(?P<minute>\d\d?)"
    r"(?:[:分](?P<second>\d\d?(?:[.,]\d+)?)?秒?)?\s*(?P<after>[ap]\.?m\.?|上午|下午|)"
    rf"\s*(?P<zone>{'|'.join(OFFSET_HOURS)}|)\s*(?:(?P<sign>[+-])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?$"
)


class Stamps(NamedTuple):
    """The parts of written times. Each is NaN, or empty, where the text lacks it."""

    date: pa.Array
    seconds: FloatArray
    offset_s: FloatArray


class Moments(NamedTuple):
    """Times as written. ``offset_s`` is NaN for local time, and ``whole_day`` marks a date with no time."""

    wall: Instants
    offset_s: FloatArray
    whole_day: BoolArray
    doubts: list[Doubt]


def parse_date(field: Field, order: OrderOf, timezone: str) -> Parsed:
    """The date as written. Any time of day beside it is dropped."""
    if pa.types.is_timestamp(field.cells.type):
        times = pd.DatetimeIndex(field.cells.to_pandas())
        local = times.tz_convert(timezone).tz_localize(None) if times.tz else times
        return Parsed(local.normalize().as_unit("us").to_numpy())
    moments = parse_moments(field, order, "a date", "YYYY-MM-DD")
    return Parsed(moments.wall.astype("datetime64[D]").astype("datetime64[us]"), moments.doubts)


def parse_moments(field: Field, order: OrderOf, what: str, example: str) -> Moments:
    texts = _with_separators(field.texts)
    if field.column.kind in ("from_time", "to_time"):
        texts = pc.if_else(matches(texts, _OPEN_END), "", texts)
    stamps = split_stamps(texts)
    days, ambiguous = _days(stamps.date, order)
    whole_day = np.isnan(stamps.seconds)
    wall = days + as_duration(
        np.where(stamps.seconds < 2 * DAY_S, stamps.seconds, np.where(whole_day, 0, np.nan))
    )
    counted, is_utc = _from_numbers(to_floats(substitute(texts, ",", ".")))
    wall = np.where(np.isnat(wall), counted, wall)
    whole_day &= ~is_utc & (wall == wall.astype("datetime64[D]"))
    unreadable = np.isnat(wall) & ~matches(texts, "") & ~ambiguous
    remedy = "Set reading.date_order to dmy, mdy, ymd or minguo, or write dates as YYYY-MM-DD"
    short_year = (
        ambiguous & matches(stamps.date, r"\d\d?\D+\d\d?\D+([56]\d|7[0-4])") if ambiguous.any() else ambiguous
    )
    ambiguous = ambiguous & ~short_year
    thai_remedy = "Write the year in full, or set reading.date_order to buddhist, dmy or mdy"
    doubts = [
        Doubt(field.spread(short_year), "is ambiguous: its year may be Thai (Buddhist)", thai_remedy, True),
        Doubt(
            field.spread(ambiguous),
            "is ambiguous: it can be read as more than one date",
            remedy,
            True,
        ),
        Doubt(field.spread(unreadable), f"is not {what}", f"Write it as {example}"),
    ]
    offset_s = np.where(is_utc, 0, stamps.offset_s)
    return Moments(field.spread(wall), field.spread(offset_s), field.spread(whole_day), doubts)


def as_duration(seconds: FloatArray) -> NDArray[np.timedelta64]:
    return np.round(seconds * 1e6).astype("timedelta64[us]")


def _with_separators(texts: pa.Array) -> pa.Array:
    """202409160805 and 20240916T080500 as 20240916 08:05:00, and 2024091608 or 2024-09-16T08 as 08:00."""
    if matches(texts[:1], r"\d{8}(\d\d|\d{4}|\d{6})?[.,]0").any():  # which passed through a column of floats
        texts = substitute(texts, r"[.,]0$", "")
    hour_only = r"(\d{4}-\d\d-\d\d|\d{8})[T ](\d\d)(Z?)"
    if matches(texts[:1], hour_only).any():
        texts = substitute(texts, f"^{hour_only}$", r"\1 \2:00\3")
    # As Unix seconds these would lie in the 2030s, where hardly one number in a hundred looks like an hour.
    if 2 * matches(texts[:_SAMPLE], _HOUR_STAMP).sum() > matches(texts[:_SAMPLE], r"\d{10}").sum():
        texts = substitute(texts, r"^(\d{8})(\d\d)$", r"\1 \2:00")
    compact = r"^((?:19|20)\d{6})[T _]?(\d\d)(\d\d)"
    return substitute(
        substitute(texts, compact + r"(\d\d)(\D.*)?$", r"\1 \2:\3:\4\5"), compact + "$", r"\1 \2:\3"
    )


def split_stamps(texts: pa.Array) -> Stamps:
    parts = pc.extract_regex(texts, _CLOCK)

    def part(name: str) -> pa.Array:
        return pc.struct_field(parts, name).fill_null("")

    def number(name: str) -> FloatArray:
        return to_floats(pc.replace_substring(part(name), ",", "."))

    hour, minute, second = number("hour"), number("minute"), np.nan_to_num(number("second"))
    half = pc.binary_join_element_wise(part("date"), part("before"), part("after"), " ")
    morning, afternoon = matches(half, r".*(上午\s*| a\.?m\.?)"), matches(half, r".*(下午\s*| p\.?m\.?)")
    hour = np.where((morning | afternoon) & (hour <= 12), hour % 12 + 12 * afternoon, hour)
    is_clock = (minute < 60) & (second < 61)
    date = substitute(part("date"), r"(?i)(t|\bat|上午|下午|[\s,_])+$", "")
    offset_s = number("zone_hour") * 3600 + np.nan_to_num(number("zone_minute")) * 60
    offset_s = np.where(matches(part("sign"), "-"), -offset_s, offset_s)
    named = pc.index_in(pc.ascii_upper(part("zone")), pa.array(list(OFFSET_HOURS)))
    named_h = pa.array(list(OFFSET_HOURS.values()), pa.float64()).take(named)
    return Stamps(
        pc.if_else(is_clock, date, texts),
        np.where(is_clock, hour * 3600 + minute * 60 + second, np.nan),
        np.where(np.isnan(offset_s), 3600 * named_h.to_numpy(zero_copy_only=False), offset_s),
    )


def date_order(fields: Iterable[Field]) -> str | None:
    """The one order of day, month and year that a file's dates leave possible, if there is just one."""
    dates = (
        split_stamps(field.texts).date.unique()
        for field in fields
        if not pa.types.is_temporal(field.cells.type)
    )
    orders = possible_orders(
        date_readings(text) for texts in dates for text in _date_like(texts).unique().to_pylist()
    )
    return orders[0] if len(orders) == 1 else None


def _date_like(texts: pa.Array) -> pa.Array:
    return pc.if_else(matches(texts, r"\d{9,}|\d+[.,]\d+|.{60,}"), "", texts)


def _days(texts: pa.Array, order: OrderOf) -> tuple[Instants, BoolArray]:
    """Each text's date, and whether the file leaves it open to more than one reading."""
    encoded = _date_like(texts).dictionary_encode()
    readings = [date_readings(text) for text in encoded.dictionary.to_pylist()]
    orders = order(possible_orders(readings))
    meanings = [{reading[each] for each in ("", *orders) if each in reading} for reading in readings]
    days = np.array([min(dates) if len(dates) == 1 else None for dates in meanings], dtype="datetime64[D]")
    ambiguous = np.array([len(dates) > 1 for dates in meanings], dtype=bool)
    positions = encoded.indices.to_numpy()
    return days.astype("datetime64[us]")[positions], ambiguous[positions]


def _from_numbers(numbers: FloatArray) -> tuple[Instants, BoolArray]:
    """A spreadsheet's serial days, which are local, and Unix seconds or their thousandths, which are UTC."""
    low, high = _UNIX_SECONDS
    unix_s = numbers
    for _ in ("ms", "µs", "ns"):
        unix_s = np.where(unix_s > 1000 * low, unix_s / 1000, unix_s)
    is_unix = (unix_s > low) & (unix_s < high)
    is_serial = (numbers >= EXCEL_DAYS.start) & (numbers < EXCEL_DAYS.stop)
    serial_s = np.where(is_serial, numbers, np.nan) * DAY_S
    # Serial days are printed to a few decimals, so they are only near the second that they stand for.
    serial_s = np.round(serial_s, 3 if _is_dense(serial_s) else 0)
    serial = np.datetime64(EXCEL_DAY_0, "us") + as_duration(serial_s)
    unix = np.datetime64(0, "us") + as_duration(np.where(is_unix, unix_s, np.nan))
    return np.where(is_unix, unix, serial), is_unix


def _is_dense(seconds: FloatArray) -> bool:
    """Whether different values fall in one second, as they do in a log of several samples a second."""
    whole = np.round(seconds[~np.isnan(seconds)])
    return len(np.unique(whole)) < len(whole)
