"""Predominant factors: for each section, the smallest change that reaches a goal."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from toras.core.errors import InputError, suggest
from toras.core.groups import group_numbers
from toras.model.inference import probabilities
from toras.model.network import Model
from toras.risk.filling import Filled, fill_unknown
from toras.risk.plan_search import STEPS, Aim, Cuts, best_plans
from toras.risk.scale import BANDS, ON_EDGE, RiskScale
from toras.risk.scoring import RUN_KEYS, SECTION_KEYS
from toras.settings import Settings

PLAN_COLUMNS = [
    *("section", "risk_index", "target", "status", "plan", "total_cut", "risk_after"),
    *("factor_count", "assumed", "goal", "route"),
]


@dataclass(frozen=True)
class Goal:
    """A cut in a section's index (``20%``), the mean index of the run's blocks (``mean``), or an index."""

    text: str
    cut: float | None = None
    risk_index: float | None = None

    @classmethod
    def parse(cls, goal: str | float) -> "Goal":
        text = str(goal).strip().lower()
        if text == "mean":
            return cls(text)
        try:
            number = float(text.removesuffix("%"))
        except ValueError:
            number = math.nan
        if text.endswith("%") and 0 <= number <= 100:
            return cls(text, cut=number / 100)
        if not text.endswith("%") and 0 <= number < math.inf:
            return cls(text, risk_index=number)
        raise InputError(f"{goal!r} is not a goal", "Give a cut such as 20%, mean, or an index such as 2.5")

    def target(self, section_index: float, mean_index: float) -> float:
        if self.cut is not None:
            return section_index * (1 - self.cut)
        return mean_index if self.risk_index is None else self.risk_index


def mitigate(
    exposure: pd.DataFrame,
    goal: str | float | Sequence[str | float],
    model: Model,
    settings: Settings,
    *,
    only: Iterable[str] | None = None,
    max_factors: int = 2,
    sections: Collection[str] | None = None,
) -> pd.DataFrame:
    """The best plan for each section (or those named) and each goal. Several goals share most of the work.

    ``assumed`` names the plan's factors whose share was unknown: they need a survey before anything else.
    """
    goals = [Goal.parse(one) for one in ([goal] if isinstance(goal, str | int | float) else goal)]
    scale, filled = RiskScale.of(model, settings), fill_unknown(exposure, model)
    factors = chosen_factors(only, filled.unknown)
    index = scale.risk_index(probabilities(model, filled.shares).atp_brake, scale.p_intrusion(filled.shares))
    run, section = group_numbers(exposure, RUN_KEYS), group_numbers(exposure, SECTION_KEYS)
    mean_index = np.bincount(run, index) / np.bincount(run)
    keys = {key: exposure[key].tolist() for key in SECTION_KEYS if key in exposure}
    asked: list[tuple[Aim, dict[str, Any]]] = []
    for blocks in pd.Series(section).groupby(section).indices.values():
        where = {key: values[blocks[0]] for key, values in keys.items()}
        risk_index = float(index[blocks].max())
        for one in goals if sections is None or where["section"] in sections else ():
            aim = Aim(tuple(blocks), one.target(risk_index, mean_index[run[blocks[0]]]))
            asked.append((aim, where | {"risk_index": risk_index, "goal": one.text, "target": aim.target}))
    unmet = [aim for aim, row in asked if row["risk_index"] > aim.target + ON_EDGE]
    plans = best_plans(filled.shares, unmet, factors, max_factors, model, scale)
    rows = [
        row | _outcome(plans.get(aim, Cuts(0, math.nan, (), row["risk_index"])), filled, list(aim.rows))
        for aim, row in asked
    ]
    columns = [*PLAN_COLUMNS, *(key for key in RUN_KEYS if key in keys)]
    return pd.DataFrame(rows, columns=columns).astype({"factor_count": "Int64", "route": "str"})


def goal_notes(goal: str, model: Model, settings: Settings) -> list[str]:
    """An index that no block can have is most likely a cut that lacks its % sign."""
    index = Goal.parse(goal).risk_index
    low, high = RiskScale.of(model, settings).weighted(np.array([1, BANDS]), np.array([1, BANDS]))
    if index is None or low - ON_EDGE <= index <= high + ON_EDGE:
        return []
    return [f"The goal {goal} is an index, and those run from {low:.3f} to {high:.3f}. Write a cut as 20%."]


def chosen_factors(only: Iterable[str] | None, known: Collection[str]) -> list[str]:
    """The factors that a plan may use, in the model's order."""
    wanted = list(known if only is None else only)
    for name in wanted:
        if name not in known:
            remedy = f"{suggest(name, known)}The factors are {', '.join(known)}"
            raise InputError(f"there is no factor {name!r}", remedy)
    return [name for name in known if name in wanted]


def _outcome(plan: Cuts | None, filled: Filled, blocks: list[int]) -> dict[str, Any]:
    if plan is None:
        return {"status": "unreachable", "plan": "", "assumed": ""}
    return {
        "status": "reached" if plan.cuts else "met",
        "plan": ";".join(f"{name}={steps / STEPS:.2f}" for name, steps in plan.cuts),
        "total_cut": plan.total_steps / STEPS,
        "risk_after": plan.risk_after,
        "factor_count": len(plan.cuts),
        "assumed": ";".join(name for name, _ in plan.cuts if filled.unknown[name][blocks].any()),
    }
