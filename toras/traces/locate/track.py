"""The routes as fixes are matched to them: links from station to station, on a plane."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.railway.geodesy import Plane
from toras.railway.joining import railway_of
from toras.railway.route import Route
from toras.traces.intervals import Intervals, changes, steps
from toras.traces.locate.fixes import Points
from toras.traces.locate.stretches import forward_mm

REACH_M = 250  # a drawn line may be 100 m off in curves, and a fix as much again
# Real track bows away from a straight line between two known places, by up to this share of its length.
_BOW, _WIDEST_BOW_M = 0.3, 5000
_PIECE_KM = 0.4  # too short for a line to double back in
_NO_STATION = -1


class Links(NamedTuple):
    """Each is a route's track from one station to the next, or between a station and the route's end."""

    route: IntArray
    start: IntArray  # station
    end: IntArray
    from_mm: IntArray  # see `forward_mm`
    length_mm: IntArray
    at_m: FloatArray  # where it begins on the scale of `Track.at_m`


class Places(NamedTuple):
    """Places on the track near some points, in the points' order."""

    point: IntArray
    link: IntArray
    into_m: FloatArray
    off_m: FloatArray


@dataclass(frozen=True, eq=False)
class Track:
    """All the routes' courses, end to end on the scale ``at_m``."""

    plane: Plane
    links: Links
    at_m: FloatArray
    vertices: Points
    pieces: Intervals  # of vertices, in order along each link
    piece_link: IntArray
    reach_m: FloatArray  # of each piece

    def points(self, latitude: FloatArray, longitude: FloatArray) -> Points:
        return _points(self.plane, latitude, longitude)

    def point_on(self, link: IntArray, into_m: FloatArray) -> Points:
        return np.asarray(np.interp(self.links.at_m[link] + into_m, self.at_m, self.vertices))

    def places_near(self, points: Points) -> Places:
        """Each place at which a link comes closest to a point. A link that doubles back has several."""
        shapes = np.asarray(shapely.points(points.real, points.imag))
        point, piece = self._index.query(shapes)
        order = np.lexsort((piece, point))
        point, piece = point[order], piece[order]
        link, drawn_m = self.piece_link[piece], self._drawn_m[self.pieces.first[piece]]
        drawn_m = drawn_m + shapely.line_locate_point(self._lines[piece], shapes[point])
        into_m = np.interp(drawn_m, self._drawn_m, self.at_m) - self.links.at_m[link]
        into_m = into_m.clip(0, self.links.length_mm[link] / 1000)
        off_m = np.abs(points[point] - self.point_on(link, into_m))
        follows = ~changes(point) & ~changes(link) & (steps(piece) == 1)
        nearer = steps(off_m) < 0
        kept = (nearer | ~follows) & ~np.roll(nearer & follows, -1) & (off_m <= self.reach_m[piece])
        return Places(point[kept], link[kept], into_m[kept], off_m[kept])

    def ways_from(self, links: IntArray) -> tuple[FloatArray, IntArray]:
        """From the start of each of ``links`` to that of every link: the metres, and the link before it."""
        distance_m, before = dijkstra(self._graph, indices=links, return_predecessors=True)
        return distance_m, before.astype(np.int64)

    @cached_property
    def _graph(self) -> csr_array:
        """A link leads to those that leave its last station, but for the way back: that is a reversal."""
        links = self.links
        order = np.argsort(links.start, kind="stable")
        first, beyond = (np.searchsorted(links.start[order], links.end, side) for side in ("left", "right"))
        leaving = Intervals(first, np.where(links.end == _NO_STATION, first, beyond) - 1)
        one, other = leaving.spread(np.arange(len(order))), order[leaving.members()]
        turns_back = (links.end[other] == links.start[one]) & (links.start[one] != _NO_STATION)
        same_route = links.route[other] == links.route[one]
        onward = np.where(same_route, other == one + 1, ~turns_back)
        # Of two copies of one track, a train stays on the one that it is on.
        weight_m = links.length_mm[one] / 1000 + np.where(same_route, 0, 0.001)
        ends = one[onward].astype(np.int32), other[onward].astype(np.int32)
        return csr_array((weight_m[onward], ends), shape=(len(order), len(order)))

    @cached_property
    def _drawn_m(self) -> FloatArray:
        """The length of the line as drawn, which is not quite that of its km."""
        return np.cumsum(np.abs(steps(self.vertices)) + 1e-6)

    @cached_property
    def _lines(self) -> np.ndarray:
        corners = self.vertices[self.pieces.members()]
        piece = self.pieces.spread(np.arange(len(self.pieces)))
        return np.asarray(shapely.linestrings(corners.real, corners.imag, indices=piece))

    @cached_property
    def _index(self) -> shapely.STRtree:
        bounds = shapely.bounds(self._lines) + self.reach_m[:, None] * np.array([-1, -1, 1, 1])
        return shapely.STRtree(shapely.box(*bounds.T))


