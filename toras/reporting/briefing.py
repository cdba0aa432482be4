"""The driver's briefing, in words: the list of sections, the three to watch, and what the report rests on.

All of it must fit one printed page, however long the run. No hazard is ever said to lower the risk.
"""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from toras.reporting.numbers import clock, km, number, percent
from toras.reporting.wording import Texts
from toras.results.assessment import BlockRisk, SectionRisk, Stretch
from toras.results.report import JunctionConflict, Leg, Report
from toras.vocabulary import Actor

LETTERS = "ABC"
_MOST_ROWS = 66
_MOST_PLACES = 2
_MOST_CAUSES = 2
_MOST_HAZARDS = 5
_MOST_CONFLICTS = 2
_NOTABLE_OVERLAP = 0.05


@dataclass(frozen=True)
class Row:
    """A piece of the strip. One that is not assessed has no level."""

    name: str
    time: str
    length: float
    level: int | None = None
    worst_level: int = 0
    letters: str = ""

    @property
    def could_be_higher(self) -> bool:
        return self.level is not None and self.worst_level > self.level


@dataclass(frozen=True)
class Hazard:
    what: str
    where: str


@dataclass(frozen=True)
class Card:
    """One of the sections to watch."""

    letter: str
    section: SectionRisk
    when_and_where: str
    why: str
    hazards: dict[Actor, list[Hazard]]
    today: str


