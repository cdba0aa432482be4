"""A map's track as a graph, with the spots where each station may lie on it and bridges over its holes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.railway.geodesy import Plane
from toras.railway.importing.sources import Track

BRIDGE = -1  # in place of a line's number
_SERVED_WITHIN_M, _SPOT_WITHIN_M, _TERMINUS_WITHIN_M, _MARK_WITHIN_M = 300, 3000, 150, 3
_MOST_SPOTS = 24
_ONE_SIDED = 0.9  # the length of the mean of a node's directions
# Costs are in metres of running line. A way over sidings, or over a hole, must be much shorter to win.
_SIDE_TRACK_COST, BRIDGE_COST, _OTHER_KIND_COST, _WRONG_WAY_COST = 1.8, 2.0, 1.2, 1.05
_WRONG_WAY_SIGNAL_M, _A_BRIDGE_M = 20, 100
# A bridge carries straight on from a loose end, to within 60 degrees. In a long hole the line may bend.
_LONG_HOLE_M, _BENT_COSINE = 1000, -0.2
_AHEAD_COSINE, _LONGEST_BRIDGE_M, _ENDS_LOOKED_AT, _BRIDGES_AN_END = 0.5, 60_000, 60, 6


@dataclass(frozen=True, eq=False)
class TrackGraph:
    """Nodes are points on ``plane``. Each of ``edges`` is a row of two nodes, in the order of its ``line``.

    The last nodes are the ``stations`` themselves. ``spots`` has ``station, node, aside_m``.
    """

    track: Track
    plane: Plane
    nodes_m: FloatArray
    edges: IntArray
    line: IntArray
    cost_a_metre: FloatArray
    spots: pd.DataFrame
    stations: int

    @cached_property
    def marks(self) -> pd.DataFrame:
        """The track's marks, each with its ``edge`` and the ``part`` of the way along that."""
        marks = self.track.marks
        if marks.empty:
            return marks.assign(edge=np.arange(0), part=np.arange(0.0))
        places = shapely.points(self.plane.metres(marks["latitude"], marks["longitude"]))
        mark, edge = self._tree.query_nearest(places, _MARK_WITHIN_M)
        part = shapely.line_locate_point(
            self._tree.geometries[edge], np.asarray(places)[mark], normalized=True
        )
        return marks.take(mark).assign(edge=edge, part=part)

    @cached_property
    def costs(self) -> csr_array:
        """From each node to the next. A train keeps to the track that is signalled for its direction."""
        length_m = _lengths(self.nodes_m[self.edges])
        base = length_m * self.cost_a_metre + np.where(
            self.line == BRIDGE, np.minimum(length_m, _A_BRIDGE_M), 0
        )
        usual = np.append(self.track.about["usual_direction"], 0)[self.line]
        ways = []
        for direction in (1, -1):
            against = self.marks.loc[self.marks["facing"] == -direction, "edge"]
            signals = np.bincount(against, minlength=len(base)) * _WRONG_WAY_SIGNAL_M
            ways.append(base * np.where(usual == -direction, _WRONG_WAY_COST, 1) + signals + 1e-6)
        both = np.concatenate([self.edges, self.edges[:, ::-1]]).astype(np.int32)
        return csr_array((np.concatenate(ways), tuple(both.T)), shape=(len(self.nodes_m),) * 2)

    @cached_property
    def is_directed(self) -> bool:
        return bool(self.marks["facing"].any() or self.track.about["usual_direction"].any())

    @cached_property
    def aside_m(self) -> FloatArray:
        """How far each station lies from its nearest spot."""
        nearest = self.spots.groupby("station")["aside_m"].min()
        return nearest.reindex(range(self.stations), fill_value=np.inf).to_numpy()

    @property
    def stations_m(self) -> FloatArray:
        return self.nodes_m[-self.stations :]

    def nodes_near(self, centre_m: FloatArray, radius_m: float) -> IntArray:
        return np.array(
            self._node_tree.query_ball_point(centre_m, radius_m, return_sorted=True), dtype=np.int64
        )

    def edges_along(self, path: IntArray) -> tuple[IntArray, IntArray]:
        """For each step of a path: its edge or -1, and 1 or -1 as it runs with the edge or against it."""
        steps = [pd.MultiIndex.from_arrays(ends) for ends in ([path[:-1], path[1:]], [path[1:], path[:-1]])]
        forward, backward = (self._edge_index.get_indexer(each) for each in steps)
        return np.maximum(forward, backward), np.where(forward >= 0, 1, -1)

    def tracks_across(self, cuts: NDArray[Any]) -> FloatArray:
        """How many running lines each short line crosses."""
        cut, edge = self._tree.query(cuts, "intersects")
        running = ~self.track.about["is_side_track"].to_numpy()[self.line[edge]]
        return np.bincount(cut, running, len(cuts)).astype(np.float64)

    def platforms_beside(self, line: shapely.LineString, within_m: float) -> NDArray[Any]:
        return np.asarray(self._platforms.geometries[self._platforms.query(line, "dwithin", within_m)])

    @cached_property
    def _platforms(self) -> shapely.STRtree:
        return shapely.STRtree(
            [shapely.LineString(self.plane.metres(*each.T)) for each in self.track.platforms]
        )

    @cached_property
    def _edge_index(self) -> pd.MultiIndex:
        return pd.MultiIndex.from_arrays(list(self.edges.T))

    @cached_property
    def _node_tree(self) -> KDTree:
        return KDTree(self.nodes_m)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        """Over the edges of real track, which come before the bridges."""
        return _tree_of(self.nodes_m[self.edges[self.line != BRIDGE]])


