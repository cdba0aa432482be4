"""All the routes of a railway, from its outline and its track."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd

from toras.core.codes import as_known
from toras.core.errors import InputError, suggest
from toras.core.vocabulary import FloatArray, Language
from toras.pages.wording import texts
from toras.railway.importing.following import misplaced
from toras.railway.importing.graph import TrackGraph, track_graph
from toras.railway.importing.links import (
    Chain,
    add_cut_offs,
    chain_through,
    chains,
    guessed_places,
    is_used,
    links_of_calls,
    one_way_stations,
)
from toras.railway.importing.places import PLACE, named, straight_km, with_checked_places, without_places
from toras.railway.importing.routes import SHORTEST_LINK_KM, NewRoute, RouteMaker
from toras.railway.importing.sources import Outline, Track
from toras.railway.readers.route_geometry import elsewhere
from toras.railway.route import Route
from toras.settings import Settings

_LANGUAGES: tuple[Language, ...] = ("en", "zh-TW")
_LONGEST_NAME = 20


@dataclass(frozen=True, eq=False)
class NewRailway:
    routes: Sequence[NewRoute]
    notes: Sequence[str]


def build_railway(
    outline: Outline,
    track: Track | None,
    limits_kmh: Mapping[str | None, float],
    settings: Settings,
    block_m: float = 1500,
    existing: Sequence[Route] = (),
) -> NewRailway:
    """Every piece of track gets one route in each direction.

    Routes of an earlier import keep their names and their ends, so that their history stays theirs.
    Track that any other ``existing`` route covers is left to it.
    """
    limits_kmh = _by_train_type(limits_kmh, outline)
    outline = with_checked_places(outline)
    stations, pairs = outline.stations, outline.pairs
    places = guessed_places(stations, pairs)
    placed = stations.dropna(subset=PLACE)
    numbers = {str(code): number for number, code in enumerate(placed.index)}
    graph = _graph(track, placed[PLACE].to_numpy(), outline) if track else None
    links = _links(outline, places, graph, numbers)
    if graph and (wrong := _off_the_line(links, graph, numbers)):
        outline = without_places(outline, {"lies far from the track between its neighbours": wrong})
        numbers = {code: number for code, number in numbers.items() if code not in wrong}
        stations, places = outline.stations, guessed_places(outline.stations, pairs)
    close_m = settings.exposure["block_length_m"]
    maker = RouteMaker(
        stations, places, pairs.set_index(["start", "end"]), graph, numbers, limits_kmh, block_m, close_m
    )
    credits = (*outline.credits, *(track.credits if track else ()))
    one_way = set() if outline.are_links else one_way_stations(links, places)
    routes = [
        _described(maker.route(chain), name, credits, block_m)
        for name, chain in _named_chains(links, stations, existing).items()
        if chain[0] not in one_way or is_used(chain, pairs)
    ]
    notes = [*outline.notes, *_on_links(links, outline, one_way), *_on_stations(routes, track is not None)]
    return NewRailway(routes, list(dict.fromkeys(notes)))


def _graph(track: Track, stations: FloatArray, outline: Outline) -> TrackGraph:
    if len(stations) < 2:
        cause = "fewer than two stations have coordinates, so they cannot be found on the track"
        raise InputError(cause, "Give their latitude and longitude, or leave out --track", outline.path)
    graph = track_graph(track, stations)
    if graph.spots["station"].nunique() < 2:
        raise InputError(*elsewhere(np.concatenate(track.lines), stations), track.path)
    return graph


def _links(
    outline: Outline, places: pd.DataFrame, graph: TrackGraph | None, numbers: dict[str, int]
) -> nx.Graph:
    pairs = outline.pairs
    if outline.are_links:
        measured = pairs.assign(km=pairs["km"].fillna(pd.Series(straight_km(places, pairs), pairs.index)))
        links = nx.from_pandas_edgelist(measured.dropna(subset="km"), "start", "end", "km")
        links.add_nodes_from(places.index)
    else:
        links = links_of_calls(places, pairs)
        if graph:
            add_cut_offs(links, pairs, graph, numbers)
    if not links.number_of_edges():
        cause = "the distance between no two of its stations is known"
        remedy = (
            "Give the stations' latitude and longitude in degrees of WGS 84, not swapped and not projected"
        )
        raise InputError(cause, remedy, outline.path)
    return links


def _off_the_line(links: nx.Graph, graph: TrackGraph, numbers: Mapping[str, int]) -> list[str]:
    codes = list(numbers)
    lines = (
        [numbers[code] for code in chain if code in numbers]
        for chain in chains(links)
        if chain[0] < chain[-1]
    )
    return [codes[number] for line in lines if len(line) > 2 for number in misplaced(graph, line)]


def _by_train_type(limits_kmh: Mapping[str | None, float], outline: Outline) -> dict[str | None, float]:
    """A type may be given by any of its names, in any case."""
    types = {name.casefold(): own for own, names in outline.train_types.items() for name in (*names, own)}
    for name in limits_kmh:
        if name is not None and types and name.casefold() not in types:
            known = [each for own, names in outline.train_types.items() for each in (own, *names)]
            remedy = f"{suggest(name, known)}Its types are {listed_types(outline)}"
            raise InputError(f"the timetable has no train type {name!r}", remedy, "--limit-kmh")
    return {name and types.get(name.casefold(), name): kmh for name, kmh in limits_kmh.items()}


def listed_types(outline: Outline) -> str:
    return ", ".join(f"{own} ({names[0]})" if names else own for own, names in outline.train_types.items())


def _named_chains(links: nx.Graph, stations: pd.DataFrame, existing: Sequence[Route]) -> dict[str, Chain]:
    found: dict[str, Chain] = {}
    taken: set[tuple[str, str]] = set()
    for route in sorted(existing, key=lambda route: route.imported):
        chain = chain_through(links, as_known(route.stations["station"], stations.index))
        if chain and not (route.imported and taken.intersection(pairwise(chain))):
            taken.update(pairwise(chain))
            found |= {route.name: chain} if route.imported else {}
    used = {route.name.casefold() for route in existing}
    for chain in chains(links, taken):
        first, middle, last = (
            _slug(stations["name"][code]) for code in (chain[0], min(chain[1:-1] or chain), chain[-1])
        )
        names = (
            f"{first}-{last}",
            f"{first}-{middle}-{last}",
            *(f"{first}-{last}-{n}" for n in range(2, len(used) + 3)),
        )
        name = next(name for name in names if name not in used)
        used.add(name)
        found[name] = chain
    return found


def _slug(name: str) -> str:
    """Letters and digits only, so that it is safe as a folder's name and in an address."""
    return re.sub(r"[\W_]+", "_", name.casefold().replace("'", ""))[:_LONGEST_NAME].strip("_") or "station"


