"""A run's whole assessment: scores, the same run on a dry day in daylight, causes and plans."""

from collections.abc import Mapping, Sequence
from itertools import chain, islice
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from toras.core.factors import FACTORS, Factor
from toras.core.groups import group_numbers
from toras.core.vocabulary import FloatArray, IntArray
from toras.io.writing import records
from toras.model.network import Model
from toras.risk.consequences import ConsequenceVersion, Interval
from toras.risk.contributions import contributions
from toras.risk.filling import fill_unknown
from toras.risk.planner import SectionOfRun, plan_sections
from toras.risk.result import Assessment, BlockRisk, FactorUse, Plan, SectionRisk
from toras.risk.scale import RiskScale
from toras.risk.scoring import RUN_KEYS, SECTION_KEYS, score
from toras.risk.uncertainty import WORST_SECTIONS, uncertainty
from toras.settings import Settings

# Equal blocks may differ in their last bit. That must not decide which of them is named.
_TIE_DECIMALS = 12
_HIGHEST = (
    *("risk_index", "risk_index_worst", "risk_index_dry_daylight"),
    *("fixed_level", "fixed_level_worst", "fixed_level_dry_daylight"),
)


def assess(exposure: pd.DataFrame, model: Model, settings: Settings) -> Assessment:
    """The assessment of one run, from its exposure in running order."""
    return Assessor(exposure, model, settings).runs([range(len(exposure))], all_plans=True)[0]


def expected_casualties(run: Assessment, model: Model, consequences: ConsequenceVersion) -> Interval | None:
    """Per million train-km, but only if this very model was calibrated and the run's length is known."""
    calibration, lengths = consequences.calibration, [block.length_km or 0 for block in run.blocks]
    if calibration is None or calibration.model != model.version or not all(lengths):
        return None
    return calibration.casualties_per_million_train_km(
        sum(block.p_human_failure for block in run.blocks),
        sum(block.p_intrusion for block in run.blocks),
        sum(lengths),
    )


def dry_daylight(exposure: pd.DataFrame, factors: Mapping[str, Factor] = FACTORS) -> pd.DataFrame:
    """The same passages in fair weather, and dark only in tunnels. With no tunnel share, ``light`` stays."""
    fair = exposure.assign(**{name: 0.0 for name, factor in factors.items() if factor.reads})
    if "tunnel" not in exposure:
        return fair
    light, tunnel = exposure["light"], exposure["tunnel"]
    return fair.assign(light=tunnel.mask(light < tunnel, light))


class Assessor:
    """Scores, explains and plans for any number of runs at once."""

    def __init__(self, exposure: pd.DataFrame, model: Model, settings: Settings) -> None:
        filled = fill_unknown(exposure, model)
        self.scores = score(exposure, model, settings)
        self._scale, self._shares = RiskScale.of(model, settings), filled.shares
        self._factors = {name: _factor_use(name, model, settings) for name in filled.unknown}
        parts = contributions(exposure, model, settings)
        self._contributions, self._parts = parts.to_numpy(), list(parts.columns)
        self._model = model
        dry_day = score(dry_daylight(exposure, settings.all_factors), model, settings)
        self._section_of_row = visits(exposure)
        spread = uncertainty(exposure, model, settings, self._section_of_row)
        figures = self.scores if spread is None else pd.concat([self.scores, spread.blocks], axis=1)
        self._rows = _block_rows(exposure, figures, dry_day, list(self._factors), model)
        self._section_spread = None if spread is None else records(spread.sections)

    def runs(self, runs: Sequence[Sequence[int]], *, all_plans: bool) -> list[Assessment]:
        """The runs at these positions of the exposure. Without ``all_plans``, only the watched get any."""
        blocks = [[BlockRisk.model_validate(self._rows[row]) for row in rows] for rows in runs]
        sections = list(map(self._sections, blocks, runs))
        planned = [_to_plan(*run, all_plans=all_plans) for run in zip(sections, blocks, runs, strict=True)]
        found = iter(plan_sections([*chain(*planned)], self._shares, self._factors, self._model, self._scale))
        plans = [tuple(chain(*islice(found, len(own)))) for own in planned]
        return list(map(self._assessment, blocks, sections, plans))

    def _assessment(
        self, blocks: list[BlockRisk], sections: list[SectionRisk], plans: tuple[Plan, ...]
    ) -> Assessment:
        return Assessment(
            **_highest(blocks),
            weighted_risk=sum(block.weighted_risk for block in blocks),
            level_edges=self._scale.level_edges,
            factors=self._factors,
            sections=tuple(sections),
            plans=plans,
            blocks=tuple(blocks),
            forecasts=self._model.forecasts,
            limit_assumed=self._model.limit_assumed,
        )

    def _sections(self, blocks: list[BlockRisk], rows: Sequence[int]) -> list[SectionRisk]:
        members: dict[int, dict[int, BlockRisk]] = {}
        for position, number in enumerate(self._section_of_row[np.asarray(rows)].tolist()):
            members.setdefault(number, {})[position] = blocks[position]
        by_block = self._contributions[np.asarray(rows)]
        figures = [
            _section_figures(own, by_block, self._parts, list(self._factors))
            | (self._section_spread[number] if self._section_spread else {})
            for number, own in members.items()
        ]
        ranked = sorted(range(len(figures)), key=lambda number: _rank(figures[number]), reverse=True)
        return [
            SectionRisk(**section, watch=number in ranked[:WORST_SECTIONS])
            for number, section in enumerate(figures)
        ]


