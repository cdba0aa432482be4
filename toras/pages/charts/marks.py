"""What a chart shows. Each mark gives the values that its axes must hold, and draws itself in a frame."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from markupsafe import escape
from numpy.typing import ArrayLike

from toras.core.vocabulary import FloatArray
from toras.pages.charts import svg
from toras.pages.charts.axes import Scale

Extent = tuple[Sequence[ArrayLike], Sequence[ArrayLike]]
_ROW_SHIFT = 0.2  # of a row: its marks lie below its name
_ROW_BAR = 0.45  # of a row: what the name leaves for a bar
_HEADROOM = 1.1  # so that a label over the highest point stays off the axis's title


@dataclass(frozen=True)
class Frame:
    """The plot, in percentages from its top left. With ``rows``, the y axis lists names from the top."""

    x_scale: Scale
    y_scale: Scale
    rows: bool

    def x(self, values: ArrayLike) -> FloatArray:
        return self.x_scale.position(values)

    def y(self, values: ArrayLike) -> FloatArray:
        if self.rows:
            return self.y_scale.position(floats(values) + _ROW_SHIFT)
        return 100 - self.y_scale.position(values)


@dataclass(frozen=True, kw_only=True)
class Mark(ABC):
    """``label`` names the mark in the legend."""

    label: str = ""
    colour: svg.Colour = "blue"

    @property
    def style(self) -> str:
        """The class that draws both the mark and its key in the legend."""
        return "solid"

    @abstractmethod
    def extent(self, rows: bool) -> Extent: ...

    @abstractmethod
    def draw(self, frame: Frame) -> str: ...


@dataclass(frozen=True, kw_only=True)
class _Stroke(Mark):
    dashed: bool = False

    @property
    def style(self) -> str:
        return "dashed" if self.dashed else "line"


@dataclass(frozen=True)
class Line(_Stroke):
    x: ArrayLike
    y: ArrayLike

    def extent(self, rows: bool) -> Extent:
        return [self.x], [self.y]

    def draw(self, frame: Frame) -> str:
        return _stretched("".join(_path(*run) for run in _known_runs(frame.x(self.x), frame.y(self.y))))


@dataclass(frozen=True)
class Steps(_Stroke):
    """One level between each pair of ``edges``, so there is one edge more than there are levels."""

    edges: ArrayLike
    y: ArrayLike

    def extent(self, rows: bool) -> Extent:
        return [self.edges], [self.y]

    def draw(self, frame: Frame) -> str:
        return Line(np.repeat(floats(self.edges), 2)[1:-1], np.repeat(floats(self.y), 2)).draw(frame)


@dataclass(frozen=True)
class Band(Mark):
    """The area between two curves. With one ``x`` more than values, they are steps."""

    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    style = "faint"

    def extent(self, rows: bool) -> Extent:
        return [self.x], [self.low, self.high]

    def draw(self, frame: Frame) -> str:
        x, (low, high) = frame.x(self.x), np.broadcast_arrays(frame.y(self.low), frame.y(self.high))
        if len(x) == len(high) + 1:
            x, low, high = np.repeat(x, 2)[1:-1], np.repeat(low, 2), np.repeat(high, 2)
        outlines = (
            _path(np.append(along, along[::-1]), np.append(below, above[::-1]))
            for along, below, above in _known_runs(x, low, high)
        )
        return _stretched("".join(outlines))


@dataclass(frozen=True)
class Points(Mark):
    """``tips`` show under the pointer, and ``links`` are followed on a click."""

    x: ArrayLike
    y: ArrayLike
    tips: Sequence[str] = ()
    links: Sequence[str] = ()
    radius_px: float = 4
    style = "dot"

    def extent(self, rows: bool) -> Extent:
        return [self.x], [self.y]

    def draw(self, frame: Frame) -> str:
        return "".join(self._dot(index, x, y) for index, (x, y) in _known(frame.x(self.x), frame.y(self.y)))

    def _dot(self, index: int, x: float, y: float) -> str:
        dot = f'<circle cx="{x:.2f}%" cy="{y:.2f}%" r="{self.radius_px}">{_tip(self.tips, index)}</circle>'
        return f'<a href="{escape(self.links[index])}">{dot}</a>' if len(self.links) else dot


@dataclass(frozen=True)
class Bars(Mark):
    """Bars from ``base`` to ``value``, centred on ``at``. Stack them by giving the last values as a base."""

    at: ArrayLike
    value: ArrayLike
    base: ArrayLike = 0
    width: ArrayLike = 0.8
    tips: Sequence[str] = ()

    def extent(self, rows: bool) -> Extent:
        across, along = self._sides(rows), [self.base, self.value]
        return (along, across) if rows else (across, along)

    def draw(self, frame: Frame) -> str:
        (x1, x2), (y1, y2) = self.extent(frame.rows)
        return _boxes(frame.x(x1), frame.x(x2), frame.y(y1), frame.y(y2), self.tips)

    def _sides(self, rows: bool) -> list[ArrayLike]:
        half = floats(self.width) / 2 * (_ROW_BAR if rows else 1)
        return [floats(self.at) - half, floats(self.at) + half]


@dataclass(frozen=True)
class Spans(Mark):
    """Stretches of the x axis, shaded over the whole height, or over a ``lane`` in percent from the top."""

    start: ArrayLike
    end: ArrayLike
    tips: Sequence[str] = ()
    lane: tuple[float, float] = (0, 100)
    style = "faint"

    def extent(self, rows: bool) -> Extent:
        return [self.start, self.end], []

    def draw(self, frame: Frame) -> str:
        top, bottom = map(floats, self.lane)
        return _boxes(frame.x(self.start), frame.x(self.end), top, bottom, self.tips)


@dataclass(frozen=True)
class Intervals(_Stroke):
    """A stroke from ``low`` to ``high`` at each of ``at``. Draw the estimates over them as `Points`."""

    at: ArrayLike
    low: ArrayLike
    high: ArrayLike

    def extent(self, rows: bool) -> Extent:
        across, along = [self.at, self.at], [self.low, self.high]
        return (along, across) if rows else (across, along)

    def draw(self, frame: Frame) -> str:
        (x1, x2), (y1, y2) = self.extent(frame.rows)
        ends = _known(frame.x(x1), frame.y(y1), frame.x(x2), frame.y(y2))
        return "".join(svg.segment(x1, y1, x2, y2) for _, (x1, y1, x2, y2) in ends)


@dataclass(frozen=True)
class Labels(Mark):
    """Texts above their points, or with ``beside`` to the right, as at the end of a bar."""

    x: ArrayLike
    y: ArrayLike
    texts: Sequence[str]
    beside: bool = False

    def extent(self, rows: bool) -> Extent:
        return [self.x], [self.y] if rows else [self.y, floats(self.y) * _HEADROOM]

    def draw(self, frame: Frame) -> str:
        points = _known(frame.x(self.x), frame.y(self.y))
        return "".join(self._label(self.texts[index], x, y) for index, (x, y) in points)

    def _label(self, text: str, x: float, y: float) -> str:
        if self.beside and x < 85:
            return svg.text(x, y, text, "start", dx=7, dy=4, css="label")
        return svg.text(x, y, text, "end" if self.beside else svg.inward(x), dy=-9, css="label")


@dataclass(frozen=True)
class Rule(Mark):
    """A dashed line across the plot at ``x`` or at ``y``, such as a limit."""

    x: float | None = None
    y: float | None = None
    text: str = ""
    colour: svg.Colour = "grey"
    style = "dashed"

    def extent(self, rows: bool) -> Extent:
        return [] if self.x is None else [self.x], [] if self.y is None else [self.y]

    def draw(self, frame: Frame) -> str:
        if self.y is not None:
            y = float(frame.y(self.y))
            return svg.segment(0, y, 100, y) + svg.text(100, y, self.text, "end", dy=-4, css="label")
        x = float(frame.x(floats(self.x)))
        return svg.segment(x, 0, x, 100) + svg.text(x, 0, self.text, svg.inward(x), dy=10, css="label")


def floats(values: ArrayLike | None) -> FloatArray:
    return np.asarray(values, dtype=np.float64)


def _known(*columns: FloatArray) -> Iterator[tuple[int, list[float]]]:
    """The rows with no missing value, each with its position."""
    table = np.column_stack(np.broadcast_arrays(*columns))
    known = np.flatnonzero(~np.isnan(table).any(axis=1))
    return zip(known.tolist(), table[known].tolist(), strict=True)


def _known_runs(*columns: FloatArray) -> Iterator[FloatArray]:
    """The columns, cut wherever one of them has a missing value."""
    table = np.vstack(columns)
    gaps = [-1, *np.flatnonzero(np.isnan(table).any(axis=0)).tolist(), table.shape[1]]
    return (table[:, before + 1 : after] for before, after in pairwise(gaps) if after > before + 1)


def _path(x: FloatArray, y: FloatArray) -> str:
    return ("M" + "%.2f,%.1f " * len(x))[:-1] % tuple(np.column_stack([x, y]).ravel().tolist())


def _stretched(path: str) -> str:
    """Paths take no percentages, so they get a square of their own that is stretched over the plot."""
    return f'<svg viewBox="0 0 100 100" preserveAspectRatio="none"><path d="{path}"/></svg>'


def _boxes(x1: FloatArray, x2: FloatArray, y1: FloatArray, y2: FloatArray, tips: Sequence[str]) -> str:
    boxes = _known(np.minimum(x1, x2), np.minimum(y1, y2), np.abs(x2 - x1), np.abs(y2 - y1))
    return "".join(
        f'<rect x="{x:.2f}%" y="{y:.2f}%" width="{width:.2f}%" height="{height:.2f}%">'
        f"{_tip(tips, index)}</rect>"
        for index, (x, y, width, height) in boxes
        if width and height
    )


def _tip(tips: Sequence[str], index: int) -> str:
    return f"<title>{escape(tips[index])}</title>" if len(tips) else ""
