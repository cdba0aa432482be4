"""Darkness: a tunnel, or the night between sunset and sunrise."""

import numpy as np

from toras.route import Route
from toras.vocabulary import FloatArray, IntArray

# At sunrise the sun's centre is below the horizon by its own radius and the refraction of the air.
SUNRISE_ELEVATION_DEG = -0.833
_J2000_US = 946_728_000 * 10**6
_US_A_DAY = 86_400e6


def sun_elevation_deg(time_us: IntArray, latitude_deg: FloatArray, longitude_deg: FloatArray) -> FloatArray:
    """The sun's true elevation, by the Astronomical Almanac's short formulas, good to about 0.01°."""
    days = (time_us - _J2000_US) / _US_A_DAY
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = np.radians(23.439 - 4e-7 * days)
    right_ascension = np.arctan2(np.cos(obliquity) * np.sin(ecliptic), np.cos(ecliptic))
    declination = np.arcsin(np.sin(obliquity) * np.sin(ecliptic))
    hour_angle = np.radians(280.46061837 + 360.98564736629 * days + longitude_deg) - right_ascension
    latitude = np.radians(latitude_deg)
    sine = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(
        hour_angle
    )
    elevation: FloatArray = np.degrees(np.arcsin(sine))
    return elevation


def night(route: Route, block: IntArray, time_us: IntArray) -> FloatArray:
    """1 from sunset to sunrise at the block's entry, else 0. Unknown where no station has coordinates."""
    placed = route.stations.dropna(subset=["latitude", "longitude"])
    if placed.empty:
        return np.full(len(block), np.nan)
    latitude, longitude = (
        np.interp(route.edges_km, route.along_km(placed["km"]), placed[name])[block]
        for name in ("latitude", "longitude")
    )
    return (sun_elevation_deg(time_us, latitude, longitude) < SUNRISE_ELEVATION_DEG).astype(np.float64)


def light_share(is_night: FloatArray, tunnel: FloatArray) -> FloatArray:
    """Night or a whole tunnel is dark even where the other is unknown."""
    return np.where((is_night == 1) | (tunnel == 1), 1, np.maximum(is_night, tunnel))
