"""The factors of light: darkness in a tunnel or at night, and a low sun ahead."""

import numpy as np

from toras.core.vocabulary import FloatArray, IntArray
from toras.exposure.context import Context
from toras.exposure.track import tunnel

# At sunrise the sun's centre is below the horizon by its own radius and the refraction of the air.
SUNRISE_ELEVATION_DEG = -0.833
_J2000_US = 946_728_000 * 10**6
_US_A_DAY = 86_400e6
_PLACES_IN_BLOCK = np.linspace(0.1, 0.9, 5)  # where the heading is taken, as parts of its length


def sun_position_deg(
    time_us: IntArray, latitude_deg: FloatArray, longitude_deg: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The sun's true elevation and its azimuth, by the Astronomical Almanac's short formulas (to 0.01°)."""
    days = (time_us - _J2000_US) / _US_A_DAY
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = np.radians(23.439 - 4e-7 * days)
    right_ascension = np.arctan2(np.cos(obliquity) * np.sin(ecliptic), np.cos(ecliptic))
    declination = np.arcsin(np.sin(obliquity) * np.sin(ecliptic))
    hour_angle = np.radians(280.46061837 + 360.98564736629 * days + longitude_deg) - right_ascension
    latitude, to_meridian = np.radians(latitude_deg), np.cos(declination) * np.cos(hour_angle)
    up = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * to_meridian
    north = np.cos(latitude) * np.sin(declination) - np.sin(latitude) * to_meridian
    east = -np.cos(declination) * np.sin(hour_angle)
    return np.degrees(np.arcsin(up)), np.degrees(np.arctan2(east, north)) % 360


def night(context: Context) -> FloatArray:
    """1 from sunset to sunrise at the block's entry, else 0. Unknown where the route is on no map."""
    latitude, longitude = (each[context.block] for each in context.route.coordinates(context.route.edges_km))
    elevation_deg, _ = sun_position_deg(context.time_us, latitude, longitude)
    return np.where(np.isnan(latitude), np.nan, elevation_deg < SUNRISE_ELEVATION_DEG)


def darkness(context: Context) -> FloatArray:
    """Night or a whole tunnel is dark even where the other is unknown."""
    is_night, in_tunnel = night(context), tunnel(context)
    return np.where((is_night == 1) | (in_tunnel == 1), 1, np.maximum(is_night, in_tunnel))


def low_sun(context: Context) -> FloatArray | None:
    """The part of each block in the open where a low sun lies ahead. It needs the route's drawn line."""
    route, limits = context.route, context.settings
    if route.geometry is None:
        return None
    along_km = route.edges_km[:-1, None] + np.diff(route.edges_km)[:, None] * _PLACES_IN_BLOCK
    heading_deg = np.where(route.course.is_bridged(along_km), np.nan, route.course.heading_deg(along_km))
    place = (each[context.block] for each in route.coordinates(route.edges_km))
    elevation_deg, azimuth_deg = sun_position_deg(context.time_us, *place)
    off_deg = np.abs((azimuth_deg[:, None] - heading_deg[context.block] + 180) % 360 - 180)
    ahead = np.where(np.isnan(off_deg), np.nan, off_deg <= limits["sun_ahead_deg"]).mean(axis=1)
    is_low = (elevation_deg > SUNRISE_ELEVATION_DEG) & (elevation_deg < limits["low_sun_deg"])
    # Where tunnels are not surveyed, the whole block may be in the open.
    return np.where(is_low, ahead * (1 - np.nan_to_num(tunnel(context))), 0)