def track_of(routes: Sequence[Route]) -> Track | None:
    """The track of the routes that are on a map, if any is. The same routes give the same object."""
    return _track_of(tuple(routes))


@lru_cache(maxsize=2)
def _track_of(routes: tuple[Route, ...]) -> Track | None:
    stations = railway_of(routes).along_km
    drawn = [_draw(number, route, stations[number]) for number, route in enumerate(routes)]
    lines = [line for line in drawn if line]
    if not lines:
        return None
    latitude, longitude = np.concatenate([line.degrees for line in lines], axis=1)
    plane = Plane.around(latitude, longitude)
    starts_m = np.cumsum([0, *(line.at_m[-1] + 1 for line in lines[:-1])])
    laid = list(zip(lines, starts_m, strict=True))
    links = [line.links._replace(at_m=line.links.at_m + start_m) for line, start_m in laid]
    all_links = Links(*map(np.concatenate, zip(*links, strict=True)))
    at_m = np.concatenate([line.at_m + start_m for line, start_m in laid])
    first, last = np.searchsorted(at_m, np.hstack([line.pieces_m + start_m for line, start_m in laid]))
    link = np.searchsorted(all_links.at_m, at_m[first], "right") - 1
    bridged = np.concatenate([line.bridged for line in lines])
    bow_m = np.bincount(link, (at_m[last] - at_m[first]) * bridged)[link] * _BOW * bridged
    vertices = _points(plane, latitude, longitude)
    return Track(
        plane, all_links, at_m, vertices, Intervals(first, last), link, bow_m.clip(REACH_M, _WIDEST_BOW_M)
    )


class _Line(NamedTuple):
    """One route's share of the track, in metres from its first vertex."""

    links: Links
    at_m: FloatArray
    degrees: FloatArray  # a row of latitudes and one of longitudes
    pieces_m: FloatArray  # a row of starts and one of ends
    bridged: BoolArray  # of each piece


def _draw(number: int, route: Route, stations: dict[int, float]) -> _Line | None:
    if not {"latitude", "longitude"} <= set(route.stations) or not len(route.course.along_km):
        return None
    course, station_at = route.course, {km: station for station, km in stations.items()}
    known_km = np.array([0, route.edges_km[-1], *station_at])
    cuts_km = np.unique(known_km.clip(*course.along_km[[0, -1]].round(6)))
    if len(cuts_km) < 2:
        return None
    ends = np.array([station_at.get(km, _NO_STATION) for km in cuts_km.tolist()])
    pieces_km = np.union1d(cuts_km, np.arange(cuts_km[0], cuts_km[-1], _PIECE_KM).round(6))
    along_km = np.union1d(pieces_km, course.along_km.clip(cuts_km[0], cuts_km[-1]).round(6))
    at_m, pieces_m, cuts_m = ((km - cuts_km[0]) * 1000 for km in (along_km, pieces_km, cuts_km))
    cuts_mm = forward_mm(route, cuts_km)
    links = Links(
        np.full(len(ends) - 1, number), ends[:-1], ends[1:], cuts_mm[:-1], np.diff(cuts_mm), cuts_m[:-1]
    )
    bridged = course.is_bridged((pieces_km[:-1] + pieces_km[1:]) / 2)
    return _Line(
        links, at_m, np.array(course.coordinates(along_km)), np.array([pieces_m[:-1], pieces_m[1:]]), bridged
    )


def _points(plane: Plane, latitude: FloatArray, longitude: FloatArray) -> Points:
    """The far side of the earth is not on the plane, so it gets a place that is far from everything."""
    metres = np.nan_to_num(plane.metres(latitude, longitude), nan=1e8).clip(-1e8, 1e8)
    return np.asarray(metres[:, 0] + 1j * metres[:, 1])
