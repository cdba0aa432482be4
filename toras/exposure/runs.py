"""A train's run over all the routes: which route each leg counts on, and what is left unassessed."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from toras.errors import InputError, suggest
from toras.exposure.legs import calls_on, legs_on, on_route
from toras.route import Route
from toras.settings import Settings
from toras.vocabulary import IntArray

_SHOWN = 5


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
    """``train, from_station, to_station, departure, arrival`` of each stretch of the day on no route."""
    legs = legs_on(timetable, [date], settings.timezone)
    off = legs[route_of_legs(routes, legs) < 0]
    stretch = (off.index.to_series().diff().ne(1) | off["run"].diff().ne(0)).cumsum()
    ends = {"train": "first", "from_station": "first", "to_station": "last"}
    return off.groupby(stretch).agg(ends | {"departure": "first", "arrival": "last"}).reset_index(drop=True)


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
        remedy = f"{_near_trains(train, timetable['train'])}Check the number, or add the train's timetable"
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
