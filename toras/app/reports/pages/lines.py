"""Hazards and the depot's items in a driver's words: where, when, what, and what to do.

Only what is known is ever named, and no hazard is ever said to lower the risk.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby

from toras.app.reports.pages.focus import ASSUMED_LIMIT, Focus, causes, is_new, item_kind
from toras.app.reports.pages.words import Words, capital
from toras.app.reports.report import DepotItem, Revision
from toras.pages.numbers import day, number, percent
from toras.risk.contributions import HISTORY
from toras.risk.result import BlockRisk

_MOST_PLACES, _MOST_OTHERS = 2, 2
RAISED_LEVEL = 3
_DIRECT_ITEMS = {"works": "construction"}  # the factor whose action they take


class Item:
    """Something that the depot knows of."""

    def __init__(self, item: DepotItem, words: Words) -> None:
        self.item, self._words, self.kind = item, words, item_kind(item)
        self.is_new = is_new(item, words.report.date)
        self.place = words.place((item.start_km, item.end_km))

    @property
    def anchor(self) -> str:
        return f"item-{self._words.report.depot.items.index(self.item)}"

    @property
    def time(self) -> str:
        """When the train gets there, at an even speed through the block."""
        block = self._words.report.blocks[self.item.position]
        if not (block.time and block.exit_time and block.length_km and block.start_km is not None):
            return self._words.clock(block.time)
        part = min(abs(self.item.start_km - block.start_km) / block.length_km, 1)
        return self._words.clock(block.time + (block.exit_time - block.time) * part)

    @property
    def where(self) -> str:
        return self._words.name(self._words.report.blocks[self.item.position].section)

    @property
    def title(self) -> str:
        item, t = self.item, self._words.t
        if item.kind == "restriction" and item.speed_kmh is not None:
            return t("item.restriction_speed", speed=self._words.speed(item.speed_kmh))
        if item.kind == "accident" and f"occurrence.{item.text}" in t:
            return t(f"occurrence.{item.text}")
        return self._words.label(item.text or "") if item.kind == "serious_event" else t(f"item.{self.kind}")

    @property
    def detail(self) -> str:
        item, t = self.item, self._words.t
        if item.kind == "notice":
            return item.text or ""
        if item.kind == "hot_spot":
            return _acts_text(item.count, item.expected, self._words)
        if item.kind == "serious_event":
            return t("item.events", count=item.count, date=day(item.date))
        if item.kind == "accident":
            hurt = {"killed": item.killed, "injured": item.injured}
            return t.join(
                [day(item.date), *(t(f"item.{key}", count=count) for key, count in hurt.items() if count)]
            )
        parts = (
            item.text,
            item.kind == "works" and item.speed_kmh and self._words.speed(item.speed_kmh),
            item.train_type and t("item.train_type", train_type=item.train_type),
            item.until and t("item.until", date=day(item.until)),
        )
        return t.join(filter(None, parts))

    @property
    def action(self) -> str:
        """A notice is its own action."""
        kind = self.item.kind
        return self.detail if kind == "notice" else action_for(_DIRECT_ITEMS.get(kind, kind), self._words)


class Line:
    """One of the three lines. ``others`` also raise the level there, and ``also`` are all the rest."""

    def __init__(self, focus: Focus, words: Words, letter: str = "") -> None:
        self.focus, self.letter, self._words = focus, letter, words
        self.item = focus.item and Item(focus.item, words)
        self._positions = [at for section in focus.sections for at in section.positions]
        self._worst = max(focus.sections, key=lambda section: section.known_risk)
        self.level = self._worst.shown_level
        # A low level beside a restriction or an accident would seem to belittle it.
        self.shows_level = not self.item or (self.level or 0) >= RAISED_LEVEL
        self._factor = _DIRECT_ITEMS.get(focus.item.kind, focus.item.kind) if focus.item else focus.factor

    @cached_property
    def where(self) -> str:
        sections, words = self.focus.sections, self._words
        if len(sections) == 1:
            return words.name(sections[0].section)
        if len(sections) == len(words.report.sections) and not words.report.not_assessed:
            return words.t("whole_route")
        return words.stretch(sections[0], sections[-1])

    @cached_property
    def when(self) -> str:
        if self.item:
            return self.item.time
        first, last = (self._words.report.blocks[self._core[at]] for at in (0, -1))
        return self._words.period(first.time, last.exit_time if len(self.focus.sections) > 1 else None)

    @cached_property
    def hazard(self) -> str:
        return self.item.title if self.item else capital(hazard_name(self._factor, self._core, self._words))

    @property
    def place(self) -> str:
        if self._factor == ASSUMED_LIMIT:
            return ""
        return self.item.place if self.item else self._words.blocks(self._core)

    @cached_property
    def others(self) -> list[str]:
        at = [self._worst.known_position]
        return [hazard_name(name, at, self._words, brief=True) for name in self._notable[:_MOST_OTHERS]]

    @cached_property
    def detail(self) -> str:
        """The place, and then an item's own facts, or else what raises the level beside the hazard."""
        words, facts = self._words, self.item.detail if self.item else ""
        if self._factor == HISTORY:
            block = words.report.blocks[self._worst.known_position]
            facts = _acts_text(block.history_acts, block.history_expected, words)
        if not facts and self.others:
            facts = words.t("with", others=words.t.join(self.others))
        return " · ".join(filter(None, (self.place, "" if self._factor == "notice" else facts)))

    @property
    def action(self) -> str:
        return self.item.action if self.item else action_for(self._factor, self._words)

    @cached_property
    def also(self) -> list[tuple[str, str]]:
        """Every other hazard that is known to be there, also one that the model rates as harmless."""
        report, found = self._words.report, []
        for name in dict.fromkeys((*self._notable, *report.factors, *report.further_shares)):
            shares = self._words.shares(name)
            there = [at for at in self._positions if shares[at]]
            if there and name != self._factor:
                found.append((capital(hazard_name(name, there, self._words)), self._spread(name, there)))
        return found

    @cached_property
    def _notable(self) -> list[str]:
        return [name for name in causes(self._words.report, self._worst) if name != self._factor]

    @cached_property
    def _core(self) -> list[int]:
        """The blocks that have the hazard: in one section, only those around its worst block."""
        shares, peak = self._words.shares(self._factor), self._worst.known_position
        there = [at for at in self._positions if shares[at]]
        if len(self.focus.sections) > 1:
            return there or self._positions
        return next((run for run in _runs(there) if peak in run), there or [peak])

    def _spread(self, name: str, there: list[int]) -> str:
        words, shares = self._words, self._words.shares(name)
        # The share of weather is a chance. That of the others is a part of the block.
        is_whole = name in words.report.weather_factors or all(shares[at] == 1 for at in there)
        if len(there) == len(self._positions) and is_whole and name != "platform":
            return words.t("throughout")
        if len(runs := _runs(there)) > _MOST_PLACES:
            return words.t("in_places", place=words.blocks(there)) if words.blocks(there) else ""
        return words.blocks(*runs)


