"""Scores, causes and plans under a model that knows its blocks."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from tests.model.networks import STRUCTURES, by_enumeration, random_model, with_ratios
from tests.risk.cases import HUMAN_WEIGHT, INTRUSION_WEIGHT, p_intrusion, random_exposure
from tests.risk.test_mitigation import assert_best
from toras.core.errors import InputError
from toras.model.file import load_model, save_model, to_document
from toras.model.network import PUBLISHED
from toras.risk.assessment import assess
from toras.risk.contributions import contributions
from toras.risk.scoring import score, worst_weighted_risk
from toras.settings import Settings

EXPOSURE = random_exposure(4, seed=3).assign(route="line")
# The largest take some cells past certainty. The fourth block has never been seen.
RATIOS = np.array([[0.3, 1.5, 4], [2.5, 1, 0.1], [1, 3, 0.5], [6, 0.2, 1]])
each_structure = pytest.mark.parametrize("name", ["apart", "one shared", "no factor", "one act", "four acts"])


def model_and_ratios(name):
    model = random_model(*STRUCTURES[name], seed=4)
    ratios = RATIOS[: len(model.acts)]
    return with_ratios(model, ratios), [*ratios.T, 1]


@each_structure
def test_scores_and_their_worst_case_are_those_of_enumeration(name):
    model, ratios = model_and_ratios(name)
    scores, worst = score(EXPOSURE, model, Settings()), worst_weighted_risk(EXPOSURE, model, Settings())
    for block, shares in enumerate(EXPOSURE.to_dict("records")):
        assert scores["p_human_failure"][block] == pytest.approx(by_enumeration(model, shares, ratios[block]))
    shares = EXPOSURE.iloc[2].to_dict()
    corners = product(*({0, shares[factor]} for factor in model.factors))
    highest = max(
        by_enumeration(model, dict(zip(model.factors, own, strict=True)), ratios[2]) for own in corners
    )
    assert worst[2] == pytest.approx(HUMAN_WEIGHT * highest + INTRUSION_WEIGHT * p_intrusion(shares))


@each_structure
def test_history_is_a_contribution_of_its_own_and_all_add_up(name):
    model, _ = model_and_ratios(name)
    parts, plain = (
        contributions(EXPOSURE, own, Settings()) for own in (model, model.without_block_effects())
    )
    pd.testing.assert_frame_equal(parts.drop(columns="history"), plain)
    safe = HUMAN_WEIGHT * by_enumeration(model, dict.fromkeys(model.factors, 0))
    np.testing.assert_allclose(
        parts.sum(axis=1), score(EXPOSURE, model, Settings())["weighted_risk"] - safe, atol=1e-12
    )
    assert parts["history"].ne(0).tolist() == [True, True, True, False]


@pytest.mark.parametrize("name", ["one shared", "four acts"])
def test_plans_stay_the_best_of_all_plans(name):
    found = assert_best(
        EXPOSURE, model_and_ratios(name)[0], ["rain", "curve", "construction"], 2, ["10%", "20%", "40%"]
    )
    assert "reached" in set(found["status"])


def test_no_plan_cuts_a_blocks_history():
    exposure = EXPOSURE.assign(level_crossing=0.0, platform=0.0, construction=0.0)
    run = assess(exposure, with_ratios(PUBLISHED, [[1, 1, 1], [1, 1, 1]]), Settings())
    assert (run.blocks[0].history_acts, run.blocks[0].history_expected, run.blocks[3].history_acts) == (
        40,
        40,
        None,
    )
    always = replace(
        PUBLISHED, overspeed=replace(PUBLISHED.overspeed, probability=PUBLISHED.overspeed.probability + 0.01)
    )
    plain, hot = (
        assess(exposure, with_ratios(always, [[1, ratio, 1], [1, 1, 1]]), Settings()) for ratio in (1, 20)
    )
    assert (plain.plans[0].status, hot.plans[0].status) == ("reached", "unreachable")
    assert max(hot.sections[0].contributions, key=hot.sections[0].contributions.get) == "history"


def test_a_model_file_holds_its_blocks(tmp_path):
    model, _ = model_and_ratios("four acts")
    save_model(model, tmp_path / "model.json")
    loaded = load_model(tmp_path / "model.json")
    pd.testing.assert_frame_equal(
        *(score(EXPOSURE, own, Settings()) for own in (model, loaded)), check_exact=True
    )


@pytest.mark.parametrize(
    "damage",
    [
        lambda effects: effects["places"].pop(),
        lambda effects: effects["history"].pop("overspeed"),
        lambda effects: effects["history"]["overspeed"].update(rate=[0, 1, 1]),
        lambda effects: effects["history"]["overspeed"].update(events=[0.5, 1, 1]),
        lambda effects: effects["usual"].update(rain=[2, 0, 0]),
        lambda effects: effects.update(measures=[["line", "1", "soon"]]),
    ],
)
def test_damaged_block_effects_are_refused(damage, tmp_path):
    document = json.loads(json.dumps(to_document(model_and_ratios("apart")[0])))
    damage(document["block_effects"])
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="damaged"):
        load_model(tmp_path / "model.json")
