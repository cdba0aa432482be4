"""The links that matched runs went over, end to end on one scale of whole millimetres."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toras.core.vocabulary import FloatArray, IntArray
from toras.railway.route import Route
from toras.traces.intervals import Intervals, changes
from toras.traces.locate.fixes import Points
from toras.traces.locate.matching import KEY_SPACING_M, Matching
from toras.traces.locate.stretches import Stretches, edges_mm
from toras.traces.locate.track import Track
from toras.traces.movement import Movement
from toras.traces.passages import AT_STATION_MM

_HEADING_OVER_MM = 10_000
_REFINEMENTS = 3


@dataclass(frozen=True)
class Way:
    """``link`` lists the links in running order, and ``parts`` those of each unbroken part of a run."""

    track: Track
    link: IntArray
    parts: Intervals
    key_mm: IntArray  # where each key fix of the match lies

    @classmethod
    def of(cls, matching: Matching) -> "Way":
        match = matching.match
        chain: list[int] = []
        entered = Intervals.starting_at(match.starts | changes(match.link))
        positions = np.empty(len(entered), dtype=np.int64)
        for number, key in enumerate(entered.first.tolist()):
            link = int(match.link[key])
            chain.extend([link] if match.starts[key] else matching.way(chain[-1], link))
            positions[number] = len(chain) - 1
        links, position = np.array(chain, dtype=np.int64), entered.spread(positions)
        length_mm = matching.track.links.length_mm[links]
        key_mm = (np.cumsum(length_mm) - length_mm)[position] + np.rint(match.into_m * 1000).astype(np.int64)
        keys = Intervals.starting_at(match.starts)
        return cls(matching.track, links, Intervals(position[keys.first], position[keys.last]), key_mm)

    @cached_property
    def edges_mm(self) -> IntArray:
        """Where each link begins, and then where the last ends."""
        return np.append(0, np.cumsum(self.track.links.length_mm[self.link]))

    def nearest(self, points: Points, part: IntArray, near_mm: IntArray) -> tuple[IntArray, FloatArray]:
        """The place on its part that is nearest to each point, sought from ``near_mm``, and how far it is."""
        bounds_mm = self.edges_mm[self.parts.first[part]], self.edges_mm[self.parts.last[part] + 1] - 1
        at_mm, reach_mm = near_mm.clip(*bounds_mm), KEY_SPACING_M * 1000
        for _ in range(_REFINEMENTS):
            low_mm, high_mm = ((at_mm + side * _HEADING_OVER_MM).clip(*bounds_mm) for side in (-1, 1))
            behind, ahead = self._point(low_mm), self._point(high_mm)
            chord = ahead - behind
            share = ((points - behind) * chord.conj()).real / np.maximum(np.abs(chord) ** 2, 1e-6)
            step_mm = (low_mm - at_mm + share * (high_mm - low_mm)).clip(-reach_mm, reach_mm)
            at_mm = (at_mm + np.rint(step_mm).astype(np.int64)).clip(*bounds_mm)
        return at_mm, np.abs(points - self._point(at_mm))

    def stretches(self, movement: Movement, routes: Sequence[Route]) -> Stretches:
        """The stretches of a movement whose positions are on this way.

        A train that starts just short of a station, or ends just past one, has not passed the block beyond.
        """
        parts, links = movement.parts, self.track.links
        low_mm, high_mm = (movement.axis_mm[end] - movement.offset_mm for end in (parts.first, parts.last))
        first = np.searchsorted(self.edges_mm, low_mm, "right") - 1
        last = np.searchsorted(self.edges_mm, high_mm, "right") - 1
        first += (first < last) & (self.edges_mm[first + 1] - low_mm <= AT_STATION_MM)
        last -= (first < last) & (high_mm - self.edges_mm[last] <= AT_STATION_MM)
        used = Intervals(first, last)
        at, part = used.members(), used.spread(np.arange(len(used)))
        route, shift_mm = links.route[self.link[at]], self.edges_mm[at] - links.from_mm[self.link[at]]
        joined = Intervals.starting_at(changes(part) | changes(route) | changes(shift_mm))
        part, route, shift_mm = part[joined.first], route[joined.first], shift_mm[joined.first]
        blocks_mm = np.array([edges_mm(each)[[0, -1]] for each in routes])[route].T + shift_mm
        low_mm = np.max([low_mm[part], self.edges_mm[at[joined.first]], blocks_mm[0]], axis=0)
        high_mm = np.min([high_mm[part] + 1, self.edges_mm[at[joined.last] + 1], blocks_mm[1]], axis=0)
        kept = high_mm - low_mm > 1
        low_mm, high_mm, offset_mm = (
            mm[kept] + movement.offset_mm[part[kept]] for mm in (low_mm, high_mm, shift_mm)
        )
        return Stretches(
            part[kept], route[kept], low_mm, high_mm, offset_mm, np.ones(len(low_mm), dtype=bool)
        )

    def _point(self, at_mm: IntArray) -> Points:
        at = np.searchsorted(self.edges_mm, at_mm, "right") - 1
        return self.track.point_on(self.link[at], (at_mm - self.edges_mm[at]) / 1000)
