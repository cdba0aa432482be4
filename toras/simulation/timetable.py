"""A made-up timetable for any route, and the delays and cancellations of each day."""

import datetime as dt
from typing import NamedTuple

import numpy as np
import pandas as pd

from toras.core.errors import InputError
from toras.core.vocabulary import FloatArray, IntArray
from toras.railway.legs import calls_on
from toras.railway.route import Route
from toras.simulation.scenario import Scenario

_FIRST_MINUTE, _LAST_MINUTE = 5 * 60, 22 * 60 + 30
_STOPPER_KM = 70
_DWELL_S = 60
_START_AND_STOP_S = 60  # what a leg takes beyond its length at full speed
_FULL_KMH = 120


class _Service(NamedTuple):
    train: str
    train_type: str
    minute: int
    calls: IntArray
    mean_kmh: float


def make_timetable(route: Route, scenario: Scenario) -> pd.DataFrame:
    """Expresses, semi-fast trains and stoppers at uneven times, every day.

    The first is train 408 of Chen (2024), which on its own route leaves at 07:06 and arrives at 09:40.
    """
    stations = route.stations.assign(along=route.along_km(route.stations["km"]))
    stations = stations[stations["along"].between(0, route.edges_km[-1])].drop_duplicates("along")
    if len(stations) < 2:
        raise InputError(
            "the route has fewer than two stations", "Add its ends to stations.csv", route.folder
        )
    along_km = stations["along"].to_numpy()
    services = _services(along_km, _main_stations(route, along_km), scenario)
    times_s = np.hstack([_times_s(service, along_km) for service in services])
    calls = np.concatenate([service.calls for service in services])
    return pd.DataFrame(
        {
            "train": [service.train for service in services for _ in service.calls],
            "station": stations["station"].array[calls],
            "arrival": pd.to_timedelta(times_s[0], unit="s"),
            "departure": pd.to_timedelta(times_s[1], unit="s"),
            "train_type": [service.train_type for service in services for _ in service.calls],
        }
    )


def as_operated(timetable: pd.DataFrame, date: dt.date, scenario: Scenario) -> pd.DataFrame:
    """The calls of one day, with some trains late from their first station and a few cancelled."""
    calls, random = calls_on(timetable, [date]), scenario.random("disruption", date)
    run, runs = calls["run"].to_numpy(), calls["run"].nunique()
    delay_min = np.where(random.random(runs) < scenario.late_share, random.integers(3, 25, runs), np.nan)
    cancelled = (random.random(runs) < scenario.cancelled_share)[run]
    given = calls.reindex(columns=["actual_departure", "cancelled"])
    late = calls["departure"] + pd.to_timedelta(delay_min[run], unit="min")
    return calls.drop(columns="run").assign(
        actual_departure=pd.to_timedelta(given["actual_departure"]).fillna(late),
        cancelled=given["cancelled"].astype("Int8").mask(cancelled, 1),
    )


def _main_stations(route: Route, along_km: FloatArray) -> IntArray:
    """The stations at the ends of the route and nearest to where its sections meet."""
    section = route.blocks["section"].to_numpy()
    joints_km = route.edges_km[1:-1][section[1:] != section[:-1]]
    return np.union1d([0, len(along_km) - 1], np.abs(joints_km[:, None] - along_km).argmin(axis=1))


def _services(along_km: FloatArray, main: IntArray, scenario: Scenario) -> list[_Service]:
    random = scenario.random("timetable")
    express = np.union1d(main[::3], main[-1:])
    services = [_Service("408", "express", 7 * 60 + 6, express, 80.5)]
    minutes = np.sort(random.integers(_FIRST_MINUTE, _LAST_MINUTE, scenario.trains - 1))
    for turn, minute in enumerate(minutes.tolist()):
        if turn % 3 == 0:
            services.append(_Service(str(410 + 2 * (turn // 3)), "express", minute, express, 88))
        elif turn % 3 == 1:
            services.append(_Service(str(101 + 2 * (turn // 3)), "semi-fast", minute, main, 68))
        else:
            first = random.choice(main[along_km[main] <= max(along_km[0], along_km[-1] - _STOPPER_KM / 2)])
            beyond = max(first + 2, np.searchsorted(along_km, along_km[first] + _STOPPER_KM))
            services.append(_Service(f"L{1 + turn // 3}", "stopper", minute, np.arange(first, beyond), 50))
    return services


def _times_s(service: _Service, along_km: FloatArray) -> FloatArray:
    """Arrivals and departures, to the half minute."""
    legs_km = np.diff(along_km[service.calls])
    least_s = legs_km / _FULL_KMH * 3600 + _START_AND_STOP_S
    waits_s = np.append(0, np.arange(len(legs_km))) * _DWELL_S
    running_s = max(least_s.sum(), legs_km.sum() / service.mean_kmh * 3600 - waits_s[-1])
    arrival_s = np.round(np.append(0, least_s.cumsum()) / least_s.sum() * running_s / 30) * 30 + waits_s
    departure_s = arrival_s + np.pad(np.full(len(legs_km) - 1, _DWELL_S), 1)
    return np.array([arrival_s + service.minute * 60, departure_s + service.minute * 60])