def track_graph(track: Track, stations: FloatArray) -> TrackGraph:
    """``stations`` are rows of latitude and longitude. A station's number is its row."""
    plane = Plane.around(*stations.T)
    stations_m = plane.metres(*stations.T)
    points, node = np.unique(np.concatenate(track.lines).round(7), axis=0, return_inverse=True)
    nodes_m, node = plane.metres(*points.T), node.ravel()
    line = np.arange(len(track.lines)).repeat([len(each) for each in track.lines])
    follows = (np.diff(line) == 0) & (np.diff(node) != 0)
    edges, line = np.column_stack([node[:-1], node[1:]])[follows], line[1:][follows]
    kind = track.about["kind"].to_numpy()
    line_cost = _kind_costs(nodes_m[edges], kind[line], stations_m)
    cost: pd.Series = track.about["kind"].map(line_cost) * np.where(
        track.about["is_side_track"], _SIDE_TRACK_COST, 1
    )
    kept = _once_each(edges) & cost.notna().to_numpy()[line]
    nodes_m, edges, line, spots = _with_spots(nodes_m, edges[kept], line[kept], stations_m)
    nodes_m = np.concatenate([nodes_m, stations_m])
    edges = np.concatenate([edges, _bridges(nodes_m, edges, kind[line], len(stations_m))])
    line = np.pad(line, (0, len(edges) - len(line)), constant_values=BRIDGE)
    kept = _once_each(edges)
    return TrackGraph(
        track,
        plane,
        nodes_m,
        edges[kept],
        line[kept],
        np.append(cost, BRIDGE_COST)[line[kept]],
        spots,
        len(stations),
    )


def _kind_costs(ends_m: FloatArray, kind: NDArray[Any], stations_m: FloatArray) -> dict[str, float]:
    """The kinds of track that this railway runs on. A metro beside it serves no station that it does not."""
    station, edge = _tree_of(ends_m).query(shapely.points(stations_m), "dwithin", _SERVED_WITHIN_M)
    served = {str(name): set(station[kind[edge] == name]) for name in np.unique(kind)}
    # Trams and metros stop beside many a main-line station, so a close count goes to the main line.
    main, *others = sorted(
        served, key=lambda name: (-len(served[name]) * (1.25 if name == "rail" else 1), name != "rail")
    )
    return {main: 1.0} | {name: _OTHER_KIND_COST for name in others if len(served[name] - served[main]) > 2}


