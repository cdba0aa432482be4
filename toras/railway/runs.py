"""A train's run over all the routes: which route each leg counts on, and what is left unassessed."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from toras.core.errors import InputError, counted, suggest
from toras.core.vocabulary import IntArray
from toras.railway.legs import calls_on, ends_along_km, legs_on, on_route
from toras.railway.route import Route
from toras.railway.ways import find_ways
from toras.settings import Settings

KM_PREFIX = "km "  # before a place that is no station
_SHOWN = 5
_ENDS = ("from_station", "to_station")
AT_STATION_KM = 0.5


def route_of_legs(routes: Sequence[Route], legs: pd.DataFrame) -> IntArray:
    """For each leg, the position of the first route that it counts on, or -1."""
    ways = find_ways(routes, legs)
    first, on_routes = np.full(len(legs), -1), np.flatnonzero(ways.route >= 0)[::-1]
    first[ways.leg[on_routes]] = ways.route[on_routes]
    return first


def unassessed_stretches(
    routes: Sequence[Route], timetable: pd.DataFrame, date: dt.date, settings: Settings
) -> pd.DataFrame:
    """``train, from_station, to_station, departure, arrival`` of each stretch of the day on no route.

    Where a route's blocks begin or end between two calls, that end of the stretch is a km.
    """
    ways = find_ways(routes, legs_on(timetable, [date], settings.timezone))
    legs, chosen = ways.pieces, ways.route
    pieces = [legs[chosen < 0].assign(opens=True, closes=True)]
    for position in np.unique(chosen[chosen >= 0]):
        along_km = ways.railway.along_km[position].values()
        if min(along_km) < 0 or max(along_km) > routes[position].edges_km[-1]:
            pieces += _beyond_blocks(routes[position], legs[chosen == position])
    off = pd.concat(pieces).sort_index(kind="stable")
    follows = off.index.to_series().diff().eq(1) & off["run"].diff().eq(0)
    stretch = (~(follows & off["opens"] & off["closes"].shift(fill_value=False))).cumsum().to_numpy()
    ends = {"train": "first", "from_station": "first", "to_station": "last"}
    return off.groupby(stretch).agg(ends | {"departure": "first", "arrival": "last"}).reset_index(drop=True)


def trains_with_no_way(
    routes: Sequence[Route], timetable: pd.DataFrame, date: dt.date, settings: Settings
) -> list[str]:
    """A sentence for each place where that date's trains leave an imported railway, which should be whole."""
    if not any(route.imported for route in routes):
        return []
    ways = find_ways(routes, legs_on(timetable, [date], settings.timezone))
    lost = ways.pieces[ways.route < 0]
    listed = timetable.reindex(columns=["station", "station_name"]).dropna()
    tables = [
        listed.drop_duplicates("station").to_numpy(),
        *(r.stations[["station", "name"]].to_numpy() for r in routes),
    ]
    names = {code: f"{name} ({code})" for table in tables for code, name in table if name != code}
    start, end = (lost[name].map(lambda code: names.get(code, code)).astype("str") for name in _ENDS)
    lacks_start, lacks_end = (ways.railway.stations(lost[name]) < 0 for name in _ENDS)
    causes = np.where(
        lacks_start | lacks_end,
        "station " + start.where(lacks_start, end) + " is on no route",
        "no way leads from " + start + " to " + end,
    )
    return [
        f"{counted(len(trains), 'train')} of {date} cannot be assessed from end to end, as {cause}: "
        f"{', '.join(trains)}. Add the missing station or link, and run `toras railway import` again."
        for cause, trains in lost["train"].groupby(causes).unique().items()
    ]


def _beyond_blocks(route: Route, legs: pd.DataFrame) -> list[pd.DataFrame]:
    """The parts of legs that lie before the first block, and after the last.

    Each ``opens`` or ``closes`` its leg, and so may join the stretch before or after it.
    """
    start_km, end_km = ends_along_km(route, legs)

    def time_at(along_km: float) -> pd.Series:
        part = (along_km - start_km) / (end_km - start_km)
        return legs["departure"].add(((legs["arrival"] - legs["departure"]) * part).dt.ceil("s"))

    length_km = route.edges_km[-1]
    first, last = (f"{KM_PREFIX}{km:g}" for km in route.line_km([0, length_km]).round(3))
    before = legs.assign(to_station=first, arrival=time_at(0), opens=True, closes=False)
    after = legs.assign(from_station=last, departure=time_at(length_km), opens=False, closes=True)
    return [before[start_km < -AT_STATION_KM], after[end_km > length_km + AT_STATION_KM]]


def require_run(
    routes: Sequence[Route],
    timetable: pd.DataFrame,
    train: str,
    date: dt.date,
    settings: Settings,
    source: str = "the timetable",
) -> None:
    """Say why a train cannot be assessed on a date, if it cannot."""
    calls = timetable[timetable["train"] == train]
    if calls.empty:
        # Only the days around the date may have been read, so the train may well run on others.
        remedy = (
            f"{_near_trains(train, timetable['train'])}Check that it runs on {date}, or add its timetable"
        )
        raise InputError(f"there is no train {train}", remedy, source)
    if calls_on(calls, [date]).empty:
        remedy = f"Choose a date on which it runs ({_near_dates(calls, date)}), or add that day's timetable"
        raise InputError(f"train {train} does not run on {date}", remedy, source)
    legs = legs_on(calls, [date], settings.timezone)
    if legs.empty:
        cause = f"train {train} does not run on {date}: it is cancelled, or has only one timed call"
        raise InputError(cause, "Choose another train or date, or correct its rows", source)
    if (route_of_legs(routes, legs) < 0).all():
        raise InputError(*_off_route(routes, legs, train), source)


def _near_trains(train: str, trains: pd.Series) -> str:
    known = [str(name) for name in trains.unique()]
    # 0408 or 480 for 408 are the likeliest slips of all.
    digits = sorted(train.lstrip("0").casefold())
    if slips := [name for name in known if sorted(name.lstrip("0").casefold()) == digits]:
        return f"Did you mean {' or '.join(slips[:_SHOWN])}? "
    return suggest(train, known) or (f"Its trains include {', '.join(known[:_SHOWN])}. " if known else "")


def _near_dates(calls: pd.DataFrame, date: dt.date) -> str:
    dates = sorted(calls["date"].dt.date.unique(), key=lambda other: abs(other - date))
    return ", ".join(str(near) for near in sorted(dates[:_SHOWN]))


def _off_route(routes: Sequence[Route], legs: pd.DataFrame, train: str) -> tuple[str, str]:
    journey = f"train {train}, from {legs['from_station'].iloc[0]} to {legs['to_station'].iloc[-1]},"
    backwards = legs.rename(columns={"from_station": "to_station", "to_station": "from_station"})
    if opposed := [route.name for route in routes if on_route(route, backwards).any()]:
        cause = f"{journey} is not on any route: it runs against the direction of {opposed[0]}"
        return cause, "Add the other direction, which `toras route reverse` starts for you"
    cause = f"{journey} is not on any route: no way over the routes joins two of its consecutive calls"
    return cause, "Add a route for its line, or make the codes in stations.csv match the timetable's"
