"""Weather tables: the canonical one, Taiwan's CODiS hourly reports, and forecasts by period."""

import datetime as dt
import re
from dataclasses import replace

import pandas as pd

from toras.errors import InputError, counted
from toras.readers.dates import date_in_name
from toras.readers.forecast import FORECAST_ALIASES, FORECAST_COLUMNS, by_hour
from toras.readers.reading import Draft
from toras.readers.source import Source
from toras.readers.table import Layout, draft_table, header_key
from toras.schemas import WEATHER, Column, Schema
from toras.settings import Settings

_CODIS_ZONE = "Asia/Taipei"
_CODIS_STATION = re.compile(r"(?<![0-9A-Z])(46\d{4}|[0-9A-Z]\d[A-Z][0-9A-Z]\d\d)(?![0-9A-Z])")
# T is a trace, too little to measure. X is a fault, / unknown, and & rain that a later hour's total holds.
_RAIN_CODES = {"T": "0", "trace": "0", "X": "", "/": "", "&": "", "V": ""}
_HIGHEST_CODE_MM = -9  # as -9.8, -99.8 and -999.9; a value nearer to 0 is a mistake
_LOWEST_CODE_MM = 999  # as 999.9 and 9999; the wettest hour on record had far less
_VALUES = ["rain_mm", "rain_probability"]

# Any of the columns may come from elsewhere, and negative rain may be a code, so both are checked afterwards.
_ANY_WEATHER = Schema(
    "weather",
    (
        *(Column(column.name, column.kind) for column in WEATHER.columns),
        Column("date", "date"),
        *FORECAST_COLUMNS,
    ),
)


def draft_weather(source: Source, settings: Settings, date: dt.date | None) -> Draft:
    """One day's CODiS download names its station and its day only in the name of the file."""
    layout = Layout(
        {"time": ("ObsTime", "hour"), **FORECAST_ALIASES},
        units={"percent_chance": "%", "time": "h"},
        codes={"rain_mm": _RAIN_CODES},
        day=date_in_name(source.path) or date,
    )
    draft = draft_table(source, _ANY_WEATHER, settings, layout)
    if _is_codis(draft):
        if settings.timezone != _CODIS_ZONE:
            draft = draft_table(
                source, _ANY_WEATHER, settings.model_copy(update={"timezone": _CODIS_ZONE}), layout
            )
            draft.table["time"] = draft.table["time"].dt.tz_convert(settings.timezone)
        _complete_codis(draft)
    _round_to_minutes(draft.table)
    draft = by_hour(draft)
    _require_columns(draft)
    _blank_codes(draft)
    _require_hours(draft)
    return one_row_an_hour(draft)


def one_row_an_hour(draft: Draft) -> Draft:
    """Where downloads overlap or disagree, the wetter value stands."""
    table, keys = draft.table[[name for name in WEATHER.names if name in draft.table]], ["station", "time"]
    faulty = draft.faulty()
    repeats = table[~faulty].duplicated(keys)
    if not repeats.any():
        return replace(draft, table=table)
    values = [name for name in _VALUES if name in table]
    good = table[~faulty]
    wettest = good.assign(**good.groupby(keys)[values].transform("max"))[~repeats]
    draft.notes.append(
        f"{counted(repeats.sum(), 'row')} repeated a station's hour, and the wetter value stands."
    )
    return replace(draft, table=pd.concat([wettest, table[faulty]]))


def _is_codis(draft: Draft) -> bool:
    return bool(re.fullmatch("obstime.*|觀測時間(hour|day|month)", header_key(draft.headers.get("time", ""))))


def _complete_codis(draft: Draft) -> None:
    table = draft.table
    if re.search("day|month", draft.headers["time"].lower()):
        cause = "this CODiS report has a row for each day or month, not for each hour"
        raise InputError(cause, "Download the daily report, which has hours", draft.path)
    if "station" not in table and (station := _CODIS_STATION.search(draft.path.name)):
        table["station"] = station[1]
        draft.notes.append(f"The station, {station[1]}, comes from the name of the file.")
    if "rain_mm" in table:
        table["rain_mm"] = table["rain_mm"].mask(table["rain_mm"] < 0)


def _round_to_minutes(table: pd.DataFrame) -> None:
    """Hours that were filled down a spreadsheet's column drift, as to 06:59:59.995."""
    for name in table.columns.intersection(["start", "time"]):
        table[name] = table[name].dt.tz_convert("UTC").dt.round("min").dt.tz_convert(table[name].dt.tz)


def _require_columns(draft: Draft) -> None:
    table = draft.table
    for names, remedy in (
        (["time"], "Add it, with the end of each hour"),
        (_VALUES, "Add the rain of each hour, or its chance"),
        (["station"], "Add it, or for a CODiS download keep its name, such as 466880-2021-10-23.csv"),
    ):
        if table.columns.intersection(names).empty:
            raise InputError(f"it has no column {' or '.join(names)}", remedy, draft.path)
    for name in ("station", "time"):
        draft.refuse(
            table[name].isna() & ~draft.faulty(), f"{name} has no value", "Fill it in, or remove the row"
        )


def _blank_codes(draft: Draft) -> None:
    if "rain_mm" in draft.table:
        is_reading = draft.table["rain_mm"].between(_HIGHEST_CODE_MM, _LOWEST_CODE_MM, inclusive="neither")
        rain = draft.table["rain_mm"] = draft.table["rain_mm"].where(is_reading)
        draft.refuse(rain < 0, "its rain is negative", "Correct it, or leave it empty if it is unknown")
    if unknown := int(draft.table.filter(_VALUES).isna().all(axis=1).sum()):
        draft.notes.append(f"The rain of {counted(unknown, 'hour')} is unknown, and does not count as dry.")


def _require_hours(draft: Draft) -> None:
    time = draft.table["time"]
    minute = time.dt.minute
    if (ends_day := (minute == 59) & (time.dt.hour == 23)).any():  # how some loggers write 24:00
        draft.table["time"] = time.mask(ends_day, time + pd.Timedelta(minutes=1))
    off_hour = (minute > 0) & ~ends_day & (time.dt.tz_convert("UTC").dt.minute > 0)
    draft.refuse(off_hour, "its time is not the end of an hour", "Give one row an hour, with its total")
