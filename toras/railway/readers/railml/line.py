"""What lies along a run of railML tracks."""

import re
from collections.abc import Callable, Iterator
from xml.etree.ElementTree import Element

import numpy as np

from toras.core.errors import InputError
from toras.io.documents import load_xml, shaped_as
from toras.io.source import Source
from toras.railway.readers.railml.speeds import speed_limits
from toras.railway.readers.railml.tracks import Track, line_with, lines_of, number, turned
from toras.railway.readers.survey import Feature, Station, Survey, curve_pieces
from toras.settings import Settings

# A list that is there, even if empty, shows that its factor was surveyed.
_SURVEYS = {
    "radiusChanges": "curve",
    "gradientChanges": "steep_grade",
    "tunnels": "tunnel",
    "levelCrossings": "level_crossing",
    "platformEdges": "platform",
}
_STRETCHES = {"tunnel": "tunnel", "levelCrossing": "level_crossing", "platformEdge": "platform"}
_BLOCK_TYPES = ("main", "combined")
_BLOCK_FUNCTIONS = ("blocking", "exit", "home", "intermediate")
_BOARD_PARTS = (
    *("speed", "milepost", "levelCrossing", "trainRadio", "catenary", "line", "braking"),
    "trainProtectionChange",
)
_TRANSITION_STARTS = ("TS", "CS")  # tangent to spiral, and curve to spiral
_SAME_M = 1.0

ToKm = Callable[[float], float]


def is_railml(source: Source) -> bool:
    return source.opening.startswith("<") and "railml" in source.opening.lower()


def survey_railml(
    source: Source, settings: Settings, track: str | None = None, *, down: bool = False
) -> Survey:
    """The longest run of joined tracks, or the one with ``track``. ``down`` runs it against its positions."""
    root = load_xml(source)
    with shaped_as(source, "railML 2 infrastructure"):
        if not (lines := lines_of(root)) or root.get("version", "2").startswith("3"):
            raise InputError(
                "it has no railML 2 tracks", "Export the infrastructure as railML 2", source.path
            )
        line = line_with(lines, track, source) if track else lines[0]
        line = turned(line) if down else line
        to_km, notes = _mileage(line)
        if len(lines) > 1:
            others = ", ".join(
                other[0].name for other in lines[:8] if line[0].name not in (t.name for t in other)
            )
            notes.append(
                f"Followed the tracks from {line[0].name} to {line[-1].name}. --track can choose {others}."
            )
        limits, remarks = speed_limits(root, line)
        threshold_m = settings.exposure["curve_radius_m"]
        features = [
            feature._replace(start_km=to_km(feature.start_km), end_km=to_km(feature.end_km))
            for feature in (*(one for each in line for one in _features(each, line, threshold_m)), *limits)
        ]
        stations = [station._replace(km=to_km(station.km)) for station in _stations(root, line)]
        signals_km = [to_km(along_m) for each in line for along_m in _signals_m(each)]
    surveyed = frozenset(share for tag, share in _SURVEYS.items() if _has(line, tag))
    return Survey(stations, features, surveyed, signals_km, [*notes, *remarks])


def _has(line: list[Track], tag: str) -> bool:
    return any(track.element.find(f".//{tag}") is not None for track in line)


def _mileage(line: list[Track]) -> tuple[ToKm, list[str]]:
    """The line's own km where they run evenly, and otherwise the distance from its start."""
    ends = [end for track in line for end in track.ends]
    along_m = np.array([track.entry_m + part * track.length_m for track in line for part in (0, 1)])
    line_m = np.array([number(end, "absPos", np.nan) for end in ends])
    sign = np.sign(line_m[-1] - line_m[0])
    if (np.abs(line_m - line_m[0] - sign * along_m) <= _SAME_M).all():
        return lambda metres: float(line_m[0] + sign * metres) / 1000, []
    start_m, sign = (0, 1) if line[0].up else (along_m[-1], -1)
    note = "Its absPos is missing or jumps, so km are the distance along the track."
    return lambda metres: float(start_m + sign * metres) / 1000, [note]


