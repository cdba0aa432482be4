"""Routes as one railway. They meet where they share a station, and a train takes the shortest way."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from toras.core.vocabulary import FloatArray, IntArray
from toras.railway.route import Route

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Routes that were made one by one may be copies of the same track, measured in different ways. With the same
# stations they may differ much in length. If one of them leaves stations out, only its length shows it.
_SAME_STATIONS_RATIO, _SAME_LENGTH_RATIO, _SAME_LENGTH_KM = 1.5, 1.02, 0.1
_MILLIMETRE_KM = 1e-6


class Part(NamedTuple):
    """A part of a way, between two stations, with the positions of all the routes that carry it whole."""

    start: int
    end: int
    km: float
    carriers: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Railway:
    """The routes as a graph. A station is a number, the same on every route that has it."""

    routes: tuple[Route, ...]

    @cached_property
    def is_joined(self) -> bool:
        return len(self.routes) > 1 and all(route.joins for route in self.routes)

    @cached_property
    def codes(self) -> list[str]:
        """Each station's code, as the first route that has it spells it."""
        spelled: dict[str, str] = {}
        for route in self.routes:
            for code in route.stations["station"].tolist():
                spelled.setdefault(self._key(code), code)
        return list(spelled.values())

    def stations(self, codes: pd.Series) -> IntArray:
        """The number of each code's station, or -1."""
        row, spellings = pd.factorize(codes)
        known = [self._numbers.get(self._key(str(code)), -1) for code in spellings]
        return np.array([*known, -1])[row]

    @cached_property
    def along_km(self) -> list[dict[int, float]]:
        """For each route, its stations in running order with their distances along it."""
        return [
            dict(
                zip(
                    self.stations(table["station"]).tolist(),
                    route.along_km(table["km"]).tolist(),
                    strict=True,
                )
            )
            for route in self.routes
            for table in [route.stations]
        ]

    def way(self, start: int, end: int) -> tuple[Part, ...]:
        """The shortest way from one station to another, in as few parts as can be. Empty if there is none."""
        if (start, end) not in self._ways:
            self._ways[start, end] = () if min(start, end) < 0 or start == end else self._find_way(start, end)
        return self._ways[start, end]

    def km_from(self, station: int) -> FloatArray:
        """How far a train must run from this station to each one."""
        return _search(self._graph, station)[0]

    def km_to(self, station: int) -> FloatArray:
        return _search(self._graph.T.tocsr(), station)[0]

    def km_either_way(self, start: int, end: int) -> float:
        """The distance if trains could also run against the routes' direction."""
        return float(_search(self._graph, start, directed=False)[0][end])

    def passed(self, route: int, start: int, end: int) -> list[int]:
        """The stations of one route from one of them to a later one, with both."""
        order = list(self.along_km[route])
        return order[order.index(start) : order.index(end) + 1]

    def _find_way(self, start: int, end: int) -> tuple[Part, ...]:
        if not self.is_joined:
            direct = self._direct(start, end)
            return (Part(start, end, min(direct.values()), tuple(direct)),) if direct else ()
        km, before = _shortest_from(self, start)
        if np.isinf(km[end]):
            return ()
        path = [end]
        while path[-1] != start:
            path.append(int(before[path[-1]]))
        path.reverse()
        parts = []
        while len(path) > 1:
            for last in range(len(path) - 1, 0, -1):
                length_km = float(km[path[last]] - km[path[0]])
                if carriers := self._carriers(path[: last + 1], length_km):
                    break
            parts.append(Part(path[0], path[last], length_km, carriers))
            path = path[last:]
        return tuple(parts)

    def _carriers(self, path: list[int], length_km: float) -> tuple[int, ...]:
        """The routes that run along this path. An imported railway has no copies of any track."""
        found = []
        for route, km in self._direct(path[0], path[-1]).items():
            same_stations = self.passed(route, path[0], path[-1]) == path
            as_long = (
                km <= length_km * _SAME_LENGTH_RATIO + _SAME_LENGTH_KM and not self.routes[route].imported
            )
            if as_long or (same_stations and km <= length_km * _SAME_STATIONS_RATIO + _SAME_LENGTH_KM):
                found.append(route)
        return tuple(found)

    def _direct(self, start: int, end: int) -> dict[int, float]:
        """The routes that have both stations, in this order and with blocks between, and their lengths."""
        lengths_km = {}
        for route in self._routes_at[start]:
            first, last = self.along_km[route][start], self.along_km[route].get(end, -np.inf)
            if max(first, 0) < min(last, self.routes[route].edges_km[-1]):
                lengths_km[route] = last - first
        return lengths_km

    def _key(self, code: str) -> str:
        """Spreadsheets drop leading zeros, so those count only where they tell two stations apart."""
        bare = code.lstrip("0")
        return code if bare in self._told_apart_by_zeros else bare

    @cached_property
    def _told_apart_by_zeros(self) -> set[str]:
        listed = [route.stations["station"].tolist() for route in self.routes]
        # Imported routes share their codes, so there two spellings are always two stations.
        shared = {
            code for route, codes in zip(self.routes, listed, strict=True) if route.imported for code in codes
        }
        counts = (Counter(code.lstrip("0") for code in codes) for codes in (*listed, shared))
        return {bare for count in counts for bare, spellings in count.items() if spellings > 1}

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {self._key(code): number for number, code in enumerate(self.codes)}

    @cached_property
    def _routes_at(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in self.codes]
        for route, stations in enumerate(self.along_km):
            for station in stations:
                found[station].append(route)
        return found

    @cached_property
    def _ways(self) -> dict[tuple[int, int], tuple[Part, ...]]:
        return {}

    @cached_property
    def _graph(self) -> "csr_array":
        # scipy is slow to load, and a single route never needs it.
        from scipy.sparse import csr_array

        links: dict[tuple[int, int], float] = {}
        for along_km in self.along_km:
            for start, end in pairwise(along_km):
                km = max(along_km[end] - along_km[start], _MILLIMETRE_KM)
                links[start, end] = min(km, links.get((start, end), np.inf))
        starts, ends = np.array(list(links), dtype=np.int32).reshape(-1, 2).T
        return csr_array((np.array(list(links.values())), (starts, ends)), shape=(len(self.codes),) * 2)


def railway_of(routes: Sequence[Route]) -> Railway:
    """The same routes give the same object, which remembers the ways that it has found."""
    return _remembered(tuple(routes))


_remembered = lru_cache(maxsize=4)(Railway)


@lru_cache(maxsize=64)
def _shortest_from(railway: Railway, start: int) -> tuple[FloatArray, IntArray]:
    return _search(railway._graph, start)


def _search(graph: "csr_array", start: int, *, directed: bool = True) -> tuple[FloatArray, IntArray]:
    """The distance to each station, and the station before it on the shortest way."""
    from scipy.sparse.csgraph import dijkstra

    km, before = dijkstra(graph, directed, [start], return_predecessors=True)
    return km[0], before[0].astype(np.int64)
