"""Lines and points from GeoJSON, as rows of latitude and longitude."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from toras.core.errors import InputError
from toras.core.vocabulary import FloatArray
from toras.io.documents import load_json_values, shaped_as
from toras.io.source import Source


class Shape(NamedTuple):
    """A line, or a single point, with its properties."""

    points: FloatArray
    properties: Mapping[str, Any]


def read_shapes(source: Source) -> list[Shape]:
    """Every line and point of a file. Areas are left out."""
    with shaped_as(source, "GeoJSON"):
        shapes = [shape for document in load_json_values(source) for shape in _shapes(document, {})]
    if shapes:
        _require_degrees(np.concatenate([shape.points for shape in shapes]), source)
    return shapes


def read_line(source: Source) -> FloatArray:
    """The one line of a file. It may be in parts that follow each other, as GIS tools save it."""
    parts = [shape.points for shape in read_shapes(source) if len(shape.points) > 1]
    if not parts or any((one[-1] != other[0]).any() for one, other in pairwise(parts)):
        cause = f"it holds {len(parts) or 'no'} separate lines, and a route's course is one"
        raise InputError(cause, "Save one LineString, or use `toras railway import --track`", source.path)
    return np.concatenate([parts[0], *(part[1:] for part in parts[1:])])


def _shapes(item: Any, properties: Mapping[str, Any]) -> Iterator[Shape]:
    kind = item["type"]
    if kind in ("FeatureCollection", "GeometryCollection"):
        for member in item["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _shapes(member, properties)
    elif kind == "Feature" and item["geometry"]:
        yield from _shapes(item["geometry"], dict(item.get("properties") or {}))
    elif kind in ("Point", "LineString", "MultiLineString"):
        given = item["coordinates"]
        for line in {"Point": [[given]], "LineString": [given], "MultiLineString": given}[kind]:
            if line and line[0]:
                points = np.array([(point[1], point[0]) for point in line], dtype=np.float64)
                yield Shape(points[np.append(True, np.diff(points, axis=0).any(axis=1))], properties)


def _require_degrees(points: FloatArray, source: Source) -> None:
    latitude, longitude = points[np.abs(points).max(axis=1).argmax()]
    if not np.isfinite(points).all():
        raise InputError("one of its points has no coordinates", "Export it again", source.path)
    if np.abs(points).max() > 180:
        cause = f"its coordinates are projected, such as {longitude:.10g}, {latitude:.10g}, and not degrees"
        raise InputError(cause, "Export it again in WGS 84 (EPSG:4326)", source.path)
    if np.abs(points[:, 0]).max() > 90:
        cause = f"latitude and longitude are swapped, as in {longitude:.10g}, {latitude:.10g}"
        raise InputError(cause, "GeoJSON gives the longitude first: export it again", source.path)
