"""Each kind of input, read from whichever format its content shows."""

import datetime as dt
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from toras import schemas
from toras.errors import InputError, suggest
from toras.readers import isd, taiwan_railway
from toras.readers.dates import date_in_name, same_clocks
from toras.readers.gtfs.feed import is_gtfs
from toras.readers.gtfs.timetable import draft_gtfs
from toras.readers.reading import Draft, Reading
from toras.readers.source import Source, open_source
from toras.readers.table import draft_table
from toras.readers.timetable import draft_timetable
from toras.readers.traces import draft_traces
from toras.readers.weather import draft_weather
from toras.schemas import Column, Schema
from toras.settings import Settings
from toras.settings.exposure import FurtherFactor

Drafter = Callable[[Source, Settings, dt.date | None], Draft]


class Format(NamedTuple):
    """``calendar`` marks a file of many days, from which a date selects instead of dating it."""

    draft: Drafter
    recognises: Callable[[Source], bool] = lambda _: True
    calendar: bool = False


def _canonical(schema_of: Callable[[Settings], Schema]) -> Mapping[str, Format]:
    return {"table": Format(lambda source, settings, _: draft_table(source, schema_of(settings), settings))}


def _with_shares(schema: Schema) -> Callable[[Settings], Schema]:
    return lambda settings: schema.extended(*(Column(name, "share") for name in settings.factors))


def _crew_schema(settings: Settings) -> Schema:
    return schemas.CREW.extended(*(_crew_column(name, factor) for name, factor in settings.factors.items()))


def _crew_column(name: str, factor: FurtherFactor) -> Column:
    if factor.unsafe_values:
        return Column(factor.column or name, "text")
    return Column(factor.column or name, "number" if factor.has_threshold else "share")


# The first format that recognises a file reads it.
FORMATS: Mapping[str, Mapping[str, Format]] = {
    "timetable": {
        "gtfs": Format(draft_gtfs, is_gtfs, calendar=True),
        "tra": Format(taiwan_railway.draft_tra, taiwan_railway.is_tra),
        "tdx": Format(taiwan_railway.draft_tdx, taiwan_railway.is_tdx),
        "table": Format(draft_timetable),
    },
    "weather": {
        "isd": Format(isd.draft_isd, isd.is_isd),
        "table": Format(draft_weather),
        "codis": Format(draft_weather),
        "forecast": Format(draft_weather),
    },
    "traces": {"table": Format(draft_traces)},
    "crew": _canonical(_crew_schema),
    "exposure": _canonical(_with_shares(schemas.EXPOSURE)),
    "observations": _canonical(_with_shares(schemas.OBSERVATIONS)),
    "blocks": _canonical(lambda _: schemas.BLOCKS),
    "stations": _canonical(lambda _: schemas.STATIONS),
    "features": _canonical(lambda _: schemas.FEATURES),
}
KINDS = (*FORMATS, "incidents")


def read(
    kind: str,
    path: str | Path,
    settings: Settings,
    *,
    date: dt.date | None = None,
    file_format: str | None = None,
    set_aside: bool = False,
) -> Reading:
    """Read a file as the canonical table of its ``kind``.

    ``date`` dates a file that covers one day and does not say which, and selects that day and its two
    neighbours from a GTFS feed. A bad row raises ``InputError``, or with ``set_aside`` goes to the rejects.
    """
    if kind == "incidents":
        from toras.readers.incidents import read_incidents

        return read_incidents(Path(path), settings, set_aside=set_aside)
    source = open_source(path, settings.reading)
    return _format(kind, source, file_format).draft(source, settings, date).finish(set_aside=set_aside)


def read_dropped(kind: str, path: Path, settings: Settings) -> Reading:
    """Read a file of a workspace's inbox: bad rows are set aside, and a missing date comes from its name."""
    if kind != "timetable":  # the others look at the name themselves
        return read(kind, path, settings, set_aside=True)
    source = open_source(path, settings.reading)
    chosen, date = _format(kind, source, None), date_in_name(path)
    draft = chosen.draft(source, settings, None if chosen.calendar else date)
    if draft.lacks_date and date is None:
        cause = "it is one day's timetable, but neither it nor its name says which day"
        raise InputError(cause, "Put the date in its name, such as 20240916.json", path)
    if draft.timezone and not same_clocks(draft.timezone, settings.timezone):
        # Nobody may be there to read a note, and every train would be placed at the wrong time of day.
        cause = f"its times are those of {draft.timezone}, but the workspace's zone is {settings.timezone}"
        raise InputError(cause, f'Set timezone = "{draft.timezone}" in toras.toml', path)
    return draft.finish(set_aside=True)


def _format(kind: str, source: Source, name: str | None) -> Format:
    if kind not in FORMATS:
        raise InputError(
            f"there is no kind {kind!r}", f"{suggest(kind, KINDS)}Give one of {', '.join(KINDS)}"
        )
    formats = FORMATS[kind]
    if name is None:
        return next(each for each in formats.values() if each.recognises(source))
    if name not in formats:
        raise InputError(f"{kind} has no format {name!r}", f"Give one of {', '.join(formats)}")
    return formats[name]
