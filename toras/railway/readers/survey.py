"""What an outside source knows about a line, before it is cut into blocks."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from toras.core.vocabulary import FloatArray

PLATFORM_KM = 0.2  # taken for a station whose source gives no platform
# A transition curve is cut where it passes these radii, so its shares are exact for any such threshold.
_ROUND_RADII_M = (150, 200, 250, 300, *range(400, 1001, 100), 1200, 1500, 2000, 3000)


class Station(NamedTuple):
    station: str
    name: str
    km: float
    latitude: float = np.nan
    longitude: float = np.nan


class Feature(NamedTuple):
    kind: str
    start_km: float
    end_km: float
    radius_m: float = np.nan
    grade_permille: float = np.nan
    speed_kmh: float = np.nan


@dataclass(frozen=True)
class Survey:
    """A line in its running order. ``surveyed`` names the track shares for which ``features`` is complete."""

    stations: Sequence[Station]
    features: Sequence[Feature]
    surveyed: frozenset[str]
    signals_km: Sequence[float] = ()
    notes: Sequence[str] = ()
    line: FloatArray | None = None  # its course, as rows of latitude and longitude


def curve_pieces(
    start_km: float, end_km: float, start_radius_m: float, end_radius_m: float, threshold_m: float
) -> Iterator[Feature]:
    """An arc or a clothoid as curves, each with the tightest radius in it. Straight is an infinite radius.

    Along a clothoid the curvature, 1 / radius, changes evenly, and it may change sign.
    """
    first, last = 1 / start_radius_m, 1 / end_radius_m
    if first == last:
        if first:
            yield Feature("curve", start_km, end_km, start_radius_m)
        return
    steps = (side * radius for radius in {*_ROUND_RADII_M, threshold_m} for side in (1, -1))
    between = [radius for radius in (*steps, np.inf) if min(first, last) < 1 / radius < max(first, last)]
    between.sort(key=lambda radius: 1 / radius, reverse=first > last)
    for radii in pairwise([start_radius_m, *between, end_radius_m]):
        from_km, to_km = (
            start_km + (end_km - start_km) * (1 / each - first) / (last - first) for each in radii
        )
        yield Feature("curve", from_km, to_km, min(radii, key=abs))


def as_table(rows: Iterable[Station] | Iterable[Feature], fields: Sequence[str]) -> pd.DataFrame:
    """With km to the millimetre."""
    return pd.DataFrame(list(rows), columns=list(fields)).round(
        dict.fromkeys(("km", "start_km", "end_km"), 6)
    )