def hazard_name(name: str, positions: Sequence[int], words: Words, *, brief: bool = False) -> str:
    """The factor as it is in these blocks, within a sentence. A ``brief`` name has no figure."""
    report, t = words.report, words.t
    blocks = [report.blocks[at] for at in positions]
    if name == "light" and None not in (nights := set(map(_is_night, blocks))):
        return t("hazard.night" if any(nights) else "hazard.tunnel")
    plain = t(f"hazard.{name}") if f"hazard.{name}" in t else words.label(name)
    if brief:
        return plain
    if name in report.weather_factors:
        shares = words.shares(name)
        if max(chances := {shares[at] or 0 for at in positions}) < 1:
            key = "hazard.chance" if len(chances) == 1 else "hazard.chances"
            return t(key, label=words.label(name), chance=percent(max(chances)))
    if name == "headway" and (gaps := [one.headway_min for one in blocks if one.headway_min is not None]):
        minutes = math.floor(min(gaps))
        return t("hazard.headway_minutes", minutes=minutes) if minutes else t("hazard.headway_under_one")
    return plain


def action_for(name: str, words: Words) -> str:
    return words.own.actions.get(name) or words.own.actions["other"]


def revision_text(revision: Revision, words: Words, *, with_text: bool = False) -> str:
    """``with_text`` adds a new notice's own words, for a reader who does not have its page."""
    if revision.item:
        item = Item(revision.item, words)
        text = words.t(
            f"revision.{revision.kind}",
            title=item.title,
            place=words.t.join(filter(None, (revision.section and words.name(revision.section), item.place))),
        )
        is_told = with_text and revision.kind == "added" and item.kind == "notice"
        return words.t("sentence_gap").join([text, item.detail]) if is_told else text
    before, after = (level or "?" for level in (revision.before, revision.after))
    return words.t(
        f"revision.{revision.kind}", section=words.name(revision.section or ""), before=before, after=after
    )


def _acts_text(acts: int | None, expected: float | None, words: Words) -> str:
    if acts is None or expected is None:
        return ""
    return words.t("item.acts", count=number(acts), expected=number(expected, int(expected < 10)))


def _runs(positions: Sequence[int]) -> list[list[int]]:
    return [[at for _, at in run] for _, run in groupby(enumerate(positions), lambda pair: pair[1] - pair[0])]


def _is_night(block: BlockRisk) -> bool | None:
    """Ready-made shares do not say, but a block that is darker than its tunnels make it is at night."""
    light = block.shares["light"]
    if block.night is not None or light is None:
        return block.night
    if light < 1:
        return False
    return None if block.tunnel is None else block.tunnel < 1
