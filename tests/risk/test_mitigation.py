from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from tests.model.networks import STRUCTURES, random_model
from tests.risk.cases import exposure_of, published, random_exposure
from toras.core.errors import InputError
from toras.core.factors import BASE_FACTORS
from toras.model.network import PUBLISHED
from toras.risk.assessment import assess
from toras.risk.mitigation import mitigate
from toras.risk.scoring import score
from toras.settings import Settings

DEFAULTS = Settings()


def every_plan(exposure, model, factors, max_factors):
    """Score every plan there is, best first."""
    plans = []
    for size in range(1, max_factors + 1):
        for names in combinations(factors, size):
            steps = (range(1, round(exposure[name].max() * 100) + 1) for name in names)
            cuts = np.array(list(product(*steps))).reshape(-1, size)
            changed = exposure.iloc[np.tile(np.arange(len(exposure)), len(cuts))].copy()
            changed[list(names)] = (changed[list(names)] - cuts.repeat(len(exposure), axis=0) / 100).clip(0)
            scores = score(changed, model, DEFAULTS)
            index, risk = (
                scores[name].to_numpy().reshape(-1, len(exposure)) for name in ("risk_index", "weighted_risk")
            )
            outcome = {"steps": cuts.sum(axis=1), "risk": risk.sum(axis=1), "after": index.max(axis=1)}
            plans.append(pd.DataFrame({"size": size, **outcome}))
    return pd.concat(plans).sort_values(["size", "steps", "risk"])


def carried_out(exposure, plan):
    cuts = dict(term.split("=") for term in plan.split(";"))
    return exposure.assign(**{name: (exposure[name] - float(cut)).clip(0) for name, cut in cuts.items()})


def assert_best(exposure, model, factors, max_factors, goals):
    tried = every_plan(exposure, model, factors, max_factors)
    found = mitigate(exposure, goals, model, DEFAULTS, only=factors, max_factors=max_factors)
    for plan in found.itertuples():
        reaching = tried[tried["after"] <= plan.target + 1e-9]
        assert plan.status == ("unreachable" if reaching.empty else "reached")
        if not reaching.empty:
            best, after = reaching.iloc[0], score(carried_out(exposure, plan.plan), model, DEFAULTS)
            assert (plan.factor_count, round(plan.total_cut * 100)) == (best["size"], best["steps"])
            assert after["weighted_risk"].sum() == pytest.approx(best["risk"], rel=1e-9)
            assert after["risk_index"].max() == pytest.approx(plan.risk_after)
    return found


def test_train_408_gives_all_69_least_cuts():
    found = mitigate(published("exposure"), ["20%", "50%", "mean"], PUBLISHED, DEFAULTS)
    expected = published("least-cuts")
    assert len(expected) == 69
    pd.testing.assert_frame_equal(
        found[expected.columns].astype({"factor_count": float}), expected, check_dtype=False, atol=6e-4
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "model", [PUBLISHED, random_model(*STRUCTURES["one shared"])], ids=["apart", "shared"]
)
def test_plans_equal_trying_every_plan(model, seed):
    factors = ["headway", "light", "rain", "curve", "construction"]
    assert_best(random_exposure(3, seed), model, factors, 2, ["5%", "20%", "40%", "60%"])


def test_a_plan_of_three_factors_equals_trying_every_plan():
    exposure = exposure_of(
        {"construction": 0.25}, {"level_crossing": 0.4}, {"headway": 0.45, "rain": 1, "curve": 1}
    )
    found = assert_best(exposure, PUBLISHED, ["headway", "level_crossing", "construction"], 3, [2.3])
    assert found["factor_count"].tolist() == [3]


def test_a_cut_that_works_only_part_of_the_way_is_found():
    # Less rain helps the second block, but the published model rates the first, at night, higher when dry.
    exposure = exposure_of({"light": 1, "rain": 1}, {"headway": 1, "curve": 1, "rain": 1})
    plan = assert_best(exposure, PUBLISHED, ["rain"], 1, [3.6]).iloc[0]
    assert plan["status"] == "reached"
    assert score(carried_out(exposure, "rain=1"), PUBLISHED, DEFAULTS)["risk_index"].max() > 3.6


def test_a_goal_already_met_needs_no_plan():
    plan = mitigate(exposure_of({"rain": 1}), 9, PUBLISHED, DEFAULTS).iloc[0]
    assert (plan["status"], plan["plan"], plan["total_cut"]) == ("met", "", 0)
    assert plan["risk_after"] == plan["risk_index"]


def test_a_goal_below_the_floor_is_unreachable_with_every_factor():
    plans = mitigate(random_exposure(4, seed=0), 1.5, PUBLISHED, DEFAULTS, max_factors=len(BASE_FACTORS))
    assert plans["status"].tolist() == ["unreachable"]


def test_a_plan_that_rests_on_an_unknown_share_says_so():
    plan = mitigate(exposure_of({"construction": np.nan}), "20%", PUBLISHED, DEFAULTS).iloc[0]
    assert plan["assumed"] == "construction"


@pytest.mark.parametrize("goal", ["half", "120%", "-5%", "nan", "inf", ""])
def test_a_goal_that_means_nothing_is_refused(goal):
    with pytest.raises(InputError, match="not a goal"):
        mitigate(exposure_of({}), goal, PUBLISHED, DEFAULTS)


def test_a_planners_plan_is_the_least_of_every_plan_that_a_planner_could_make():
    exposure = published("exposure").query("section == 'Ruifang-Shuangxi'").reset_index(drop=True)
    tried = every_plan(exposure, PUBLISHED, ["headway", "light", "level_crossing", "construction"], 2)
    plans = assess(exposure, PUBLISHED, DEFAULTS).plans
    for plan in plans:
        reaching = tried[tried["after"] <= plan.target + 1e-9]
        least = None if reaching.empty else tuple(reaching.iloc[0][["size", "steps"]])
        cuts = plan.planner_cuts
        assert (cuts and (len(cuts), round(100 * sum(cuts.values())))) == least
    assert any(plan.planner_cuts for plan in plans)
