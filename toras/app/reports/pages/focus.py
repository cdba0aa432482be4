"""Which three things a driver reads first.

Everything competes on one scale, on which a section weighs as much as its level. What is new to a driver
weighs more than any level, and most of what has been there a while a little more than level 4.
"""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter
from typing import get_args

from toras.app.reports.report import DepotItem, DepotKind, Report, ShownSection
from toras.risk.contributions import HISTORY

LINES = 3

# For each kind: the days for which it is new, its weight until then, and its weight afterwards.
_ITEM_WEIGHTS: dict[str, tuple[int, float, float]] = {
    "accident": (30, 8, 4.2),
    "incident": (30, 4.2, 2.5),
    "notice": (7, 7, 4.8),
    "restriction": (7, 6.5, 4.6),
    "works": (7, 6, 2.8),
    "hot_spot": (0, 4.5, 4.5),
    "serious_event": (7, 4.1, 2.5),
}
_WORST_SECTION = 7.5  # however many notices there are, a run that reaches level 5 says where
_UNRATED_WEATHER, _UNRATED = 4.3, 1.5
ASSUMED_LIMIT, _HIGH_LEVEL = "assumed_limit", 4
_LIKELY = 0.5
_NOTABLE = 0.1  # the least share of a block's risk for which a factor is named as its cause
_STANDS_OUT = 1.5  # at level 1, a stretch is named only from this many times the run's lowest risk


@dataclass(frozen=True)
class Focus:
    """An ``item`` of the depot, or else a ``factor``, in neighbouring sections."""

    sections: tuple[ShownSection, ...]
    weight: float
    factor: str = ""
    item: DepotItem | None = None

    @property
    def rank(self) -> tuple[float, float, int, int]:
        """Of equal stretches the longer comes first, and then the earlier."""
        return self.weight, _risk(self.sections[0]), len(self.sections), -self.position

    @property
    def position(self) -> int:
        return self.item.position if self.item else self.sections[0].positions[0]


def focuses(report: Report) -> list[Focus]:
    """At most three, in running order. No two are about the same place."""
    chosen: dict[tuple[int, ...], Focus] = {}
    for focus in sorted(
        (*_items(report), *_stretches(report), *_unrated(report)), key=lambda one: one.rank, reverse=True
    ):
        if len(chosen) < LINES:
            chosen.setdefault(tuple(section.positions[0] for section in focus.sections), focus)
    return sorted(chosen.values(), key=lambda focus: focus.position)


def item_weight(item: DepotItem, date: dt.date) -> float:
    _, new, later = _ITEM_WEIGHTS[item_kind(item)]
    return new if is_new(item, date) else later


def is_new(item: DepotItem, date: dt.date) -> bool:
    return item.date is not None and (date - item.date).days < _ITEM_WEIGHTS[item_kind(item)][0]


def item_kind(item: DepotItem) -> str:
    """A near miss, or another occurrence in which no one is known to be hurt, is no accident to a driver."""
    is_minor = item.kind == "accident" and item.text == "other" and not (item.killed or item.injured)
    return "incident" if is_minor else item.kind


def causes(report: Report, section: ShownSection) -> dict[str, float]:
    """Those that are worth naming. History is no hazard where it was measured against an assumed limit."""
    hidden = HISTORY if report.limit_assumed else None
    return {
        name: share for name, share in section.known_causes.items() if name != hidden and share >= _NOTABLE
    }


def _items(report: Report) -> Iterator[Focus]:
    for item in report.depot.items:
        yield Focus(_sections_of(report, item), item_weight(item, report.date), item=item)


def _sections_of(report: Report, item: DepotItem) -> tuple[ShownSection, ...]:
    """A point on the edge between two sections is given to the first."""
    last = item.position if item.start_km == item.end_km else item.last_position
    return tuple(
        one for one in report.sections if one.positions[-1] >= item.position and one.positions[0] <= last
    )


def _stretches(report: Report) -> list[Focus]:
    """Neighbours with the same risk and cause are one stretch: to name one of them would be a guess."""
    found, least = [], min(section.known_risk for section in report.sections)
    alike = groupby(report.sections, lambda one: (_risk(one), one.shown_level, _main_cause(report, one)))
    for (risk, level, factor), sections in alike:
        if factor and report.levels and (level != 1 or risk > least * _STANDS_OUT):
            weight = level or bisect_right(report.levels.edges, risk) + 0.5
            found.append(_as_works(report, Focus(tuple(sections), weight, factor)))
    found.sort(key=lambda focus: focus.rank, reverse=True)
    if found and found[0].weight == 5:
        found[0] = replace(found[0], weight=_WORST_SECTION)
    return found


def _main_cause(report: Report, section: ShownSection) -> str:
    """A high level that only an assumed limit explains is pointed out as that, and not as a hazard."""
    is_high = (section.shown_level or 0) >= _HIGH_LEVEL and HISTORY in section.known_causes
    return next(iter(causes(report, section)), ASSUMED_LIMIT if is_high and report.limit_assumed else "")


def _as_works(report: Report, focus: Focus) -> Focus:
    """Works that raise a section are told as the depot lists them, with their own km and dates."""
    at = focus.sections[0].known_position
    listed = (
        one for one in report.depot.items if one.kind == "works" and one.position <= at <= one.last_position
    )
    item = next(listed, None) if focus.factor == "construction" else None
    return Focus(_sections_of(report, item), focus.weight, item=item) if item else focus


def _unrated(report: Report) -> Iterator[Focus]:
    """A driver should hear of a gale, whether or not the model has learned what it does."""
    for name, shares in report.further_shares.items():
        is_weather = name in report.weather_factors
        if name in get_args(DepotKind) or not any(shares):
            continue
        least = _LIKELY if is_weather else 0
        present = [any((shares[at] or 0) > least for at in one.positions) for one in report.sections]
        weight = _UNRATED_WEATHER if is_weather else _UNRATED
        for there, pairs in groupby(zip(present, report.sections, strict=True), itemgetter(0)):
            if there:
                yield Focus(tuple(section for _, section in pairs), weight, name)


def _risk(section: ShownSection) -> float:
    return float(f"{section.known_risk:.9g}")