def _features(track: Track, line: list[Track], threshold_m: float) -> Iterator[Feature]:
    """With metres along the line in place of km."""
    if _has(line, "radiusChanges"):
        yield from _curves(track, threshold_m)
    if _has(line, "gradientChanges"):
        for start_m, end_m, change in _sections(track, _geometry(track, "gradientChange")):
            slope = np.nan if change is None else number(change, "slope") * _sense(track, change)
            yield Feature("grade", start_m, end_m, grade_permille=slope + 0.0)
    for tag, kind in _STRETCHES.items():
        for element in track.element.iter(tag):
            pos, length = (
                number(element, "pos"),
                0 if kind == "level_crossing" else number(element, "length", np.nan),
            )
            yield Feature(kind, *sorted((track.along_m(pos), track.along_m(pos + length))))


def _curves(track: Track, threshold_m: float) -> Iterator[Feature]:
    changes = _geometry(track, "radiusChange")
    for start_m, end_m, change in _sections(track, changes):
        if change is None:
            yield Feature("curve", start_m, end_m)
            continue
        radii = [_radius_m(track, change)] * 2
        if change.get("geometryElementDescription", "").startswith(_TRANSITION_STARTS):
            position = changes.index(change)
            neighbours = (changes[max(position - 1, 0)], changes[min(position + 1, len(changes) - 1)])
            radii = [_radius_m(track, each) for each in neighbours][:: 1 if track.up else -1]
        yield from curve_pieces(start_m, end_m, radii[0], radii[1], threshold_m)


def _radius_m(track: Track, change: Element) -> float:
    return number(change, "radius") * _sense(track, change) or np.inf  # 0 is straight


def _geometry(track: Track, tag: str) -> list[Element]:
    """The track's shape is the same both ways, so one direction's changes are enough."""
    changes = sorted(track.element.iter(tag), key=lambda change: number(change, "pos"))
    return [change for change in changes if change.get("dir") != "down"] or changes


def _sense(track: Track, change: Element) -> int:
    return 1 if (change.get("dir") != "down") == track.up else -1


def _sections(track: Track, changes: list[Element]) -> Iterator[tuple[float, float, Element | None]]:
    up = not changes or changes[0].get("dir") != "down"
    return (section for section in track.sections(changes, up=up) if section[0] != section[1])


def _signals_m(track: Track) -> list[float]:
    signals = filter(_starts_block, track.element.iter("signal"))
    return [track.along_m(number(signal, "pos")) for signal in signals if track.faces(signal)]


def _starts_block(signal: Element) -> bool:
    """With no type or function to tell by, a signal is a main one unless its parts make it a board."""
    if signal.get("type"):
        return signal.get("type") in _BLOCK_TYPES
    return signal.get("function") in _BLOCK_FUNCTIONS or not any(part.tag in _BOARD_PARTS for part in signal)


def _stations(root: Element, line: list[Track]) -> list[Station]:
    """The operating points that the line crosses or ends at, or its two ends if there are fewer than two."""
    points = {point.get("id"): point for point in root.iter("ocp")}
    nodes = (
        (track, end, node) for track in line for end in track.ends for node in end.iter("macroscopicNode")
    )
    crossings = ((track, each, each) for track in line for each in track.element.iter("crossSection"))
    found = {
        link.get("ocpRef"): _station(points[link.get("ocpRef")], track.along_m(number(place, "pos", 0)))
        for track, place, link in (*nodes, *crossings)
        if link.get("ocpRef") in points
    }
    stations = sorted(found.values(), key=lambda station: station.km)
    if len(stations) < 2:
        ends = (Station("start", "Start", 0), Station("end", "End", line[-1].entry_m + line[-1].length_m))
        stations += [end for end in ends if all(end.km != station.km for station in stations)]
    return sorted(stations, key=lambda station: station.km)


def _station(point: Element, along_m: float) -> Station:
    entries = [each.get("entry") for each in point.iter("designator")]
    code = next(filter(None, (point.get("code"), *entries, point.get("abbrevation"), point.get("id"))), "")
    return Station(code, point.get("name") or code, along_m, *_coordinates(point))


def _coordinates(point: Element) -> tuple[float, float]:
    """Latitude, then longitude, unless only the other order can be. 0 0 and a grid's metres are no place."""
    place = point.find("geoCoord")
    values = [
        float(each)
        for each in re.findall(
            r"-?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", "" if place is None else place.get("coord", "")
        )
    ]
    if (
        len(values) < 2
        or not any(values[:2])
        or max(map(abs, values[:2])) > 180
        or min(map(abs, values[:2])) > 90
    ):
        return np.nan, np.nan
    return (values[1], values[0]) if abs(values[0]) > 90 else (values[0], values[1])
