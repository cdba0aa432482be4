"""The whole run, section by section, for the strip and for the list below it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from toras.app.reports.pages.focus import causes
from toras.app.reports.pages.lines import RAISED_LEVEL, Line, hazard_name
from toras.app.reports.pages.words import Words
from toras.app.reports.report import ShownSection

_MOST_ROWS = 66


@dataclass(frozen=True)
class Row:
    """A piece of the run. One that is not assessed has no length, and one with not enough data no level."""

    name: str
    time: str
    length: float = 0
    level: int | None = None
    note: str = ""
    letters: str = ""
    has_item: bool = False


def run_rows(words: Words, lines: Sequence[Line]) -> Iterator[Row]:
    """The run in order. On a very long one, neighbouring sections share a row and its highest level."""
    report = words.report
    gaps = [Row(words.t("not_assessed"), words.clock(gap.departure)) for gap in report.not_assessed]

    def gaps_before(section: ShownSection) -> int:
        starts = (gap.departure for gap in report.not_assessed)
        return sum(start < section.exit_time for start in starts if start and section.exit_time)

    size, shown = math.ceil(len(report.sections) / _MOST_ROWS), 0
    for passed, together in groupby(report.sections, gaps_before):
        yield from gaps[shown:passed]
        sections, shown = list(together), passed
        yield from (_row(sections[at : at + size], words, lines) for at in range(0, len(sections), size))
    yield from gaps[shown:]


def _row(sections: Sequence[ShownSection], words: Words, lines: Sequence[Line]) -> Row:
    first, last = sections[0].positions[0], sections[-1].positions[-1]
    worst = max(sections, key=lambda section: (section.shown_level or RAISED_LEVEL + 0.5, section.known_risk))
    name, cause = words.name(sections[0].section), next(iter(causes(words.report, worst)), None)
    note = words.t("not_enough") if worst.shown_level is None else ""
    if cause and (worst.shown_level or 0) >= RAISED_LEVEL:
        note = hazard_name(cause, [worst.known_position], words, brief=True)
    return Row(
        name=words.t("and_next", name=name, count=len(sections) - 1) if len(sections) > 1 else name,
        time=words.clock(sections[0].time),
        length=sum(section.length_km or len(section.positions) for section in sections),
        level=worst.shown_level,
        note=note,
        letters="".join(line.letter for line in lines if first <= line.focus.position <= last),
        has_item=any(first <= item.position <= last for item in words.report.depot.items),
    )
