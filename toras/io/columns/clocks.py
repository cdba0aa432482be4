"""Times of day: 8:05, 25:10:00, 8:05 PM, 0805, or a spreadsheet's fraction of a day."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from toras.core.vocabulary import FloatArray, IntArray
from toras.io.columns.fields import Doubt, Field, Parsed
from toras.io.columns.times import DAY_S, as_duration, split_stamps
from toras.io.columns.units import unit_scale
from toras.io.table.cells import as_text, matches, plain, substitute, to_floats, trimmed

Durations = NDArray[np.timedelta64]

DAY = np.timedelta64(DAY_S * 1_000_000, "us")
LONGEST_RUN_S = 10 * DAY_S
_SAMPLE_ROWS = 200


def parse_clock(field: Field) -> Parsed:
    if pa.types.is_duration(field.cells.type):
        return Parsed(field.cells.cast(pa.duration("us"), safe=False).to_numpy())
    return _parsed(field, _seconds(field.texts))


def is_time_of_day(field: Field) -> bool:
    """Whether a column that should hold dates and times starts with times alone."""
    if pa.types.is_timestamp(field.cells.type):
        return False
    texts = plain(trimmed(as_text(field.cells[:_SAMPLE_ROWS]).combine_chunks()))
    # A bare number could count anything, unless its unit is known or only a clock is written so.
    is_clock = (
        ~matches(texts, r"[\d.,]*") | matches(texts, r"\d{6}|\d\d\.\d\d\.\d\d|0[.,]\d{4,}") | bool(field.unit)
    )
    found = is_clock & np.isfinite(_seconds_of_day(texts, field))
    return bool(2 * found.sum() > (~matches(texts, "")).sum())


def parse_time_of_day(field: Field) -> Parsed:
    return _parsed(field, _seconds_of_day(field.texts, field))


def past_midnight(clock: Durations, series: IntArray) -> Durations:
    """Count each series' times on from its first day: a step back of over 12 hours passes midnight.

    As large a step forward comes back over it, so that one stray time does not move all later ones by a day.
    """
    known = ~np.isnat(clock)
    groups = series[known]
    steps = pd.Series(clock[known]).groupby(groups).diff().to_numpy()
    passed = pd.Series(np.nan_to_num(-np.round(steps / DAY))).groupby(groups).cumsum()
    days = (passed - passed.groupby(groups).cummin()).to_numpy(dtype=np.int64)
    unwrapped = clock.copy()
    unwrapped[known] += days * DAY
    return unwrapped


def _parsed(field: Field, seconds: FloatArray) -> Parsed:
    unreadable = np.isnan(seconds) & ~matches(field.texts, "|-+:-+")
    doubt = Doubt(field.spread(unreadable), "is not a time of day", "Write it as HH:MM or HH:MM:SS")
    return Parsed(field.spread(as_duration(seconds)), [doubt])


def _seconds_of_day(texts: pa.Array, field: Field) -> FloatArray:
    """Clock times, or numbers in the field's unit: a weather table's hours 1 to 24, or a log's seconds."""
    numbers = to_floats(pc.replace_substring(texts, ",", "."))
    is_hour = np.isin(numbers, np.arange(25))
    if field.unit == "h" and 2 * is_hour.sum() > len(texts):
        return np.where(is_hour, numbers * 3600, _seconds(texts))
    if (scale := unit_scale(field.column, field.unit or "")) and np.isfinite(numbers).any():
        return np.where(np.abs(numbers * scale) < LONGEST_RUN_S, numbers * scale, np.nan)
    return _seconds(texts)


def _seconds(texts: pa.Array) -> FloatArray:
    sign = np.where(matches(texts, r"-\d+:.*"), -1, 1)  # a train may leave before its service date begins
    stamps = split_stamps(_with_colons(substitute(texts, r"^-(\d+:)", r"\1")))
    # A spreadsheet shows 25:10 as 01:10 on its first day, and Python as "1 day, 1:10:00".
    days = to_floats(substitute(stamps.date, r"(?s)^(?:1900-01-0(\d)|(\d) days?|.*)$", r"\1\2"))
    days[matches(stamps.date, "(1899-12-3[01])?")] = 0
    seconds = sign * (stamps.seconds + days * DAY_S)
    fraction = to_floats(pc.if_else(matches(texts, r"[01]([.,]\d+)?"), substitute(texts, ",", "."), ""))
    seconds = np.where(np.isnan(seconds), np.round(fraction * DAY_S), seconds)
    return np.where((seconds < LONGEST_RUN_S) & np.isnan(stamps.offset_s), seconds, np.nan)


def _with_colons(texts: pa.Array) -> pa.Array:
    """0805, 080500, 08.05 and 00:10+1 in the usual form."""
    if matches(texts, r"([2-9]|\d\d)\.\d\d(\.\d\d)?").any():  # which no fraction of a day can be
        texts = substitute(texts, r"^(\d\d?)\.(\d\d)(?:\.(\d\d))?$", r"\1:\2:\3")
    if matches(texts, r"\d{3,4}").any():  # and then a spreadsheet has made 5 of 0005
        texts = pc.if_else(matches(texts, r"\d{1,3}"), pc.utf8_lpad(texts, 4, "0"), texts)
    texts = substitute(texts, r"^([0-4]\d)(\d\d)(\d\d)?$", r"\1:\2:\3")
    return substitute(texts, r"^(.*?)\s*\(?\+(\d)\)?$", r"\2 day \1")
