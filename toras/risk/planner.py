"""The plans of a report's sections. Trains meet the same sections all day, so searches are remembered."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from toras.model.inference import Shares
from toras.model.network import Model
from toras.risk import plan_search
from toras.risk.mitigation import Goal
from toras.risk.result import Plan, SectionRisk
from toras.risk.scale import BANDS, ON_EDGE, RiskScale

GOALS = tuple(Goal.parse(goal) for goal in ("20%", "50%", "mean"))
_MOST_FACTORS = 2

_Key = tuple[bytes, tuple[str, ...], int]


class Planner:
    """``factors`` may all be cut, and a planner can change those of them that are ``changeable``."""

    def __init__(
        self, model: Model, scale: RiskScale, factors: Sequence[str], changeable: Sequence[str]
    ) -> None:
        self._model, self._scale = model, scale
        self._factors, self._changeable = tuple(factors), tuple(changeable)
        self._indices = np.sort(scale.weighted(*np.array(list(product(range(1, BANDS + 1), repeat=2))).T))
        self._found: dict[_Key, plan_search.Cuts | None] = {}

    def plans(self, section: SectionRisk, shares: Shares, mean_index: float) -> list[Plan]:
        """One plan for each of `GOALS`."""
        targets = [goal.target(section.risk_index, mean_index) for goal in GOALS]
        unmet = [target for target in targets if section.risk_index > target + ON_EDGE]
        best = self._search(shares, unmet, self._factors)
        beyond_planner = [target for target, plan in best.items() if plan and not self._is_changeable(plan)]
        by_planner = best | self._search(shares, beyond_planner, self._changeable)
        nothing = plan_search.Cuts(0, section.weighted_risk, (), section.risk_index)
        return [
            _plan(section, goal, target, best.get(target, nothing), by_planner.get(target, nothing))
            for goal, target in zip(GOALS, targets, strict=True)
        ]

    def _is_changeable(self, plan: plan_search.Cuts) -> bool:
        return all(name in self._changeable for name, _ in plan.cuts)

    def _search(
        self, shares: Shares, targets: list[float], factors: tuple[str, ...]
    ) -> dict[float, plan_search.Cuts | None]:
        # The index takes only so many values, and targets that let the same ones pass have the same plan.
        section = b"".join(share.tobytes() for share in shares.values())
        passing = np.searchsorted(self._indices, np.add(targets, ON_EDGE), side="right").tolist()
        keys = {target: (section, factors, count) for target, count in zip(targets, passing, strict=True)}
        if new := {key: target for target, key in keys.items() if key not in self._found}:
            found = plan_search.best_plans(
                shares, list(new.values()), factors, _MOST_FACTORS, self._model, self._scale
            )
            self._found.update(zip(new, found, strict=True))
        return {target: self._found[key] for target, key in keys.items()}


def _plan(
    section: SectionRisk,
    goal: Goal,
    target: float,
    best: plan_search.Cuts | None,
    by_planner: plan_search.Cuts | None,
) -> Plan:
    return Plan(
        route=section.route,
        section=section.section,
        position=section.positions[0],
        goal=goal.text,
        target=target,
        status="unreachable" if best is None else "reached" if best.cuts else "met",
        cuts=_cuts(best) if best else {},
        risk_after=best.risk_after if best else None,
        planner_cuts=_cuts(by_planner) if by_planner else None,
    )


def _cuts(plan: plan_search.Cuts) -> dict[str, float]:
    return {name: steps / plan_search.STEPS for name, steps in plan.cuts}
