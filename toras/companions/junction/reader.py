"""A junction file: settings at the top, and each table as an array of tables or the path of a table file."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn, TypeVar, get_args

import pandas as pd
from pydantic.fields import FieldInfo

from toras.companions.junction.result import (
    Case,
    Movement,
    PointsRoute,
    RemedyStep,
    Row,
    Stream,
    Study,
    StudySettings,
    TrainType,
)
from toras.core.errors import InputError, suggest
from toras.core.schemas import Column, Kind, Schema
from toras.io.layout_tables import read_model_table
from toras.io.writing import is_simulated
from toras.settings import Settings
from toras.settings.base import read_toml, validated

RowT = TypeVar("RowT", bound=Row)


class _Station(Row):
    station: str
    km: float


def read_study(path: Path, settings: Settings) -> Study:
    """Read and check a junction file. Paths inside it are relative to its folder."""
    file = _File(path, read_toml(path), settings)
    streams, cases = file.rows("streams", Stream), file.rows("cases", Case)
    points, movements = file.rows("points", PointsRoute), file.rows("movements", Movement)
    train_types, changes = file.rows("train_types", TrainType), file.rows("remedies", RemedyStep)
    lines = file.lines()
    study_settings = validated(StudySettings, file.content, path)
    if not (streams and cases):
        raise InputError(f"it has no {'cases' if streams else 'streams'}", "Add that table", path)
    file.require_unique(streams, "stream_id")
    file.require_unique(cases, "junction_id", "case_id")
    file.require_unique(points, "junction_id", "case_id", "point_id", "route_id")
    file.require_unique(movements, "stream_id", "zone_entry_s", "train_id")
    file.require_unique(train_types, "train_type")
    _check_streams(file, streams, movements, lines)
    _check_cases(file, cases, streams)
    _check_points(file, points, cases)
    _check_changes(file, changes, cases)
    return Study(
        source=path,
        settings=study_settings,
        streams=_table(streams, Stream),
        cases=_table(cases, Case),
        points=_table(points, PointsRoute),
        movements=_table(movements, Movement),
        train_types=_table(train_types, TrainType),
        lines=lines,
        changes=tuple(changes),
        notes=tuple(file.notes),
        simulated=file.simulated or study_settings.simulated,
    )


@dataclass
class _File:
    """The file while it is read. It remembers where each row stood, so that a later check can say."""

    path: Path
    content: dict[str, Any]
    settings: Settings
    notes: list[str] = field(default_factory=list)
    places: dict[int, tuple[Path, str]] = field(default_factory=dict)
    simulated: bool = False

    def rows(self, name: str, row_type: type[RowT]) -> list[RowT]:
        return self._rows(name, self.content.pop(name, []), row_type)

    def lines(self) -> dict[str, dict[str, float]]:
        """Each line's stations with their km, from ``station = km`` pairs or from a table file."""
        given = self.content.pop("lines", {})
        if not isinstance(given, dict):
            raise InputError("it is not a table of lines", "Write each as [lines.NAME]", self.path, "lines")
        lines = {}
        for name, line in given.items():
            listed = (
                [{"station": key, "km": km} for key, km in line.items()] if isinstance(line, dict) else line
            )
            stations = self._rows(f"lines.{name}", listed, _Station)
            self.require_unique(stations, "station")
            lines[name] = {row.station: row.km for row in stations}
        return lines

    def refuse(self, row: Row, cause: str, remedy: str) -> NoReturn:
        raise InputError(cause, remedy, *self.places[id(row)])

    def require_known(self, row: Row, key: str, known: Collection[str], where: str) -> None:
        name = getattr(row, key)
        if name is not None and name not in known:
            self.refuse(
                row, f"{key} {name!r} is not in {where}", f"{suggest(name, known)}Correct it, or add it there"
            )

    def require_unique(self, rows: Iterable[Row], *keys: str) -> None:
        seen = set()
        for row in rows:
            name = tuple(getattr(row, key) for key in keys)
            if name in seen:
                self.refuse(row, f"{keys[-1]} {name[-1]!r} is there twice", "Rename or remove one of the two")
            seen.add(name)

    def _rows(self, name: str, given: object, row_type: type[RowT]) -> list[RowT]:
        if isinstance(given, str):
            source = self.path.parent / given.replace("\\", "/")
            reading = read_model_table(source, _schema(name, row_type), self.settings)
            self.notes += [f"{source.name}: {note}" for note in reading.notes]
            self.simulated |= is_simulated(reading.table)
            table = reading.table.filter(list(row_type.model_fields))
            records = {f"row {number}": row for number, row in table.to_dict("index").items()}
        elif isinstance(given, list) and all(isinstance(row, dict) for row in given):
            source, records = (
                self.path,
                {f"{name} entry {number}": row for number, row in enumerate(given, 1)},
            )
        else:
            remedy = f"Write each row as [[{name}]], with two brackets, or give the path of a CSV"
            raise InputError("it is neither an array of tables nor a path", remedy, self.path, name)
        return [self._row(row_type, values, source, place) for place, values in records.items()]

    def _row(self, row_type: type[RowT], values: Mapping[Any, Any], source: Path, place: str) -> RowT:
        # An empty cell takes its default, but a nan that is written in the TOML is an error.
        filled = (
            values if source == self.path else {key: cell for key, cell in values.items() if pd.notna(cell)}
        )
        try:
            row = validated(row_type, filled, source)
        except InputError as error:
            place = ", ".join(filter(None, (place, error.place)))
            raise InputError(error.cause, error.remedy, source, place) from error
        self.places[id(row)] = source, place
        return row


