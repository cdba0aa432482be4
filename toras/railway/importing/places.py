"""Stations' coordinates, checked against each other and against the lengths between them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from toras.core.errors import InputError, counted
from toras.core.vocabulary import FloatArray
from toras.railway.geodesy import distance_km
from toras.railway.importing.sources import Outline

PLACE = ["latitude", "longitude"]
_NAMED = 20


def with_checked_places(outline: Outline) -> Outline:
    """The outline without the coordinates that cannot be right, and with a note on each."""
    stations = outline.stations.copy()
    _require_degrees(stations.dropna(subset=PLACE), outline)
    _require_km(stations, outline)
    off_earth = (stations["latitude"].abs() > 90) | (stations["longitude"].abs() > 180)
    causes = {
        "lies at 0,0, which stands for no place": stations.index[stations[PLACE].eq(0).all(axis=1)].tolist(),
        "has its latitude and longitude swapped, or not in degrees": stations.index[off_earth].tolist(),
        "has no coordinates": stations.index[stations[PLACE].isna().any(axis=1)].tolist(),
    }
    stations.loc[[code for codes in causes.values() for code in codes], PLACE] = np.nan
    placed = stations["latitude"].count()
    while worst := _worst_placed(stations, outline.pairs):
        causes.setdefault(worst[1], []).append(worst[0])
        stations.loc[worst[0], PLACE] = np.nan
    if stations["latitude"].count() < placed * 2 / 3 and placed > 3:
        cause = (
            f"the coordinates of {placed - stations['latitude'].count()} of its {placed} stations contradict"
        )
        remedy = "Check that they are degrees of WGS 84, and that the lengths are in km"
        raise InputError(f"{cause} the lengths or times between them", remedy, outline.path)
    return without_places(outline, causes)


def without_places(outline: Outline, causes: Mapping[str, list[str]]) -> Outline:
    """The outline without the coordinates of these stations, and with a note for each cause."""
    stations = outline.stations.copy()
    stations.loc[[code for codes in causes.values() for code in codes], PLACE] = np.nan
    notes = [
        f"{outline.path}: {named(stations, codes)} {cause}. Its coordinates are left empty, and its km come "
        "from the links or the running times."
        for cause, codes in causes.items()
        if codes
    ]
    return replace(outline, stations=stations, notes=(*outline.notes, *notes))


def named(stations: pd.DataFrame, codes: list[str]) -> str:
    """``station Box (B)``, or ``each of 7 stations (Box, Cob, ...)``."""
    if len(codes) == 1:
        name = stations["name"][codes[0]]
        return f"station {name}" + (f" ({codes[0]})" if name != codes[0] else "")
    names = ", ".join([*stations["name"][codes[:_NAMED]], *["..."][: len(codes) > _NAMED]])
    return f"each of {counted(len(codes), 'station')} ({names})"


def straight_km(stations: pd.DataFrame, pairs: pd.DataFrame) -> FloatArray:
    start, end = (stations.loc[pairs[name], PLACE].to_numpy().T for name in ("start", "end"))
    return distance_km(*start, *end) if len(pairs) else np.empty(0)


def _require_degrees(stations: pd.DataFrame, outline: Outline) -> None:
    if stations.empty:
        return
    latitude, longitude = stations[PLACE].abs().median()
    first = f"{named(stations, [stations.index[0]])} is at " + ", ".join(
        f"{x:.10g}" for x in stations[PLACE].iloc[0]
    )
    if max(latitude, longitude) > 180:
        cause = f"its coordinates are projected, and not degrees: {first}"
        raise InputError(cause, "Convert them to latitude and longitude in WGS 84 (EPSG:4326)", outline.path)
    if latitude > 90:
        raise InputError(f"latitude and longitude are swapped: {first}", "Swap the two columns", outline.path)


def _require_km(stations: pd.DataFrame, outline: Outline) -> None:
    measured = outline.pairs.dropna(subset="km")
    ratios = pd.Series(measured["km"].to_numpy() / np.maximum(straight_km(stations, measured), 1e-3)).dropna()
    if len(ratios) and not 0.8 < (ratio := ratios.median()) < 3:
        cause = f"the links' km are typically {ratio:.3g} times the straight distance between their stations"
        unit = (
            "They seem to be metres"
            if ratio > 300
            else "They may be miles, or the coordinates may be swapped"
        )
        raise InputError(cause, f"{unit}: give km, and degrees of latitude and longitude", outline.path)


def _worst_placed(stations: pd.DataFrame, pairs: pd.DataFrame) -> tuple[str, str] | None:
    """The station that is too far from the most of its neighbours, and what is wrong with it."""
    apart = pairs.assign(apart_km=straight_km(stations, pairs)).dropna(subset="apart_km")
    ends = pd.concat([apart, apart.rename(columns={"start": "end", "end": "start"})])
    ends["too_far"] = ends["apart_km"] > ends["most_km"]
    # Where a station agrees with some neighbours, it is the length or the time that is wrong.
    by_station = ends.groupby("start")["too_far"].agg(["all", "sum"])
    suspects = by_station[by_station["all"]]
    if suspects.empty:
        return None
    from_middle = distance_km(*stations.loc[suspects.index, PLACE].to_numpy().T, *stations[PLACE].median())
    code = str(suspects.index[np.lexsort((from_middle, suspects["sum"]))[-1]])
    own = ends[ends["start"] == code].nsmallest(1, "apart_km").iloc[0]
    neighbour = stations.loc[[own["end"]], PLACE].to_numpy()[0]
    if distance_km(*stations.loc[[code], PLACE].to_numpy()[0, ::-1], *neighbour)[0] <= own["most_km"]:
        return code, "has its latitude and longitude swapped"
    return (
        code,
        f"lies {own['apart_km']:,.0f} km from {stations['name'][own['end']]}, too far for a neighbour",
    )
