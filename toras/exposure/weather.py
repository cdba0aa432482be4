"""The factors of the weather, in the hour in which a train enters a block."""

import math

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from toras.core.vocabulary import BoolArray, FloatArray
from toras.exposure.context import Context


def rain(context: Context) -> FloatArray:
    """0 or 1 where rain was observed, else the forecast probability."""
    observed_mm = context.weather("rain_mm")
    is_wet = observed_mm > context.settings["rain_mm"]
    return np.where(np.isnan(observed_mm), context.weather("rain_probability"), is_wet)


def rain_basis(context: Context) -> ExtensionArray:
    """Whether each passage's rain was ``observed`` or is a ``forecast``."""
    known = [~np.isnan(context.weather(column)) for column in ("rain_mm", "rain_probability")]
    return pd.Categorical.from_codes(np.select(known, [0, 1], -1), pd.Index(["observed", "forecast"]))


def wind(context: Context) -> FloatArray | None:
    """A strong mean wind, or strong gusts. Stations leave the gusts out when there are none to speak of."""
    if not context.hourly.has("wind_ms", "gust_ms"):
        return None
    mean_ms, gust_ms, most = context.weather("wind_ms"), context.weather("gust_ms"), context.settings
    is_strong = (mean_ms > most["wind_ms"]) | (gust_ms > most["gust_ms"])
    return _where_known(is_strong, ~np.isnan(mean_ms) | (gust_ms <= most["wind_ms"]))


def poor_visibility(context: Context) -> FloatArray | None:
    if not context.hourly.has("visibility_km"):
        return None
    visibility_km = context.weather("visibility_km")
    return _where_known(visibility_km < context.settings["visibility_km"], ~np.isnan(visibility_km))


def low_adhesion(context: Context) -> FloatArray | None:
    """The first hour of light rain after a dry spell, or frost: whichever of the two there is data for."""
    causes = {"rain_mm": _first_light_rain, "temperature_c": _frost}
    shares = np.array([cause(context) for column, cause in causes.items() if context.hourly.has(column)])
    if not len(shares):
        return None
    return _where_known(np.asarray((shares == 1).any(axis=0)), ~np.isnan(shares.sum(axis=0)))


def _first_light_rain(context: Context) -> FloatArray:
    limits, rain_mm = context.settings, context.weather("rain_mm")
    is_light = (rain_mm > limits["rain_mm"]) & (rain_mm <= limits["light_rain_mm"])
    if not is_light.any():
        return _where_known(is_light, ~np.isnan(rain_mm))
    hours = range(1, math.ceil(limits["dry_spell_hours"]) + 1)
    before_mm = np.array([context.weather("rain_mm", hour) for hour in hours])
    ruled_out = (~is_light & ~np.isnan(rain_mm)) | (before_mm > limits["rain_mm"]).any(axis=0)
    return _where_known(is_light & (before_mm <= limits["rain_mm"]).all(axis=0), ruled_out)


def _frost(context: Context) -> FloatArray:
    temperature_c = context.weather("temperature_c")
    return _where_known(temperature_c <= context.settings["frost_c"], ~np.isnan(temperature_c))


def _where_known(is_unsafe: BoolArray, is_known: BoolArray) -> FloatArray:
    return np.where(is_unsafe, 1, np.where(is_known, 0, np.nan))
