"""Weather tables: the canonical one, Taiwan's CODiS hourly reports, Open-Meteo's, and forecasts by period."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from toras.core.errors import InputError
from toras.core.factors import WEATHER_COLUMNS
from toras.core.schemas import WEATHER, Column, Schema
from toras.exposure.readers.forecast import FORECAST_ALIASES, FORECAST_COLUMNS, by_hour
from toras.exposure.readers.hours import (
    KEYS,
    PLACE,
    blank_codes,
    by_whole_hours,
    further_columns,
    name_stations,
    values_in,
)
from toras.io.columns.units import unit_of
from toras.io.dates import date_in_name
from toras.io.reading import ParsedTable
from toras.io.source import Source
from toras.io.table import Layout, header_key, parse_table
from toras.settings import Settings

_CODIS_ZONE = "Asia/Taipei"
_CODIS_STATION = re.compile(r"(?<![0-9A-Z])(46\d{4}|[0-9A-Z]\d[A-Z][0-9A-Z]\d\d)(?![0-9A-Z])")
# X is a fault, / unknown, V variable, and & rain that a later hour's total holds.
_NO_READING = {"X": "", "/": "", "&": "", "V": "", "M": ""}
_TRACE = {"T": "0", "trace": "0"}  # too little to measure
_HIGHEST_CODE_MM = -9  # as -9.8, -99.8 and -999.9; a value nearer to 0 is a mistake


def parse_weather(source: Source, settings: Settings, date: dt.date | None) -> ParsedTable:
    """One day's CODiS download names its station and its day only in the name of the file."""
    schema, layout = _schema(), _layout(date_in_name(source.path) or date)
    parsed = parse_table(source, schema, settings, layout)
    if "date" in parsed.table and not {"time", "start"} & set(parsed.table):  # as NOAA calls its times
        parsed = parse_table(
            source, schema, settings, replace(layout, headers={"time": parsed.headers["date"]})
        )
    if is_codis := _is_codis(parsed):
        if settings.timezone != _CODIS_ZONE:
            parsed = parse_table(
                source, schema, settings.model_copy(update={"timezone": _CODIS_ZONE}), layout
            )
            parsed.table["time"] = parsed.table["time"].dt.tz_convert(settings.timezone)
        _complete_codis(parsed)
    else:
        _note_assumed_units(parsed, schema)
    _settle_rain(parsed, has_negative_codes=is_codis)
    blank_codes(parsed)
    _round_to_minutes(parsed.table)
    parsed = by_hour(parsed)
    _require_columns(parsed)
    return by_whole_hours(parsed)


def _schema() -> Schema:
    """Any of the columns may come from elsewhere, and any value may be a code, so both are checked later."""
    own = (column if column.name in PLACE else Column(column.name, column.kind) for column in WEATHER.columns)
    return Schema(
        "weather", (*own, Column("precipitation_mm", "number"), Column("date", "date"), *FORECAST_COLUMNS)
    )


def _layout(day: dt.date | None) -> Layout:
    rain_codes = dict.fromkeys(("rain_mm", "precipitation_mm"), _NO_READING | _TRACE)
    return Layout(
        {"time": ("ObsTime", "hour"), **FORECAST_ALIASES},
        units={"percent_chance": "%", "time": "h"},
        codes=dict.fromkeys(WEATHER_COLUMNS, _NO_READING) | rain_codes,
        day=day,
        from_titles=("station", *PLACE),
        lenient=further_columns(),
    )


def _is_codis(parsed: ParsedTable) -> bool:
    return bool(
        re.fullmatch("obstime.*|觀測時間(hour|day|month)", header_key(parsed.headers.get("time", "")))
    )


def _complete_codis(parsed: ParsedTable) -> None:
    if re.search("day|month", parsed.headers["time"].lower()):
        cause = "this CODiS report has a row for each day or month, not for each hour"
        raise InputError(cause, "Download the daily report, which has hours", parsed.path)
    if "station" not in parsed.table and (station := _CODIS_STATION.search(parsed.path.name)):
        parsed.table["station"] = station[1]
        parsed.notes.append(f"The station, {station[1]}, comes from the name of the file.")


def _note_assumed_units(parsed: ParsedTable, schema: Schema) -> None:
    for column in schema.columns:
        unit = unit_of(column) if column.kind == "number" else None
        if unit and column.name in parsed.table and not parsed.units[column.name]:
            header = parsed.headers[column.name]
            parsed.notes.append(
                f"{header} was taken to be in {unit}. If not, put its unit after it in brackets."
            )


def _settle_rain(parsed: ParsedTable, *, has_negative_codes: bool) -> None:
    """Where a file has both, its precipitation includes the showers and snow that its rain leaves out."""
    table = parsed.table
    if "precipitation_mm" in table:
        table["rain_mm"] = np.fmax(table["precipitation_mm"], table.get("rain_mm", np.nan))
        parsed.units = {**parsed.units, "rain_mm": parsed.units["precipitation_mm"]}
    if "rain_mm" in table and not has_negative_codes:
        mistaken = table["rain_mm"].between(_HIGHEST_CODE_MM, 0, inclusive="neither")
        parsed.refuse(mistaken, "its rain is negative", "Correct it, or leave it empty if it is unknown")


def _round_to_minutes(table: pd.DataFrame) -> None:
    """Hours that were filled down a spreadsheet's column drift, as to 06:59:59.995."""
    for name in table.columns.intersection(["start", "time"]):
        table[name] = table[name].dt.tz_convert("UTC").dt.round("min").dt.tz_convert(table[name].dt.tz)


def _require_columns(parsed: ParsedTable) -> None:
    table, unused = parsed.table, " ".join(note for note in parsed.notes if "was not used" in note)
    if "time" not in table:
        raise InputError(
            "it has no column time", f"{unused} Add it, with the end of each hour".strip(), parsed.path
        )
    if not values_in(table):
        remedy = unused or "If this file holds weather, add or rename one"
        raise InputError(f"it has no column {' or '.join(WEATHER_COLUMNS)}", remedy, parsed.path)
    name_stations(parsed)
    for name in KEYS:
        parsed.refuse(
            table[name].isna() & ~parsed.faulty(), f"{name} has no value", "Fill it in, or remove the row"
        )