def _with_spots(
    nodes_m: FloatArray, edges: IntArray, line: IntArray, stations_m: FloatArray
) -> tuple[FloatArray, IntArray, IntArray, pd.DataFrame]:
    """Cut the edges wherever a track comes closest to a station."""
    station, edge = _tree_of(nodes_m[edges]).query(shapely.points(stations_m), "dwithin", _SPOT_WITHIN_M)
    start, step = nodes_m[edges[edge, 0]], nodes_m[edges[edge, 1]] - nodes_m[edges[edge, 0]]
    part = (((stations_m[station] - start) * step).sum(axis=1) / (step**2).sum(axis=1)).clip(0, 1).round(6)
    foot_m = start + step * part[:, None]
    spots = pd.DataFrame(
        {
            "station": station,
            "edge": edge,
            "part": part,
            "node": np.select([part == 0, part == 1], list(edges[edge].T), -1),
            "aside_m": np.hypot(*(stations_m[station] - foot_m).T),
        }
    )
    # A node is closest only if it is so on all its edges. A loose end far off is the edge of a hole.
    degree = np.bincount(edges.ravel())[spots["node"]]
    on_all_edges = spots.groupby(["station", "node"])["edge"].transform("size") == degree
    closest = (spots["node"] < 0) | (on_all_edges & ((degree > 1) | (spots["aside_m"] < _TERMINUS_WITHIN_M)))
    spots = spots[closest & ((spots["node"] < 0) | ~spots.duplicated(["station", "node"]))]
    spots = spots.sort_values("aside_m", kind="stable").groupby("station").head(_MOST_SPOTS)
    inside = spots[spots["node"] < 0].drop_duplicates(["edge", "part"])
    cuts = inside[["edge", "part"]].assign(cut=len(nodes_m) + np.arange(len(inside)))
    spots = spots.merge(cuts, how="left")
    spots["node"] = spots["cut"].fillna(spots["node"]).astype("int64")
    ends = [
        pd.DataFrame({"edge": np.arange(len(edges)), "part": end, "cut": edges[:, end]}) for end in (0, 1)
    ]
    edge, node = pd.concat([*ends, cuts]).sort_values(["edge", "part"])[["edge", "cut"]].to_numpy().T
    follows = np.diff(edge) == 0
    return (
        np.concatenate([nodes_m, foot_m[inside.index]]),
        np.column_stack([node[:-1], node[1:]])[follows],
        line[edge[1:][follows]],
        spots[["station", "node", "aside_m"]],
    )


def _bridges(nodes_m: FloatArray, edges: IntArray, kind: NDArray[Any], stations: int) -> IntArray:
    """From each loose end to the nearest stations ahead of it, and to the loose ends that face it."""
    end, inner = np.concatenate([edges, edges[:, ::-1]]).T
    outwards = pd.DataFrame(_unit(nodes_m[end] - nodes_m[inner])).groupby(end).mean()
    # A track also ends where all its edges leave to one side, as at the points that close a loop.
    outwards = outwards[np.hypot(*outwards.to_numpy().T) > _ONE_SIDED]
    loose, heading = outwards.index.to_numpy(), _unit(outwards.to_numpy())
    if not len(loose):
        return np.empty((0, 2), dtype=np.int64)
    targets = np.concatenate([loose, np.arange(len(nodes_m) - stations, len(nodes_m))])
    gap_m, near = KDTree(nodes_m[targets]).query(
        nodes_m[loose], np.arange(min(_ENDS_LOOKED_AT, len(targets))) + 1
    )
    near = np.asarray(near)
    towards = _unit(nodes_m[targets[near]] - nodes_m[loose, None])
    is_station, other = near >= len(loose), np.minimum(near, len(loose) - 1)
    least_cosine = np.where(gap_m > _LONG_HOLE_M, _BENT_COSINE, _AHEAD_COSINE)
    kinds = pd.Series(np.tile(kind, 2)).groupby(end).first()[loose].to_numpy()
    faces = ((towards * -heading[other]).sum(axis=2) > least_cosine) & (kinds[other] == kinds[:, None])
    ahead = (towards * heading[:, None]).sum(axis=2) > least_cosine
    # Lines that were drawn one by one may miss each other by a hair, on any side.
    touches = (gap_m < _MARK_WITHIN_M) & (targets[near] != loose[:, None])
    fits = touches | (ahead & (is_station | faces) & (gap_m < _LONGEST_BRIDGE_M))
    end, rank = np.nonzero(fits & (fits.cumsum(axis=1) <= _BRIDGES_AN_END))
    return np.column_stack([loose[end], targets[near[end, rank]]])


def _once_each(edges: IntArray) -> BoolArray:
    return ~pd.DataFrame(np.sort(edges, axis=1)).duplicated().to_numpy()


def _tree_of(ends_m: FloatArray) -> shapely.STRtree:
    return shapely.STRtree(np.asarray(shapely.linestrings(ends_m)))


def _lengths(ends_m: FloatArray) -> FloatArray:
    return np.asarray(np.hypot(*(ends_m[:, 1] - ends_m[:, 0]).T))


def _unit(vectors: FloatArray) -> FloatArray:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9))