def _described(new: NewRoute, name: str, credits: tuple[str, ...], block_m: float) -> NewRoute:
    """With the caveats that go onto its reports."""
    route = new.route
    keys = {
        "cut_blocks": "signal_density" in route.not_surveyed,
        "straight_lines": new.line is None,
        "assumed_limit": route.features_of("speed_limit")["assumed"].eq(1).any(),
    }
    note = {
        language: " ".join(
            texts("route", language)(key, length=f"{block_m:,.0f}") for key in keys if keys[key]
        )
        for language in _LANGUAGES
    }
    note = {language: text for language, text in note.items() if text}
    return new._replace(route=replace(route, name=name, credits=credits, note=note))


def _on_links(links: nx.Graph, outline: Outline, one_way: set[str]) -> Iterator[str]:
    stations, pairs = outline.stations, outline.pairs
    if alone := sorted(nx.isolates(links)):
        yield f"With no link, {named(stations, alone)} is on no route. Add one if trains call there."
    _, *islands = sorted((sorted(part) for part in nx.connected_components(links) if len(part) > 1), key=len)[
        ::-1
    ]
    if one_way:
        yield "Each direction has stops of its own, so routes are written only as trains use them."
    for island in (each for each in islands if each[0] not in one_way):
        yield (
            f"No link joins {named(stations, island)} to the rest, so they form an island. "
            "If trains run between the two, add the missing link."
        )
    apart = pairs.assign(apart_km=straight_km(stations, pairs))
    for start, end, km, apart_km in apart.loc[
        apart["km"].notna() & (apart["apart_km"] > apart["most_km"]), ["start", "end", "km", "apart_km"]
    ].to_numpy():
        yield (
            f"The link from {stations['name'][start]} to {stations['name'][end]} has {km:g} km, but they lie "
            f"{apart_km:.1f} km apart. Its km stand: check them, and the coordinates."
        )


def _on_stations(routes: Sequence[NewRoute], has_track: bool) -> Iterator[str]:
    together = []
    for route, line in (new for new in routes if new.route.direction > 0):
        names, km = route.stations["name"].tolist(), route.stations["km"].to_numpy()
        together += [
            " and ".join(names[at : at + 2]) for at in np.flatnonzero(np.diff(km) < SHORTEST_LINK_KM * 2)
        ]
        if has_track and line is None:
            yield f"The map has no track from {names[0]} to {names[-1]}, so that runs in straight lines."
    if together:
        yield (
            f"These neighbours lie at one place, so the section between them is far too short: "
            f"{'; '.join(together)}. Give the right coordinates with --stations."
        )
