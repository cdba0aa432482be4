"""Made-up weather and crews."""

import datetime as dt

import numpy as np
import pandas as pd

from toras.core.vocabulary import FloatArray
from toras.exposure.stations import weather_stations
from toras.railway.route import Route
from toras.simulation.scenario import Scenario

# A day's weather runs from 04:00 to 04:00, so that it holds the whole of the last trains' runs.
_DAY_STARTS = dt.time(4)
_SPELL_HOURS = 5
_DRIVERS_A_TRAIN = 0.6


def weather_of(route: Route, date: dt.date, scenario: Scenario, timezone: str) -> pd.DataFrame:
    """Hourly ``rain_mm``, drawn from the ``rain_probability`` that a forecast would have given."""
    stations, random = weather_stations(route).unique(), scenario.random("weather", date)
    days = (dt.datetime.combine(date + dt.timedelta(days=later), _DAY_STARTS) for later in (0, 1))
    first, last = (pd.Timestamp(day).tz_localize(timezone, True, "shift_forward") for day in days)
    hours = pd.date_range(first, last, freq="h", inclusive="right")
    wetness = 1.5 * _spells(random, 1, len(hours)) + _spells(random, len(stations), len(hours))
    probability = (1 / (1 + np.exp(1.5 - wetness))).ravel().round(2)
    rain_mm = np.ceil(random.exponential(4, len(probability))) / 2
    return pd.DataFrame(
        {
            "station": np.repeat(stations, len(hours)),
            "time": hours[np.tile(np.arange(len(hours)), len(stations))],
            "rain_mm": np.where(random.random(len(probability)) < probability, rain_mm, 0),
            "rain_probability": probability,
        }
    )


def crew_of(calls: pd.DataFrame, date: dt.date, scenario: Scenario) -> pd.DataFrame:
    """A driver and a vehicle for each of a day's trains, taken in turn from a roster shuffled daily."""
    random = scenario.random("crew", date)
    trains = calls.drop_duplicates("train").sort_values("departure", kind="stable")[["train", "date"]]
    size = max(2, round(len(trains) * _DRIVERS_A_TRAIN))

    def roster(letter: str) -> list[str]:
        return [f"{letter}{number + 1:02}" for number in np.resize(random.permutation(size), len(trains))]

    duty_hours = random.uniform(0, 9, len(trains)).round(1)
    return trains.assign(driver=roster("D"), vehicle=roster("V"), duty_hours=duty_hours).astype(
        {"driver": "str", "vehicle": "str"}
    )


def _spells(random: np.random.Generator, stations: int, hours: int) -> FloatArray:
    """Standard normal noise that changes over some hours."""
    noise = random.standard_normal((stations, hours + _SPELL_HOURS - 1))
    windows = np.lib.stride_tricks.sliding_window_view(noise, _SPELL_HOURS, axis=1)
    return np.asarray(windows.sum(axis=2) / np.sqrt(_SPELL_HOURS))
