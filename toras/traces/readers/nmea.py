"""NMEA 0183, as a receiver sends it: several sentences for each fix."""

import datetime as dt
import re
from typing import Any

import numpy as np
import pandas as pd

from toras.core.errors import InputError, counted
from toras.io.dates import date_in_name
from toras.io.reading import ParsedTable
from toras.io.source import Source
from toras.settings import Settings
from toras.traces.readers.fixes import finish_fixes

_SENTENCE = re.compile(rb"\$[A-Z]{2}(?:RMC|GGA|GLL|VTG|ZDA),[ -#%-)+-~]*(?:\*\w\w)?")
_KMH_A_KNOT = 1.852
_DAY_S = 86_400


def is_nmea(source: Source) -> bool:
    return not source.members and bool(_SENTENCE.search(source.head[:4096].replace(b"\x00", b"")))


def parse_nmea(source: Source, settings: Settings, date: dt.date | None) -> ParsedTable:
    """The sentences with one time are one fix, whose row is the line of the first of them."""
    sentences, damaged = _sentences(source)
    sentences["seconds"] = sentences["seconds"].ffill()
    fixes = sentences.groupby(sentences["seconds"].diff().ne(0).cumsum()).first().dropna(subset="seconds")
    unfixed = fixes["latitude"].isna()
    if unfixed.all():
        cause = "it has no NMEA sentence with a valid fix" + (
            f", and {damaged:,} damaged ones" if damaged else ""
        )
        raise InputError(cause, "Log RMC or GGA sentences while the receiver sees the sky", source.path)
    fixes = fixes[~unfixed].set_index("row")
    day = date or settings.reading.traces.date or date_in_name(source.path)
    fixes["time"] = _times(fixes, day, source)
    notes = [f"{counted(damaged, 'damaged sentence')} could not be read."] if damaged else []
    if unfixed.any():
        notes.append(f"The receiver had no fix at {counted(unfixed.sum(), 'moment')}.")
    parsed = ParsedTable(
        fixes.drop(columns=["seconds", "day"]), source.path, notes, headers={"speed_kmh": "speed"}
    )
    return finish_fixes(parsed, settings, _KMH_A_KNOT)


def _sentences(source: Source) -> tuple[pd.DataFrame, int]:
    """What each sentence says, and how many were damaged."""
    import pynmea2

    facts, damaged = [], 0
    # Binary messages may lie between the sentences, so the file is not decoded as a whole.
    for row, line in enumerate(source.content().replace(b"\x00", b"").splitlines(), start=1):
        for text in _SENTENCE.findall(line):
            try:
                facts.append({"row": row, **_facts(pynmea2.parse(text.decode().strip(' "')))})
            except (ValueError, TypeError, AttributeError, IndexError, ArithmeticError):
                damaged += 1
    source.require_within("rows", len(facts))
    columns = ["row", "seconds", "day", "latitude", "longitude", "speed_kmh", "hdop"]
    table = pd.DataFrame(facts, columns=columns, dtype="float64").replace([np.inf, -np.inf], np.nan)
    return table.astype({"row": "int64"}), damaged


def _facts(sentence: Any) -> dict[str, float]:
    kind = sentence.sentence_type
    if kind == "VTG":
        return {"speed_kmh": _number(sentence.spd_over_grnd_kmph)}
    clock = sentence.timestamp
    if clock is None:
        return {}
    facts = {"seconds": clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6}
    if kind in ("RMC", "ZDA") and (kind == "ZDA" or sentence.datestamp):
        facts["day"] = (sentence.datestamp - dt.date(1970, 1, 1)).days
    # Quality 6 and mode E are dead reckoning, which is no fix.
    if kind == "ZDA" or not (sentence.is_valid and sentence.lat and sentence.lon) or _is_estimated(sentence):
        return facts
    if sentence.lat_dir not in ("N", "S") or sentence.lon_dir not in ("E", "W"):
        raise ValueError("no hemisphere")
    facts |= {"latitude": round(sentence.latitude, 8), "longitude": round(sentence.longitude, 8)}
    if kind == "RMC":
        facts["speed_kmh"] = round(_number(sentence.spd_over_grnd) * _KMH_A_KNOT, 4)
    return facts | ({"hdop": _number(sentence.horizontal_dil)} if kind == "GGA" else {})


def _is_estimated(sentence: Any) -> bool:
    return getattr(sentence, "mode_indicator", "") == "E" or getattr(sentence, "gps_qual", 0) == 6


def _number(field: Any) -> float:
    return np.nan if field in (None, "") else float(field)


def _times(fixes: pd.DataFrame, day: dt.date | None, source: Source) -> pd.Series:
    """A fix with no date takes it from the nearest one that has, counting the midnights between."""
    midnights = (fixes["seconds"].diff() < -_DAY_S / 2).cumsum()
    first_day = (fixes["day"] - midnights).ffill().bfill()
    if first_day.isna().all():
        if day is None:
            remedy = "Give its UTC day with --date, or put it in the file's name as YYYY-MM-DD"
            raise InputError("its sentences have times of day but no date", remedy, source.path)
        first_day = first_day.fillna((day - dt.date(1970, 1, 1)).days)
    time_us = (((first_day + midnights) * _DAY_S + fixes["seconds"]) * 1e6).round().astype("int64")
    return time_us.astype("datetime64[us]").dt.tz_localize("UTC")
