"""Each kind of input, read from whichever format its content shows."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from toras.core import schemas
from toras.core.errors import InputError, suggest
from toras.core.schemas import Column, Schema
from toras.exposure.readers.formats import WEATHER_FORMATS
from toras.io.batches import BATCH_BYTES, read_in_batches
from toras.io.dates import date_in_name, same_clocks
from toras.io.formats import Format, choose_format
from toras.io.reading import Reading
from toras.io.source import Source, open_source
from toras.io.table import parse_table
from toras.railway.readers.formats import TIMETABLE_FORMATS
from toras.settings import Settings
from toras.settings.exposure import FurtherFactor
from toras.traces.readers.formats import TRACE_FORMATS


def _canonical(schema_of: Callable[[Settings], Schema]) -> Mapping[str, Format]:
    return {"table": Format(lambda source, settings, _: parse_table(source, schema_of(settings), settings))}


def _with_shares(schema: Schema) -> Callable[[Settings], Schema]:
    return lambda settings: schema.extended(*(Column(name, "share") for name in settings.factors))


def _observations_schema(settings: Settings) -> Schema:
    tags = (Column(name, "flag") for name in (*settings.event_kinds, "limit_assumed"))
    return _with_shares(schemas.OBSERVATIONS)(settings).extended(*tags)


def _crew_schema(settings: Settings) -> Schema:
    return schemas.CREW.extended(*(_crew_column(name, factor) for name, factor in settings.factors.items()))


def _crew_column(name: str, factor: FurtherFactor) -> Column:
    if factor.unsafe_values:
        return Column(factor.column or name, "text")
    return Column(factor.column or name, "number" if factor.has_threshold else "share")


# The first format that recognises a file reads it.
FORMATS: Mapping[str, Mapping[str, Format]] = {
    "timetable": TIMETABLE_FORMATS,
    "weather": WEATHER_FORMATS,
    "traces": TRACE_FORMATS,
    "crew": _canonical(_crew_schema),
    "exposure": _canonical(_with_shares(schemas.EXPOSURE)),
    "observations": _canonical(_observations_schema),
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
        from toras.incidents.readers.reports import read_incidents

        return read_incidents(Path(path), settings, set_aside=set_aside)
    source = open_source(path, settings.reading)
    return _format(kind, source, file_format).parse(source, settings, date).finish(set_aside=set_aside)


def read_dropped(kind: str, path: Path, settings: Settings) -> Reading:
    """Read a file of a workspace's inbox: bad rows are set aside, and a missing date comes from its name."""
    if kind != "timetable":  # the others look at the name themselves
        return read(kind, path, settings, set_aside=True)
    source = open_source(path, settings.reading)
    chosen, date = _format(kind, source, None), date_in_name(path)
    parsed = chosen.parse(source, settings, None if chosen.calendar else date)
    if parsed.lacks_date and date is None:
        cause = "it is one day's timetable, but neither it nor its name says which day"
        raise InputError(cause, "Put the date in its name, such as 20240916.json", path)
    if parsed.timezone and not same_clocks(parsed.timezone, settings.timezone):
        # Nobody may be there to read a note, and every train would be placed at the wrong time of day.
        cause = f"its times are those of {parsed.timezone}, but the workspace's zone is {settings.timezone}"
        raise InputError(cause, f'Set timezone = "{parsed.timezone}" in toras.toml', path)
    return parsed.finish(set_aside=True)


def read_dropped_traces(path: Path, settings: Settings, batch_bytes: int = BATCH_BYTES) -> Iterator[Reading]:
    """`read_dropped` for traces, in consecutive parts where the file is a large table."""
    source = open_source(path, settings.reading)
    chosen = _format("traces", source, None)
    if chosen is TRACE_FORMATS["table"]:
        yield from read_in_batches(
            source, settings, lambda part, own: chosen.parse(part, own, None), batch_bytes
        )
    else:
        yield chosen.parse(source, settings, None).finish(set_aside=True)


def _format(kind: str, source: Source, name: str | None) -> Format:
    if kind not in FORMATS:
        raise InputError(
            f"there is no kind {kind!r}", f"{suggest(kind, KINDS)}Give one of {', '.join(KINDS)}"
        )
    return choose_format(kind, FORMATS[kind], source, name)
