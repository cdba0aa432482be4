from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from tests.model.networks import STRUCTURES, by_enumeration, random_model
from tests.risk.cases import (
    HUMAN_WEIGHT,
    INTRUSION_WEIGHT,
    exposure_of,
    p_intrusion,
    plain_band,
    published,
    random_exposure,
)
from toras.core.errors import InputError
from toras.core.factors import BASE_FACTORS
from toras.model.network import PUBLISHED
from toras.risk.contributions import contributions
from toras.risk.scoring import score, score_sections
from toras.settings import Settings

DEFAULTS = Settings()


@pytest.fixture(scope="module")
def train_408():
    return score(published("exposure"), PUBLISHED, DEFAULTS)


def test_train_408_gives_all_23_published_sections(train_408):
    printed = published("published-risk").groupby("section", sort=False)["risk_index"].max()
    sections = score_sections(train_408)
    assert sections["section"].tolist() == printed.index.tolist()
    assert len(sections) == 23
    assert sections["risk_index"].tolist() == pytest.approx(printed.tolist(), abs=0.002)


def test_train_408_gives_135_published_blocks_and_the_rest_one_human_band_higher(train_408):
    difference = train_408["risk_index"] - published("published-risk")["risk_index"]
    differs = difference.abs() > 0.002
    assert train_408["block"][differs].tolist() == ["5", "6", "9", "12", "21", "26", "45"]
    assert difference[differs].tolist() == pytest.approx([HUMAN_WEIGHT] * 7, abs=0.002)


def test_train_408_gives_the_published_levels_but_for_one_misprint(train_408):
    printed = published("published-risk")
    same_index = (train_408["risk_index"] - printed["risk_index"]).abs() < 0.002
    differs = train_408[same_index & (train_408["risk_level"] != printed["risk_level"])]
    assert differs[["block", "risk_level"]].to_numpy().tolist() == [["38", 3]]
    assert train_408["fixed_level"].equals(train_408["risk_level"])


def test_train_408_peaks_in_block_43(train_408):
    peak = train_408.loc[train_408["risk_index"].idxmax()]
    assert peak["block"] == "43"
    figures = peak[["p_human_failure", "p_intrusion", "risk_index"]].tolist()
    assert figures == pytest.approx([3.4124e-4, 1.8496e-4, 5.375], rel=1e-4)
    assert score_sections(train_408)["weighted_risk"].sum() == pytest.approx(0.020, abs=5e-4)


def test_scores_equal_the_formulas_written_out():
    exposure = random_exposure(40, seed=4)
    low, high = (by_enumeration(PUBLISHED, dict.fromkeys(BASE_FACTORS, end)) for end in (0, 1))
    scores = score(exposure, PUBLISHED, DEFAULTS)
    for shares, found in zip(exposure.to_dict("records"), scores.itertuples(), strict=True):
        human, intrusion = by_enumeration(PUBLISHED, shares), p_intrusion(shares)
        bands = (
            plain_band(human, low, high),
            plain_band(intrusion, 0, p_intrusion(dict.fromkeys(BASE_FACTORS, 1))),
        )
        assert found.risk_index == pytest.approx(bands[0] * HUMAN_WEIGHT + bands[1] * INTRUSION_WEIGHT)
        assert found.weighted_risk == pytest.approx(human * HUMAN_WEIGHT + intrusion * INTRUSION_WEIGHT)


def test_an_unknown_share_takes_the_base_rate_and_is_named():
    unknown = exposure_of({"rain": np.nan, "construction": np.nan, "curve": 1}, {})
    model = replace(PUBLISHED, base_rates={"rain": 0.2})
    scores = score(unknown, model, DEFAULTS)
    filled, worst = score(
        exposure_of(
            {"rain": 0.2, "construction": 0.5, "curve": 1}, {"rain": 1, "construction": 1, "curve": 1}
        ),
        model,
        DEFAULTS,
    ).itertuples()
    assert scores["assumed"].tolist() == ["rain;construction", ""]
    assert scores["weighted_risk"][0] == filled.weighted_risk
    assert scores["risk_index_worst"][0] == worst.risk_index > filled.risk_index


def test_the_worst_case_of_a_wet_night_is_the_dry_night():
    wet, dry = score(exposure_of({"light": 1, "rain": 1}, {"light": 1}), PUBLISHED, DEFAULTS).itertuples()
    assert wet.risk_index < wet.risk_index_worst == dry.risk_index


def test_equal_blocks_are_all_level_1_within_their_run_but_not_on_the_fixed_scale():
    scores = score(exposure_of(*[dict.fromkeys(BASE_FACTORS, 1)] * 2), PUBLISHED, DEFAULTS)
    assert scores["risk_level"].tolist() == [1, 1]
    assert scores["fixed_level"].tolist() == [5, 5]


def test_runs_in_one_table_score_as_they_do_alone():
    runs = [random_exposure(5, seed).assign(train=str(seed)) for seed in range(3)]
    together = score(pd.concat(runs), PUBLISHED, DEFAULTS)
    pd.testing.assert_frame_equal(together, pd.concat(score(run, PUBLISHED, DEFAULTS) for run in runs))
    assert score_sections(together)["train"].tolist() == ["0", "1", "2"]


def test_a_modelled_crossing_scales_only_its_own_term():
    exposure = exposure_of(*[{"level_crossing": 0.1, "platform": 1}] * 2).assign(
        crossing_rate_ratio=[3, None]
    )
    found = score(exposure, PUBLISHED, DEFAULTS)["p_intrusion"].tolist()
    assert found == pytest.approx([0.3 * 2.3989e-4 + 6.6875e-6, 0.1 * 2.3989e-4 + 6.6875e-6])


def test_a_share_outside_0_to_1_is_refused():
    with pytest.raises(InputError, match=r"block 2: rain is 1\.2"):
        score(exposure_of({}, {"rain": 1.2}), PUBLISHED, DEFAULTS)


def test_no_blocks_give_no_rows():
    assert score_sections(score(exposure_of({}).iloc[:0], PUBLISHED, DEFAULTS)).empty


@pytest.mark.parametrize("model", [PUBLISHED, random_model(*STRUCTURES["one shared"])])
def test_contributions_equal_the_mean_gain_over_every_order_of_the_factors(model):
    block = dict(zip(BASE_FACTORS, [1, 0.2, 0.8, 0.6, 0.6, 0.3, 0.1, 1, 0.4], strict=True))
    orders = list(permutations(model.factors))
    value = {
        present: by_enumeration(model, {name: block[name] * (name in present) for name in BASE_FACTORS})
        for present in {frozenset(order[:size]) for order in orders for size in range(7)}
    }
    found = contributions(exposure_of(block), model, DEFAULTS).iloc[0]
    for name in model.factors:
        before = [frozenset(order[: order.index(name)]) for order in orders]
        gain = np.mean([value[others | {name}] - value[others] for others in before])
        assert found[name] == pytest.approx(gain * HUMAN_WEIGHT)
    risk, safe = score(exposure_of(block, {}), model, DEFAULTS)["weighted_risk"]
    assert found.sum() == pytest.approx(risk - safe)


def test_casualty_figures_that_all_double_move_no_fixed_level(train_408):
    accidents = DEFAULTS.consequences.model_dump()
    doubled = {name: own | {"mean_casualties": 2 * own["mean_casualties"]} for name, own in accidents.items()}
    scores = score(published("exposure"), PUBLISHED, Settings(consequences=doubled))
    assert scores["risk_index"].tolist() == pytest.approx((2 * train_408["risk_index"]).tolist())
    assert scores["fixed_level"].tolist() == train_408["fixed_level"].tolist()
