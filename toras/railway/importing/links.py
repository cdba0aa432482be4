"""Which stations are neighbours, and how those links line up into routes."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import pairwise
from math import dist

import networkx as nx
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from toras.railway.geodesy import Plane
from toras.railway.importing.following import follow
from toras.railway.importing.graph import TrackGraph
from toras.railway.importing.places import PLACE, straight_km

Chain = tuple[str, ...]
PlacesKm = Mapping[str, list[float]]  # east and north

_SAME_STATION_M = 300
# Two calls are not neighbours if a way past other stations is at most this many times the straight line.
_WINDING = 2.0
# A station lies between two others if the way past it is at most this much longer than the straight line.
_BETWEEN = 1.1
# The track shows a line of its own if that is shorter than the way past the stations by both of these.
_CUT_OFF_SHARE, _CUT_OFF_KM = 0.1, 2.0


def guessed_places(stations: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """The stations, with each that has no coordinates put amid those that trains call at next to it."""
    graph = nx.Graph(list(pairs[["start", "end"]].itertuples(index=False)))
    places = stations[PLACE].copy()
    for group in nx.connected_components(graph.subgraph(places.index[places["latitude"].isna()])):
        lost, known = sorted(group), sorted(nx.node_boundary(graph, group))
        if len(known) > 1:
            weights = nx.to_numpy_array(graph, [*lost, *known])[: len(lost)]
            springs = np.diag(weights.sum(axis=1)) - weights[:, : len(lost)]
            places.loc[lost] = np.linalg.solve(
                springs, weights[:, len(lost) :] @ places.loc[known].to_numpy()
            )
    return stations.assign(latitude=places["latitude"], longitude=places["longitude"])


def links_of_calls(stations: pd.DataFrame, pairs: pd.DataFrame) -> nx.Graph:
    """Neighbours, from pairs of consecutive calls. An express passes stations, so its pairs are no links."""
    pairs = (
        pairs.assign(km=straight_km(stations, pairs)).dropna(subset="km").sort_values(["km", "start", "end"])
    )
    links = nx.Graph()
    links.add_nodes_from(stations.index)
    if pairs.empty:
        return links
    latitude, longitude = stations[PLACE].to_numpy().T
    flat_km = Plane.around(latitude, longitude).metres(latitude, longitude) / 1000
    places = dict(zip(stations.index, flat_km.tolist(), strict=True))
    for start, end, km in pairs[["start", "end", "km"]].itertuples(index=False):
        if not _is_passing(links, places, start, end):
            links.add_edge(start, end, km=km)
    while _merge_skipping_links(links, places):
        pass
    return links


def add_cut_offs(links: nx.Graph, pairs: pd.DataFrame, graph: TrackGraph, numbers: dict[str, int]) -> None:
    """Link two calls after all, where the track has a shorter line between them with no station on it."""
    for start, end in pairs[["start", "end"]].itertuples(index=False):
        if links.has_edge(start, end) or not {start, end} <= numbers.keys():
            continue
        way = _way(links, start, end, np.inf)
        way_km = nx.path_weight(links, way, "km") if way else np.inf
        longest_km = way_km - max(_CUT_OFF_SHARE * way_km, _CUT_OFF_KM)
        ends_m = graph.stations_m[[numbers[start], numbers[end]]]
        if np.hypot(*np.diff(ends_m, axis=0)[0]) / 1000 < longest_km:
            path = follow(graph, [numbers[start], numbers[end]])
            if path.km[-1] < longest_km and not path.in_hole.any():
                links.add_edge(start, end, km=path.km[-1])


def chains(links: nx.Graph, taken: Collection[tuple[str, str]] = ()) -> list[Chain]:
    """The stations of each route, from junction to junction, in each direction that is not ``taken``."""
    ends = {station for station in links if links.degree[station] != 2}
    ends |= {station for link in taken for station in link}
    # A route has each station once, so a ring or a loop is cut.
    for ring in nx.connected_components(links):
        if not ring & ends:
            ends.add(min(ring))
    ends |= {min(chain[1:-1]) for chain in _walks(links, ends) if chain[0] == chain[-1]}
    return sorted(chain for chain in _walks(links, ends) if chain[:2] not in taken)


def one_way_stations(links: nx.Graph, places: pd.DataFrame) -> set[str]:
    """Some feeds give each direction stops of its own. They form two railways, one on top of the other."""
    part = {
        code: number
        for number, codes in enumerate(nx.connected_components(links))
        if len(codes) > 1
        for code in codes
    }
    placed = places.loc[list(part), PLACE].dropna()
    if len(set(part.values())) < 2 or placed.empty:
        return set()
    latitude, longitude = placed.to_numpy().T
    close = KDTree(Plane.around(latitude, longitude).metres(latitude, longitude)).query_pairs(_SAME_STATION_M)
    parts = placed.index.to_series().map(part)
    twins = [at for pair in close if parts.iloc[list(pair)].nunique() > 1 for at in pair]
    doubled = pd.Series(np.isin(np.arange(len(parts)), twins)).groupby(parts.to_numpy()).mean() > 0.8
    return {code for code, number in part.items() if doubled.get(number)}


def is_used(chain: Chain, pairs: pd.DataFrame) -> bool:
    """Whether any train runs along the chain in its direction."""
    order = {code: position for position, code in enumerate(chain)}
    ahead = np.sign(pairs["end"].map(order) - pairs["start"].map(order))
    return bool((ahead * pairs["direction"] > -1).any())


def chain_through(links: nx.Graph, stations: Iterable[str]) -> Chain | None:
    """The chain past these stations, with any that lie between them, or None if there is none."""
    known = [station for station in stations if station in links and links.degree[station]]
    ways = [
        [one, other] if links.has_edge(one, other) else _way(links, one, other, np.inf)
        for one, other in pairwise(known)
    ]
    chain = (*known[:1], *(station for way in ways for station in way[1:]))
    return chain if ways and all(ways) and len(set(chain)) == len(chain) else None


def _walks(links: nx.Graph, ends: set[str]) -> Iterator[Chain]:
    for start in ends:
        for second in links[start]:
            walk = [start, second]
            while walk[-1] not in ends:
                walk.extend(links[walk[-1]].keys() - {walk[-2]})
            yield tuple(walk)


def _way(links: nx.Graph, start: str, end: str, longest_km: float) -> list[str]:
    try:
        return list(nx.single_source_dijkstra(links, start, end, longest_km, "km")[1])
    except nx.NetworkXNoPath:
        return []


def _is_between(places: PlacesKm, start: str, station: str, end: str) -> bool:
    before_km, after_km = dist(places[start], places[station]), dist(places[station], places[end])
    straight_km = dist(places[start], places[end])
    return max(before_km, after_km) < straight_km and before_km + after_km < _BETWEEN * straight_km


def _is_passing(links: nx.Graph, places: PlacesKm, start: str, end: str) -> bool:
    """Whether the links already lead from one to the other, without running past either and turning back."""
    way = _way(links, start, end, _WINDING * dist(places[start], places[end]))
    return bool(way) and not any(
        _is_between(places, one, own, other) for one, other in pairwise(way) for own in (start, end)
    )


def _merge_skipping_links(links: nx.Graph, places: PlacesKm) -> bool:
    """Trains that skip different stations of one line make it look like two. Mend one such place, if any."""
    in_loops = set(map(frozenset, links.edges)) - set(map(frozenset, nx.bridges(links)))
    for km, start, end in sorted(
        ((links.edges[tuple(link)]["km"], *sorted(link)) for link in in_loops), reverse=True
    ):
        links.remove_edge(start, end)
        if _is_passing(links, places, start, end):
            return True
        for station in _way(links, start, end, 3 * _WINDING * km)[1:-1]:
            if _is_between(places, start, station, end):
                for other in (start, end):
                    links.add_edge(station, other, km=dist(places[station], places[other]))
                return True
        links.add_edge(start, end, km=km)
    return False