def _kind(column: FieldInfo) -> Kind:
    types = get_args(column.annotation) or (column.annotation,)
    return "number" if float in types else "flag" if bool in types else "text"


def _schema(name: str, row_type: type[Row]) -> Schema:
    columns = [
        Column(
            key,
            "km" if key.endswith("km") else _kind(column),
            "filled" if column.is_required() else "optional",
        )
        for key, column in row_type.model_fields.items()
    ]
    return Schema(name, (*columns, Column("simulated", "flag")))


def _table(rows: Iterable[Row], row_type: type[Row]) -> pd.DataFrame:
    types = {
        key: "str" if _kind(column) == "text" else "float64" for key, column in row_type.model_fields.items()
    }
    return pd.DataFrame([row.model_dump() for row in rows], columns=list(types)).astype(types)


def _check_streams(
    file: _File, streams: list[Stream], movements: list[Movement], lines: Mapping[str, Mapping[str, float]]
) -> None:
    """Every stream must get its trains from exactly one place, and each train a speed and a length."""
    by_id = {stream.stream_id: stream for stream in streams}
    for movement in movements:
        file.require_known(movement, "stream_id", by_id, "streams")
        stream = by_id[movement.stream_id]
        if stream.line:
            file.refuse(
                movement, "its stream comes from a timetable", "Remove the movement, or the stream's line"
            )
        for key in ("speed_kmh", "train_length_m"):
            if getattr(movement, key) is None and getattr(stream, key) is None:
                file.refuse(movement, f"it has no {key}", "Give one here or in its stream")
    listed = {movement.stream_id for movement in movements}
    for stream in streams:
        needed = ["train_length_m"] if stream.line else ["trains", "speed_kmh", "train_length_m"]
        missing = [key for key in needed if getattr(stream, key) is None]
        if missing and stream.stream_id not in listed:
            file.refuse(
                stream, f"stream {stream.stream_id} has no {' or '.join(missing)}", "Add what is missing"
            )
        _check_place(file, stream, lines)


def _check_place(file: _File, stream: Stream, lines: Mapping[str, Mapping[str, float]]) -> None:
    if stream.line is None or stream.zone_km is None:
        return
    file.require_known(stream, "line", lines, "lines")
    km = lines[stream.line]
    for key in ("from_station", "to_station"):
        file.require_known(stream, key, km, f"lines.{stream.line}")
    low, high = sorted(km[str(station)] for station in (stream.from_station, stream.to_station))
    if not low < stream.zone_km < high:
        cause = f"zone_km {stream.zone_km:g} is not between its stations, at km {low:g} and {high:g}"
        file.refuse(stream, cause, "Name the stations on either side of the zone")


def _check_cases(file: _File, cases: list[Case], streams: list[Stream]) -> None:
    for case in cases:
        for key in ("spad_stream", "other_stream"):
            file.require_known(case, key, [stream.stream_id for stream in streams], "streams")
        if case.spad_stream == case.other_stream:
            file.refuse(
                case, f"both streams are {case.spad_stream!r}", "Name the two streams that share the zone"
            )


def _cases_of(file: _File, row: PointsRoute | RemedyStep, cases: list[Case]) -> list[Case]:
    """The cases of the junction that a row names."""
    file.require_known(row, "junction_id", [case.junction_id for case in cases], "cases")
    own = [case for case in cases if case.junction_id == row.junction_id]
    file.require_known(row, "case_id", [case.case_id for case in own], f"the cases of {row.junction_id}")
    return own


def _check_points(file: _File, points: list[PointsRoute], cases: list[Case]) -> None:
    used = {(route.junction_id, route.case_id, route.point_id) for route in points if route.trains}
    for route in points:
        _cases_of(file, route, cases)
        if (route.junction_id, route.case_id, route.point_id) not in used:
            file.refuse(
                route, f"points {route.point_id} have no trains", "Give the trains over each of their routes"
            )


def _check_changes(file: _File, changes: list[RemedyStep], cases: list[Case]) -> None:
    for change in changes:
        own = _cases_of(file, change, cases)
        streams = [name for case in own for name in (case.spad_stream, case.other_stream)]
        file.require_known(change, "stream_id", streams, f"the cases of {change.junction_id}")
