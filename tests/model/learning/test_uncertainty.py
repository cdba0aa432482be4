from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.model.learning.known import STRONG, line_shares, multiplying
from toras.app.training.learn import learn
from toras.model.draws import drawn_probabilities
from toras.model.network import PUBLISHED, Table
from toras.risk.scoring import score, score_sections
from toras.risk.uncertainty import uncertainty
from toras.settings import Settings

NETWORK = STRONG.with_act("late_deceleration", *multiplying(0.01, steep_grade=4, curve=4, signal_density=3))
EXPOSURE = line_shares(40).assign(
    block=[str(block) for block in range(40)],
    section=[f"s{block % 8}" for block in range(40)],
    level_crossing=0.0,
    platform=0.0,
    construction=0.0,
)


@pytest.fixture(scope="module")
def model():
    return learn(NETWORK.draw(line_shares(20_000)))


def spread_of(exposure, model):
    return uncertainty(exposure, model, Settings())


def test_the_published_model_has_no_intervals():
    assert spread_of(EXPOSURE, PUBLISHED) is None


def test_intervals_match_scoring_one_drawn_model_at_a_time():
    model, random = learn(NETWORK.draw(np.ceil(line_shares(20_000)))), np.random.default_rng(1)

    def drawn():
        tables = {t.node: Table(t.node, t.parents, random.beta(t.alpha, t.beta)) for t in model.tables}
        return score(EXPOSURE, replace(model, **tables), Settings())["weighted_risk"]

    blocks = pd.DataFrame([drawn() for _ in range(400)]).T
    sections = blocks.groupby(EXPOSURE["section"]).sum()
    spread = spread_of(EXPOSURE, model)
    for ours, slow in ((spread.blocks, blocks), (spread.sections, sections)):
        bounds = ours[["weighted_risk_lower", "weighted_risk_upper"]]
        lower, upper = slow.quantile([0.05, 0.95], axis=1).to_numpy()
        # Both sides are sampled, which alone moves a bound by about 5% of the interval's width.
        misses = abs(bounds.to_numpy().T - [lower, upper]) / (upper - lower)
        assert misses.mean() < 0.08


def test_draws_keep_the_correlation_of_cells_that_stand_in_for_each_other(model):
    table = model.late_deceleration
    corners = np.array(list(np.ndindex(table.probability.shape)), float)
    shares = dict.fromkeys(model.factors, np.zeros(len(corners))) | dict(
        zip(table.parents, corners.T, strict=True)
    )
    cells = drawn_probabilities(model, shares, np.full(len(corners), -1))["late_deceleration"]
    assert table.correlation.min() < -0.4
    np.testing.assert_allclose(np.corrcoef(cells), table.correlation, atol=0.15)
    np.testing.assert_allclose(cells.mean(axis=1), table.probability.ravel(), rtol=0.02)


def test_intervals_hold_the_estimate_and_three_sections_are_worst(model):
    scores, spread = score(EXPOSURE, model, Settings()), spread_of(EXPOSURE, model)
    for figures, bounds in ((scores, spread.blocks), (score_sections(scores), spread.sections)):
        for name in ("risk_index", "weighted_risk"):
            assert figures[name].between(bounds[f"{name}_lower"], bounds[f"{name}_upper"]).all()
    assert spread.sections["p_worst_three"].sum() == pytest.approx(3)
    assert spread.sections["p_worst_three"].between(0.05, 0.95).any()


def test_a_section_with_works_throughout_is_surely_among_the_worst(model):
    works = (EXPOSURE["section"] == "s5") * 1.0
    exposure = EXPOSURE.assign(construction=works, level_crossing=works)
    assert spread_of(exposure, model).sections["p_worst_three"][5] == 1


def test_a_train_gets_the_same_intervals_among_many(model):
    alone = spread_of(EXPOSURE, model)
    many = spread_of(pd.concat([EXPOSURE.assign(train=str(n)) for n in range(40)], ignore_index=True), model)
    np.testing.assert_allclose(many.blocks, np.tile(alone.blocks, (40, 1)))
    np.testing.assert_allclose(many.sections, np.tile(alone.sections, (40, 1)))
