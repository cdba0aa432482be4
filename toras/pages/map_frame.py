"""Where things go on a map: its view, its lines as paths, and the names that fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from toras.core.vocabulary import FloatArray
from toras.pages.charts import svg

UNITS = 4  # of a path's whole numbers to a pixel
PHONE_PX = 340
_NARROWEST_PX, _WIDEST_PX, _LOWEST_PX, _MARGIN_PX = 440, 760, 200, (70, 46)
_KM_A_DEGREE, _SMALLEST_KM = 111.2, 1.0
_APART_PX = 30  # between two places that are both named

Side = tuple[svg.Anchor, int, int]
SIDES: tuple[Side, ...] = (
    ("start", 11, 4), ("end", -11, 4), ("start", 6, -10), ("end", -6, 18),
    ("start", 6, 18), ("end", -6, -10), ("middle", 0, -12), ("middle", 0, 20),
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Frame:
    """North is up, and the scale is true at the ``centre``."""

    centre: FloatArray
    px_a_km: float
    width_px: float
    height_px: float

    @classmethod
    def around(cls, points: FloatArray, most_height_px: float) -> "Frame":
        low, high = points.min(axis=0), points.max(axis=0)
        centre = (low + high) / 2
        size_km = np.abs(cls(centre, 1, 0, 0).pixels(high[None])[0] * 2).clip(_SMALLEST_KM)
        margins_px = 2 * np.array(_MARGIN_PX)
        px_a_km = float(((np.array([_WIDEST_PX, most_height_px]) - margins_px) / size_km).min())
        return cls(
            centre, px_a_km, *np.maximum(size_km * px_a_km + margins_px, [_NARROWEST_PX, _LOWEST_PX]).round()
        )

    @property
    def width_km(self) -> float:
        return self.width_px / self.px_a_km

    def shrunk_px(self, width_px: float) -> FloatArray:
        """Its width and height on a screen this wide."""
        return np.array([width_px, self.height_px * width_px / self.width_px])

    def pixels(self, points: FloatArray) -> FloatArray:
        north, east = ((points - self.centre) * _KM_A_DEGREE * self.px_a_km).T
        return np.column_stack(
            [self.width_px / 2 + east * np.cos(np.radians(self.centre[0])), self.height_px / 2 - north]
        )

    def percent(self, points: FloatArray) -> FloatArray:
        return np.asarray(100 * self.pixels(points) / self.shrunk_px(self.width_px))

    def paths(self, lines: Sequence[FloatArray], left_px: float = 0) -> list[str]:
        """Each line as an SVG path, with no more points than can be seen."""
        if not lines:
            return []
        points, owner = shapely.get_coordinates(self._simplified(lines), return_index=True)
        starts = np.flatnonzero(np.diff(owner, prepend=-1))
        if left_px:
            heading = np.concatenate([np.gradient(line, axis=0) for line in np.split(points, starts[1:])])
            points += heading[:, ::-1] * [left_px, -left_px] / np.hypot(*heading.T).clip(1e-9)[:, None]
        whole = np.rint(points * UNITS).astype(int)
        steps = np.diff(whole, axis=0, prepend=0)
        steps[starts] = whole[starts]
        pairs = [f"{x} {y}" for x, y in steps.tolist()]
        spans = pairwise([*starts.tolist(), len(pairs)])
        return [f"M{pairs[first]}l{' '.join(pairs[first + 1 : beyond])}" for first, beyond in spans]

    def along(self, lines: Sequence[FloatArray]) -> FloatArray:
        """Points every few pixels along the lines, as percentages."""
        if not lines:
            return np.empty((0, 2))
        seen = shapely.clip_by_rect(
            np.array(self._simplified(lines), dtype=object), 0, 0, self.width_px, self.height_px
        )
        drawn = seen[shapely.length(seen) > 0]
        points = shapely.get_coordinates(shapely.segmentize(drawn, 8))
        return np.asarray(100 * np.unique((points / 4).round(), axis=0) * 4 / self.shrunk_px(self.width_px))

    def _simplified(self, lines: Sequence[FloatArray]) -> list[shapely.Geometry]:
        owner = np.arange(len(lines)).repeat([len(line) for line in lines])
        drawn = shapely.linestrings(self.pixels(np.concatenate(lines)), indices=owner)
        return list(shapely.simplify(np.asarray(drawn), 0.4, preserve_topology=False))


def free_labels(
    places: FloatArray,
    names: Sequence[str],
    track: FloatArray,
    size_px: FloatArray,
    sides: Mapping[int, Sequence[Side]],
) -> dict[int, Side]:
    """For each name that has room, the first of its ``sides`` that is clear of track and other names.

    ``places`` and ``track`` are percentages of ``size_px``.
    """
    at_px, (track_x, track_y) = (places * size_px / 100).tolist(), (track * size_px / 100).T
    width_px, height_px = size_px.tolist()
    chosen: dict[int, Side] = {}
    taken = [(0.0, height_px - 26, width_px / 4, height_px)]  # by the scale bar

    def is_free(left: float, top: float, right: float, bottom: float) -> bool:
        return (
            min(left, top, width_px - right, height_px - bottom) >= 0
            and not any(
                left < box[2] and box[0] < right and top < box[3] and box[1] < bottom for box in taken
            )
            and not ((left < track_x) & (track_x < right) & (top < track_y) & (track_y < bottom)).any()
        )

    for number, choices in sides.items():
        x, y = at_px[number]
        if any(abs(x - at_px[other][0]) + abs(y - at_px[other][1]) < _APART_PX for other in chosen):
            continue
        length_px = svg.text_width_px(names[number]) * (1.05 if names[number].isupper() else 0.92)
        for anchor, dx, dy in choices:
            left = x + dx - length_px * {"start": 0, "middle": 0.5, "end": 1}[anchor]
            if is_free(*(box := (left - 3, y + dy - 12, left + length_px + 3, y + dy + 5))):
                chosen[number] = anchor, dx, dy
                taken.append(box)
                break
    return chosen
