"""What makes a route usable. Each check records its faults in the parsed table."""

import datetime as dt
from collections.abc import Iterator
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from toras.core.errors import InputError
from toras.io.reading import ParsedTable
from toras.railway.route import Route

_SAME_KM = 0.0005  # half a metre, so that km rounded to metres still meet
_MOST_HOURS_FROM_SUN = 3.5  # western China is 3 hours from its clocks
_COORDINATES_OFF_KM = 5  # how far a station's coordinates may be off and do no harm
_TIGHTEST_CURVE_M = 10  # tighter than any tramway's
_MAY_BE_POINTS = ("level_crossing", "platform")
_VALUE_OF_KIND = {"curve": "radius_m", "grade": "grade_permille", "speed_limit": "speed_kmh"}


def unique_blocks(blocks: ParsedTable) -> None:
    _refuse_repeats(blocks, "block", "Give each block of a route its own name")


def blocks_have_length(blocks: ParsedTable) -> None:
    table = blocks.table
    blocks.refuse(
        (table["end_km"] - table["start_km"]).abs() < _SAME_KM,
        lambda row: f"block {table['block'][row]} starts and ends at km {_km(table, row, 'end_km')}",
        "Correct its km, or remove it",
    )


def blocks_run_one_way(blocks: ParsedTable) -> None:
    table, direction = blocks.table, _direction(blocks.table)
    blocks.refuse(
        (table["end_km"] - table["start_km"]) * direction <= -_SAME_KM,
        lambda row: (
            f"block {table['block'][row]} runs from km {_km(table, row, 'start_km')} to "
            f"{_km(table, row, 'end_km')}, but this route's km {'rise' if direction > 0 else 'fall'}"
        ),
        "Give start_km and end_km in the running direction",
    )


def blocks_meet(blocks: ParsedTable) -> None:
    table = blocks.table
    before = table.shift()
    step_km = (table["start_km"] - before["end_km"]) * _direction(table)

    def cause(row: int) -> str:
        return (
            f"block {table['block'][row]} starts at km {_km(table, row, 'start_km')}, "
            f"but block {before['block'][row]} ends at km {_km(before, row, 'end_km')}"
        )

    order = "correct one of the two, or put the rows in running order"
    blocks.refuse(step_km < -_SAME_KM, cause, f"Blocks must not overlap: {order}")
    blocks.refuse(step_km > _SAME_KM, cause, f"Blocks must leave no gap: {order}")


def unique_stations(stations: ParsedTable) -> None:
    _refuse_repeats(stations, "station", "List each station once")


def enough_stations(stations: ParsedTable) -> None:
    cause = "times along a route come from two stations or more, and this is the only km"
    alone = stations.table["km"].nunique() == 1 and stations.table["km"].notna().all()
    stations.refuse(np.arange(len(stations.table)) < alone, cause, "Add the stations at both of its ends")


def features_have_values(features: ParsedTable) -> None:
    for kind, column in _VALUE_OF_KIND.items():
        lacking = features.table.reindex(columns=[column])[column].isna()
        _note_unknown(features, lacking & (features.table["kind"] == kind), f"a {kind} with no {column}")


def features_have_ends(features: ParsedTable) -> None:
    lacking = features.table["end_km"].isna() & ~features.table["kind"].isin(_MAY_BE_POINTS)
    _note_unknown(features, lacking, "a stretch with no end_km")


def curves_have_radii(features: ParsedTable) -> None:
    table = features.table
    if "radius_m" in table:
        radius_m = table["radius_m"].where(table["kind"] == "curve").abs()
        features.refuse(
            radius_m == 0, "this curve has a radius of 0", "Remove the row if the track is straight"
        )
        features.refuse(
            radius_m.between(0, _TIGHTEST_CURVE_M, inclusive="neither"),
            lambda row: f"this curve has a radius of {radius_m[row]:g} m, which no track has",
            'Give it in metres. If 1.200 means 1200, set reading.decimal to ","',
        )


def periods_run_forwards(features: ParsedTable) -> None:
    table = features.table
    if "valid_from" in table and "valid_to" in table:
        features.refuse(table["valid_to"] < table["valid_from"], "valid_to is before valid_from", "Swap them")


