"""A railML file's tracks, joined end to end."""

import io
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from toras.errors import InputError, suggest
from toras.readers.source import Source

_ENDS = ("trackBegin", "trackEnd")


@dataclass(frozen=True)
class Track:
    """A track as it is run over: ``up`` if its own positions rise, and ``entry_m`` along the whole line."""

    element: Element
    up: bool
    entry_m: float = 0

    @property
    def name(self) -> str:
        return self.element.get("id") or self.element.get("name") or "?"

    @property
    def ends(self) -> list[Element]:
        """Where it is entered, and where it is left."""
        ends = [self.element.find(f"trackTopology/{tag}") for tag in _ENDS]
        if ends[0] is None or ends[1] is None:
            raise ValueError(f"track {self.name} lacks its trackBegin or its trackEnd")
        return [ends[0], ends[1]] if self.up else [ends[1], ends[0]]

    @property
    def length_m(self) -> float:
        entry, exit_ = (number(end, "pos", 0) for end in self.ends)
        return abs(exit_ - entry)

    def along_m(self, pos: float) -> float:
        return self.entry_m + (pos - number(self.ends[0], "pos", 0)) * (1 if self.up else -1)

    def faces(self, element: Element) -> bool:
        """Whether a signal or a limit holds in the running direction."""
        return element.get("dir") != ("down" if self.up else "up")


def number(element: Element, attribute: str, default: float | None = None) -> float:
    text = element.get(attribute)
    if text is None and default is not None:
        return default
    if text is None or not re.fullmatch(r"\s*[+-]?[\d.]+([eE][+-]?\d+)?\s*", text) or math.isinf(float(text)):
        raise ValueError(f"{attribute} of {element.tag} {element.get('id', '')} is {text!r}, not a number")
    return float(text)


def load_xml(source: Source) -> Element:
    """The document without its namespaces. Entities are refused, not expanded."""
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", source.decoded.text)  # its encoding has been dealt with
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text), ("start", "end")):
            depth += 1 if event == "start" else -1
            source.require_within("nesting", depth)
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException as error:
        cause = "it declares XML entities, which TORAS does not expand"
        raise InputError(cause, "Export it with no DOCTYPE", source.path) from error
    except ParseError as error:
        raise InputError(f"it is not valid XML ({error})", "Export it again", source.path) from error
    root: Element = element
    return root


def lines_of(root: Element) -> list[list[Track]]:
    """Each run of tracks that join end to end, longest first. Branches at switches are runs of their own."""
    tracks = root.findall(".//tracks/track")
    entered = {
        connection.get("id", ""): Track(element, up=tag == _ENDS[0])
        for element in tracks
        for tag in _ENDS
        for connection in element.findall(f"trackTopology/{tag}/connection")
    }
    seen: set[Element] = set()
    lines = []
    for element in tracks:
        if element not in seen:
            seen.add(element)
            onwards = list(_following(Track(element, True), entered, seen))
            back = list(_following(Track(element, False), entered, seen))
            lines.append(placed([*turned(back), Track(element, True), *onwards]))
    return sorted(lines, key=lambda line: -(line[-1].entry_m + line[-1].length_m))


def line_with(lines: list[list[Track]], name: str, source: Source) -> list[Track]:
    for line in lines:
        if any(name in (track.name, track.element.get("name")) for track in line):
            return line
    remedy = f"{suggest(name, (track.name for line in lines for track in line))}Give the id of a track"
    raise InputError(f"it has no track {name}", remedy, source.path)


def turned(line: list[Track]) -> list[Track]:
    return placed([Track(track.element, not track.up) for track in reversed(line)])


def placed(line: list[Track]) -> list[Track]:
    entries_m = accumulate((track.length_m for track in line), initial=0.0)
    return [Track(track.element, track.up, entry_m) for track, entry_m in zip(line, entries_m, strict=False)]


def _following(track: Track, entered: Mapping[str, Track], seen: set[Element]) -> Iterator[Track]:
    while (connection := track.ends[1].find("connection")) is not None:
        next_track = entered.get(connection.get("ref", "?"))
        if next_track is None or next_track.element in seen:
            return
        seen.add(next_track.element)
        yield (track := next_track)
