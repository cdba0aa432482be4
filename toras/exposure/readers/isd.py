"""NOAA's Integrated Surface Database, in its fixed-width and its CSV form."""

import datetime as dt
import re

import numpy as np
import pandas as pd

from toras.exposure.readers.noaa import DOUBTED_QUALITY, Reports, parse_reports
from toras.io.reading import ParsedTable
from toras.io.source import Source
from toras.io.table import preview
from toras.settings import Settings

_CONTROL = (
    r"\d{4}(?P<station>[0-9A-Z]{6}\d{5})(?P<time>\d{12}).(?P<latitude>[+-]\d{5})(?P<longitude>[+-]\d{6})"
    r"(?P<report>.{5})"
)
_MANDATORY = {"WND": slice(60, 70), "VIS": slice(78, 87), "TMP": slice(87, 93)}
_MANDATORY_CHARACTERS = 105
# Each column's group, and how many of its units make one of the column's. All nines are no reading.
_GROUPS = {
    "rain_mm": (r"AA[1-4]01(?P<value>\d{4})(?P<condition>\w)(?P<quality>\w)", 10),  # a total of one hour
    "wind_ms": (r"^WND.{5}(?P<value>\d{4})(?P<quality>\w)", 10),
    "gust_ms": (r"OC1(?P<value>\d{4})(?P<quality>\w)", 10),
    "visibility_km": (r" VIS(?P<value>\d{6})(?P<quality>\w)", 1000),
    "temperature_c": (r" TMP(?P<value>[+-]\d{4})(?P<quality>\w)", 10),
}
_INCOMPLETE_CONDITION = list("1345678IJ")


def is_isd(source: Source) -> bool:
    return _is_fixed_width(source) or bool(
        re.search(r"(?im)^\W*STATION\b.*\bDATE\b.*\bREPORT.TYPE\b.*\b(WND|AA1|TMP|VIS)\b", preview(source))
    )


def parse_isd(source: Source, settings: Settings, date: dt.date | None) -> ParsedTable:
    """A row for each hour with a report. Times are UTC."""
    reports = _fixed_width_reports(source) if _is_fixed_width(source) else _csv_reports(source, settings)
    groups = reports.pop("groups")
    reports["station"] = reports["station"].str.replace(r"^(.{6})(\d{5})$", r"\1-\2", regex=True)
    values = {name: _values(groups, pattern) / scale for name, (pattern, scale) in _GROUPS.items()}
    return parse_reports(source.path, dict(reports.assign(**values)), settings, zone="UTC")


def _is_fixed_width(source: Source) -> bool:
    return bool(re.match(_CONTROL, source.opening))


def _fixed_width_reports(source: Source) -> pd.DataFrame:
    lines = pd.Series(source.decoded.text.splitlines(), dtype="str").str.strip()
    source.require_within("rows", len(lines))
    lines = lines.set_axis(lines.index + 1)[lambda each: each != ""]
    reports = lines.str.extract(f"^{_CONTROL}")
    for name in ("latitude", "longitude"):
        reports[name] = _number(reports[name]) / 1000
    # Free text follows the coded groups, and may hold anything.
    groups = lines.str[_MANDATORY_CHARACTERS:].str.replace("(REM|EQD|QNN).*", "", regex=True)
    for name, place in reversed(_MANDATORY.items()):
        groups = name + lines.str[place] + " " + groups
    return reports.assign(groups=groups)


def _csv_reports(source: Source, settings: Settings) -> pd.DataFrame:
    reports = Reports(source, settings)
    reports.require("STATION", "DATE")
    first, *others = (
        name + reports[name].str.replace(",", "") for name in (*_MANDATORY, "OC1", "AA1", "AA2", "AA3", "AA4")
    )
    columns = {
        "station": reports["STATION"].str.zfill(11),
        "time": reports["DATE"],
        "report": reports["REPORT_TYPE"],
        **{name: reports[name] for name in ("latitude", "longitude")},
    }
    return pd.DataFrame({**columns, "groups": first.str.cat(pd.concat(others, axis=1), sep=" ")})


def _values(groups: pd.Series, pattern: str) -> pd.Series:
    group = groups.str.extract(pattern).reindex(columns=["value", "condition", "quality"])
    value = _number(group["value"])
    # An incomplete total still proves rain, but never a dry hour.
    unproven = group["condition"].isin(_INCOMPLETE_CONDITION) & (value == 0)
    return value.mask(group["quality"].isin(DOUBTED_QUALITY) | unproven)


def _number(digits: pd.Series) -> pd.Series:
    return digits.mask(digits.str.fullmatch(r"\+?9+")).astype(np.float64)
