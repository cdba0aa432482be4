"""Nodes in layers from left to right, with arrows between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from markupsafe import escape

from toras.pages.charts import svg

_NODE_PX, _ROW_PX, _HEADING_PX = 48, 58, 36
_LEAST_LAYER_PX = 108  # three layers fit a phone; more scroll sideways
_GAP = 0.5  # between layers, in node widths
_HEAD = (
    '<marker id="arrowhead" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="9" markerHeight="9" '
    'markerUnits="userSpaceOnUse" orient="auto"><path d="M0,0 8,4 0,8" fill="currentColor"/></marker>'
)


@dataclass(frozen=True)
class Node:
    key: str
    label: str
    note: str = ""
    colour: svg.Colour = "blue"


@dataclass(frozen=True)
class Arrow:
    """From one node's key to that of a node in a later layer."""

    source: str
    target: str
    label: str = ""
    width_px: float = 1.5
    dashed: bool = False
    link: str = ""
    link_label: str = ""


@dataclass(frozen=True)
class Graph:
    title: str
    layers: Sequence[Sequence[Node]]
    arrows: Sequence[Arrow]
    headings: Sequence[str] = ()

    def __html__(self) -> str:
        corners = dict(self._corners())
        arrows = "".join(self._arrow(arrow, corners) for arrow in self.arrows)
        nodes = "".join(self._node(node, *corners[node.key]) for layer in self.layers for node in layer)
        headings = "".join(
            f'<div class="layer" style="{self._box(self._left(index), 0)}">{escape(heading)}</div>'
            for index, heading in enumerate(self.headings)
        )
        return (
            f'<figure class="graph"><figcaption>{escape(self.title)}</figcaption>'
            '<div class="scroll" tabindex="0">'
            f'<div style="height:{self._height_px}px;min-width:{_LEAST_LAYER_PX * len(self.layers)}px">'
            f'<svg width="100%" height="100%">{_HEAD}{arrows}</svg>{headings}{nodes}</div></div></figure>'
        )

    @property
    def _top_px(self) -> int:
        return _HEADING_PX if self.headings else 0

    @property
    def _height_px(self) -> int:
        return self._top_px + _ROW_PX * max([1, *map(len, self.layers)])

    @property
    def _node_width(self) -> float:
        return 100 / (len(self.layers) * (1 + _GAP) - _GAP)

    def _left(self, layer: int) -> float:
        return layer * (1 + _GAP) * self._node_width

    def _corners(self) -> Iterator[tuple[str, tuple[float, float]]]:
        """Each node's left in percent and its top in pixels. A layer spreads over the whole height."""
        for index, layer in enumerate(self.layers):
            for row, node in enumerate(layer):
                middle_px = self._top_px + (row + 0.5) / len(layer) * (self._height_px - self._top_px)
                yield node.key, (self._left(index), middle_px - _NODE_PX / 2)

    def _box(self, left: float, top_px: float) -> str:
        return f"left:{left:.2f}%;top:{top_px:.0f}px;width:{self._node_width - 0.01:.2f}%"

    def _node(self, node: Node, left: float, top_px: float) -> str:
        style = f"{self._box(left, top_px)};min-height:{_NODE_PX}px;color:var(--{node.colour})"
        content = f"<span>{escape(node.label)}</span><small>{escape(node.note)}</small>"
        return f'<div class="node" style="{style}">{content}</div>'

    def _arrow(self, arrow: Arrow, corners: dict[str, tuple[float, float]]) -> str:
        (left, top1_px), (x2, top2_px) = corners[arrow.source], corners[arrow.target]
        x1 = left + self._node_width
        y1, y2 = ((top_px + _NODE_PX / 2) / self._height_px * 100 for top_px in (top1_px, top2_px))
        # Arrows into one node land a little apart, each on the side that it comes from.
        y2 += (y1 - y2) / 100 * _NODE_PX / self._height_px * 60
        stroke = f'stroke="currentColor" stroke-width="{arrow.width_px:.1f}" marker-end="url(#arrowhead)"'
        line = svg.segment(x1, y1, x2, y2, stroke + (' stroke-dasharray="5 4"' if arrow.dashed else ""))
        if arrow.link:  # the wide, unseen line is what a finger can hit
            target = svg.segment(x1, y1, x2, y2, 'stroke="transparent" stroke-width="12"')
            line = (
                f'<a href="{escape(arrow.link)}"><title>{escape(arrow.link_label)}</title>{line}{target}</a>'
            )
        return line + svg.text(0.6 * x1 + 0.4 * x2, 0.6 * y1 + 0.4 * y2, arrow.label, "middle", dy=4)
