"""NOAA's Integrated Surface Database, in its fixed-width and its CSV form."""

import datetime as dt
import re

import numpy as np
import pandas as pd

from toras.errors import counted
from toras.readers.reading import Draft
from toras.readers.source import Source
from toras.readers.table import Cells, draft_cells, read_cells
from toras.schemas import Column, Schema
from toras.settings import Settings

_CONTROL = r"\d{4}(?P<station>[0-9A-Z]{6}\d{5})(?P<time>\d{12}).[+-]\d{5}[+-]\d{6}(?P<report>.{5})"
_MANDATORY_CHARACTERS = 105
# A precipitation group: the hours that it covers, tenths of a mm, its condition and its quality.
_ONE_HOUR_TOTAL = r"AA[1-4]01(?P<depth>\d{4})(?P<condition>\w)(?P<quality>\w)"
_NO_DEPTH = 9999
_DOUBTED_QUALITY = list("2367")
_INCOMPLETE_CONDITION = list("1345678IJ")
_SPECIAL_REPORT = "FM-16"  # its total covers only the minutes since the last routine report
_NEAR_THE_HOUR = pd.Timedelta(minutes=15)

_REPORTS = Schema(
    "NOAA ISD",
    (
        Column("station", "text", "filled"),
        Column("time", "time", "filled"),
        Column("report", "text"),
        Column("groups", "text"),
    ),
)


def is_isd(source: Source) -> bool:
    return bool(re.match(_CONTROL, source.opening)) or _is_csv(source)


def draft_isd(source: Source, settings: Settings, date: dt.date | None) -> Draft:
    """A row for each hour with a report. Only a one-hour total that ends near the hour gives its rain."""
    cells = _csv_reports(source, settings) if _is_csv(source) else _fixed_width_reports(source)
    draft = draft_cells(cells, _REPORTS, settings.model_copy(update={"timezone": "UTC"}))
    reports = draft.table
    hour = (reports["time"] - _NEAR_THE_HOUR).dt.ceil("h")
    counts = ((reports["time"] - hour).abs() <= _NEAR_THE_HOUR) & (reports["report"] != _SPECIAL_REPORT)
    hours = pd.DataFrame(
        {
            "station": reports["station"].str.replace(r"^(.{6})(\d{5})$", r"\1-\2", regex=True),
            "time": hour.dt.tz_convert(settings.timezone),
            "rain_mm": _one_hour_mm(reports["groups"]).where(counts),
        }
    )
    hours["rain_mm"] = hours.groupby(["station", "time"])["rain_mm"].transform("max")
    draft.table = hours[~hours.duplicated(["station", "time"]) | draft.faulty()]
    draft.notes.append(
        f"{counted(len(reports), 'report')} cover {counted(len(draft.table), 'hour')}, of which "
        f"{draft.table['rain_mm'].count():,} have a one-hour total. The rain of the others is unknown."
    )
    return draft


def _is_csv(source: Source) -> bool:
    return bool(re.match(r'"?STATION\b.*\bDATE\b.*\bREPORT_TYPE\b', source.opening))


def _fixed_width_reports(source: Source) -> Cells:
    lines = pd.Series(source.decoded.text.splitlines(), dtype="str").str.strip()
    source.require_within("rows", len(lines))
    lines = lines[lines != ""]
    columns = lines.str.extract(f"^{_CONTROL}")
    # Free text follows the coded groups, and may hold anything.
    groups = lines.str[_MANDATORY_CHARACTERS:].str.replace("(REM|EQD|QNN).*", "", regex=True)
    return Cells.of(source.path, dict(columns.assign(groups=groups).fillna("")), lines.index + 1)


def _csv_reports(source: Source, settings: Settings) -> Cells:
    table = read_cells(source, settings, ("STATION", "DATE", "REPORT_TYPE")).frame()
    groups = pd.Series("", table.index, dtype="str")
    for name, group in table.filter(regex="^AA[1-4]$").items():
        groups += f" {name}" + group.str.replace(",", "")
    columns = {
        "station": table["STATION"].str.zfill(11),
        "time": table["DATE"],
        "report": table["REPORT_TYPE"],
    }
    return Cells.of(source.path, {**columns, "groups": groups}, table.index)


def _one_hour_mm(groups: pd.Series) -> pd.Series:
    total = groups.str.extract(_ONE_HOUR_TOTAL)
    depth = total["depth"].astype(np.float64)
    # An incomplete total still proves rain, but never a dry hour.
    unproven = total["condition"].isin(_INCOMPLETE_CONDITION) & (depth == 0)
    return depth.mask((depth == _NO_DEPTH) | total["quality"].isin(_DOUBTED_QUALITY) | unproven) / 10
