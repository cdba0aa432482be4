"""Which weather station serves each block, and what it said of an hour."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from toras.core.codes import as_known
from toras.core.schemas import EVERYWHERE
from toras.core.times import epoch_us
from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.railway.geodesy import distance_km
from toras.railway.route import Route

_US_AN_HOUR = 3_600 * 10**6


class _Source(NamedTuple):
    """The blocks that a station serves, and its value for the hour that ends at each time."""

    serves: BoolArray
    end_us: IntArray
    readings: FloatArray


def weather_stations(route: Route) -> pd.Series:
    """For each block, the weather station of the station nearest its entry; failing one, that station."""
    stations = route.stations
    named = stations.get("weather_station", stations["station"]).fillna(stations["station"])
    away_km = np.abs(route.edges_km[:-1, None] - route.along_km(stations["km"]))
    return pd.Series(named.array[away_km.argmin(axis=1)])


class HourlyWeather:
    """A weather table, as the blocks of one route see it.

    A value comes from the first of these that has it: the station that the route names, the nearest
    station with coordinates within ``reach_km``, and weather that names no station.
    """

    def __init__(self, route: Route, weather: pd.DataFrame | None, reach_km: float) -> None:
        self._route, self._reach_km = route, reach_km
        self._weather = pd.DataFrame() if weather is None else weather
        self._sources: dict[str, list[_Source]] = {}
        self._serving: dict[frozenset[str], list[np.ndarray]] = {}

    def has(self, *columns: str) -> bool:
        """Whether any station, anywhere, gives any of these columns."""
        return any(name in self._weather and self._weather[name].notna().any() for name in columns)

    def at(self, column: str, block: IntArray, time_us: IntArray, hours_before: int = 0) -> FloatArray:
        """The value for the blocks at these positions, in the hour that holds each time, or NaN."""
        if column not in self._sources:
            self._sources[column] = list(self._sources_of(column)) if self.has(column) else []
        values, time_us = np.full(len(block), np.nan), time_us - hours_before * _US_AN_HOUR
        for serves, end_us, readings in self._sources[column]:
            here = np.isnan(values) & serves[block]
            hour = np.searchsorted(end_us, time_us[here], side="right")
            values[here] = np.where(end_us[hour] - _US_AN_HOUR <= time_us[here], readings[hour], np.nan)
        return values

    def _sources_of(self, column: str) -> Iterator[_Source]:
        """The stations that give a column, in the order in which they count."""
        values = self._weather[column].to_numpy(dtype=np.float64)
        station, names = pd.factorize(self._weather["station"].where(~np.isnan(values)))
        end_us, giving = epoch_us(self._weather["time"]), frozenset(names)
        if giving not in self._serving:
            named = as_known(weather_stations(self._route), giving).to_numpy(dtype=object)
            self._serving[giving] = [
                named,
                self._nearest(giving),
                np.full(len(named), EVERYWHERE, dtype=object),
            ]
        for station_of_block in self._serving[giving]:
            for name in giving.intersection(station_of_block):
                # Backwards, so that of two values for one hour the later is found first, and stands.
                rows = np.flatnonzero(station == names.get_loc(name))[::-1]
                hours_us, first = np.unique(end_us[rows], return_index=True)
                never_us = np.iinfo(np.int64).max
                yield _Source(
                    station_of_block == name,
                    np.append(hours_us, never_us),
                    np.append(values[rows[first]], np.nan),
                )

    def _nearest(self, names: frozenset[str]) -> np.ndarray:
        places = self._weather.reindex(columns=["station", "latitude", "longitude"]).dropna()
        places = places[places["station"].isin(names)].drop_duplicates("station", keep="last")
        entries = self._route.coordinates(self._route.edges_km[:-1])
        # The last column stands for no station, which is nearer than any that is out of reach.
        away_km = np.full((len(entries[0]), len(places) + 1), self._reach_km)
        for column, place in enumerate(places[["latitude", "longitude"]].to_numpy(dtype=np.float64)):
            away_km[:, column] = distance_km(*entries, *place)
        nearest = np.nan_to_num(away_km, nan=np.inf).argmin(axis=1)
        return np.asarray(np.append(places["station"].to_numpy(dtype=object), "")[nearest])
