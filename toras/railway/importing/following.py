"""Following the track from station to station."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.railway.geodesy import measure_km
from toras.railway.importing.graph import BRIDGE, BRIDGE_COST, TrackGraph

# Costs in metres of running line, as in the graph: of each metre between a station and its spot, of a station
# that is on no track, and of each metre of a straight line in place of the track between two stations.
_ASIDE_COST, _OFF_TRACK_M, _STRAIGHT_COST, _A_STRAIGHT_M = 2, 1000, 3, 500
_SMALLEST_HOLE_KM = 0.03
# A station is misplaced if the way past it is this much longer than the way without it. One that lies on the
# track needs a far longer detour, as trains do run into a terminus and out again.
_DETOUR_KM, _DETOUR_ON_TRACK_KM, _MOST_MISPLACED_IN_A_ROW = 2, 15, 4


@dataclass(frozen=True, eq=False)
class Path:
    """Nodes of the graph in running order. ``at`` has the position among them of each station."""

    graph: TrackGraph
    nodes: IntArray
    at: IntArray

    def reversed(self) -> "Path":
        return Path(self.graph, self.nodes[::-1], len(self.nodes) - 1 - self.at[::-1])

    @cached_property
    def points_m(self) -> FloatArray:
        return self.graph.nodes_m[self.nodes]

    @cached_property
    def points(self) -> FloatArray:
        """Rows of latitude and longitude."""
        return np.column_stack(self.graph.plane.degrees(self.points_m))

    @cached_property
    def km(self) -> FloatArray:
        return measure_km(*self.points.T)

    @cached_property
    def steps(self) -> tuple[IntArray, IntArray]:
        """From each node to the next: the edge or -1, and 1 or -1 as it is drawn this way or the other."""
        return self.graph.edges_along(self.nodes)

    @cached_property
    def line(self) -> IntArray:
        """Each step's line of the track, or `BRIDGE`."""
        return np.append(self.graph.line, BRIDGE)[self.steps[0]]

    @cached_property
    def in_hole(self) -> BoolArray:
        return np.asarray((self.line == BRIDGE) & (np.diff(self.km) > _SMALLEST_HOLE_KM))


def follow(graph: TrackGraph, stations: Sequence[int]) -> Path:
    """The cheapest way past these stations.

    All their spots are chosen together (Viterbi), so the way keeps to one railway where two lie side by side.
    """
    spots = [_spots(graph, station) for station in stations]
    cost, links = spots[0][1], []
    for pair, ((starts, _), (ends, aside_cost)) in zip(pairwise(stations), pairwise(spots), strict=True):
        link = _Link(
            graph, starts, ends, in_hole=graph.aside_m[list(pair)].min() > _OFF_TRACK_M / _ASIDE_COST
        )
        through = cost[:, None] + link.costs
        links.append((link, through.argmin(axis=0)))
        cost = through.min(axis=0) + aside_cost
    end, pieces = int(cost.argmin()), []
    for link, best_start in reversed(links):
        pieces.append(link.nodes(int(best_start[end]), end))
        end = int(best_start[end])
    pieces.reverse()
    nodes = np.concatenate([pieces[0][:1], *(piece[1:] for piece in pieces)])
    return Path(graph, nodes, np.cumsum([0, *(len(piece) - 1 for piece in pieces)]))


def misplaced(graph: TrackGraph, stations: Sequence[int]) -> list[int]:
    """Those of a line's stations that the track shows to have wrong coordinates."""
    places_m = graph.stations_m[list(stations)]
    straight_km = cdist(places_m, places_m) / 1000
    past_km = np.append(0, np.diag(straight_km, 1).cumsum())
    is_off = graph.aside_m[list(stations)] > _OFF_TRACK_M
    leaving_out_km = np.where(is_off, _DETOUR_KM, _DETOUR_ON_TRACK_KM)
    leaps = {
        (first, last)
        for last in range(len(stations))
        for first in range(max(last - _MOST_MISPLACED_IN_A_ROW - 1, 0), last - 1)
        if is_off[first + 1 : last].all()
        or past_km[last] - past_km[first] - straight_km[first, last]
        > leaving_out_km[first + 1 : last].sum() / 2
    }
    best: list[tuple[float, list[int]]] = [(0, [])]
    for last in range(1, len(stations) if leaps else 0):
        options = []
        for first in (each for each in range(last) if each == last - 1 or (each, last) in leaps):
            path = follow(graph, [stations[first], stations[last]])
            # Only track can show that a station is wrong, so a leap gains nothing by crossing a hole.
            hole_km = np.diff(path.km)[path.in_hole].sum() * (_STRAIGHT_COST - (first == last - 1))
            cost_km = best[first][0] + path.km[-1] + hole_km + leaving_out_km[first + 1 : last].sum()
            options.append((cost_km, [*best[first][1], *stations[first + 1 : last]]))
        best.append(min(options))
    return best[-1][1]


class _Link:
    """The ways from each spot of one station to each spot of the next, over the track around the two."""

    def __init__(self, graph: TrackGraph, starts: IntArray, ends: IntArray, *, in_hole: bool) -> None:
        straight_m = cdist(graph.nodes_m[starts], graph.nodes_m[ends])
        middle_m = graph.nodes_m[[starts[-1], ends[-1]]].mean(axis=0)
        around = graph.nodes_near(middle_m, 1.5 * straight_m[-1, -1] + 2000)
        self._around = np.unique(np.concatenate([around, starts, ends]))
        self._starts, self._ends = (np.searchsorted(self._around, each) for each in (starts, ends))
        costs = graph.costs[self._around][:, self._around]
        on_track, self._before = dijkstra(costs, True, self._starts, return_predecessors=True)
        straight = straight_m * _STRAIGHT_COST + _A_STRAIGHT_M
        if in_hole:
            straight[-1, -1] = straight_m[-1, -1] * BRIDGE_COST
        self._is_straight = straight < on_track[:, self._ends]
        self.costs: FloatArray = np.minimum(on_track[:, self._ends], straight)

    def nodes(self, start: int, end: int) -> IntArray:
        path = [self._ends[end]]
        while path[-1] != self._starts[start]:
            path.append(
                self._starts[start] if self._is_straight[start, end] else self._before[start, path[-1]]
            )
        return np.asarray(self._around[path[::-1]])


def _spots(graph: TrackGraph, station: int) -> tuple[IntArray, FloatArray]:
    """The nodes where a station may lie, and what each costs. The last is the station itself."""
    own = graph.spots[graph.spots["station"] == station]
    itself = len(graph.nodes_m) - graph.stations + station
    return np.append(own["node"], itself), np.append(own["aside_m"] * _ASIDE_COST, _OFF_TRACK_M)