class Briefing:
    def __init__(self, report: Report, t: Texts) -> None:
        self._report, self._t = report, t
        watched = zip(report.watched, LETTERS, strict=False)
        self._letters = {section.positions: letter for section, letter in watched}

    def letter(self, section: SectionRisk) -> str:
        return self._letters.get(section.positions, "")

    def rows(self) -> list[Row]:
        """The run in order. On a very long one, neighbouring sections share a row and its highest level."""
        report, rows = self._report, []
        size = math.ceil(len(report.sections) / _MOST_ROWS)
        for passed, together in groupby(report.sections, self._gaps_before):
            rows += self._gap_rows(sum(row.level is None for row in rows), passed)
            sections = list(together)
            rows += [self._row(sections[first : first + size]) for first in range(0, len(sections), size)]
        return rows + self._gap_rows(sum(row.level is None for row in rows), len(report.not_assessed))

    def ends(self, rows: list[Row]) -> list[str]:
        """What stands under each end of the strip."""
        report = self._report
        if report.run is None:
            return [rows[0].name, rows[-1].name]
        first = report.run if rows[0].level else report.not_assessed[0]
        last = report.run if rows[-1].level else report.not_assessed[-1]
        return [self._stop(first.origin, first.departure), self._stop(last.destination, last.arrival)]

    def cards(self) -> list[Card]:
        return [self._card(section) for section in self._report.watched]

    def leg(self, leg: Leg) -> str:
        return f"{self._stop(leg.origin, leg.departure)} → {self._stop(leg.destination, leg.arrival)}"

    def legs(self, legs: Sequence[Leg]) -> str:
        return self._t.join(map(self.leg, legs))

    def labels(self, factors: Sequence[str]) -> str:
        return self._t.join(self._report.factors[name].label for name in factors)

    def conflicts(self) -> list[JunctionConflict]:
        """The few meetings at junctions that are likely enough for a driver to know of, in running order."""
        likely = [
            meeting for meeting in self._report.conflicts if (meeting.p_overlap or 0) >= _NOTABLE_OVERLAP
        ]
        one_each = {(meeting.junction, meeting.other_train): meeting for meeting in reversed(likely)}
        worst = sorted(one_each.values(), key=likely.index)[:_MOST_CONFLICTS]
        return sorted(worst, key=lambda meeting: meeting.time)

    def basis(self) -> Iterator[str]:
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

    def weather(self) -> str:
        kinds = {block.rain_basis for block in self._report.blocks} - {None}
        return self._t(f"weather.{kinds.pop() if len(kinds) == 1 else 'mixed'}")

    def _stop(self, station: str, time: dt.datetime | None) -> str:
        return self._report.name(station) + (f" {clock(time)}" if time else "")

    def _gaps_before(self, section: SectionRisk) -> int:
        starts = (gap.departure for gap in self._report.not_assessed)
        return sum(start < section.exit_time for start in starts if start and section.exit_time)

    def _gap_rows(self, first: int, last: int) -> list[Row]:
        name = self._report.name
        return [
            Row(f"{name(gap.origin)}-{name(gap.destination)}", clock(gap.departure), 0)
            for gap in self._report.not_assessed[first:last]
        ]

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

    def _card(self, section: SectionRisk) -> Card:
        blocks = self._report.blocks_of(section)
        times = [f"{clock(section.time)}–{clock(section.exit_time)}"] if section.time else []
        return Card(
            letter=self.letter(section),
            section=section,
            when_and_where=" · ".join([*times, self._span(blocks)]),
            why=self._why(section, next(block for block in blocks if block.block == section.worst_block)),
            hazards={actor: self._hazards(section, blocks, actor) for actor in ("driver", "planner")},
            today=self._today(section, blocks),
        )

    def _why(self, section: SectionRisk, worst: BlockRisk) -> str:
        causes = [
            self._t("assumed_factor", label=label) if name in worst.assumed else label
            for name in section.causes[:_MOST_CAUSES]
            for label in [self._report.factors[name].label]
        ]
        place = self._span([worst])
        return self._t("why", place=place, causes=self._t.join(causes)) if causes else ""

    def _hazards(self, section: SectionRisk, blocks: list[BlockRisk], actor: Actor) -> list[Hazard]:
        """Every hazard that is known to be there, also one that the model happens to rate as harmless."""
        names = [name for name, factor in self._report.factors.items() if factor.actor == actor]
        present = [name for name in names if any(block.shares[name] for block in blocks)]
        present.sort(key=lambda name: -round(section.contributions[name], 12))
        return [
            Hazard(self._what(name, blocks), self._where(name, blocks)) for name in present[:_MOST_HAZARDS]
        ]

    def _what(self, name: str, blocks: list[BlockRisk]) -> str:
        t, there = self._t, [block for block in blocks if block.shares[name]]
        if name == "rain" and (chance := max(block.shares[name] or 0 for block in there)) < 1:
            return t("hazard.rain_chance", chance=percent(chance))
        if name == "headway" and (gaps := [b.headway_min for b in there if b.headway_min is not None]):
            return t("hazard.headway_minutes", minutes=number(math.floor(min(gaps))))
        if name == "light" and None not in (nights := {_is_night(block) for block in there}):
            return t("hazard.night" if any(nights) else "hazard.tunnel")
        label = self._report.factors[name].label
        return t(f"hazard.{name}") if f"hazard.{name}" in t else label[:1].upper() + label[1:]

    def _where(self, name: str, blocks: list[BlockRisk]) -> str:
        runs = [list(run) for there, run in groupby(blocks, lambda block: bool(block.shares[name])) if there]
        if all(block.shares[name] == 1 for block in blocks):
            return self._t("throughout")
        if len(runs) > _MOST_PLACES:
            return self._t("in_places", place=self._span([runs[0][0], runs[-1][-1]]))
        return self._span(*runs)

    def _span(self, *runs: Sequence[BlockRisk]) -> str:
        """Runs of blocks by their km, or else by their names."""
        ends: list[Stretch] = [block for run in runs for block in (run[0], run[-1])]
        if all(end.length_km is not None for end in ends):
            return "km " + self._t.join(f"{km(run[0].start_km)}–{km(run[-1].end_km)}" for run in runs)
        names = ("–".join(dict.fromkeys((run[0].block, run[-1].block))) for run in runs)
        return self._t("blocks", names=self._t.join(names), count=sum(map(len, runs)))

    def _today(self, section: SectionRisk, blocks: list[BlockRisk]) -> str:
        t, nights = self._t, {_is_night(block) for block in blocks}
        rain = max(block.shares["rain"] or 0 for block in blocks)
        applies = {
            "rain": rain == 1,
            "rain_chance": 0 < rain < 1,
            "rain_unknown": "rain" in section.assumed,
            "night": True in nights,
        }
        sentences = [t(f"today.{key}", chance=percent(rain)) for key, holds in applies.items() if holds]
        if not sentences:
            return t("today.dry" if None in nights else "today.usual")
        level, usual = section.fixed_level, section.fixed_level_usual
        comparison = "above" if level > usual else "same" if level == usual else "at_least"
        day = t("today.dry_day" if None in nights else "today.dry_daylight")
        return t("sentence_gap").join([*sentences, t(f"today.{comparison}", level=usual, day=day)])


def _is_night(block: BlockRisk) -> bool | None:
    """Ready-made shares do not say, but a block that is darker than its tunnels make it is at night."""
    light = block.shares["light"]
    if block.night is not None or light is None:
        return block.night
    if light < 1:
        return False
    return None if block.tunnel is None else block.tunnel < 1
