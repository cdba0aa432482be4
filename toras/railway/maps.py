"""Routes on a map, with tables of stretches and points on them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from toras.core.vocabulary import FloatArray, IntArray, Language
from toras.pages.map import Map, Place, Spot, Stretch
from toras.pages.wording import Texts, texts
from toras.railway.places import extents_km, rows_by_route, with_coordinates
from toras.railway.route import Route

_LOOKS = ("level", "colour", "tip", "link", "label")


def railway_map(
    routes: Sequence[Route],
    title: str,
    language: Language,
    stretches: pd.DataFrame | None = None,
    points: pd.DataFrame | None = None,
    *,
    whole: bool = False,
    height_px: int = 460,
) -> Map | None:
    """A map for a template to show as ``{{ map }}``, or None if the routes have no coordinates.

    A row of either table has a ``route`` and a place on it (see `toras.railway.places.extents_km`), and may
    have a ``tip`` and a ``link``. It has a risk ``level``, or a ``colour`` with a ``label`` for the legend;
    with neither it is grey, for unknown. A point may have its own ``latitude, longitude`` and ``radius_px``.
    The view holds the stretches and points, or the ``whole`` of the routes.
    """
    routes = [route for route in routes if len(route.course.along_km) > 1]
    if not routes:
        return None
    t = texts("map", language)
    marked = [] if stretches is None else rows_by_route(stretches, routes)
    credits = list(dict.fromkeys(credit for route in routes for credit in route.credits))
    is_straight = any(route.course.is_bridged(route.edges_km).any() for route in routes)
    return Map(
        title,
        language,
        [_line(route, 0, route.edges_km[-1]) for route in routes],
        [] if stretches is None else list(_stretches(stretches, marked, t)),
        [] if points is None else _spots(with_coordinates(points, routes), t),
        _places(routes, language),
        [*[t("straight")] * is_straight, *[t("credits", credits=t.join(credits))] * bool(credits)],
        two_way=_has_both_directions([route for route, _ in marked]),
        whole=whole,
        height_px=height_px,
    )


def _line(route: Route, start_km: float, end_km: float) -> FloatArray:
    return np.column_stack(route.course.between(start_km, end_km))


def _looks(table: pd.DataFrame, t: Texts) -> Iterator[tuple[Any, str, str, str]]:
    """Each row's colour, tip, link and label."""
    columns = (table[name].tolist() if name in table else [None] * len(table) for name in _LOOKS)
    for row in zip(*columns, strict=True):
        level, colour, tip, link, label = ("" if pd.isna(value) else value for value in row)
        if level and not colour:
            colour, label = f"level-{int(level)}", label or t("level", level=int(level))
        yield colour or "grey", tip, link, label or ("" if colour else t("unknown"))


def _stretches(table: pd.DataFrame, marked: list[tuple[Route, IntArray]], t: Texts) -> Iterator[Stretch]:
    looks = list(_looks(table, t))
    for route, rows in marked:
        for row, (start_km, end_km) in zip(rows, extents_km(table, route, rows).tolist(), strict=True):
            if start_km < end_km:
                yield Stretch(_line(route, start_km, end_km), *looks[row])


def _spots(table: pd.DataFrame, t: Texts) -> list[Spot]:
    table = table.dropna(subset=["latitude", "longitude"])
    radii = table.reindex(columns=["radius_px"])["radius_px"].fillna(5)
    rows = zip(table["latitude"], table["longitude"], _looks(table, t), radii, strict=True)
    return [Spot(latitude, longitude, *looks, radius_px) for latitude, longitude, looks, radius_px in rows]


@lru_cache(maxsize=1024)
def _stations(route: Route, language: Language) -> dict[str, Place]:
    """Kept, as a night draws the same route for hundreds of trains."""
    stations, names = route.stations, route.stations["name"]
    if language != "en" and "local_name" in stations:
        names = stations["local_name"].fillna(names)
    places = map(Place, *route.coordinates(route.along_km(stations["km"])), names)
    return dict(zip(stations["station"], places, strict=True))


def _places(routes: Sequence[Route], language: Language) -> list[Place]:
    """The stations, with the ends of routes first and then those that lie most evenly between them."""
    listed = [list(_stations(route, language)) for route in routes]
    ends = Counter(code for codes in listed for code in (codes[0], codes[-1]))
    # 8 for every eighth, 4 for those halfway between, and so on.
    spacing = {code: position & -position for codes in listed for position, code in enumerate(codes)}
    places = {code: place for route in routes for code, place in _stations(route, language).items()}
    return [
        places[code]
        for code in sorted(places, key=lambda code: (ends[code] != 1, -ends[code], -spacing[code]))
    ]


def _has_both_directions(routes: Sequence[Route]) -> bool:
    links = {link for route in routes for link in pairwise(_stations(route, "en"))}
    return any((end, start) in links for start, end in links)
