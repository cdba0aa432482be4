"""Any kind of event as an act, and the optional factors."""

import numpy as np
import pandas as pd
import pytest

from tests.model.learning.known import STRONG, Known, arcs_of, in_runs, line_shares, multiplying, whole_shares
from tests.model.learning.workspaces import workspace_with
from toras.app.training.learn import learn
from toras.app.training.retrain import retrain
from toras.core.factors import OPTIONAL_FACTORS
from toras.io.files import example_data
from toras.model.record import learning_record
from toras.risk.assessment import assess
from toras.risk.scoring import score
from toras.settings import Settings
from toras.store import models

EXPOSURE = example_data() / "train-408" / "exposure.csv"
THREE = STRONG.with_act("unscheduled_stop", *multiplying(0.02, headway=5))
NO_ATP = {"late_deceleration": np.nan, "atp_brake": np.nan}


def test_a_third_act_is_learned_scored_and_assessed():
    settings = Settings(learning={"acts": [*THREE.acts, "atp_brake"]})
    model = learn(THREE.draw(line_shares(40_000)), settings)
    assert arcs_of(model) == THREE.arcs
    run = assess(pd.read_csv(EXPOSURE, dtype={"block": "str"})[:12], model, settings)
    assert run.forecasts == (*THREE.acts, "atp_brake")
    for block in run.blocks:
        assert block.p_further_acts["unscheduled_stop"] == pytest.approx(
            0.02 + 0.08 * block.shares["headway"], rel=0.1
        )


def test_a_railway_with_no_atp_gets_a_forecast_that_says_what_it_is(cli, tmp_path):
    observations = THREE.draw(line_shares(12_000)).assign(**NO_ATP, limit_assumed=1)
    workspace = workspace_with(tmp_path, in_runs(observations, days=8), f"acts = {list(THREE.acts)}")
    assert retrain(workspace).status == "activated"
    record = learning_record(models.resolve_model(None, workspace).record)
    assert record.comparison.new_acts == ("unscheduled_stop",)
    assert record.backtest.tags == ("overspeed", "unscheduled_stop")
    scored = cli("score", EXPOSURE)
    for words in (
        "forecasts overspeed, unscheduled_stop, and nothing else",
        "no ATP channel",
        "assumed limit",
    ):
        assert words in scored.err
    assert scored.table.filter(like="p_late_deceleration").isna().all(axis=None)
    assert scored.table.filter(like="p_unscheduled_stop").gt(0).all(axis=None)
    card = (workspace.reports / "models" / "v1.html").read_text(encoding="utf-8")
    for words in (
        "it forecasts: overspeed, unscheduled stop.",
        "so the model does not forecast it",
        "Made on",
    ):
        assert words in card


def test_a_railways_own_rule_is_an_act_too(cli, tmp_path):
    rule = '[rules.crawling]\nwhen = "speed_kmh < 10"\n[learning]\nacts = ["crawling"]'
    (tmp_path / "own.toml").write_text(rule)
    network = STRONG.with_act("crawling", *multiplying(0.02, rain=6))
    network.draw(whole_shares(5_000)).to_csv("observations.csv", index=False)
    arcs = cli("learn", "observations.csv", "--out", "m.json", "--settings", "own.toml").table
    assert arcs[["factor", "act"]].to_numpy().tolist() == [["rain", "crawling"]]
    assert cli("score", EXPOSURE, "--model", "m.json").table["p_crawling"].between(0.01, 0.15).all()


def test_an_optional_factor_earns_its_arc_and_only_then_is_assumed():
    network = Known(
        {**STRONG.acts, "late_deceleration": multiplying(0.01, steep_grade=4, signal_density=3, wind=4)}
    )
    shares = line_shares(30_000).join(whole_shares(30_000, 5, ["wind", "low_sun"])).assign(meet=np.nan)
    model = learn(network.draw(shares))
    assert arcs_of(model) == network.arcs
    assert learning_record(model.record).left_out == {"low_sun": "no effect"}
    assert set(OPTIONAL_FACTORS) & set(model.base_rates) == {"wind", "low_sun"}
    exposure = pd.read_csv(EXPOSURE)
    assert set(score(exposure, model, Settings())["assumed"]) == {"wind"}
    calm, stormy = (score(exposure.assign(wind=0.0, low_sun=sun), model, Settings()) for sun in (0.0, np.nan))
    pd.testing.assert_frame_equal(calm, stormy)
