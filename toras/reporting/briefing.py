"""The driver's briefing: the run by section, the three to watch, and what the report rests on.

All of it must fit one printed page, however long the run.
"""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from toras.reporting.charts.svg import text_width_px
from toras.reporting.numbers import clock
from toras.reporting.section_card import SectionCard
from toras.reporting.wording import Texts
from toras.results.assessment import SectionRisk
from toras.results.report import Leg, Report

_LETTERS = "ABC"
_LONG_ROWS, _MOST_ROWS = 36, 66
_MOST_MEETINGS = 2
_NOTABLE_OVERLAP = 0.05

# As report.css prints them: A4 within its margins, less the heading; what every briefing has; a line of text.
_SHEET_PX, _FIXED_PX, _LINE_PX = 930, 350, 17


@dataclass(frozen=True)
class Row:
    """A piece of the strip. One that is not assessed has no level."""

    name: str
    time: str
    length: float = 0
    level: int | None = None
    worst_level: int = 0
    letters: str = ""

    @property
    def could_be_higher(self) -> bool:
        return self.level is not None and self.worst_level > self.level


class Briefing:
    def __init__(self, report: Report, t: Texts) -> None:
        self._report, self._t = report, t
        watched = zip(report.watched, _LETTERS, strict=False)
        self.cards = [SectionCard(report, section, letter, t) for section, letter in watched]
        self._letters = {card.section.positions: card.letter for card in self.cards}
        self.rows = list(self._rows())
        self.is_long = len(self.rows) > _LONG_ROWS
        self.basis = list(self._basis())

    def letter(self, section: SectionRisk) -> str:
        return self._letters.get(section.positions, "")

    def leg(self, leg: Leg) -> str:
        return f"{self._stop(leg.origin, leg.departure)} → {self._stop(leg.destination, leg.arrival)}"

    @property
    def ends(self) -> list[str]:
        """What stands under each end of the strip."""
        report, rows = self._report, self.rows
        if report.run is None:
            return [rows[0].name, rows[-1].name]
        first = report.run if rows[0].level else report.not_assessed[0]
        last = report.run if rows[-1].level else report.not_assessed[-1]
        return [self._stop(first.origin, first.departure), self._stop(last.destination, last.arrival)]

    @property
    def weather(self) -> str:
        kinds = {block.rain_basis for block in self._report.blocks} - {None}
        return self._t(f"weather.{kinds.pop() if len(kinds) == 1 else 'mixed'}")

    @cached_property
    def warnings(self) -> list[tuple[str, str]]:
        """A title and a text for what is not assessed, and for what is assumed."""
        report, t = self._report, self._t
        lists = {
            "not_assessed": t.join(map(self.leg, report.not_assessed)),
            "assumed": t.join(report.factors[name].label for name in report.assumed),
        }
        return [(t(f"{key}_title"), t(f"{key}_note", items=items)) for key, items in lists.items() if items]

    @cached_property
    def meetings(self) -> str:
        """The few meetings at junctions that are likely enough for a driver to know of."""
        t, conflicts = self._t, self._report.conflicts
        likeliest = sorted(conflicts, key=lambda conflict: -(conflict.p_overlap or 0))
        by_train = {
            (one.junction, one.other_train): one
            for one in likeliest
            if (one.p_overlap or 0) >= _NOTABLE_OVERLAP
        }
        return t("sentence_gap").join(
            t(
                "junction.meeting",
                junction=self._report.name(one.junction),
                time=clock(one.time),
                train=one.other_train,
                other_time=clock(one.other_time),
            )
            for one in sorted(list(by_train.values())[:_MOST_MEETINGS], key=lambda one: one.time)
        )

    @cached_property
    def fine_print(self) -> str:
        t, model = self._t, self._report.provenance.model
        sentences = [
            *([t("up_to_means")] if any(row.could_be_higher for row in self.rows) else []),
            *self.basis,
            *self._report.route_notes,
            *(self._report.junction_notes if self.meetings else ()),
            t("model.published") if model == "published" else t("model.learned", version=model),
        ]
        return t("sentence_gap").join(sentences)

    @property
    def print_scale(self) -> float:
        """How far the briefing must shrink to stay on its sheet. The estimate errs on the tall side."""
        notices = [*map(" ".join, self.warnings), *filter(None, [self.meetings])]
        lines = (
            sum(_lines(notice, 720) + 1.2 for notice in notices)
            + self._card_lines()
            + math.ceil(len(self.rows) / 3) * (1.02 if self.is_long else 1.3)
            + _lines(self.fine_print, 790) * 0.85
        )
        sheet_px = _SHEET_PX - 45 * self._report.simulated
        return min(sheet_px / (_FIXED_PX + lines * _LINE_PX), 1)

    def _card_lines(self) -> float:
        """The cards stand side by side, and each of their parts is as tall as the tallest."""
        parts = [
            (
                _lines(self._report.name(card.section.section), 120) + _lines(card.why, 190),
                _lines(card.today, 220) + (card.section.fixed_level_worst > card.section.fixed_level),
                *(sum(_lines(" ".join(pair), 235) for pair in own) or 1 for own in card.hazards.values()),
            )
            for card in self.cards
        ]
        return float(sum(map(max, zip(*parts, strict=True))))

    def _basis(self) -> Iterator[str]:
        """Where the times, headways and shares come from."""
        blocks, t = self._report.blocks, self._t
        if file := self._report.provenance.exposure_file:
            yield t("basis.exposure", name=file.name)
        if any(block.time for block in blocks):
            kinds = {block.time_basis for block in blocks} - {None}
            yield t(f"basis.times_{kinds.pop() if len(kinds) == 1 else 'mixed' if kinds else 'given'}")
        if rough := sum(bool(block.headway_rough) for block in blocks):
            yield t("basis.rough", count=rough)
        if self._report.left_out:
            yield t("basis.left_out", files=t.join(self._report.left_out))

    def _rows(self) -> Iterator[Row]:
        """The run in order. On a very long one, neighbouring sections share a row and its highest level."""
        gaps = [Row(self._t("not_assessed"), clock(gap.departure)) for gap in self._report.not_assessed]
        size, shown = math.ceil(len(self._report.sections) / _MOST_ROWS), 0
        for passed, together in groupby(self._report.sections, self._gaps_before):
            yield from gaps[shown:passed]
            sections, shown = list(together), passed
            yield from (self._row(sections[first : first + size]) for first in range(0, len(sections), size))
        yield from gaps[shown:]

    def _gaps_before(self, section: SectionRisk) -> int:
        starts = (gap.departure for gap in self._report.not_assessed)
        return sum(start < section.exit_time for start in starts if start and section.exit_time)

    def _row(self, sections: Sequence[SectionRisk]) -> Row:
        more = f" +{len(sections) - 1}" if len(sections) > 1 else ""
        return Row(
            name=self._report.name(sections[0].section) + more,
            time=clock(sections[0].time) if sections[0].time else "",
            length=sum(section.length_km or len(section.positions) for section in sections),
            level=max(section.fixed_level for section in sections),
            worst_level=max(section.fixed_level_worst for section in sections),
            letters="".join(map(self.letter, sections)),
        )

    def _stop(self, station: str, time: dt.datetime | None) -> str:
        return self._report.name(station) + (f" {clock(time)}" if time else "")


def _lines(text: str, width_px: int) -> int:
    return math.ceil(text_width_px(text) / width_px)
