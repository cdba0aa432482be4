"""A train's run over all the routes: which route each leg counts on, and what is left unassessed."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from toras.errors import InputError, suggest
from toras.exposure.legs import calls_on, ends_along_km, legs_on, on_route
from toras.route import Route
from toras.settings import Settings
from toras.vocabulary import IntArray

KM_PREFIX = "km "  # before a place that is no station
_SHOWN = 5
AT_STATION_KM = 0.5


def route_of_legs(routes: Sequence[Route], legs: pd.DataFrame) -> IntArray:
    """For each leg, the position of the one route that it counts on, or -1.

    Where routes overlap, the one that carries most of that run's legs stands, and then the first by name.
    """
    run = legs["run"].to_numpy()
    chosen, most_legs = np.full(len(legs), -1), np.zeros(len(legs))
    for position, route in sorted(enumerate(routes), key=lambda pair: pair[1].name):
        fits = on_route(route, legs)
        carried = np.bincount(run, fits)[run] * fits
        chosen[carried > most_legs] = position
        most_legs = np.maximum(most_legs, carried)
    return chosen


def unassessed_stretches(
    routes: Sequence[Route], timetable: pd.DataFrame, date: dt.date, settings: Settings
) -> pd.DataFrame:
    """``train, from_station, to_station, departure, arrival`` of each stretch of the day on no route.

    Where a route's blocks begin or end between two calls, that end of the stretch is a km.
    """
    legs = legs_on(timetable, [date], settings.timezone)
    chosen = route_of_legs(routes, legs)
    pieces = [legs[chosen < 0].assign(opens=True, closes=True)]
    for position in np.unique(chosen[chosen >= 0]):
        pieces += _beyond_blocks(routes[position], legs[chosen == position])
    off = pd.concat(pieces).sort_index(kind="stable")
    follows = off.index.to_series().diff().eq(1) & off["run"].diff().eq(0)
    stretch = (~(follows & off["opens"] & off["closes"].shift(fill_value=False))).cumsum().to_numpy()
    ends = {"train": "first", "from_station": "first", "to_station": "last"}
    return off.groupby(stretch).agg(ends | {"departure": "first", "arrival": "last"}).reset_index(drop=True)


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
    cause = f"{journey} is not on any route: no two of its consecutive calls are stations of one route"
    return cause, "Add a route for its line, or make the codes in stations.csv match the timetable's"
