"""Each section's level as pages show it, what raises it, and what a planner could do about it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from toras.app.reports.levels.edges import level_of
from toras.app.reports.levels.known import KnownRisk, weather_factors
from toras.app.reports.report import Cut, LevelEdges, ShownSection
from toras.core.factors import TRACK_SHARES, Factor
from toras.core.groups import group_numbers
from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.model.network import Model
from toras.risk.contributions import contributions
from toras.risk.result import SectionRisk
from toras.risk.scoring import RUN_KEYS
from toras.settings import Settings

# Equal blocks may differ in their last bits. That must not decide which of them is named.
_TIE = 1e-9
_LEAST_SHARE = 0.005


class ShownLevels:
    """Works on the exposure of any number of runs at once, and then gives one run's fields at a time."""

    def __init__(self, exposure: pd.DataFrame, model: Model, settings: Settings, edges: LevelEdges) -> None:
        self._known = known = KnownRisk(exposure, model, settings)
        self._edges, self._exposure = edges, exposure
        parts = contributions(known.exposure, model, settings)
        self._by_factor, self._parts = parts.to_numpy(), parts.columns.tolist()
        level = level_of(known.of_sections, edges)
        self._lacks = {name: self._lacking(name, level) for name in known.factors}
        self.level = np.where(np.any(list(self._lacks.values()), axis=0), 0, level)
        self._worst = level_of(known.at_worst(known.factors), edges)
        self._dry = level_of(known.without(weather_factors()), edges)
        peaks = np.flatnonzero(known.of_blocks >= known.of_sections[known.section] * (1 - _TIE))
        self._peak = peaks[np.unique(known.section[peaks], return_index=True)[1]]
        self._cuts: dict[int, list[Cut]] = {}
        for factor in settings.all_factors.values():
            if factor.lever and factor.name in known.factors:
                for section, cut in self._cuts_of(factor):
                    self._cuts.setdefault(section, []).append(cut)

    @property
    def of_blocks(self) -> "pd.Series[int]":
        """The level of each block's section, on the exposure's index."""
        levels = pd.Series(self.level[self._known.section], self._exposure.index, dtype="Int64")
        return levels.mask(levels == 0)

    def fields(self, rows: Sequence[int], sections: Sequence[SectionRisk]) -> dict[str, Any]:
        """For the report of the run at these positions of the exposure."""
        totals = self._by_factor[np.asarray(rows)].sum(axis=0).tolist()
        return {
            "levels": self._edges,
            "sections": tuple(self._shown(section, rows) for section in sections),
            "known_contributions": dict(zip(self._parts, totals, strict=True)),
        }

    def _shown(self, section: SectionRisk, rows: Sequence[int]) -> ShownSection:
        number = self._known.section[rows[section.positions[0]]]
        peak, level = int(self._peak[number]), int(self.level[number]) or None
        return ShownSection(
            **section.__dict__,
            shown_level=level,
            shown_level_worst=int(self._worst[number]),
            shown_level_dry=level and int(self._dry[number]),
            known_risk=float(self._known.of_sections[number]),
            known_position=next(at for at in section.positions if rows[at] == peak),
            known_causes=self._causes(peak),
            lacks=tuple(name for name, lacking in self._lacks.items() if lacking[number]),
            cuts=tuple(self._cuts.get(number, ())),
        )

    def _causes(self, row: int) -> dict[str, float]:
        least = self._known.of_blocks[row] * _LEAST_SHARE
        parts = zip(self._parts, self._by_factor[row].tolist(), strict=True)
        raising = {name: part for name, part in parts if part > least}
        total = max(sum(raising.values()), self._known.of_blocks[row])
        shares = {name: round(part / total, 3) for name, part in raising.items()}
        return dict(sorted(shares.items(), key=lambda pair: -pair[1]))

    def _lacking(self, factor: str, level: IntArray) -> BoolArray:
        """The sections that lack a factor which the others have, and which could raise their level.

        Track is compared with the railway's, and the day's conditions with the rest of the run.
        """
        expected = np.full(self._known.sections, factor in self._edges.usually_known)
        if factor not in (*TRACK_SHARES, "light"):
            run = group_numbers(self._exposure, RUN_KEYS)
            known_part = np.bincount(run, self._known.shares[factor].notna()) / np.bincount(run)
            expected |= self._known.highest(known_part[run]) > 0.5
        lacking: BoolArray = expected & (self._known.unknown_part(factor) >= 0.5)
        return (
            lacking & (level_of(self._known.at_worst([factor]), self._edges) > level)
            if lacking.any()
            else lacking
        )

    def _cuts_of(self, factor: Factor) -> Iterator[tuple[int, Cut]]:
        before, after = self._known.of_sections, self._known.without([factor.name])
        amounts, levels = self._amounts(factor), level_of(after, self._edges)
        for section in np.flatnonzero((after < before * (1 - _LEAST_SHARE)) & (self.level > 1)).tolist():
            yield (
                section,
                Cut(
                    factor=factor.name,
                    amount=float(amounts[section]) if amounts[section] > 0 else None,
                    unit=factor.lever,
                    risk_removed=round(1 - after[section] / before[section], 3),
                    level_after=int(levels[section]),
                ),
            )

    def _amounts(self, factor: Factor) -> FloatArray:
        """The metres of track that have the factor, or the minutes by which its time falls short."""
        known, minutes = self._known, f"{factor.name}_min"
        share = known.exposure[factor.name].to_numpy()
        start_km, end_km, spaced_min = (
            self._exposure.reindex(columns=["start_km", "end_km", minutes])
            .to_numpy(np.float64, na_value=np.nan)
            .T
        )
        if factor.lever == "metres":
            return np.nan_to_num(known.summed(share * np.abs(end_km - start_km) * 1000)).round(-1)
        needed_min = getattr(known.settings.exposure, minutes, np.nan)
        return np.ceil(known.highest(np.nan_to_num((needed_min - spaced_min) * (share > 0))).round(3))
