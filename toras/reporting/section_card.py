"""A section to watch, in a driver's words. No hazard is ever said to lower the risk."""

import math
from collections.abc import Sequence
from itertools import groupby

from toras.reporting.numbers import clock, km, percent
from toras.reporting.wording import Texts
from toras.results.assessment import Assessment, BlockRisk, SectionRisk
from toras.vocabulary import Actor

_MOST_PLACES = 2
_MOST_CAUSES = 2


class SectionCard:
    """``hazards`` says what and where, for the driver and for the planner."""

    def __init__(self, run: Assessment, section: SectionRisk, letter: str, t: Texts) -> None:
        self.section, self.letter = section, letter
        self._factors, self._blocks, self._t = run.factors, run.blocks_of(section), t
        self._worst = next(block for block in self._blocks if block.block == section.worst_block)
        self.hazards = {"driver": self._hazards("driver"), "planner": self._hazards("planner")}

    @property
    def when_and_where(self) -> str:
        section = self.section
        times = "–".join(clock(time) for time in (section.time, section.exit_time) if time)
        return " · ".join(filter(None, (times, self._span(self._blocks))))

    @property
    def why(self) -> str:
        """What raises the worst block most. The headway's minutes stand once, among the hazards."""
        return " + ".join(
            self._t("assumed_factor", label=self._what(name, []))
            if name in self._worst.assumed
            else self._what(name, [] if name == "headway" else [self._worst])
            for name in self.section.causes[:_MOST_CAUSES]
        )

    @property
    def worst_place(self) -> str:
        return self._span([self._worst])

    @property
    def today(self) -> str:
        """What differs from this train's run on a dry day in daylight."""
        t, nights = self._t, {_is_night(block) for block in self._blocks}
        rain = max(block.shares["rain"] or 0 for block in self._blocks)
        applies = {
            "rain": rain == 1,
            "rain_chance": 0 < rain < 1,
            "rain_unknown": "rain" in self.section.assumed,
            "night": True in nights,
        }
        sentences = [t(f"today.{key}", chance=percent(rain)) for key, holds in applies.items() if holds]
        if not sentences:
            return t("today.dry" if None in nights else "today.no_change")
        level, dry_level = self.section.fixed_level, self.section.fixed_level_dry_daylight
        comparison = "above" if level > dry_level else "same" if level == dry_level else "at_least"
        day = t("today.dry_day" if None in nights else "today.dry_daylight")
        return t("sentence_gap").join([*sentences, t(f"today.{comparison}", level=dry_level, day=day)])

    def _hazards(self, actor: Actor) -> list[tuple[str, str]]:
        """Every hazard that is known to be there, also one that the model happens to rate as harmless."""
        names = dict.fromkeys((*self.section.causes, *self._factors))
        own = (name for name in names if self._factors[name].actor == actor)
        present = {name: [block for block in self._blocks if block.shares[name]] for name in own}
        return [(self._what(name, there), self._where(name)) for name, there in present.items() if there]

    def _what(self, name: str, there: list[BlockRisk]) -> str:
        t = self._t
        if name == "rain" and (chance := max((block.shares[name] or 0 for block in there), default=1)) < 1:
            return t("hazard.rain_chance", chance=percent(chance))
        if name == "headway" and (gaps := [b.headway_min for b in there if b.headway_min is not None]):
            return t("hazard.headway_minutes", minutes=math.floor(min(gaps)))
        if name == "light" and there and None not in (nights := {_is_night(block) for block in there}):
            return t("hazard.night" if any(nights) else "hazard.tunnel")
        label = self._factors[name].label
        return t(f"hazard.{name}") if f"hazard.{name}" in t else label[:1].upper() + label[1:]

    def _where(self, name: str) -> str:
        shares = [block.shares[name] for block in self._blocks]
        # The share of rain is a chance. That of the others is a part of the block.
        if all(share if name == "rain" else share == 1 for share in shares) and name != "platform":
            return self._t("throughout")
        runs = [list(run) for there, run in groupby(self._blocks, lambda b: bool(b.shares[name])) if there]
        if len(runs) > _MOST_PLACES:
            return self._t("in_places", place=self._span([runs[0][0], runs[-1][-1]]))
        return self._span(*runs)

    def _span(self, *runs: Sequence[BlockRisk]) -> str:
        """Runs of blocks by their km, or else by their names."""
        if all(block.length_km is not None for run in runs for block in run):
            return "km " + self._t.join(f"{km(run[0].start_km)}–{km(run[-1].end_km)}" for run in runs)
        names = ("–".join(dict.fromkeys((run[0].block, run[-1].block))) for run in runs)
        return self._t("blocks", names=self._t.join(names), count=sum(map(len, runs)))


def _is_night(block: BlockRisk) -> bool | None:
    """Ready-made shares do not say, but a block that is darker than its tunnels make it is at night."""
    light = block.shares["light"]
    if block.night is not None or light is None:
        return block.night
    if light < 1:
        return False
    return None if block.tunnel is None else block.tunnel < 1
