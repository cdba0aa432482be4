"""The plans of a report's sections."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from toras.model.inference import Shares
from toras.model.network import Model
from toras.risk.mitigation import Goal
from toras.risk.plan_search import STEPS, Aim, Cuts, best_plans
from toras.risk.result import FactorUse, Plan, SectionRisk
from toras.risk.scale import ON_EDGE, RiskScale

GOALS = tuple(Goal.parse(goal) for goal in ("20%", "50%", "mean"))
_MOST_FACTORS = 2


class SectionOfRun(NamedTuple):
    """``rows`` are the section's positions among the shares, and ``mean_index`` is that of its run."""

    section: SectionRisk
    rows: tuple[int, ...]
    mean_index: float

    def aim(self, goal: Goal) -> Aim:
        return Aim(self.rows, goal.target(self.section.risk_index, self.mean_index))


def plan_sections(
    sections: Sequence[SectionOfRun],
    shares: Shares,
    factors: Mapping[str, FactorUse],
    model: Model,
    scale: RiskScale,
) -> list[list[Plan]]:
    """For each section, one plan for each of `GOALS`."""
    aims = [(one.section.risk_index, one.aim(goal)) for one in sections for goal in GOALS]
    unmet = [aim for risk_index, aim in aims if risk_index > aim.target + ON_EDGE]
    best = best_plans(shares, unmet, list(factors), _MOST_FACTORS, model, scale)
    changeable = [name for name, factor in factors.items() if factor.actor == "planner"]
    beyond_planner = [
        aim for aim, plan in best.items() if plan and not dict(plan.cuts).keys() <= {*changeable}
    ]
    by_planner = best | best_plans(shares, beyond_planner, changeable, _MOST_FACTORS, model, scale)
    return [[_plan(one, goal, best, by_planner) for goal in GOALS] for one in sections]


def _plan(
    wanted: SectionOfRun, goal: Goal, found: Mapping[Aim, Cuts | None], for_planner: Mapping[Aim, Cuts | None]
) -> Plan:
    section, aim = wanted.section, wanted.aim(goal)
    nothing = Cuts(0, section.weighted_risk, (), section.risk_index)
    best, by_planner = found.get(aim, nothing), for_planner.get(aim, nothing)
    return Plan(
        route=section.route,
        section=section.section,
        position=section.positions[0],
        goal=goal.text,
        target=aim.target,
        status="unreachable" if best is None else "reached" if best.cuts else "met",
        cuts=_cuts(best) if best else {},
        risk_after=best.risk_after if best else None,
        planner_cuts=_cuts(by_planner) if by_planner else None,
    )


def _cuts(plan: Cuts) -> dict[str, float]:
    return {name: steps / STEPS for name, steps in plan.cuts}
