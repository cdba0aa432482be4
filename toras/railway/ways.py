"""The legs of a timetable, laid on the routes that they run over."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from toras.core.times import epoch_us
from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.railway.joining import Part, Railway, railway_of
from toras.railway.route import Route

# A way is not believed if it is this many times as long as it would be against the direction of travel, and
# needs more than this speed too. The train then runs the other way round a ring, where there is no route.
_DETOUR_RATIO, _DETOUR_KMH = 3, 200
_NO_PART = Part(-1, -1, 1.0, ())


@dataclass(frozen=True, eq=False)
class Ways:
    """``legs`` cut wherever they change route, in running order.

    For each piece, ``leg`` is its leg's position and ``part`` its place in ``parts``. ``shares`` has where
    each of ``parts`` begins and ends on its leg, from 0 to 1, and ``way_km`` the length of that whole leg.
    """

    railway: Railway
    legs: pd.DataFrame
    leg: IntArray
    part: IntArray
    parts: Sequence[Part]
    shares: FloatArray
    way_km: FloatArray

    @cached_property
    def route(self) -> IntArray:
        """For each piece, the position of the one route that it counts on, or -1.

        Where routes overlap, the one that carries most of that run stands, and then the first by name.
        """
        run, routes = self.legs["run"].to_numpy()[self.leg], self.railway.routes
        chosen, most = np.full(len(run), -1), np.zeros(len(run))
        for position in sorted(range(len(routes)), key=lambda position: routes[position].name):
            fits = np.flatnonzero(self.runs_over(position))
            carried = np.bincount(run[fits])[run[fits]]
            better = carried > most[fits]
            chosen[fits[better]], most[fits[better]] = position, carried[better]
        return chosen

    def runs_over(self, route: int) -> BoolArray:
        """The pieces that are traffic on a route: those that count on it, or on a copy of its track."""
        return np.asarray(self._carried[route, self.part])

    @cached_property
    def pieces(self) -> pd.DataFrame:
        """The pieces as legs, with ``leg_km``: how far apart the timing points of a cut leg are, else NaN."""
        ends = np.array([part[:2] for part in self.parts])
        # A leg's own ends keep the timetable's spelling.
        start, end = np.where(self.shares % 1 == 0, -1, ends)[self.part].T
        is_cut = np.diff(self.shares)[self.part, 0] < 1
        pieces = self._cut(self.leg, start, end, self.shares[self.part])
        return pieces.assign(leg_km=np.where(is_cut, self.way_km[self.part], np.nan))

    @cached_property
    def links(self) -> pd.DataFrame:
        """The legs cut at every station passed, each with the name of its ``route`` if it has one."""
        piece, start, end, shares = self._from_station_to_station()
        names = pd.Index([route.name for route in self.railway.routes], dtype="str")
        route = names.array.take(self.route[piece], allow_fill=True)
        return self._cut(self.leg[piece], start, end, shares).assign(route=route)

    @cached_property
    def _carried(self) -> BoolArray:
        carried = np.zeros((len(self.railway.routes), len(self.parts)), dtype=bool)
        for number, part in enumerate(self.parts):
            carried[part.carriers, number] = True
        return carried

    def _from_station_to_station(self) -> tuple[IntArray, IntArray, IntArray, FloatArray]:
        """For each link: its piece, its two stations, and where it begins and ends on its leg."""
        width = len(self.railway.routes) + 1
        kind, kinds = pd.factorize(self.part * width + self.route + 1)
        found = [self._links_of(each // width, each % width - 1) for each in kinds.tolist()]
        piece, row = _spread(np.array([len(links) for links in found], dtype=np.int64), kind)
        table = np.array([link for links in found for link in links]).reshape(-1, 4)[row]
        return piece, table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2:]

    def _links_of(self, part: int, route: int) -> list[tuple[float, ...]]:
        start, end = self.parts[part][:2]
        if route < 0:
            return [(start, end, *self.shares[part])]
        stations = self.railway.passed(route, start, end)
        km = [self.railway.along_km[route][station] for station in stations]
        shares = np.interp(km, [km[0], km[-1]], self.shares[part]).tolist()
        return [(*ends, *share) for ends, share in zip(pairwise(stations), pairwise(shares), strict=True)]

    def _cut(self, leg: IntArray, start: IntArray, end: IntArray, shares: FloatArray) -> pd.DataFrame:
        legs = self.legs.iloc[leg].reset_index(drop=True)
        codes = pd.array(self.railway.codes, dtype="str")
        cut = {
            name: pd.Series(codes.take(station, allow_fill=True)).fillna(legs[name])
            for name, station in (("from_station", start), ("to_station", end))
        }
        if "departure" in legs:
            cut |= {"departure": time_on_leg(legs, shares[:, 0]), "arrival": time_on_leg(legs, shares[:, 1])}
        return legs.assign(**cut)


def find_ways(routes: Sequence[Route], legs: pd.DataFrame) -> Ways:
    """Lay ``run, from_station, to_station`` and, if they are given, ``departure, arrival`` on the routes."""
    railway = railway_of(routes)
    start, end = (railway.stations(legs[name]) for name in ("from_station", "to_station"))
    width = len(railway.codes) + 1
    pairs, pair = np.unique((start + 1) * width + end + 1, return_inverse=True)
    ways = [railway.way(each // width - 1, each % width - 1) or (_NO_PART,) for each in pairs.tolist()]
    ways.append((_NO_PART,))
    reached_km = [np.cumsum([0, *(part.km for part in way)]) for way in ways]
    way_km = np.array([km[-1] for km in reached_km])
    if railway.is_joined and "departure" in legs:
        pair[_the_long_way(railway, legs, start, end, way_km[pair])] = len(ways) - 1
    counts = np.array([len(way) for way in ways])
    shares = np.array([share for km in reached_km for share in pairwise(km / km[-1])])
    parts = [part for way in ways for part in way]
    return Ways(railway, legs, *_spread(counts, pair), parts, shares, way_km.repeat(counts))


def unjoined(routes: Sequence[Route]) -> list[Route]:
    """The routes as version 1 took them: a leg counts only on a route that has both of its stations."""
    return [replace(route, joins=False) for route in routes]


def calls_on_ways(timetable: pd.DataFrame, routes: Sequence[Route]) -> pd.DataFrame:
    """The stations on each train's way, in order: ``train, date, call, route, km, stops, station``.

    ``call`` counts from 0 at the train's first station, and counts the stations that it only passes too.
    Where it changes route, that station has a row on each. An empty date means every day.
    """
    calls = timetable.reindex(columns=["train", "date", "station", "passes"])
    calls = calls.astype({"train": "str", "date": "datetime64[us]", "station": "str", "passes": "Int8"})
    calls["run"] = calls.groupby(["train", "date"], dropna=False, sort=False).ngroup()
    calls = calls.sort_values("run", kind="stable", ignore_index=True)
    first = np.flatnonzero(np.diff(calls["run"]) == 0)
    legs = calls.iloc[first].assign(to_station=calls["station"].array[first + 1], row=first)
    links = find_ways(routes, legs.rename(columns={"station": "from_station"})).links
    stops, row = calls["passes"].fillna(0).eq(0).to_numpy(dtype=bool), links["row"].to_numpy()
    call = links.groupby("run").cumcount()
    leaves = links.assign(
        station=links["from_station"], call=call, stops=stops[row] & (np.diff(row, prepend=-1) != 0)
    )
    reaches = links.assign(
        station=links["to_station"], call=call + 1, stops=stops[row + 1] & (np.diff(row, append=-1) != 0)
    )
    ends = pd.concat([leaves, reaches]).sort_index(kind="stable").dropna(subset="route")
    ends = ends.drop_duplicates(["run", "call", "route"])
    railway = railway_of(routes)
    places = [
        (route.name, railway.codes[station], km)
        for route, stations in zip(routes, railway.along_km, strict=True)
        for station, km in zip(stations, route.stations["km"], strict=True)
    ]
    line_km = pd.DataFrame(places, columns=["route", "station", "km"])
    placed = ends.merge(line_km.astype({"route": "str", "station": "str", "km": "float64"}), how="left")
    return placed[["train", "date", "call", "route", "km", "stops", "station"]]


def time_on_leg(legs: pd.DataFrame, share: FloatArray) -> pd.Series:
    """When a train at an even speed has run this share of each leg."""
    running_us = epoch_us(legs["arrival"]) - epoch_us(legs["departure"])
    times: pd.Series = legs["departure"] + np.round(running_us * share.clip(0, 1)).astype("timedelta64[us]")
    return times


def _the_long_way(
    railway: Railway, legs: pd.DataFrame, start: IntArray, end: IntArray, way_km: FloatArray
) -> BoolArray:
    # A minute more, as timetables are rounded to minutes.
    hours = (epoch_us(legs["arrival"]) - epoch_us(legs["departure"]) + 60e6) / 3600e6
    doubted: BoolArray = (way_km > _DETOUR_KMH * hours) & (np.minimum(start, end) >= 0)
    for one, other in set(zip(start[doubted].tolist(), end[doubted].tolist(), strict=True)):
        same = (start == one) & (end == other)
        doubted[same] &= way_km[same] > _DETOUR_RATIO * railway.km_either_way(one, other)
    return doubted


def _spread(counts: IntArray, kind: IntArray) -> tuple[IntArray, IntArray]:
    """Each item has the rows of its kind, of which there are ``counts``: every such item and row."""
    own = counts[kind]
    item = np.arange(len(kind)).repeat(own)
    return item, (counts.cumsum() - counts)[kind][item] + np.arange(len(item)) - (own.cumsum() - own)[item]
