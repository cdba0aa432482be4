"""Taiwan Railway's daily timetable, as its own JSON and as TDX republishes it."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from toras.errors import InputError
from toras.readers.documents import is_json, load_json, shaped_as
from toras.readers.reading import Draft
from toras.readers.source import Source
from toras.readers.table import Cells
from toras.readers.timetable import draft_calls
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

_STOPS_SAMPLED = 100

Record = Mapping[str, Any]


def is_tra(source: Source) -> bool:
    return is_json(source) and '"TrainInfos"' in source.opening


def is_tdx(source: Source) -> bool:
    return is_json(source) and any(key in source.opening for key in ('"TrainTimetables"', '"StopTimes"'))


def draft_tra(source: Source, settings: Settings, date: dt.date | None) -> Draft:
    """One day's trains. The file does not say which day."""
    with shaped_as(source, "Taiwan Railway's daily timetable"):
        calls = [(train, stop) for train in load_json(source)["TrainInfos"] for stop in train["TimeInfos"]]
        columns = {
            "train": [train["Train"] for train, _ in calls],
            "train_type": [train.get("CarClass") for train, _ in calls],
            **_stop_columns([stop for _, stop in calls], _TRA_KEYS),
        }
    return _draft(source, columns, [None] * len(calls), settings, date)


def draft_tdx(source: Source, settings: Settings, date: dt.date | None) -> Draft:
    """Version 3 is an object with ``TrainTimetables``, and version 2 a bare array of trains."""
    with shaped_as(source, "a TDX daily timetable"):
        document = load_json(source)
        top = document if isinstance(document, dict) else {"TrainTimetables": document}
        trains = [{**top, **each, **_train_info(each)} for each in top["TrainTimetables"]]
        if any("ServiceDay" in train for train in trains):
            cause = "it is TDX's general timetable, whose trains run only on some days of the week"
            raise InputError(cause, "Download the daily timetable, DailyTrainTimetable", source.path)
        calls = [(train, stop) for train in trains for stop in train["StopTimes"]]
        columns = {
            "train": [train["TrainNo"] for train, _ in calls],
            "train_type": [train.get("TrainTypeID") for train, _ in calls],
            "station_name": [_name(stop.get("StationName") or {}) for _, stop in calls],
            **_stop_columns([stop for _, stop in calls], _TDX_KEYS),
        }
        if any("SuspendedFlag" in train or "SuspendedFlag" in stop for train, stop in calls):
            # A train's flag is 1 if all of it is cancelled, and 2 if only the stops with their own flag are.
            flags = (
                (str(train.get("SuspendedFlag")), str(stop.get("SuspendedFlag"))) for train, stop in calls
            )
            columns["cancelled"] = [int("1" in pair) for pair in flags]
    return _draft(source, columns, [train.get("TrainDate") for train, _ in calls], settings, date)


def _train_info(train: Record) -> Record:
    info: Record = train.get("DailyTrainInfo") or train["TrainInfo"]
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


def _draft(
    source: Source, columns: dict[str, list[Any]], dates: list[Any], settings: Settings, date: dt.date | None
) -> Draft:
    source.require_within("rows", len(dates))
    given = date.isoformat() if date else None
    draft = draft_calls(Cells.of(source.path, {**columns, "date": [own or given for own in dates]}), settings)
    draft.lacks_date = not all(dates)
    if draft.lacks_date:
        outcome = f"so it was taken as {date}" if date else "so the date is empty. Give it with --date"
        draft.notes.append(f"The file does not say which day it is for, {outcome}.")
    return draft
