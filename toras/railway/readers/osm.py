"""Track from OpenStreetMap: .osm, .pbf, or GeoJSON with its tags as properties."""

import re
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from toras.core.errors import InputError
from toras.io.documents import is_json
from toras.io.source import Source
from toras.railway.importing.sources import LINE_COLUMNS, MARK_COLUMNS, Track
from toras.railway.readers.geojson import Shape, read_shapes

CREDIT = "© OpenStreetMap contributors (ODbL)"
_KINDS = ("rail", "narrow_gauge", "light_rail", "subway", "tram", "monorail", "funicular", "preserved")
_MARKS = {"level_crossing": "level_crossing", "crossing": "level_crossing", "buffer_stop": "buffer_stop"}
_DIRECTIONS = {"forward": 1, "yes": 1, "backward": -1, "-1": -1}
_MAIN_SIGNALS = ("railway:signal:main", "railway:signal:combined")
_OSM_KEYS = {"railway", "osm_id", "@id"}
_KMH_A_MPH = 1.609344

Tags = Mapping[str, str]


def read_track(source: Source) -> Track:
    """Plain GeoJSON lines with no tags serve too, as running lines."""
    shapes = read_shapes(source) if is_json(source) else _osm_shapes(source)
    keys = {key for shape in shapes for key in shape.properties}
    tagged = [(shape.points, _tags(shape.properties)) for shape in shapes]
    untagged = None if "railway" in keys else "rail"
    lines = [each for each in tagged if len(each[0]) > 1 and each[1].get("railway", untagged) in _KINDS]
    if not lines:
        remedy = "Give OpenStreetMap ways tagged railway=rail, or GeoJSON lines"
        raise InputError("it holds no railway track", remedy, source.path)
    about = pd.DataFrame([_about(tags) for _, tags in lines], columns=list(LINE_COLUMNS))
    marks: list[tuple[Any, ...]] = [
        (*mark, *points[0]) for points, tags in tagged if len(points) == 1 and (mark := _mark(tags))
    ]
    # A column that is there and empty still shows that the export would have held such a tag.
    recorded = {"curve", "tracks", *(mark[0] for mark in marks), *({"tunnel"} & keys)}
    return Track(
        [points for points, _ in lines],
        about,
        source.path,
        pd.DataFrame(marks, columns=list(MARK_COLUMNS)),
        [points for points, tags in tagged if len(points) > 1 and _is_platform(tags)],
        frozenset(recorded if keys & _OSM_KEYS else recorded - {"tracks"}),
        (CREDIT,) if keys & _OSM_KEYS else (),
    )


def _tags(properties: Mapping[str, Any]) -> Tags:
    """GIS tools put the tags that have no column of their own into ``tags`` or ``other_tags``."""
    nested = properties.get("tags")
    others = re.findall(r'"([^"]+)"=>"([^"]*)"', str(properties.get("other_tags")))
    merged = {**properties, **(nested if isinstance(nested, dict) else {}), **dict(others)}
    texts = {key: str(value).strip() for key, value in merged.items() if value not in (None, "")}
    return {key: text if key in ("ref", "name") else text.lower() for key, text in texts.items()}


def _about(tags: Tags) -> tuple[object, ...]:
    forward, backward = (
        _speed_kmh(tags.get(f"maxspeed:{way}", tags.get("maxspeed", ""))) for way in ("forward", "backward")
    )
    tracks = re.match(r"[1-9]\d?", tags.get("passenger_lines", tags.get("tracks", "")))
    return (
        tags.get("railway", "rail"),
        "service" in tags or tags.get("usage") in ("industrial", "military", "test"),
        tags.get("tunnel", "no") not in ("no", "false", "f", "0"),
        forward,
        backward,
        float(tracks[0]) if tracks else 1.0,
        _DIRECTIONS.get(tags.get("railway:preferred_direction", tags.get("oneway", "")), 0),
    )


def _speed_kmh(text: str) -> float:
    """Of several speeds, for different trains, the highest: a lower one might accuse a driver wrongly."""
    speeds = [float(number) for number in re.findall(r"(?<![\d.-])\d+(?:\.\d+)?", text)]
    return round(max(speeds) * (_KMH_A_MPH if "mph" in text else 1), 1) if any(speeds) else np.nan


def _mark(tags: Tags) -> tuple[str, str | None, int] | None:
    """Only a main signal ends a block. One that says nothing of its kind is taken for a main signal."""
    kind = tags.get("railway", "")
    if kind != "signal":
        return (_MARKS[kind], tags.get("name"), 0) if kind in _MARKS else None
    functions = {":".join(key.split(":")[:3]) for key in tags if key.startswith("railway:signal:")}
    functions -= {"railway:signal:direction", "railway:signal:position", "railway:signal:catenary_mast"}
    if functions and not any(tags.get(key, "no") != "no" for key in _MAIN_SIGNALS):
        return None
    facing = _DIRECTIONS.get(tags.get("railway:signal:direction", tags.get("direction", "")), 0)
    return "signal", tags.get("ref", tags.get("name")), facing


def _is_platform(tags: Tags) -> bool:
    return tags.get("railway") == "platform" and "yes" not in (tags.get("subway"), tags.get("tram"))


def _osm_shapes(source: Source) -> list[Shape]:
    is_pbf = b"OSMHeader" in source.head[:32]
    if not is_pbf and b"<osm" not in source.head:
        cause = "it is not OpenStreetMap (.osm or .pbf) or GeoJSON"
        raise InputError(cause, "Export the track in one of those formats", source.path)
    try:
        import osmium
    except ImportError as error:
        remedy = "Install it with `pip install 'toras[osm]'`, or give the track as GeoJSON"
        raise InputError("reading .osm and .pbf needs the extra `osm`", remedy, source.path) from error
    form = "pbf" if is_pbf else "osm"
    packed = source.in_memory
    file = osmium.io.File(str(source.path), form) if packed is None else osmium.io.FileBuffer(packed, form)
    try:
        return list(_railway_shapes(file))
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        cause = f"it is damaged or cut short ({error})"
        raise InputError(cause, "Download or export it again", source.path) from error


def _railway_shapes(file: Any) -> Iterator[Shape]:
    """The ways first and then their nodes, so that a whole country's other nodes never fill the memory."""
    import osmium

    ways = []
    places: dict[int, tuple[float, float]] = {}
    way: Any
    for way in osmium.FileProcessor(file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("railway")):
        ways.append(([node.ref for node in way.nodes], dict(way.tags)))
        places |= {node.ref: (node.lat, node.lon) for node in way.nodes if node.location.valid()}
    wanted = {ref for refs, _ in ways for ref in refs}
    nodes = osmium.FileProcessor(file, osmium.osm.NODE)
    # An editor numbers new nodes below zero, which the filter cannot hold.
    node: Any
    for node in nodes.with_filter(osmium.filter.IdFilter(wanted)) if min(wanted, default=0) > 0 else nodes:
        if node.id in wanted and node.location.valid():
            places[node.id] = node.lat, node.lon
            if "railway" in node.tags:
                yield Shape(np.array([places[node.id]]), dict(node.tags))
    for refs, tags in ways:
        # An extract leaves out the nodes beyond its border.
        for is_known, part in groupby(refs, key=places.__contains__):
            if is_known and len(points := [places[ref] for ref in part]) > 1:
                yield Shape(np.array(points), tags)
