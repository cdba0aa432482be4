"""The tables of a feed, each read through the shared layer."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePosixPath

import pandas as pd

from toras.core.errors import InputError, counted
from toras.core.schemas import Column, Kind, Schema
from toras.io.calendars import WEEKDAYS
from toras.io.reading import ParsedTable
from toras.io.source import Source
from toras.io.table import Layout, parse_table
from toras.railway.readers.timetable import in_calling_order
from toras.settings import Settings

# Tram, metro, rail and monorail, then the same among the extended route types.
_RAIL_TYPES = (0, 1, 2, 12, *range(100, 118), 300, *range(400, 406), *range(900, 907))
_NO_PASSENGERS = 1
_PLACE = ["stop_lat", "stop_lon"]
_NAMED = 3


def _filled(kind: Kind, *names: str) -> tuple[Column, ...]:
    return tuple(Column(name, kind, "filled") for name in names)


def _optional(kind: Kind, *names: str) -> tuple[Column, ...]:
    return tuple(Column(name, kind) for name in names)


_COLUMNS = {
    "agency": _optional("text", "agency_name", "agency_timezone"),
    "feed_info": (Column("feed_start_date", "from_time"), Column("feed_end_date", "to_time")),
    "routes": (
        *_filled("text", "route_id"),
        *_filled("number", "route_type"),
        *_optional("text", "route_short_name", "route_long_name"),
    ),
    "trips": (
        *_filled("text", "route_id", "service_id", "trip_id"),
        *_optional("text", "trip_short_name", "shape_id"),
        *_optional("number", "trip_route_type"),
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
        Column("start_date", "from_time", "present"),
        Column("end_date", "to_time", "present"),
    ),
    "calendar_dates": (
        *_filled("text", "service_id"),
        Column("date", "from_time", "present"),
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
    return bool(_feed_folders(source))


def _feed_folders(source: Source) -> list[PurePosixPath]:
    """The folders of a zip that hold a feed, outermost first."""
    paths = map(PurePosixPath, source.members)
    folders = {path.parent for path in paths if path.name.lower() in ("stop_times.txt", "trips.txt")}
    return sorted(folders, key=lambda folder: (len(folder.parts), folder))


def _listed(names: pd.Index) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")


@dataclass(eq=False)
class Feed:
    source: Source
    settings: Settings
    notes: list[str] = field(default_factory=list, init=False)  # what was repaired in the tables read so far
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False)

    def has(self, name: str) -> bool:
        return name in self._files and bool(self.source.member(self._files[name]).opening)

    def table(self, name: str) -> pd.DataFrame:
        """A table with all its known columns, those that the file lacks being empty."""
        if name not in self._tables:
            self._tables[name] = self._parse(name).finish().table
        table = self._tables[name]
        ends = table.select_dtypes("datetimetz")  # of a period, which may be open
        return table.assign(
            **{str(end): times.dt.tz_localize(None).dt.normalize() for end, times in ends.items()}
        )

    @cached_property
    def publisher(self) -> str:
        return (
            ", ".join(sorted(set(self.table("agency")["agency_name"].dropna()))) if self.has("agency") else ""
        )

    @cached_property
    def routes(self) -> pd.DataFrame:
        return self.table("routes").drop_duplicates("route_id").set_index("route_id")

    @cached_property
    def type_names(self) -> dict[str, str]:
        """Each ``train_type``, which is a ``route_id``, by itself and by its route's own names."""
        routes = self.routes[self.routes.index.isin(self.trips["route_id"])]
        names = pd.concat([routes[name] for name in ("route_short_name", "route_long_name")]).dropna()
        pairs = names.rename("name").reset_index().drop_duplicates().drop_duplicates("name", keep=False)
        return dict(zip(pairs["name"], pairs["route_id"], strict=True)) | {
            each: each for each in routes.index
        }

    @cached_property
    def timezone(self) -> str | None:
        return (
            next(iter(self.table("agency")["agency_timezone"].dropna()), None) if self.has("agency") else None
        )

    @cached_property
    def stops(self) -> pd.DataFrame:
        """By stop: ``station`` is its parent if it has one, so that a station's platforms count as one.

        A station that is missing, or has no place, gets one from its platforms.
        """
        stops = self.table("stops").drop_duplicates("stop_id").set_index("stop_id")
        latitude, longitude = (stops[name].abs() for name in _PLACE)
        nowhere = ((latitude < 1e-3) & (longitude < 1e-3)) | (latitude > 90) | (longitude > 180)
        if nowhere.any():
            first = ",".join(f"{value:.7g}" for value in stops.loc[nowhere, _PLACE].iloc[0])
            self.notes.append(
                f"The place of stop {_listed(stops.index[nowhere])} is unknown: {first} is no railway's "
                "latitude and longitude. In stops.txt they may be missing, swapped or in metres."
            )
            stops[_PLACE] = stops[_PLACE].mask(nowhere, axis=0)
        parents = stops.groupby("parent_station").agg({"stop_name": "first", **dict.fromkeys(_PLACE, "mean")})
        if len(lost := parents.index.difference(stops.index)):
            self.notes.append(
                f"stops.txt lacks the parent station {_listed(lost)}, so its platforms stand for it."
            )
        stops = stops.reindex(stops.index.append(lost).rename("stop_id")).fillna(parents)
        return stops.assign(station=stops["parent_station"].fillna(stops.index.to_series()))

    @cached_property
    def all_trips(self) -> pd.DataFrame:
        return self.table("trips").drop_duplicates("trip_id").set_index("trip_id")

    @cached_property
    def trips(self) -> pd.DataFrame:
        """The rail trips, by ``trip_id``. A replacement bus on a rail route has a type of its own."""
        mode = self.all_trips["trip_route_type"].fillna(
            self.all_trips["route_id"].map(self.routes["route_type"])
        )
        trips = self.all_trips[mode.isin(_RAIL_TYPES)]
        if (unknown := mode.isna()).any():
            self.notes.append(
                f"Left out trip {_listed(mode.index[unknown])}, whose route is not in routes.txt."
            )
        if others := len(mode) - len(trips) - unknown.sum():
            self.notes.append(f"Left out {counted(others, 'trip')} by bus or other modes than rail.")
        if trips.empty:
            cause = "none of its trips is on a rail route"
            raise InputError(cause, "Check route_type in routes.txt: rail is 2", self.source.path)
        return trips

    def calls(self) -> ParsedTable:
        """The rail trips' calls as an undated timetable, whose ``train`` is the ``trip_id``."""
        parsed = self._parse("stop_times")
        if len(
            strays := pd.Index(parsed.table["trip_id"].dropna().unique()).difference(self.all_trips.index)
        ):
            self.notes.append(f"Left out the calls of trip {_listed(strays)}, which is not in trips.txt.")
        parsed.keep(parsed.table["trip_id"].isin(self.trips.index))
        times = parsed.table
        if times.empty:
            raise InputError(
                "it has no call of any rail trip", "Check its trip_id against trips.txt", parsed.path
            )
        station = times["stop_id"].map(self.stops["station"]).astype("str")
        parsed.refuse(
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
        return in_calling_order(
            replace(parsed, table=pd.DataFrame(calls), notes=[*parsed.notes, *self.notes])
        )

    @cached_property
    def _files(self) -> dict[str, str]:
        """Each table's file. A zip may hold its feed in a folder, and older feeds in folders below that."""
        folder, *others = _feed_folders(self.source) or [PurePosixPath()]
        listed = ", ".join(f"{other}/" for other in others)
        if others and len(others[0].parts) == len(folder.parts):
            cause = f"it holds more than one GTFS feed: {folder}/, {listed}"
            raise InputError(cause, "Unpack it, and give each feed by itself", self.source.path)
        if others:
            self.notes.append(f"Read the outermost GTFS feed, and not the one in {listed}.")
        names = (name for name in self.source.members if PurePosixPath(name).parent == folder)
        return {PurePosixPath(name.lower()).name.removesuffix(".txt"): name for name in names}

    def _parse(self, name: str) -> ParsedTable:
        if name not in self._files:
            raise InputError(f"this GTFS feed has no {name}.txt", "Give the whole feed", self.source.path)
        # The format fixes how numbers are written, whatever the settings say of people's own files.
        reading = self.settings.reading.model_copy(update={"decimal": "."})
        parsed = parse_table(
            self.source.member(self._files[name]),
            Schema(f"GTFS {name}", _COLUMNS[name]),
            self.settings.model_copy(update={"reading": reading, "timezone": "UTC"}),
            Layout(exact=True),
        )
        for column in _COLUMNS[name]:
            if column.name not in parsed.table:
                parsed.table[column.name] = pd.Series(dtype="str" if column.kind == "text" else "float64")
        return parsed
