"""A railML file's tracks, joined end to end."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate, product
from xml.etree.ElementTree import Element

from toras.core.errors import InputError, suggest
from toras.io.source import Source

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

    def sections(self, changes: list[Element], *, up: bool) -> Iterator[tuple[float, float, Element | None]]:
        """Each change holds until the next, in the direction ``up``. Track before the first has None."""
        changes = sorted(changes, key=lambda change: number(change, "pos"), reverse=not up)
        first, last = (number(end, "pos", 0) for end in Track(self.element, up).ends)
        edges_m = [self.along_m(pos) for pos in (first, *(number(change, "pos") for change in changes), last)]
        for start_m, end_m, change in zip(edges_m, edges_m[1:], (None, *changes), strict=False):
            yield min(start_m, end_m), max(start_m, end_m), change


def number(element: Element, attribute: str, default: float | None = None) -> float:
    text = element.get(attribute)
    if text is None and default is not None:
        return default
    if text is None or not re.fullmatch(r"\s*[+-]?[\d.]+([eE][+-]?\d+)?\s*", text) or math.isinf(float(text)):
        raise ValueError(f"{attribute} of {element.tag} {element.get('id', '')} is {text!r}, not a number")
    return float(text)


def lines_of(root: Element) -> list[list[Track]]:
    """Each run of tracks that join end to end, longest first. Branches at switches are runs of their own."""
    tracks = root.findall(".//tracks/track")
    entered = {
        connection.get("id", ""): Track(element, up=tag == _ENDS[0])
        for element in tracks
        for tag in _ENDS
        for connection in element.findall(f"trackTopology/{tag}/connection")
    }
    joints = {end: entered[ref] for end, ref in _references(tracks) if ref in entered} | _joints_at_nodes(
        tracks
    )
    seen: set[Element] = set()
    lines = []
    for element in tracks:
        if element not in seen:
            seen.add(element)
            onwards = list(_following(Track(element, True), joints, seen))
            back = list(_following(Track(element, False), joints, seen))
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


def _references(tracks: list[Element]) -> Iterator[tuple[Element, str]]:
    for end in (
        end for element in tracks for tag in _ENDS for end in element.findall(f"trackTopology/{tag}")
    ):
        yield from ((end, connection.get("ref", "?")) for connection in end.findall("connection"))


def _joints_at_nodes(tracks: list[Element]) -> dict[Element, Track]:
    """In a macroscopic file tracks meet at operating points. A line goes on where just two do."""
    meeting: defaultdict[str | None, list[Track]] = defaultdict(list)
    for element, tag in product(tracks, _ENDS):
        for node in element.findall(f"trackTopology/{tag}/macroscopicNode[@ocpRef]"):
            meeting[node.get("ocpRef")].append(Track(element, up=tag == _ENDS[0]))
    return {
        one.ends[0]: other
        for pair in meeting.values()
        if len(pair) == 2 and _nodes(pair[0]) != _nodes(pair[1])  # and not the two tracks of one line
        for one, other in (pair, pair[::-1])
    }


def _nodes(track: Track) -> set[str | None]:
    return {node.get("ocpRef") for node in track.element.iter("macroscopicNode")}


def _following(track: Track, joints: Mapping[Element, Track], seen: set[Element]) -> Iterator[Track]:
    while (next_track := joints.get(track.ends[1])) and next_track.element not in seen:
        seen.add(next_track.element)
        yield (track := next_track)