def _to_plan(
    sections: list[SectionRisk], blocks: list[BlockRisk], rows: Sequence[int], *, all_plans: bool
) -> list[SectionOfRun]:
    mean_index = fmean(block.risk_index for block in blocks)
    return [
        SectionOfRun(section, tuple(rows[at] for at in section.positions), mean_index)
        for section in sections
        if all_plans or section.watch
    ]


def visits(exposure: pd.DataFrame) -> IntArray:
    """Number each passage through a section from 0. A shuttle that comes back to a section visits it anew."""
    start_km, end_km = exposure.reindex(columns=["start_km", "end_km"]).to_numpy(np.float64).T
    run = group_numbers(exposure, RUN_KEYS)
    rows = pd.DataFrame({"section": group_numbers(exposure, SECTION_KEYS), "km": start_km})
    step = rows.groupby(run).diff()
    enters = step["section"].ne(0) | (step["km"] * (end_km - start_km) < 0) | step["km"].eq(0)
    return group_numbers(pd.DataFrame({"run": run, "visit": enters.groupby(run).cumsum()}), ("run", "visit"))


def _factor_use(name: str, model: Model, settings: Settings) -> FactorUse:
    factor = settings.all_factors.get(name) or Factor(name, {}, "planner")
    return FactorUse(
        label=factor.label(settings.language), actor=factor.actor, base_rate=model.base_rate(name)
    )


def _block_rows(
    exposure: pd.DataFrame, scores: pd.DataFrame, dry_day: pd.DataFrame, factors: list[str], model: Model
) -> list[dict[str, Any]]:
    described = [name for name in BlockRisk.model_fields if name in exposure and name not in scores]
    table = pd.concat([scores, exposure[described]], axis=1).assign(
        risk_index_dry_daylight=dry_day["risk_index"], fixed_level_dry_daylight=dry_day["fixed_level"]
    )
    shares = records(exposure.reindex(columns=factors))
    return [
        row
        | {
            "shares": own,
            "assumed": row["assumed"].split(";") if row["assumed"] else (),
            "p_further_acts": {act.node: row[f"p_{act.node}"] for act in model.further_acts},
        }
        for row, own in zip(records(table), shares, strict=True)
    ]


def _section_figures(
    own: Mapping[int, BlockRisk], by_block: FloatArray, parts: list[str], factors: list[str]
) -> dict[str, Any]:
    blocks = list(own.values())
    first, last = blocks[0], blocks[-1]
    worst = max(own, key=lambda at: (own[at].risk_index, round(own[at].weighted_risk, _TIE_DECIMALS)))
    raising = dict(zip(parts, by_block[worst].round(_TIE_DECIMALS).tolist(), strict=True))
    return {
        **_highest(blocks),
        "route": first.route,
        "section": first.section,
        "start_km": first.start_km,
        "end_km": last.end_km,
        "time": first.time,
        "exit_time": last.exit_time,
        "risk_level": own[worst].risk_level,
        "weighted_risk": sum(block.weighted_risk for block in blocks),
        "assumed": [name for name in factors if any(name in block.assumed for block in blocks)],
        "worst_block": own[worst].block,
        "causes": sorted((name for name in factors if raising[name] > 0), key=lambda name: -raising[name]),
        "contributions": dict(zip(parts, by_block[list(own)].sum(axis=0).tolist(), strict=True)),
        "positions": list(own),
    }


def _highest(blocks: list[BlockRisk]) -> dict[str, Any]:
    return {name: max(getattr(block, name) for block in blocks) for name in _HIGHEST}


def _rank(section: Mapping[str, Any]) -> tuple[float, ...]:
    return section["risk_index"], round(section["weighted_risk"], _TIE_DECIMALS)
