"""Rain in the hour in which a train enters a block."""

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from toras.codes import as_known
from toras.route import Route
from toras.times import epoch_us
from toras.vocabulary import FloatArray, IntArray

_US_AN_HOUR = 3_600 * 10**6


def weather_stations(route: Route) -> pd.Series:
    """For each block, the weather station of the station nearest its entry; failing one, that station."""
    stations = route.stations
    named = stations.get("weather_station", stations["station"]).fillna(stations["station"])
    distance_km = np.abs(route.edges_km[:-1, None] - route.along_km(stations["km"]))
    return pd.Series(named.array[distance_km.argmin(axis=1)])


def rain_share(
    route: Route, block: IntArray, time_us: IntArray, weather: pd.DataFrame | None, wet_mm: float
) -> tuple[FloatArray, ExtensionArray]:
    """0 or 1 where rain was observed, else the forecast probability, else unknown; and which it was."""
    observed, forecast = np.full((2, len(block)), np.nan)
    if weather is not None and len(weather):
        hours = weather.reindex(columns=["station", "time", "rain_mm", "rain_probability"])
        station_of_block = as_known(weather_stations(route), hours["station"].unique())
        for station in station_of_block.unique():
            here, its_hours = (
                (station_of_block == station).to_numpy()[block],
                hours[hours["station"] == station],
            )
            observed[here] = _in_hour(time_us[here], its_hours, "rain_mm")
            forecast[here] = _in_hour(time_us[here], its_hours, "rain_probability")
    basis = np.select([~np.isnan(observed), ~np.isnan(forecast)], [0, 1], -1)
    share = np.where(basis == 0, observed > wet_mm, forecast)
    return share, pd.Categorical.from_codes(basis, pd.Index(["observed", "forecast"]))


def _in_hour(time_us: IntArray, hours: pd.DataFrame, column: str) -> FloatArray:
    """The value of the hour that holds each time. Of two known values for one hour, the later stands."""
    known = hours.dropna(subset=column).drop_duplicates("time", keep="last").sort_values("time")
    end_us = np.append(epoch_us(known["time"]), np.iinfo(np.int64).max)
    values = np.append(known[column].to_numpy(dtype=np.float64), np.nan)
    hour = np.searchsorted(end_us, time_us, side="right")
    return np.where(end_us[hour] - _US_AN_HOUR <= time_us, values[hour], np.nan)
