"""A map as inline SVG: lines, coloured stretches, marked points and named places. It needs no tiles.

`toras.railway.maps.railway_map` makes one from routes. Lines scale with the page, while text, dots and the
thickness of lines keep their size, so that it reads on a phone too.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from markupsafe import escape

from toras.core.vocabulary import FloatArray, Language
from toras.pages.charts import svg
from toras.pages.map_frame import PHONE_PX, SIDES, UNITS, Frame, free_labels
from toras.pages.wording import texts

_STYLE = (
    ".map .sheet{display:block;width:100%;background:var(--wash);border-radius:6px;font-size:11px}"
    ".map path{fill:none;stroke-linejoin:round;vector-effect:non-scaling-stroke}"
    ".map text{fill:var(--ink);stroke:var(--wash);stroke-width:3px;stroke-linejoin:round;paint-order:stroke;"
    "pointer-events:none}.map a:hover>*,.map a:focus>*{stroke:var(--accent)}"
    ".map .legend i{outline:1px solid var(--muted)}.map p.small{margin:.2rem 0}"
)
# Thicker is riskier, so that the levels can be told apart without their colours.
_THICKNESS_PX = {"level-1": 3, "level-2": 3.5, "level-3": 4.5, "level-4": 6, "level-5": 7}
_USUAL_PX, _ASIDE_PX = 4.5, 3.5
_MOST_TAB_STOPS = 30


class Stretch(NamedTuple):
    """``line`` has rows of latitude and longitude. ``label`` names its colour in the legend."""

    line: FloatArray
    colour: svg.Colour
    tip: str = ""
    link: str = ""
    label: str = ""


class Spot(NamedTuple):
    """A marked point. ``label`` names its colour in the legend."""

    latitude: float
    longitude: float
    colour: svg.Colour
    tip: str = ""
    link: str = ""
    label: str = ""
    radius_px: float = 5


class Place(NamedTuple):
    latitude: float
    longitude: float
    name: str


@dataclass(frozen=True)
class Map:
    """The view holds the stretches and spots, or with ``whole`` all the ``lines`` too.

    ``places`` come in order of importance, and as many are named as there is room for. With ``two_way``, each
    stretch is drawn a little to its own left, so that both directions show.
    """

    title: str
    language: Language
    lines: Sequence[FloatArray]
    stretches: Sequence[Stretch] = ()
    spots: Sequence[Spot] = ()
    places: Sequence[Place] = ()
    notes: Sequence[str] = ()
    two_way: bool = False
    whole: bool = False
    height_px: int = 460

    def __html__(self) -> str:
        marked = [*(each.line for each in self.stretches), *(np.array([each[:2]]) for each in self.spots)]
        shown = [*marked, *self.lines] if self.whole or not self.stretches else marked
        frame = Frame.around(np.concatenate(shown), self.height_px)
        t = texts("map", self.language)
        notes = [*[t("two_way")] * self.two_way, *self.notes]
        return (
            f'<figure class="map" style="max-width:{frame.width_px:.0f}px">'
            f"<figcaption>{escape(self.title)}</figcaption>{self._legend()}"
            f'<svg class="sheet" style="aspect-ratio:{frame.width_px:.0f}/{frame.height_px:.0f}" '
            f'role="group" aria-label="{escape(t("described", title=self.title))}">'
            f"<style>{_STYLE}</style>"
            f'<svg viewBox="0 0 {frame.width_px * UNITS:.0f} {frame.height_px * UNITS:.0f}">'
            f"{''.join(self._track(frame))}</svg>"
            f'<g aria-hidden="true">{"".join(self._places(frame))}{_scale_bar(frame)}</g>'
            f"{''.join(self._spots(frame))}</svg>"
            f'<p class="small muted">{escape(" ".join(notes))}</p></figure>'
        )

    def _legend(self) -> str:
        lines = sorted({(each.colour, each.label, "") for each in self.stretches})
        dots = dict.fromkeys((each.colour, each.label, "dot") for each in self.spots)
        keys = "".join(
            f'<span><i class="{style}" style="color:var(--{escape(colour)})"></i>{escape(label)}</span>'
            for colour, label, style in (*lines, *dots)
            if label
        )
        return f'<p class="legend">{keys}</p>' if keys else ""

    def _track(self, frame: Frame) -> Iterator[str]:
        yield f'<path d="{"".join(frame.paths(self.lines))}" stroke="var(--grey)" stroke-width="1.3"/>'
        # The riskiest go on top.
        stretches = sorted(self.stretches, key=lambda each: _THICKNESS_PX.get(each.colour, _USUAL_PX))
        paths = frame.paths([each.line for each in stretches], _ASIDE_PX * self.two_way)
        # An outline, without which the palest levels would not show.
        yield f'<path d="{"".join(paths)}" stroke="var(--muted)" stroke-width="4.5"/>'
        for each, path in zip(stretches, paths, strict=True):
            thickness_px = _THICKNESS_PX.get(each.colour, _USUAL_PX)
            paint = f'stroke="var(--{escape(each.colour)})" stroke-width="{thickness_px}"'
            yield _explained("path", f'd="{path}" {paint}', each.tip, each.link, len(stretches))

    def _spots(self, frame: Frame) -> Iterator[str]:
        spots = sorted(self.spots, key=lambda each: -each.radius_px)
        for each, (x, y) in zip(spots, frame.percent(_points(spots)), strict=True):
            paint = f'fill="var(--{escape(each.colour)})" stroke="#fff"'
            dot = f'cx="{x:.2f}%" cy="{y:.2f}%" r="{each.radius_px:g}" {paint}'
            yield _explained("circle", dot, each.tip, each.link, len(spots))

    def _places(self, frame: Frame) -> Iterator[str]:
        at, names = frame.percent(_points(self.places)), [each.name for each in self.places]
        track = frame.along(self.lines)
        wide = free_labels(
            at, names, track, frame.shrunk_px(frame.width_px), dict.fromkeys(range(len(at)), SIDES)
        )
        narrow = free_labels(
            at, names, track, frame.shrunk_px(PHONE_PX), {n: [side] for n, side in wide.items()}
        )
        for number, side in wide.items():
            x, y = at[number]
            css = "" if number in narrow else ' class="wide-only"'
            yield (
                f'<g{css}><circle cx="{x:.2f}%" cy="{y:.2f}%" r="2.5" fill="#fff" stroke="var(--ink)"/>'
                f"{svg.text(x, y, names[number], *side)}</g>"
            )


def _points(marks: Iterable[Spot | Place]) -> FloatArray:
    return np.array([each[:2] for each in marks], dtype=np.float64).reshape(-1, 2)


def _explained(tag: str, attributes: str, tip: str, link: str, among: int) -> str:
    """A shape with its tooltip and its link. A keyboard skips them where there are very many."""
    title = f"<title>{escape(tip)}</title>" if tip else ""
    if not (link and tip):
        return f"<{tag} {attributes}>{title}</{tag}>"
    skipped = ' tabindex="-1"' * (among > _MOST_TAB_STOPS)
    return f'<a href="{escape(link)}"{skipped}>{title}<{tag} {attributes}/></a>'


def _scale_bar(frame: Frame) -> str:
    most_km = frame.width_km / 5
    power = 10 ** np.floor(np.log10(most_km))
    km = max(step * power for step in (1, 2, 5) if step * power <= most_km)
    bar = svg.segment(3, 97, 3 + 100 * km / frame.width_km, 97, 'stroke="var(--ink)" stroke-width="2"')
    return bar + svg.text(3, 97, f"{km:g} km", "start", dy=-5)
