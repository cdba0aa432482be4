import numpy as np
import pandas as pd
import pytest

from tests.app.reports.helpers import EXPOSURE_408
from toras.model.network import PUBLISHED
from toras.risk.assessment import Assessor, assess, dry_daylight
from toras.risk.scoring import score, score_sections
from toras.settings import Settings

EXPOSURE = pd.read_csv(EXPOSURE_408, dtype={"block": str})


@pytest.fixture(scope="module")
def run():
    return assess(EXPOSURE, PUBLISHED, Settings())


def test_sections_are_those_of_the_score_command(run):
    expected = score_sections(score(EXPOSURE, PUBLISHED, Settings()))
    for name in ("section", "risk_index", "risk_index_worst", "risk_level", "fixed_level", "weighted_risk"):
        assert [getattr(section, name) for section in run.sections] == pytest.approx(expected[name].tolist())


def test_the_published_worst_block_is_watched_for_its_works(run):
    worst = max(run.watched, key=lambda section: section.risk_index)
    assert (worst.section, worst.worst_block, worst.causes[0]) == ("Ruifang-Shuangxi", "43", "construction")
    assert worst.risk_index == pytest.approx(5.375, abs=5e-4)
    assert len(run.watched) == 3
    unwatched = [section.risk_index for section in run.sections if not section.watch]
    assert min(section.risk_index for section in run.watched) >= max(unwatched)


def test_plans_are_the_least_cuts_found_by_trying_every_plan(run):
    plans = {(plan.section, plan.goal): plan for plan in run.plans}
    cases = pd.read_csv(EXPOSURE_408.with_name("least-cuts.csv")).fillna(0)
    assert len(plans) == len(cases) == 69
    for case in cases.itertuples():
        plan = plans[case.section, case.goal]
        assert (plan.status, len(plan.cuts)) == (case.status, case.factor_count)
        assert sum(plan.cuts.values()) == pytest.approx(case.total_cut)


def test_contributions_add_up_to_the_risk_above_that_of_safe_blocks(run):
    for section in run.sections:
        safe = len(section.positions) * 2.7553e-5 * 0.648154
        assert sum(section.contributions.values()) == pytest.approx(section.weighted_risk - safe, rel=1e-3)


def test_plans_that_are_searched_together_are_those_of_each_run_alone():
    """The two runs share their first sections but not their mean, and so not that goal's target."""
    runs = [EXPOSURE[:30], pd.concat([EXPOSURE[:12], EXPOSURE[130:]])]
    both = Assessor(pd.concat([run.assign(train=n) for n, run in enumerate(runs)]), PUBLISHED, Settings())
    first, second = both.runs([range(30), range(30, 54)], all_plans=True)
    assert first.plans[2].cuts != second.plans[2].cuts
    assert second.plans == assess(runs[1], PUBLISHED, Settings()).plans


def test_a_dry_day_in_daylight_is_dark_only_in_tunnels_and_unknown_stays_unknown():
    today = pd.DataFrame({"rain": [1, np.nan, 0.4], "light": [1, 1, 0], "tunnel": [0.3, np.nan, 0.5]})
    usual = dry_daylight(today)
    assert usual["rain"].tolist() == [0, 0, 0]
    assert usual["light"].tolist() == pytest.approx([0.3, np.nan, 0], nan_ok=True)
