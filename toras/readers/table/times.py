"""Dates and times, as text or as a spreadsheet's serial numbers."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from toras.readers.dates import EXCEL_DAY_0, EXCEL_DAYS, date_readings, possible_orders
from toras.readers.table.cells import matches, substitute
from toras.readers.table.fields import Doubt, Field, Parsed
from toras.readers.table.numbers import to_floats
from toras.vocabulary import BoolArray, FloatArray

Instants = NDArray[np.datetime64]
# Gives the order of day and month that the settings or the other columns show. Called only in doubt.
OrderOf = Callable[[], str | None]

DAY_S = 86_400
_UNIX_SECONDS = (6e8, 5e9)  # 1989 to 2128
_CLOCK = (
    r"(?i)^(?P<date>|.*?[^\d:])(?P<before>上午|下午|)\s*(?P<hour>\d{1,3})(?::|h|時|點)(?P<minute>\d\d?)"
    r"(?:[:分](?P<second>\d\d?(?:[.,]\d+)?)?秒?)?\s*(?P<after>[ap]\.?m\.?|上午|下午|)"
    r"\s*(?P<zone>z|utc|gmt|)\s*(?:(?P<sign>[+-])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?$"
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
    doubts = [
        Doubt(field.spread(ambiguous), "is ambiguous: it can be read as more than one date", remedy),
        Doubt(field.spread(unreadable), f"is not {what}", f"Write it as {example}"),
    ]
    offset_s = np.where(is_utc, 0, stamps.offset_s)
    return Moments(field.spread(wall), field.spread(offset_s), field.spread(whole_day), doubts)


def as_duration(seconds: FloatArray) -> NDArray[np.timedelta64]:
    return np.round(seconds * 1e6).astype("timedelta64[us]")


def _with_separators(texts: pa.Array) -> pa.Array:
    """202409160805 and 20240916T080500 as 20240916 08:05:00."""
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
    return Stamps(
        pc.if_else(is_clock, date, texts),
        np.where(is_clock, hour * 3600 + minute * 60 + second, np.nan),
        np.where(np.isnan(offset_s) & matches(part("zone"), ".+"), 0, offset_s),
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
    orders = possible_orders(readings)
    if len(orders) > 1 and order() in orders:
        orders = [order() or ""]
    meanings = [{reading[each] for each in ("", *orders) if each in reading} for reading in readings]
    days = np.array([min(dates) if len(dates) == 1 else None for dates in meanings], dtype="datetime64[D]")
    ambiguous = np.array([len(dates) > 1 for dates in meanings], dtype=bool)
    positions = encoded.indices.to_numpy()
    return days.astype("datetime64[us]")[positions], ambiguous[positions]


def _from_numbers(numbers: FloatArray) -> tuple[Instants, BoolArray]:
    """A spreadsheet's serial days, which are local, and Unix seconds or milliseconds, which are UTC."""
    low, high = _UNIX_SECONDS
    unix_s = np.where(numbers > 1000 * low, numbers / 1000, numbers)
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
