"""Where a train may be while it is on no way, so that the headways behind it are not taken to be long."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from toras.core.times import epoch_us
from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.railway.joining import Railway
from toras.railway.ways import Ways

_US_A_KM = 3600e6 / 160  # no train is taken to average more than 160 km/h there
_COLUMNS = ["route", "link", "from_us", "until_us"]


def possible_traffic(ways: Ways) -> pd.DataFrame:
    """``route, link, from_us, until_us``: when a train with no way may be between two neighbouring stations.

    ``route`` is a position, and link 0 leads from its first station to its second. Only an imported railway
    should be whole. Routes that were made one by one end where their maker's interest does.
    """
    railway = ways.railway
    found = [np.empty((0, len(_COLUMNS)))]
    if any(route.imported for route in railway.routes):
        links = np.array(
            [
                (route, link, start, end, along_km[end] - along_km[start])
                for route, along_km in enumerate(railway.along_km)
                for link, (start, end) in enumerate(pairwise(along_km))
            ]
        )
        lost = ways.pieces[ways.route < 0]
        stretch = ~(lost.index.to_series().diff().eq(1) & lost["run"].diff().eq(0))
        times = epoch_us(lost["departure"]), epoch_us(lost["arrival"])
        legs = np.column_stack(
            [*(railway.stations(lost[name]) for name in ("from_station", "to_station")), *times]
        )
        for own in np.split(legs, np.flatnonzero(stretch)[1:]) if len(legs) else ():
            found.extend(_reachable(railway, links, own))
    return pd.DataFrame(np.concatenate(found), columns=_COLUMNS).astype("int64")


def _reachable(railway: Railway, links: FloatArray, legs: IntArray) -> Iterator[FloatArray]:
    """For consecutive legs with no way, each a row of two stations and two times."""
    (first, _, left_us, _), (_, last, _, reached_us) = legs[0], legs[-1]
    start, end = links[:, 2:4].astype(np.int64).T
    if railway.way(first, last):
        # It called somewhere unknown between two known stations, most likely on the way between them.
        from_km, to_km = railway.km_from(first), railway.km_to(last)
        if from_km[last] * _US_A_KM <= reached_us - left_us:
            on_way = np.isclose(from_km[start] + links[:, 4] + to_km[end], from_km[last], atol=1e-4)
            yield _spans(
                links, on_way, left_us + from_km[start] * _US_A_KM, reached_us - to_km[end] * _US_A_KM
            )
            return
    for origin, destination, departure_us, arrival_us in legs:
        if origin >= 0:
            km = railway.km_from(origin)
            yield _spans(links, km[start] < km[end], departure_us + km[start] * _US_A_KM, arrival_us)
        if destination >= 0:
            km = railway.km_to(destination)
            yield _spans(links, km[start] > km[end], departure_us, arrival_us - km[end] * _US_A_KM)


def _spans(links: FloatArray, where: BoolArray, from_us: FloatArray, until_us: FloatArray) -> FloatArray:
    spans = np.column_stack([links[:, :2], *np.broadcast_arrays(from_us, until_us)])
    return np.asarray(spans[where & (from_us <= until_us)])
