"""NOAA's tables of reports: Local Climatological Data, and GHCN hourly, which followed ISD in 2025."""

import datetime as dt
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from toras.core.errors import InputError
from toras.core.schemas import WEATHER, Column, Schema
from toras.exposure.readers.hours import further_columns, gather_reports, name_stations
from toras.io.reading import ParsedTable
from toras.io.source import Source
from toras.io.table import Cells, Layout, header_key, preview, read_cells, table_from_cells
from toras.settings import Settings

DOUBTED_QUALITY = list("2367")
_SPECIAL_REPORT = "FM-?16"  # its total covers only the minutes since the last routine report
_SUMMARIES = ("SOD", "SOM")  # of a day and of a month
_FURTHEST_FROM_ZONE_H = 2.5
_HIGHEST_PRESSURE_INHG = 40

_LCD_HEADERS = {
    "rain_mm": "HourlyPrecipitation",
    "wind_ms": "HourlyWindSpeed",
    "gust_ms": "HourlyWindGustSpeed",
    "visibility_km": "HourlyVisibility",
    "temperature_c": "HourlyDryBulbTemperature",
}
_US_UNITS = {
    "rain_mm": "in",
    "wind_ms": "mph",
    "gust_ms": "mph",
    "visibility_km": "miles",
    "temperature_c": "°F",
}
_GHCNH_HEADERS = {
    "rain_mm": "precipitation",
    "wind_ms": "wind_speed",
    "gust_ms": "wind_gust",
    "visibility_km": "visibility",
    "temperature_c": "temperature",
}


class Reports:
    """A table's columns as text, by their headers in any case. One that it lacks is empty."""

    def __init__(self, source: Source, settings: Settings) -> None:
        self.cells = read_cells(source, settings, ("STATION", "Station_ID", "DATE", "Year", "REPORT_TYPE"))
        self._positions = {
            header_key(name): place for place, name in reversed(list(enumerate(self.cells.headers)))
        }

    def __contains__(self, header: str) -> bool:
        return header_key(header) in self._positions

    def __getitem__(self, header: str) -> pd.Series:
        if header not in self:
            return pd.Series("", pd.Index(self.cells.rows, name="row"), "str")
        return self.cells.column(self._positions[header_key(header)]).str.strip()

    def require(self, *headers: str) -> None:
        if missing := [header for header in headers if header not in self]:
            raise InputError(f"it has no column {missing[0]}", "Give the file as published", self.cells.path)


def parse_reports(
    path: Path,
    columns: Mapping[str, Any],
    settings: Settings,
    *,
    zone: str,
    units: Mapping[str, str] | None = None,
) -> ParsedTable:
    """Hours from reports under the canonical names, with each one's kind as ``report``."""
    own = (
        c if c.name in ("station", "time", "latitude", "longitude") else Column(c.name, c.kind)
        for c in WEATHER.columns
    )
    schema = Schema("weather", (*own, Column("report", "text")))
    named = {f"time ({zone})" if name == "time" else name: column for name, column in columns.items()}
    # Whole hours of UTC are not whole in every local zone.
    parsing = settings.model_copy(update={"timezone": "UTC"}) if zone == "UTC" else settings
    layout = Layout(units=units or {}, lenient=[*further_columns(), "rain_mm"])
    parsed = table_from_cells(Cells.of(path, named, columns["time"].index), schema, parsing, layout)
    name_stations(parsed)
    return gather_reports(parsed, ~parsed.table["report"].str.match(_SPECIAL_REPORT), settings.timezone)


def is_lcd(source: Source) -> bool:
    headers = header_key(preview(source))
    return "reporttype" in headers and any(name.lower() in headers for name in _LCD_HEADERS.values())


def parse_lcd(source: Source, settings: Settings, date: dt.date | None) -> ParsedTable:
    """Times are the station's standard time, all year."""
    reports = Reports(source, settings)
    reports.require("STATION", "DATE")
    columns = {name: reports[name] for name in ("station", "latitude", "longitude")}
    columns |= {"time": reports["DATE"], "report": reports["REPORT_TYPE"]}
    for name, header in _LCD_HEADERS.items():
        if header in reports:
            # T is a trace, V marks a value that varies, s a suspect one, and * or M one that is missing.
            columns[name] = (
                reports[header]
                .replace("T", "0")
                .str.removesuffix("V")
                .str.replace(r"^(.*s|\*|M)$", "", regex=True)
            )
    is_hourly, is_metric = ~reports["REPORT_TYPE"].isin(_SUMMARIES), _is_metric(reports)
    columns = {name: column[is_hourly] for name, column in columns.items()}
    parsed = parse_reports(source.path, columns, settings, zone="LST", units=None if is_metric else _US_UNITS)
    parsed.notes.append(
        f"This is NOAA's LCD in {'metric' if is_metric else 'US'} units and in local standard time, "
        f"which was taken as that of {settings.timezone}.{_far_from_zone(parsed.table)}"
    )
    return parsed


def _is_metric(reports: Reports) -> bool:
    """Pressure shows the units. Else the station does: only the metric version 2 has ids with letters."""
    for header in ("HourlyStationPressure", "HourlyAltimeterSetting", "HourlySeaLevelPressure"):
        pressure = pd.to_numeric(reports[header].str.replace(",", "."), errors="coerce").dropna()
        if len(pressure):
            return bool(pressure.median() > _HIGHEST_PRESSURE_INHG)
    return bool(reports["STATION"].str.match("[A-Z]{2}").any())


def _far_from_zone(hours: pd.DataFrame) -> str:
    placed = hours.reindex(columns=["time", "longitude"]).dropna()
    if placed.empty:
        return ""
    time, longitude = placed.iloc[0]
    apart_h = (time.utcoffset().total_seconds() / 3600 - longitude / 15 + 12) % 24 - 12
    far = (
        f" But the station, at longitude {longitude:.0f}, lies far from there: give its zone with --timezone."
    )
    return far if abs(apart_h) > _FURTHEST_FROM_ZONE_H else ""


def is_ghcnh(source: Source) -> bool:
    variables = "|".join(_GHCNH_HEADERS.values())
    return bool(re.search(rf"(?i)\b({variables})[ _](measurement|quality)[ _]code", preview(source)))


def parse_ghcnh(source: Source, settings: Settings, date: dt.date | None) -> ParsedTable:
    """Times are UTC, in one column or, in the earlier files, in five."""
    reports = Reports(source, settings)
    station = "STATION" if "STATION" in reports else "Station_ID"
    reports.require(station, *(["DATE"] if "Year" not in reports else []))
    year, month, day, hour, minute = (reports[part] for part in ("Year", "Month", "Day", "Hour", "Minute"))
    columns = {
        "station": reports[station],
        "time": reports["DATE"]
        if "DATE" in reports
        else year + "-" + month + "-" + day + " " + hour + ":" + minute,
        "report": reports["precipitation_Report_Type"],
        **{name: reports[name] for name in ("latitude", "longitude")},
    }
    for name, header in _GHCNH_HEADERS.items():
        if header in reports:
            # A small letter names a check that the value failed.
            quality = reports[f"{header}_Quality_Code"].str.removesuffix(".0")
            columns[name] = reports[header].mask(
                quality.isin(DOUBTED_QUALITY) | quality.str.contains("^[a-z]+$"), ""
            )
    if "rain_mm" in columns:
        is_trace = reports["precipitation_Measurement_Code"].str.match("T|2")
        columns["rain_mm"] = columns["rain_mm"].mask(is_trace & (reports["precipitation"] == ""), "0")
    return parse_reports(source.path, columns, settings, zone="UTC")
