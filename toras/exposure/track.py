"""The shares that belong to the track: from ready-made columns, from features, or the larger of the two."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from toras.core.factors import TRACK_SHARES
from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.exposure.context import Context
from toras.railway.route import Route, valid_us
from toras.settings.exposure import ExposureSettings

_FEATURE_KIND = {"steep_grade": "grade"}  # every other share has its feature's name
# What a hole in the surveyed track hides. Platforms and works are known from elsewhere.
_FROM_THE_TRACK = ("tunnel", "steep_grade", "curve", "signal_density", "level_crossing")


def track_shares(
    route: Route, block: IntArray, time_us: IntArray, settings: ExposureSettings
) -> dict[str, FloatArray]:
    """Each of the track's shares for passages of the blocks at these positions and times."""
    return {name: _share(route, name, block, time_us, settings) for name in TRACK_SHARES}


def _track_factor(name: str) -> Callable[[Context], FloatArray]:
    return lambda context: _share(context.route, name, context.block, context.time_us, context.settings)


tunnel = _track_factor("tunnel")
steep_grade = _track_factor("steep_grade")
curve = _track_factor("curve")
signal_density = _track_factor("signal_density")
level_crossing = _track_factor("level_crossing")
platform = _track_factor("platform")
construction = _track_factor("construction")


def covered_share(edges_km: FloatArray, start_km: FloatArray, end_km: FloatArray) -> FloatArray:
    """The part of each block that lies in any of the stretches. Overlaps count once."""
    if not len(start_km):
        return np.zeros(len(edges_km) - 1)
    order = np.argsort(start_km)
    end_km = np.maximum.accumulate(end_km[order])
    start_km = np.maximum(start_km[order], np.append(-np.inf, end_km[:-1]))
    up_to_end_km = np.cumsum(end_km - start_km)
    covered_km = np.interp(
        edges_km,
        np.column_stack([start_km, end_km]).ravel(),
        np.column_stack([up_to_end_km - (end_km - start_km), up_to_end_km]).ravel(),
    )
    # Rounded, so that a block that lies wholly in a tunnel has a share of exactly 1.
    share: FloatArray = np.round(np.diff(covered_km) / np.diff(edges_km), 9)
    return share.clip(0, 1)


def _share(
    route: Route, name: str, block: IntArray, time_us: IntArray, settings: ExposureSettings
) -> FloatArray:
    if name in route.not_surveyed:
        return np.full(len(block), np.nan)
    share, holes = _listed_share(route, name, block, time_us, settings), route.features_of("not_surveyed")
    if holes.empty or name not in _FROM_THE_TRACK:
        return share
    return np.where(_touched(route, *route.extent_km(holes).T)[block] & (share < 1), np.nan, share)


def _listed_share(
    route: Route, name: str, block: IntArray, time_us: IntArray, settings: ExposureSettings
) -> FloatArray:
    unknown = np.full(len(block), np.nan)
    given = route.blocks[name].to_numpy(dtype=np.float64)[block] if name in route.blocks else unknown
    if name == "signal_density":
        is_short = np.round(np.diff(route.edges_km) * 1000, 3) < settings["block_length_m"]
        return given if name in route.blocks else is_short.astype(np.float64)[block]
    if route.features is None:
        return given
    features = route.features[route.features["kind"] == _FEATURE_KIND.get(name, name)]
    if features.empty:
        return given if name in route.blocks else np.zeros(len(block))
    measured = while_valid(features, block, time_us, lambda valid, _: _by_block(route, name, valid, settings))
    # Listing new works does not show that a block whose share was left empty has no others.
    return np.where(
        np.isnan(given) & (name in route.blocks) & (measured == 0), np.nan, np.fmax(given, measured)
    )


def while_valid(
    features: pd.DataFrame,
    block: IntArray,
    time_us: IntArray,
    by_block: Callable[[pd.DataFrame, int], FloatArray],
) -> FloatArray:
    """Each passage's share, from ``by_block(valid features, time)``, called once for each period."""
    from_us, until_us = valid_us(features)
    period = np.searchsorted(np.union1d(from_us, until_us), time_us, side="right")
    share = np.empty(len(block))
    for number, first in zip(*np.unique(period, return_index=True), strict=True):
        valid = features[(from_us <= time_us[first]) & (time_us[first] < until_us)]
        share[period == number] = by_block(valid, time_us[first])[block[period == number]]
    return share


def _by_block(route: Route, name: str, features: pd.DataFrame, settings: ExposureSettings) -> FloatArray:
    ends_km = route.along_km(features["start_km"]), route.along_km(features["end_km"])
    start_km, end_km = np.fmin(*ends_km), np.fmax(*ends_km)
    if name == "platform":
        return _touched(route, start_km, end_km).astype(np.float64)
    if name == "level_crossing":
        half_zone_km = np.where(start_km == end_km, settings["crossing_zone_m"] / 2000, 0)
        start_km, end_km = start_km - half_zone_km, end_km + half_zone_km
    margin = _margin(name, features, settings)
    share = covered_share(route.edges_km, start_km[margin > 0], end_km[margin > 0])
    # A curve with no radius, or works with no end, may be anything.
    unmeasured = np.isnan(margin) | ((margin > 0) & np.isnan(ends_km[1]) & (start_km == end_km))
    return np.where(_touched(route, start_km[unmeasured], end_km[unmeasured]) & (share < 1), np.nan, share)


def _margin(name: str, features: pd.DataFrame, settings: ExposureSettings) -> FloatArray:
    """How far each feature is past its threshold: above 0 is unsafe."""
    radius_m, grade_permille = features.reindex(columns=["radius_m", "grade_permille"]).to_numpy(np.float64).T
    margins: dict[str, FloatArray] = {
        "curve": settings["curve_radius_m"] - np.abs(radius_m),
        "steep_grade": -grade_permille - settings["downhill_permille"],
    }
    return margins.get(name, np.ones(len(features)))


def _touched(route: Route, start_km: FloatArray, end_km: FloatArray) -> BoolArray:
    """The blocks that hold any part of the stretches or points. The last block holds the route's end."""
    touched = covered_share(route.edges_km, start_km, end_km) > 0
    points_km = start_km[(start_km == end_km) & (start_km >= 0) & (start_km <= route.edges_km[-1])]
    touched[np.searchsorted(route.edges_km[1:-1], points_km, side="right")] = True
    return touched
