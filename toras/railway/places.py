"""Coordinates for tables that name places on routes."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from toras.core.vocabulary import FloatArray, IntArray
from toras.railway.route import Route


def extents_km(table: pd.DataFrame, route: Route, rows: IntArray) -> FloatArray:
    """For each of these rows, how far along the route its place begins and ends, or NaN.

    Its place is the first that it gives of ``km``, ``start_km`` to ``end_km``, ``block`` and ``section``.
    """

    def along_km(name: str) -> FloatArray:
        given = table[name].to_numpy(np.float64, na_value=np.nan)[rows] if name in table else np.nan
        return np.broadcast_to(route.along_km(given), len(rows))

    point, start, end = map(along_km, ("km", "start_km", "end_km"))
    extents = np.column_stack(
        [np.where(np.isnan(point), pick(start, end), point) for pick in (np.fmin, np.fmax)]
    )
    for name in ("block", "section"):
        if name in table and (lacking := np.isnan(extents[:, 0])).any():
            spans = _spans_km(route, name)
            extents[lacking] = [
                spans.get(each, (np.nan, np.nan)) for each in table[name].array[rows[lacking]].tolist()
            ]
    return extents


def with_coordinates(table: pd.DataFrame, routes: Sequence[Route], *, lines: bool = False) -> pd.DataFrame:
    """The table with the ``latitude, longitude`` of the middle of each row's place. See `extents_km`.

    Coordinates that a row has already stay. Rows are on their ``route``, or on the only one. With ``lines``,
    ``geometry`` has each stretch as WKT, which a .geojson file then holds in place of the point.
    """
    places = table.reindex(columns=["latitude", "longitude"]).to_numpy(np.float64, na_value=np.nan, copy=True)
    geometry = np.full(len(table), None, dtype=object)
    for route, rows in rows_by_route(table, routes):
        extents = extents_km(table, route, rows)
        found = np.column_stack(route.coordinates(extents.mean(axis=1)))
        places[rows] = np.where(np.isnan(places[rows]), found.round(6), places[rows])
        if lines and len(route.course.along_km):
            distinct, which = np.unique(np.nan_to_num(extents), axis=0, return_inverse=True)
            texts = [_wkt(route, start, end) if start < end else None for start, end in distinct]
            geometry[rows] = np.array(texts, dtype=object)[which.ravel()]
    placed = table.assign(latitude=places[:, 0], longitude=places[:, 1])
    return placed.assign(geometry=pd.array(geometry, dtype="str")) if lines else placed


def rows_by_route(table: pd.DataFrame, routes: Sequence[Route]) -> list[tuple[Route, IntArray]]:
    """Each route that the table names, with the positions of its rows."""
    if "route" not in table:
        return [(routes[0], np.arange(len(table)))] if len(routes) == 1 else []
    rows = table.groupby("route", observed=True).indices
    return [(route, np.asarray(rows[route.name])) for route in routes if route.name in rows]


@lru_cache(maxsize=1024)
def _spans_km(route: Route, column: str) -> dict[str, tuple[float, float]]:
    spans: dict[str, tuple[float, float]] = {}
    for name, start, end in zip(
        route.blocks[column].tolist(), route.edges_km, route.edges_km[1:], strict=False
    ):
        spans[name] = spans.get(name, (start, end))[0], end
    return spans


def _wkt(route: Route, start_km: float, end_km: float) -> str:
    points = zip(*route.course.between(start_km, end_km), strict=True)
    return f"LINESTRING ({', '.join(f'{east:.6f} {north:.6f}' for north, east in points)})"
