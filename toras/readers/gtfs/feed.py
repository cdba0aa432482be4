"""The tables of a feed, each read through the shared layer."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePosixPath

import pandas as pd

from toras.errors import InputError, counted
from toras.readers.reading import Draft
from toras.readers.source import Source
from toras.readers.table import draft_table
from toras.readers.timetable import in_calling_order
from toras.schemas import Column, Kind, Schema
from toras.settings import Settings

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# Tram, metro, rail and monorail, then the same among the extended route types.
_RAIL_TYPES = (0, 1, 2, 12, *range(100, 118), 300, *range(400, 406), *range(900, 907))
_NO_PASSENGERS = 1


def _filled(kind: Kind, *names: str) -> tuple[Column, ...]:
    return tuple(Column(name, kind, "filled") for name in names)


def _optional(kind: Kind, *names: str) -> tuple[Column, ...]:
    return tuple(Column(name, kind) for name in names)


_COLUMNS = {
    "agency": _optional("text", "agency_name", "agency_timezone"),
    "routes": (*_filled("text", "route_id"), *_filled("number", "route_type")),
    "trips": (
        *_filled("text", "route_id", "service_id", "trip_id"),
        *_optional("text", "trip_short_name", "shape_id"),
    ),
    "stops": (
        *_filled("text", "stop_id"),
        *_optional("text", "stop_name", "parent_station"),
        *_optional("number", "stop_lat", "stop_lon"),
    ),
    "stop_times": (
        *_filled("text", "trip_id"),
        *_filled("number", "stop_sequence"),
        Column("stop_id", "text", "present"),
        Column("arrival_time", "clock", "present"),
        Column("departure_time", "clock", "present"),
        *_optional("number", "pickup_type", "drop_off_type"),
    ),
    "calendar": (
        *_filled("text", "service_id"),
        *_filled("flag", *WEEKDAYS),
        *_filled("date", "start_date", "end_date"),
    ),
    "calendar_dates": (
        *_filled("text", "service_id"),
        *_filled("date", "date"),
        *_filled("number", "exception_type"),
    ),
    "frequencies": (
        *_filled("text", "trip_id"),
        *_filled("clock", "start_time", "end_time"),
        Column("headway_secs", "number", "filled", minimum=1),
    ),
    "shapes": (
        *_filled("text", "shape_id"),
        *_filled("number", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"),
    ),
}


def is_gtfs(source: Source) -> bool:
    return any(PurePosixPath(name).name.lower() in ("stop_times.txt", "trips.txt") for name in source.members)


@dataclass(eq=False)
class Feed:
    source: Source
    settings: Settings

    def has(self, name: str) -> bool:
        return name in self._files and bool(self.source.member(self._files[name]).opening)

    def table(self, name: str) -> pd.DataFrame:
        """A table with all its known columns, those that the file lacks being empty."""
        return self._draft(name).finish().table

    @cached_property
    def timezone(self) -> str | None:
        return (
            next(iter(self.table("agency")["agency_timezone"].dropna()), None) if self.has("agency") else None
        )

    @cached_property
    def stops(self) -> pd.DataFrame:
        """By stop: ``station`` is its parent if it has one, so that a station's platforms count as one."""
        stops = self.table("stops").drop_duplicates("stop_id").set_index("stop_id")
        return stops.assign(station=stops["parent_station"].fillna(stops.index.to_series()))

    @cached_property
    def all_trips(self) -> pd.DataFrame:
        return self.table("trips").drop_duplicates("trip_id").set_index("trip_id")

    @cached_property
    def trips(self) -> pd.DataFrame:
        """The rail trips, by ``trip_id``."""
        routes = self.table("routes")
        rail = routes["route_id"][routes["route_type"].isin(_RAIL_TYPES)]
        trips = self.all_trips[self.all_trips["route_id"].isin(rail)]
        if trips.empty:
            cause = "none of its trips is on a rail route"
            raise InputError(cause, "Check route_type in routes.txt: rail is 2", self.source.path)
        return trips

    def calls(self) -> Draft:
        """The rail trips' calls as an undated timetable, whose ``train`` is the ``trip_id``."""
        draft = self._draft("stop_times")
        draft.keep(draft.table["trip_id"].isin(self.trips.index))
        times = draft.table
        if times.empty:
            raise InputError(
                "it has no call of any rail trip", "Check its trip_id against trips.txt", draft.path
            )
        if others := len(self.all_trips) - len(self.trips):
            draft.notes.append(f"Left out {counted(others, 'trip')} by bus or other modes than rail.")
        station = times["stop_id"].map(self.stops["station"]).astype("str")
        draft.refuse(
            station.isna(), lambda row: f"stop {times['stop_id'][row]} is not in stops.txt", "Add it there"
        )
        calls = {
            "train": times["trip_id"],
            "station": station,
            "arrival": times["arrival_time"],
            "departure": times["departure_time"],
            "passes": times[["pickup_type", "drop_off_type"]].eq(_NO_PASSENGERS).all(axis=1).astype("Int8"),
            "train_type": times["trip_id"].map(self.trips["route_id"]).astype("str"),
            "station_name": station.map(self.stops["stop_name"]).astype("str"),
            "stop_sequence": times["stop_sequence"],
        }
        return in_calling_order(replace(draft, table=pd.DataFrame(calls)))

    @cached_property
    def _files(self) -> dict[str, str]:
        """Each table's file, which a zip may hold inside a folder."""
        return {PurePosixPath(name.lower()).name.removesuffix(".txt"): name for name in self.source.members}

    def _draft(self, name: str) -> Draft:
        if name not in self._files:
            raise InputError(f"this GTFS feed has no {name}.txt", "Give the whole feed", self.source.path)
        draft = draft_table(
            self.source.member(self._files[name]), Schema(f"GTFS {name}", _COLUMNS[name]), self.settings
        )
        for column in _COLUMNS[name]:
            if column.name not in draft.table:
                draft.table[column.name] = pd.Series(dtype="str" if column.kind == "text" else "float64")
        return draft
