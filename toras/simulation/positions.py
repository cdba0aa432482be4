"""A trace as a satellite receiver would give it. The sizes of the errors are chosen, and not measured."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from toras.core.errors import InputError
from toras.core.vocabulary import BoolArray, FloatArray
from toras.railway.route import Route
from toras.traces.intervals import changes, latest

_WANDER_M, _WANDER_S = 4, 30  # the slow error of a good fix, and how long it takes to change
_SPEED_NOISE_KMH = 0.3
# A reflected signal throws the position off and adds to the speed, and the receiver seldom knows it.
_REFLECTION_EVERY_S, _REFLECTION_S = 1500, 4
_REFLECTION_M, _REFLECTION_KMH = (60, 150), (20, 45)
_STALE_SHARE = 0.005
_M_PER_DEGREE = 111_195
_STATES = ["indication", "controller", "atp_brake", "atp_isolated", "authority_m"]
_LOGS_STATES_UP_TO_S = 2


def as_positions(
    traces: pd.DataFrame, route: Route, every_s: int, random: np.random.Generator
) -> pd.DataFrame:
    """``latitude, longitude, accuracy_m`` in place of km. Tunnels have no fix, and a slow feed no states."""
    along_km = route.along_km(traces["position_km"])
    latitude, longitude = route.coordinates(along_km)
    if np.isnan(latitude).any():
        raise InputError(
            "the route is on no map", "Give its stations a latitude and a longitude", route.folder
        )
    north_m, east_m, excess_kmh = _errors(len(traces), random)
    speed_kmh = traces["speed_kmh"].to_numpy()
    fixes = pd.DataFrame(
        {
            "latitude": (latitude + north_m / _M_PER_DEGREE).round(6),
            "longitude": (longitude + east_m / _M_PER_DEGREE / np.cos(np.radians(latitude))).round(6),
            "speed_kmh": np.where(speed_kmh > 0, speed_kmh + excess_kmh, 0).clip(min=0).round(1),
            "accuracy_m": (_WANDER_M * random.uniform(1, 2, len(traces))).round(1),
        }
    )
    is_fresh = (random.random(len(traces)) >= _STALE_SHARE) | changes(traces["run_id"].array)
    table = traces.drop(columns="position_km").assign(**fixes.iloc[latest(is_fresh)].set_axis(traces.index))
    if every_s > _LOGS_STATES_UP_TO_S:
        table = table.drop(columns=_STATES, errors="ignore")
    is_sent: BoolArray = (np.arange(len(table)) % every_s == 0) & ~_in_tunnel(route, along_km)
    return table.loc[is_sent].reset_index(drop=True)


def _errors(seconds: int, random: np.random.Generator) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The error of each second: metres north, metres east, and km/h."""
    kept = np.exp(-1 / _WANDER_S)
    north_m, east_m = lfilter(
        [_WANDER_M * np.sqrt(1 - kept**2)], [1, -kept], random.standard_normal((2, seconds))
    )
    begins = random.random(seconds) < 1 / _REFLECTION_EVERY_S

    def reflected(size: FloatArray) -> FloatArray:
        return np.convolve(begins * size, np.ones(_REFLECTION_S))[:seconds]

    off_m, bearing = random.uniform(*_REFLECTION_M, seconds), random.uniform(0, 2 * np.pi, seconds)
    return (
        north_m + reflected(off_m * np.cos(bearing)),
        east_m + reflected(off_m * np.sin(bearing)),
        random.normal(0, _SPEED_NOISE_KMH, seconds) + reflected(random.uniform(*_REFLECTION_KMH, seconds)),
    )


def _in_tunnel(route: Route, along_km: FloatArray) -> BoolArray:
    start_km, end_km = np.sort(route.extent_km(route.features_of("tunnel")), axis=0).T
    listed = np.searchsorted(start_km, along_km) > np.searchsorted(end_km, along_km)
    whole = route.blocks.reindex(columns=["tunnel"])["tunnel"].eq(1).to_numpy()
    return np.asarray(listed | np.append(whole, False)[route.block_at(along_km)])
