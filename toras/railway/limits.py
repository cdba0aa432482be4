"""The speed limit that a route's features give, at any place and time."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.railway.route import Route, valid_us

BASES = ("route", "restriction", "assumed")
_ROUTE, _RESTRICTION, _ASSUMED = range(len(BASES))


class Limits(NamedTuple):
    """For each place, the limit or NaN, and what it rests on: one of `BASES`, or missing."""

    kmh: FloatArray
    basis: "pd.Categorical[str]"


def limits_at(
    route: Route,
    along_km: ArrayLike,
    time_us: ArrayLike,
    train_type: str | pd.Series | None = None,
    doubt_km: FloatArray | float = 0.0,
) -> Limits:
    """The lowest ``speed_limit`` that is valid at each place and time, for a train of that type.

    One with dates is a restriction. An assumed limit counts only where no other does, and one that is assumed
    for the train's type stands over one for all trains. A place may be wrong by ``doubt_km`` either way. It
    then gets the highest limit within that reach, which is unknown or assumed if any of them is.
    """
    at_km = np.atleast_1d(np.asarray(along_km, dtype=np.float64))
    kmh, basis = np.full(len(at_km), np.nan), np.full(len(at_km), -1)
    features = route.features_of("speed_limit")
    placed = np.flatnonzero(~np.isnan(at_km + doubt_km)) if len(features) else np.arange(0)
    from_us, until_us = valid_us(features)
    times_us = np.broadcast_to(np.asarray(time_us, dtype=np.int64), at_km.shape)
    period = np.searchsorted(np.union1d(from_us, until_us), times_us, side="right")
    kind, kinds = pd.factorize(train_type if isinstance(train_type, pd.Series) else pd.Series([train_type]))
    kind = np.broadcast_to(kind, at_km.shape)
    # A little short of the end, which belongs to the last stretch.
    reach_km = np.clip([at_km - doubt_km, at_km + doubt_km], 0, route.edges_km[-1] - 1e-7)
    named = features.reindex(columns=["train_type"])["train_type"].astype("str").str.casefold()
    case = (period * (len(kinds) + 1) + kind)[placed]
    for rows in (placed[case == each] for each in np.unique(case)):
        time, own = times_us[rows[0]], str(kinds[kind[rows[0]]]).casefold() if kind[rows[0]] >= 0 else None
        applies = (from_us <= time) & (time < until_us) & (named.isna() | named.isin([own])).to_numpy()
        edges_km, *steps = _steps(route, features[applies])
        kmh[rows], basis[rows] = _highest(*np.searchsorted(edges_km, reach_km[:, rows], side="right"), *steps)
    return Limits(kmh, pd.Categorical.from_codes(np.where(np.isnan(kmh), -1, basis), pd.Index(BASES)))


def _steps(route: Route, limits: pd.DataFrame) -> tuple[FloatArray, FloatArray, IntArray]:
    """The places where the limit may change, and the limit and its basis before, between and after them."""
    start_km, end_km = route.extent_km(limits).T
    edges_km = np.union1d(start_km, end_km)
    table = limits.reindex(columns=["speed_kmh", "assumed", "train_type", "valid_from", "valid_to"])
    speed_kmh = table["speed_kmh"].to_numpy(dtype=np.float64)
    assumed: BoolArray = table["assumed"].astype("float64").eq(1).to_numpy()
    dated = table[["valid_from", "valid_to"]].notna().any(axis=1).to_numpy()
    bases = np.select([assumed, dated], [_ASSUMED, _RESTRICTION], _ROUTE)
    rank = np.where(assumed, table["train_type"].notna(), 2)
    kmh, basis = np.full(len(edges_km) + 1, np.nan), np.full(len(edges_km) + 1, -1)
    first, last = np.searchsorted(edges_km, [start_km, end_km], side="right")
    # The one that stands is laid last. A limit with no speed may be the lowest of all.
    for row in np.lexsort((-bases, -speed_kmh, rank)):
        kmh[first[row] : last[row]], basis[first[row] : last[row]] = speed_kmh[row], bases[row]
    return edges_km, kmh, basis


def _highest(
    first: IntArray, last: IntArray, kmh: FloatArray, basis: IntArray
) -> tuple[FloatArray, IntArray]:
    """The highest limit from step ``first`` to step ``last``, with its basis."""
    highest, rests_on = kmh[first], basis[first]
    for further in range(1, (last - first).max() + 1):
        step = np.minimum(first + further, last)
        takes_over = (rests_on != _ASSUMED) & ((kmh[step] > highest) | (basis[step] == _ASSUMED))
        highest, rests_on = np.maximum(highest, kmh[step]), np.where(takes_over, basis[step], rests_on)
    return highest, rests_on
