"""GTFS-Realtime VehiclePositions: one message, or a folder or zip of them."""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from toras.core.errors import InputError, counted
from toras.io.reading import ParsedTable
from toras.io.source import Source
from toras.settings import Settings
from toras.traces.readers.fixes import finish_fixes

# A message begins with its header, and that with the version of the standard.
_OPENING = re.compile(rb"\x0a[\x00-\xff]\x0a[\x01-\x08]\d")
_MEMBERS_TRIED = 5
_LAST_SECOND = 5e9


class Position(NamedTuple):
    train: str | None
    vehicle: str | None
    seconds: int  # since 1970, or 0 if the feed does not say
    latitude: float
    longitude: float
    speed_ms: float


def is_realtime(source: Source) -> bool:
    for name in source.members[:_MEMBERS_TRIED] if not source.is_workbook else ():
        with suppress(InputError):
            if _OPENING.match(source.member(name).head):
                return True
    return bool(_OPENING.match(source.head))


def parse_realtime(source: Source, settings: Settings, _: dt.date | None) -> ParsedTable:
    """A row is a position, counted from 1. A feed repeats each until it is renewed, and it is read once."""
    positions: dict[Position, None] = {}
    unreadable, seen = [], 0
    for name, content in _messages(source):
        found = positions_in(content)
        if found is None:
            unreadable.append(name)
        positions.update(dict.fromkeys(found or ()))
        seen += len(found or ())
        source.require_within("rows", len(positions))
    if not positions:
        if len(unreadable) == max(len(source.members), 1):
            raise InputError("it is damaged, or is not GTFS-Realtime", "Download it again", source.path)
        cause = "this GTFS-Realtime has no vehicle positions"
        raise InputError(cause, "Give the VehiclePositions feed, not TripUpdates or Alerts", source.path)
    parsed = ParsedTable(_table(list(positions)), source.path, headers={"speed_kmh": "speed"})
    if unreadable:
        parsed.notes.append(f"{counted(len(unreadable), 'file')} such as {unreadable[0]} could not be read.")
    if seen > len(positions):
        parsed.notes.append(f"{counted(seen - len(positions), 'position')} came again, and counted once.")
    parsed.refuse(parsed.table["time"].isna(), "the position has no time", "Ask the feed's publisher for one")
    return finish_fixes(parsed, settings, 3.6)


def positions_in(content: bytes) -> list[Position] | None:
    """The positions of one message, or None if it is not one."""
    from google.protobuf.message import DecodeError
    from google.transit.gtfs_realtime_pb2 import FeedMessage

    try:
        feed = FeedMessage.FromString(content)
    except (DecodeError, UnicodeDecodeError):
        return None
    if not feed.header.HasField("gtfs_realtime_version"):
        return None
    return [
        Position(
            _text(vehicle.trip.trip_id),
            _text(vehicle.vehicle.id or vehicle.vehicle.label or entity.id),
            vehicle.timestamp or feed.header.timestamp,
            round(place.latitude, 6),
            round(place.longitude, 6),
            round(place.speed, 4) if place.HasField("speed") else np.nan,
        )
        for entity in feed.entity
        for vehicle, place in [(entity.vehicle, entity.vehicle.position)]
        if place.HasField("latitude") and place.HasField("longitude") and not entity.is_deleted
    ]


def _text(field: str | bytes) -> str | None:
    """The bindings give bytes for text that is not UTF-8."""
    return (field.decode(errors="replace") if isinstance(field, bytes) else field) or None


def _messages(source: Source) -> Iterator[tuple[str, bytes]]:
    if source.path.is_dir():
        for name in source.members:
            try:
                yield name, source.member(name).content()
            except InputError:
                yield name, b""
    elif source.members:
        with source.archive() as archive:  # opened once, as it may hold a day's thousands of messages
            yield from ((name, archive.read(name)) for name in source.members)
    else:
        yield source.path.name, source.content()


def _table(positions: list[Position]) -> pd.DataFrame:
    rows = pd.DataFrame(positions, pd.RangeIndex(1, len(positions) + 1, name="row"))
    seconds = rows.pop("seconds").astype("float64")
    seconds = seconds.where(seconds < _LAST_SECOND, seconds / 1000)  # some feeds count milliseconds
    rows["time"] = pd.to_datetime(seconds.where(seconds.between(1, _LAST_SECOND)), unit="s", utc=True)
    rows["speed_kmh"] = (rows.pop("speed_ms") * 3.6).round(4)
    for name in ("train", "vehicle"):
        rows[name] = rows[name].astype("str").astype("category")
    return rows.replace([np.inf, -np.inf], np.nan)
