"""A chart: its title, legend, axes and marks, as one figure."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import escape
from numpy.typing import ArrayLike

from toras.core.vocabulary import FloatArray
from toras.pages.charts import svg
from toras.pages.charts.axes import Axis
from toras.pages.charts.marks import Frame, Mark, floats

_ROW_PX = 34
_PHONE_PLOT_PX, _WIDE_PLOT_PX = 290, 600


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    height_px: int = 220

    def __html__(self) -> str:
        frame = self._frame()
        height = _ROW_PX * len(self.y.categories) if frame.rows else self.height_px
        marks = (
            f'<g class="{mark.style}" style="color:var(--{mark.colour})">{mark.draw(frame)}</g>'
            for mark in self.marks
        )
        return (
            f'<figure class="chart"><figcaption>{escape(self.title)}</figcaption>{self._legend()}'
            f'<div style="padding:{self._margins(frame)}">'
            f'<svg width="100%" height="{height}" role="img" aria-label="{escape(self.title)}">'
            f"{''.join([*self._x_axis(frame), *self._y_axis(frame), *marks])}</svg></div></figure>"
        )

    def _frame(self) -> Frame:
        rows = len(self.y.categories) > 0
        extents = [mark.extent(rows) for mark in self.marks]
        x = _joined(values for along_x, _ in extents for values in along_x)
        y = _joined(values for _, along_y in extents for values in along_y)
        return Frame(self.x.fit(x), self.y.fit(y), rows)

    def _margins(self, frame: Frame) -> str:
        top, bottom = 28 if self.y.label else 10, 40 if self.x.label else 22
        return f"{top}px 14px {bottom}px {_left_margin_px(frame)}px"

    def _legend(self) -> str:
        keys = "".join(
            f'<span><i class="{mark.style}" style="color:var(--{mark.colour})"></i>{escape(label)}</span>'
            for label, mark in {mark.label: mark for mark in self.marks if mark.label}.items()
        )
        return f'<p class="legend">{keys}</p>' if keys else ""

    def _x_axis(self, frame: Frame) -> Iterator[str]:
        ticks = frame.x_scale.visible_ticks()
        wide = _spaced(ticks, _WIDE_PLOT_PX)
        narrow = _spaced(wide, _PHONE_PLOT_PX)
        for x, label in wide:
            if not len(self.x.categories):
                yield svg.segment(x, 0, x, 100, 'class="grid"')
            overhangs = svg.text_width_px(label) > 40 and not 3 < x < 97
            anchor = svg.inward(x) if overhangs else "middle"
            yield svg.text(x, 100, label, anchor, dy=16, css="" if (x, label) in narrow else "wide-only")
        yield svg.segment(0, 100, 100, 100, 'stroke="var(--grey)"')
        yield svg.text(50, 100, self.x.label, "middle", dy=34)

    def _y_axis(self, frame: Frame) -> Iterator[str]:
        for y, label in frame.y_scale.visible_ticks():
            if frame.rows:
                yield svg.text(0, y, label, "start", dx=3, dy=-3, css="label")
            else:
                yield svg.segment(0, 100 - y, 100, 100 - y, 'class="grid"')
                yield svg.text(0, 100 - y, label, "end", dx=-6, dy=4)
        yield svg.text(0, 0, self.y.label, "start", dx=-_left_margin_px(frame), dy=-14)


def _joined(columns: Iterable[ArrayLike]) -> FloatArray:
    return np.concatenate([np.empty(0), *(floats(column).ravel() for column in columns)])


def _left_margin_px(frame: Frame) -> int:
    labels = [] if frame.rows else frame.y_scale.ticks.values()
    return 8 + max(map(svg.text_width_px, labels), default=0)


def _spaced(ticks: list[tuple[float, str]], plot_px: int) -> list[tuple[float, str]]:
    """The ticks whose texts fit side by side on a plot this wide."""
    kept, free_from_px = [], -np.inf
    for x, label in sorted(ticks):
        centre_px, half_px = x / 100 * plot_px, svg.text_width_px(label) / 2 + 3
        if centre_px - half_px >= free_from_px:
            kept.append((x, label))
            free_from_px = centre_px + half_px
    return kept
