"""Any recorder's table as canonical traces, through the mapping in ``[reading.traces]``."""

import datetime as dt
from dataclasses import replace

import numpy as np

from toras.core.errors import InputError, suggest
from toras.core.schemas import TRACES, Column, Schema
from toras.io.columns.units import UNITS, unit_of, unit_scale
from toras.io.dates import date_in_name
from toras.io.reading import ParsedTable
from toras.io.source import Source
from toras.io.table import Layout, parse_table
from toras.settings import Settings
from toras.settings.reading import TraceMapping
from toras.traces.readers.agreement import check_dates, check_speeds
from toras.traces.readers.coordinates import check_coordinates, convert_receiver_log, is_in_receiver_units
from toras.traces.readers.naming import as_traces, name_runs

_NAMED_BY_MAPPING = ("run_id", "train")
_LOG = Schema(
    "traces",
    (
        *(
            replace(each, need="optional") if each.name in _NAMED_BY_MAPPING else each
            for each in TRACES.columns
        ),
        Column("date", "date"),
    ),
)
_ALIASES = {
    "train": ("trip_id", "trip"),
    "odometer_m": ("cum_dist", "cum_distance", "total_distance"),
    "accuracy_m": ("horizontal_accuracy", "h_acc"),
}
_USUAL_LIMIT_TO_SPEED = 1.15


def parse_traces(source: Source, settings: Settings, date: dt.date | None) -> ParsedTable:
    """Rows stay in the file's order, and text columns are categories."""
    mapping = settings.reading.traces
    layout = _layout(settings, date or mapping.date or date_in_name(source.path))
    parsed = parse_table(source, _LOG, settings, layout)
    if is_in_receiver_units(parsed):
        parsed = parse_table(source, _LOG, settings.model_copy(update={"timezone": "UTC"}), layout)
        convert_receiver_log(parsed, settings.timezone)
    _require_place_and_speed(parsed)
    if "position_km" not in parsed.table and "odometer_m" not in parsed.table:
        check_coordinates(parsed)
    name_runs(parsed, mapping)
    check_dates(parsed)
    _check_units(parsed, frozenset(layout.units))
    return as_traces(parsed)


def _require_place_and_speed(parsed: ParsedTable) -> None:
    table = parsed.table
    if "latitude" in table and "longitude" in table:
        return
    parsed.table = table.drop(columns=["latitude", "longitude"], errors="ignore")
    if "position_km" not in table and "odometer_m" not in table:
        remedy = (
            "Add one, or name the recorder's own with --column position_km=HEADER. "
            "Projected coordinates, such as x and y, must be converted to degrees first"
        )
        cause = "it has no column position_km or odometer_m, and no latitude with longitude"
        raise InputError(cause, remedy, parsed.path)
    if "speed_kmh" not in table:
        remedy = "Add it, or name the recorder's own with --column speed_kmh=HEADER"
        raise InputError("it has no column speed_kmh", remedy, parsed.path)


def _layout(settings: Settings, day: dt.date | None) -> Layout:
    mapping, codes = settings.reading.traces, settings.tagging.no_reading
    _check(mapping)
    no_reading = dict.fromkeys(_LOG.names, codes)
    # An empty permitted speed means "unchanged", so there the tagger must see the code itself.
    no_reading["permitted_kmh"] = ()
    # A long run's odometer really does pass 65535 m, which the tagger tells by the neighbouring samples.
    no_reading["odometer_m"] = tuple(code for code in codes if code < 0)
    return Layout(_ALIASES, mapping.columns, mapping.units, mapping.codes, no_reading, compact=True, day=day)


def _check(mapping: TraceMapping) -> None:
    columns = {column.name: column for column in _LOG.columns}
    for name in (*mapping.columns, *mapping.units, *mapping.codes):
        if name not in columns:
            remedy = f"{suggest(name, columns)}The columns are {', '.join(columns)}"
            raise InputError(f"traces have no column {name!r}", remedy, "the trace mapping")
    for name, unit in mapping.units.items():
        if unit_scale(columns[name], unit) is None:
            units = [each for each in UNITS.get(unit_of(columns[name]) or "", ()) if each.isascii()]
            remedy = f"Give one of {', '.join(units)}" if units else "Remove it, as that column has no unit"
            raise InputError(f"{unit!r} is not a unit of {name}", remedy, "the trace mapping")


def _check_units(parsed: ParsedTable, given: frozenset[str]) -> None:
    """Check the units against each other, and say which ones nothing states or confirms."""
    columns = {column.name: column for column in _LOG.columns}
    assumed = {
        name: unit
        for name, header in parsed.headers.items()
        if name in columns
        and not parsed.units.get(name)
        and (unit := unit_of(columns[name])) not in (None, "time", header.lower())
    }
    scale = check_speeds(
        parsed, unit_scale(columns["speed_kmh"], parsed.units.get("speed_kmh") or "km/h"), given
    )
    if scale and scale != 1 and "permitted_kmh" in assumed and _limits_follow_speeds(parsed, scale):
        del assumed["permitted_kmh"]
    for name, unit in assumed.items():
        if not (scale and name in ("speed_kmh", "position_km", "odometer_m")):
            header = parsed.headers[name]
            parsed.notes.append(f"{header} was taken to be in {unit}. If not, give --unit {name}=UNIT.")


def _limits_follow_speeds(parsed: ParsedTable, scale: float) -> bool:
    """Convert limits with no unit as the speeds were, if that brings them nearer to the speeds."""
    table = parsed.table
    fast_kmh = table["speed_kmh"].quantile(0.9) * _USUAL_LIMIT_TO_SPEED
    limit = table["permitted_kmh"].median()
    if not (
        limit > 0 and fast_kmh > 0 and abs(np.log(limit * scale / fast_kmh)) < abs(np.log(limit / fast_kmh))
    ):
        return False
    table["permitted_kmh"] = (table["permitted_kmh"] * scale).round(4)
    parsed.notes.append(f"{parsed.headers['permitted_kmh']} was read in the same unit as the speed.")
    return True
