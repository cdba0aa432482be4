"""A place on the railway, on every route that passes it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from toras.core.errors import InputError, suggest
from toras.railway.route import Route

# Two routes between the same stations share their track only if they are about equally long there.
_SAME_LENGTH = 0.2


class Place(NamedTuple):
    """A stretch of one route in line km, or a point if both ends are equal."""

    route: str
    low_km: float
    high_km: float

    @classmethod
    def between(cls, route: str, one_km: float, other_km: float) -> "Place":
        return cls(route, *sorted((round(float(one_km), 3), round(float(other_km), 3))))


class Places:
    """Finds places on ``routes`` by their km or their stations."""

    def __init__(self, routes: Sequence[Route]) -> None:
        self._routes = {route.name: route for route in routes}
        self._km = {
            route.name: dict(zip(route.stations["station"], route.stations["km"], strict=True))
            for route in routes
        }

    def shared(self, place: Place, *, both_directions: bool) -> list[Place]:
        """``place`` itself, and the same track on the other routes."""
        found = [place]
        for name in self._routes.keys() - {place.route}:
            if ends_km := list(self._ends_on(name, place, both_directions)):
                found.append(Place.between(name, min(ends_km), max(ends_km)))
        return sorted(found)

    def at_km(
        self, route: str | None, km: float, to_km: float | None, *, both_directions: bool
    ) -> list[Place]:
        """With only one route, it need not be named."""
        name = route or (next(iter(self._routes)) if len(self._routes) == 1 else None)
        if name is None:
            raise InputError("every route has its own km", f"Name the route too: {self._some_routes()}")
        ends_km = self._route(name).line_km(self._route(name).edges_km[[0, -1]])
        place = Place.between(name, km, km if to_km is None else to_km)
        if not ends_km.min() <= place.low_km <= place.high_km <= ends_km.max():
            cause = f"route {name} runs from km {ends_km[0]:g} to km {ends_km[1]:g}"
            raise InputError(cause, "Give a km between those, or another route")
        return self.shared(place, both_directions=both_directions)

    def at_stations(
        self, route: str | None, station: str, to_station: str | None, *, both_directions: bool
    ) -> list[Place]:
        """A station on every route, or the way from one station to another."""
        first, last = self._codes(station), self._codes(to_station or station)
        places = [
            Place.between(name, self._km[name][first[name]], self._km[name][last[name]])
            for name in ([self._route(route).name] if route else self._routes)
            if name in first and name in last
            if both_directions or self._along(name, first[name]) <= self._along(name, last[name])
        ]
        if not places:
            way = f"from {station} to {to_station}" if to_station else f"through {station}"
            cause = f"route {route} does not run {way}" if route else f"no single route runs {way}"
            raise InputError(cause, "Check the direction, or add one notice for each route on the way")
        return places

    def _ends_on(self, name: str, place: Place, both_directions: bool) -> Iterator[float]:
        """Carry each piece between two stations over to the route ``name``, in proportion."""
        own, other = self._km.get(place.route, {}), self._km[name]
        for pair in pairwise(code for code in own if code in other):
            own_km, other_km = (np.array([km[code] for code in pair]) for km in (own, other))
            low_km, high_km = max(place.low_km, own_km.min()), min(place.high_km, own_km.max())
            touches = low_km < high_km or low_km == high_km == place.low_km == place.high_km
            if not touches or not np.ptp(own_km) or abs(np.ptp(other_km) / np.ptp(own_km) - 1) > _SAME_LENGTH:
                continue
            if both_directions or self._along(name, pair[0]) < self._along(name, pair[1]):
                order = np.argsort(own_km)
                yield from np.interp([low_km, high_km], own_km[order], other_km[order])

    def _codes(self, station: str) -> dict[str, str]:
        """The station's code on each route that has it, by its code or either of its names."""
        codes, known = {}, set()
        for name, route in self._routes.items():
            spellings = route.stations.reindex(columns=["station", "name", "local_name"]).astype("str")
            matching = spellings.apply(lambda column: column.str.casefold()).eq(station.strip().casefold())
            known |= set(spellings["name"].dropna())
            if matching.any(axis=None):
                codes[name] = spellings["station"][matching.any(axis="columns")].iloc[0]
        if not codes:
            remedy = f"{suggest(station, known)}Give its code or name as stations.csv has it"
            raise InputError(f"there is no station {station!r}", remedy)
        return codes

    def _along(self, name: str, code: str) -> float:
        return float(self._routes[name].along_km(self._km[name][code]))

    def _route(self, name: str) -> Route:
        if name not in self._routes:
            remedy = suggest(name, self._routes) or f"The routes include {self._some_routes()}"
            raise InputError(f"there is no route {name!r}", remedy.strip())
        return self._routes[name]

    def _some_routes(self) -> str:
        return ", ".join(sorted(self._routes)[:8])
