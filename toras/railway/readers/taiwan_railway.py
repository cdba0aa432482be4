"""Taiwan Railway's daily timetable as its own JSON, and TDX's daily and general timetables."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from toras.core.schemas import Column, Schema
from toras.io.calendars import WEEKDAYS, around, bounded, running_days
from toras.io.documents import is_json, load_json, shaped_as
from toras.io.reading import ParsedTable
from toras.io.source import Source
from toras.io.table import Cells, table_from_cells
from toras.railway.readers.timetable import parse_calls, require_room
from toras.settings import Settings

_TRA_KEYS = {
    "station": ("Station",),
    "stop_sequence": ("Order",),
    "arrival": ("ARRTime", "ArrTime"),
    "departure": ("DEPTime", "DepTime"),
}
_TDX_KEYS = {
    "station": ("StationID",),
    "stop_sequence": ("StopSequence",),
    "arrival": ("ArrivalTime",),
    "departure": ("DepartureTime",),
}

_SERVICE_DAYS = Schema(
    "TDX service days",
    (
        Column("start_date", "from_time"),
        Column("end_date", "to_time"),
        *(Column(day, "flag", "filled") for day in WEEKDAYS),
    ),
)
_STOPS_SAMPLED = 100

Record = Mapping[str, Any]


def is_tra(source: Source) -> bool:
    return is_json(source) and '"TrainInfos"' in source.opening


def is_tdx(source: Source) -> bool:
    return is_json(source) and any(key in source.opening for key in ('"TrainTimetables"', '"StopTimes"'))


def is_tdx_general(source: Source) -> bool:
    return is_tdx(source) and '"ServiceDay"' in source.opening


def parse_tra(source: Source, settings: Settings, date: dt.date | None) -> ParsedTable:
    """One day's trains. The file does not say which day."""
    with shaped_as(source, "Taiwan Railway's daily timetable"):
        calls = [(train, stop) for train in load_json(source)["TrainInfos"] for stop in train["TimeInfos"]]
        columns = {
            "train": [train["Train"] for train, _ in calls],
            "train_type": [train.get("CarClass") for train, _ in calls],
            **_stop_columns([stop for _, stop in calls], _TRA_KEYS),
        }
    return _parse(source, columns, [None] * len(calls), settings, date)


def parse_tdx(source: Source, settings: Settings, date: dt.date | None) -> ParsedTable:
    """Version 3 is an object with ``TrainTimetables``, and version 2 a bare array of trains."""
    with shaped_as(source, "a TDX timetable"):
        document = load_json(source)
        top = document if isinstance(document, dict) else {"TrainTimetables": document}
        trains = [{**top, **each, **each.get("GeneralTimetable", {})} for each in top["TrainTimetables"]]
        trains = [{**train, **_train_info(train)} for train in trains]
        if any("ServiceDay" in train for train in trains):
            return _parse_general(source, trains, settings, date)
        dates = [train.get("TrainDate") for train in trains for _ in train["StopTimes"]]
        return _parse(source, _tdx_columns(trains), dates, settings, date)


def _tdx_columns(trains: Sequence[Record]) -> dict[str, list[Any]]:
    calls = [(train, stop) for train in trains for stop in train["StopTimes"]]
    columns = {
        "train": [train["TrainNo"] for train, _ in calls],
        "train_type": [train.get("TrainTypeID") for train, _ in calls],
        "station_name": [_name(stop.get("StationName") or {}) for _, stop in calls],
        **_stop_columns([stop for _, stop in calls], _TDX_KEYS),
    }
    if any("SuspendedFlag" in train or "SuspendedFlag" in stop for train, stop in calls):
        # A train's flag is 1 if all of it is cancelled, and 2 if only the stops with their own flag are.
        flags = ((str(train.get("SuspendedFlag")), str(stop.get("SuspendedFlag"))) for train, stop in calls)
        columns["cancelled"] = [int("1" in pair) for pair in flags]
    return columns


def _parse_general(
    source: Source, trains: Sequence[Record], settings: Settings, date: dt.date | None
) -> ParsedTable:
    """Each train on its days of the week, while the timetable is in force."""
    calendar, notes = bounded(_calendar(source, trains, settings), around(date) if date else None)
    entry, dates = running_days(calendar, source)
    counts = np.array([len(train["StopTimes"]) for train in trains])
    require_room(source, pd.Series(counts[entry]))
    # One number may have an entry for weekdays and another for weekends, so each is parsed under its own key.
    columns = _tdx_columns(trains)
    numbers = np.array(columns["train"], dtype=str)
    entry_of_call = np.arange(len(trains)).repeat(counts)
    keys = [f"{number} (entry {place + 1})" for number, place in zip(numbers, entry_of_call, strict=True)]
    parsed = parse_calls(Cells.of(source.path, {**columns, "train": keys}), settings)
    rows = parsed.table.index.to_numpy() - 2  # as under a header
    calls = pd.DataFrame({"entry": entry_of_call[rows], "position": np.arange(len(rows))})
    runs = pd.DataFrame({"entry": entry, "date": dates}).merge(calls).sort_values(["date", "position"])
    table = parsed.table.assign(train=pd.array(numbers[rows], "str")).iloc[runs["position"]]
    table.insert(4, "date", runs["date"].to_numpy())
    notes.append("A general timetable lacks specials and holiday changes. A daily timetable has them.")
    return replace(parsed, table=table, notes=[*parsed.notes, *notes])


def _calendar(source: Source, trains: Sequence[Record], settings: Settings) -> pd.DataFrame:
    columns = {
        "start_date": [str(train.get("EffectiveDate") or "")[:10] for train in trains],
        "end_date": [
            str(train.get("ExpireDate") or train.get("ExpiringDate") or "")[:10] for train in trains
        ],
        **{day: [train["ServiceDay"][day.title()] for train in trains] for day in WEEKDAYS},
    }
    table = table_from_cells(Cells.of(source.path, columns), _SERVICE_DAYS, settings).finish().table
    first, last = (table[end].dt.tz_localize(None).dt.normalize() for end in ("start_date", "end_date"))
    # TDX gives a timetable that has no end yet the day on which it starts.
    return table.assign(start_date=first, end_date=last.mask(last == first))


def _train_info(train: Record) -> Record:
    info: Record = train.get("DailyTrainInfo") or train.get("GeneralTrainInfo") or train["TrainInfo"]
    return info


def _name(names: Record) -> str | None:
    return names.get("En") or names.get("Zh_tw")


def _stop_columns(stops: list[Record], keys: Mapping[str, tuple[str, ...]]) -> dict[str, list[Any]]:
    columns = {}
    for name, spellings in keys.items():
        key = next((key for key in spellings for stop in stops[:_STOPS_SAMPLED] if key in stop), None)
        if key is not None or not stops:
            columns[name] = [stop.get(key or "") for stop in stops]
        elif name != "stop_sequence":
            raise KeyError(spellings[0])
    return columns


def _parse(
    source: Source, columns: dict[str, list[Any]], dates: list[Any], settings: Settings, date: dt.date | None
) -> ParsedTable:
    source.require_within("rows", len(dates))
    given = date.isoformat() if date else None
    parsed = parse_calls(
        Cells.of(source.path, {**columns, "date": [own or given for own in dates]}), settings
    )
    parsed.lacks_date = not all(dates)
    if parsed.lacks_date:
        outcome = f"so it was taken as {date}" if date else "so the date is empty. Give it with --date"
        parsed.notes.append(f"The file does not say which day it is for, {outcome}.")
    return parsed