BLOCK_CHECKS = (unique_blocks, blocks_have_length, blocks_run_one_way, blocks_meet)
STATION_CHECKS = (unique_stations, enough_stations)
FEATURE_CHECKS = (features_have_values, features_have_ends, curves_have_radii, periods_run_forwards)


def misplaced_tables(
    route: Route, stations: ParsedTable, features: ParsedTable | None
) -> Iterator[InputError]:
    """A table that lies wholly off the blocks is in metres, or on another line's km."""
    low, high = sorted((route.start_km, float(route.blocks["end_km"].iloc[-1])))
    for parsed in filter(None, (stations, features)):
        km = parsed.table.filter(["km", "start_km", "end_km"])
        first, last = km.min().min(), km.max().max()
        if first > high or last < low:
            cause = f"its km run from {first:g} to {last:g}, but the blocks run from {low:g} to {high:g}"
            yield InputError(cause, "Measure both in km, from the same zero", parsed.path)


def cautions(route: Route, timezone: str) -> Iterator[str]:
    """What does not stop a route from being used, but changes what its results mean."""
    stations = route.stations
    along_km = route.along_km(stations["km"])
    if along_km.min() > _SAME_KM or along_km.max() < route.edges_km[-1] - _SAME_KM:
        yield "Some track lies before the first station or after the last, where no train can be timed."
    if stations["longitude"].isna().all() or stations["latitude"].isna().all():
        yield "No station has a latitude and longitude, so day cannot be told from night."
    elif is_far_from_zone(stations["longitude"].mean(), timezone):
        yield f"The stations lie far from the time zone {timezone}. Set timezone, or night will be misplaced."
    yield from _stations_too_far_apart(stations.dropna(subset=["latitude", "longitude"]))
    listed = (
        set()
        if route.features is None
        else set(route.features["kind"].astype("str").replace("grade", "steep_grade"))
    )
    for name in sorted(route.not_surveyed & (listed | set(route.blocks.columns))):
        yield f"{name} is given, but not used while route.toml lists it as not surveyed."


def _stations_too_far_apart(stations: pd.DataFrame) -> Iterator[str]:
    """No track is shorter than the straight line. A rough distance serves, and spares loading pyproj."""
    latitude, longitude, km = (
        stations[name].to_numpy(dtype=np.float64) for name in ("latitude", "longitude", "km")
    )
    apart_km = 111 * np.hypot(np.diff(latitude), np.diff(longitude) * np.cos(np.radians(latitude[1:])))
    given_km = np.abs(np.diff(km))
    if len(wrong := np.flatnonzero(apart_km > 1.2 * given_km + _COORDINATES_OFF_KM)):
        first = wrong[0]
        yield (
            f"{' and '.join(stations['name'].iloc[first : first + 2].astype('str'))} lie "
            f"{apart_km[first]:,.1f} km apart, but only {given_km[first]:.1f} by their km. "
            "Check both, or night and weather may be misplaced."
        )


def is_far_from_zone(longitude: float, timezone: str) -> bool:
    offset = ZoneInfo(timezone).utcoffset(dt.datetime(2025, 1, 15)) or dt.timedelta()
    return abs((offset / dt.timedelta(hours=1) - longitude / 15 + 12) % 24 - 12) > _MOST_HOURS_FROM_SUN


def _note_unknown(features: ParsedTable, where: pd.Series, what: str) -> None:
    if len(rows := features.table.index[where & ~features.faulty()]):
        more = f" (and {len(rows) - 1:,} more)" if len(rows) > 1 else ""
        features.notes.append(f"Row {rows[0]}{more} is {what}, which leaves that place unknown.")


def _refuse_repeats(parsed: ParsedTable, column: str, remedy: str) -> None:
    names = parsed.table[column]
    parsed.refuse(
        names.duplicated() & names.notna(),
        lambda row: f"{column} {names[row]} is already in row {names.eq(names[row]).idxmax()}",
        remedy,
    )


def _direction(blocks: pd.DataFrame) -> int:
    """The way that most blocks run, so that one wrong block is blamed and not all the others."""
    return 1 if np.nansum(np.sign(blocks["end_km"] - blocks["start_km"])) >= 0 else -1


def _km(table: pd.DataFrame, row: int, column: str) -> str:
    return f"{table[column][row]:.10g}"
