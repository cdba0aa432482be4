import os
import subprocess
import sys
from itertools import product

import numpy as np
import pandas as pd
import pytest

from tests.model.learning.known import (
    ACTS,
    FACTORS,
    STRONG,
    arcs_of,
    in_runs,
    line_shares,
    multiplying,
    whole_shares,
)
from toras.app.training.learn import learn
from toras.core.errors import InputError
from toras.model.checks import check_model
from toras.model.file import load_model, model_json, save_model
from toras.model.learning.backtest import forecast
from toras.model.network import PUBLISHED
from toras.risk.scoring import score
from toras.risk.uncertainty import uncertainty
from toras.settings import Settings

LINE = line_shares(1_000_000)


def with_arcs_of(network, method="mixture"):
    required, forbidden = network.arcs, set(product(FACTORS, ACTS)) - network.arcs
    arcs = {
        "required_arcs": list(map("->".join, required)),
        "forbidden_arcs": list(map("->".join, forbidden)),
    }
    return Settings(learning={"method": method, **arcs})


def over_truth(model, network, act):
    return forecast(model, LINE[:20_000])[act].sum() / network.probability(act, LINE[:20_000]).sum()


def test_forecasts_from_fractional_shares_are_unbiased_and_plain_counting_is_not():
    observations = STRONG.draw(LINE)
    mixture, counting = (
        learn(observations, Settings(learning={"method": m})) for m in ("mixture", "counting")
    )
    for act in ACTS:
        assert over_truth(mixture, STRONG, act) == pytest.approx(1, abs=0.03)
        assert over_truth(counting, STRONG, act) < 0.9


def test_intervals_of_cells_and_blocks_cover_the_truth_nine_times_in_ten():
    network = STRONG.with_act(
        "late_deceleration", *multiplying(0.01, steep_grade=4, curve=2, signal_density=3)
    )
    settings, shares, cells, blocks = with_arcs_of(network), LINE[:20_000], [], []
    exposure = shares[:40].assign(block="b", section="s")
    for seed in range(50):
        model = learn(network.draw(shares, seed), settings)
        bounds = uncertainty(exposure, model, settings).blocks
        for act in ACTS:
            table, truth = getattr(model, act), network.acts[act][1]
            cells.extend(((table.lower <= truth) & (truth <= table.upper)).flat)
            truth = network.probability(act, exposure)
            blocks.extend((bounds[f"p_{act}_lower"] <= truth) & (truth <= bounds[f"p_{act}_upper"]))
    assert 0.85 <= np.mean(cells) <= 0.95
    assert 0.85 <= np.mean(blocks) <= 0.95


def test_counting_is_events_over_passages_with_any_share_as_present():
    observations = STRONG.draw(LINE[:20_000])
    observations.loc[::9, "steep_grade"] = np.nan
    table = learn(observations, with_arcs_of(STRONG, "counting")).late_deceleration
    known = observations.dropna()
    counted = known.groupby([known["steep_grade"] > 0, "signal_density"])["late_deceleration"]
    np.testing.assert_allclose(table.probability.ravel(), counted.mean())
    np.testing.assert_array_equal(table.passages.ravel(), counted.size())


@pytest.mark.parametrize("method", ["mixture", "counting"])
def test_an_empty_cell_has_the_overall_rate_and_a_wide_interval(method):
    observations = STRONG.draw(whole_shares(20_000)).query("steep_grade + signal_density < 2")
    table = learn(observations, with_arcs_of(STRONG, method)).late_deceleration
    overall = observations["late_deceleration"].mean()
    assert table.passages[1, 1] == 0
    assert table.probability[1, 1] == pytest.approx(overall, rel=0.01)
    assert table.lower[1, 1] < overall / 10 < 3 * overall < table.upper[1, 1]


@pytest.mark.parametrize("rows", [1, 30, 5_000])
@pytest.mark.parametrize("method", ["mixture", "monotone"])
def test_with_no_event_at_all_no_cell_is_zero_and_none_is_sure(rows, method):
    observations = LINE[:rows].assign(overspeed=0, late_deceleration=0, atp_brake=0)
    cells = learn(observations, Settings(learning={"method": method})).cells()
    assert ((cells["lower"] <= cells["probability"]) & (cells["probability"] < cells["upper"])).all()
    assert cells["probability"].between(0, 0.5, inclusive="neither").all()
    assert cells["upper"].iloc[-1] > 0.5


def test_the_rare_brake_after_both_acts_is_not_drowned_by_the_prior():
    passages, brakes = [72_152, 711, 1_395, 8], [2, 0, 24, 2]
    acts = np.repeat(list(product((0, 1), repeat=2)), passages, axis=0)
    braked = np.concatenate([np.arange(n) < k for n, k in zip(passages, brakes, strict=True)])
    observations = whole_shares(len(acts)).assign(
        overspeed=acts[:, 0], late_deceleration=acts[:, 1], atp_brake=braked
    )
    table = learn(observations).atp_brake
    assert table.probability.ravel() @ passages == pytest.approx(28, rel=0.03)
    assert table.lower[1, 1] < 0.25 < table.upper[1, 1]


def test_monotone_tables_let_no_hazard_lower_a_probability():
    network = STRONG.with_act("overspeed", PUBLISHED.overspeed.parents, 5 * PUBLISHED.overspeed.probability)
    observations = network.draw(LINE[:100_000])
    free, held = (learn(observations, with_arcs_of(network, method)) for method in ("mixture", "monotone"))
    assert "reversal" in set(check_model(free)["check"])
    assert "reversal" not in set(check_model(held)["check"])
    assert over_truth(held, network, "overspeed") == pytest.approx(1, abs=0.03)


def test_rows_with_an_unknown_factor_or_act_teach_what_they_can():
    observations = STRONG.draw(whole_shares(300_000)).astype(float)
    # Every row lacks something, so dropping incomplete rows would leave nothing.
    for start, name in enumerate(["steep_grade", "overspeed", "late_deceleration", "atp_brake"]):
        observations.loc[start::4, name] = np.nan
    model = learn(observations)
    assert arcs_of(model) == STRONG.arcs
    assert model.base_rates["steep_grade"] == pytest.approx(0.4, abs=0.005)
    assert model.late_deceleration.passages.sum() == pytest.approx(225_000)
    np.testing.assert_allclose(model.late_deceleration.probability, STRONG.acts[ACTS[1]][1], rtol=0.1)
    np.testing.assert_allclose(model.atp_brake.probability[1], STRONG.brake[1], rtol=0.15)


def test_with_no_atp_channel_only_what_was_evaluated_is_forecast():
    model = learn(STRONG.draw(LINE[:20_000]).assign(late_deceleration=np.nan, atp_brake=np.nan))
    scores = score(LINE[:40].assign(block="b", section="s"), model, Settings())
    assert model.forecasts == model.acts == ("overspeed",)
    assert scores["p_late_deceleration"].isna().all()
    assert scores["human_band"].nunique() > 3
    assert model.atp_brake.probability[1] == pytest.approx(24 / 1_395, rel=0.02)


@pytest.mark.parametrize("spoiled", [{"coverage": 0.5}, {"overspeed": np.nan, "late_deceleration": np.nan}])
def test_nothing_to_learn_from_is_refused(spoiled):
    with pytest.raises(InputError, match="no passage to learn from"):
        learn(STRONG.draw(LINE[:100]).assign(**spoiled))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: rows.assign(curve=30), "curve holds 30"),
        (lambda rows: rows.assign(overspeed=0.5), "overspeed holds 0.5"),
        (lambda rows: rows.drop(columns="atp_brake"), "no column atp_brake"),
    ],
)
def test_a_table_that_no_reader_checked_is_checked(spoil, message):
    with pytest.raises(InputError, match=message):
        learn(spoil(STRONG.draw(LINE[:100])))


def test_fixed_levels_are_five_equal_steps_over_the_training_blocks():
    # Only rain varies, so dry blocks are in human band 1 and wet ones in 10. A whole crossing is 2.3989 of
    # the 6.6694 that intrusion can reach, which is band 4. So the index runs from 1 x 0.648154 + 1 x 0.927522
    # to 10 x 0.648154 + 4 x 0.927522: from 1.575676 to 10.191628, in steps of 1.7231904.
    shares = whole_shares(5_000).assign(**dict.fromkeys(set(FACTORS) - {"rain"}, 0.0))
    shares = shares.assign(level_crossing=shares["rain"], platform=0.0, construction=0.0)
    model = learn(STRONG.with_act("overspeed", *multiplying(0.02, rain=8)).draw(shares))
    assert model.level_edges == pytest.approx((3.2988664, 5.0220568, 6.7452472, 8.4684376))


def test_one_simulated_row_labels_the_model():
    observations = STRONG.draw(LINE[:2_000]).assign(simulated=0)
    assert not learn(observations).simulated
    observations.loc[5, "simulated"] = 1
    assert learn(observations).simulated


def test_a_model_file_holds_the_whole_posterior(tmp_path):
    model = learn(STRONG.draw(LINE[:20_000]))
    save_model(model, tmp_path / "model.json")
    exposure = LINE[:40].assign(block="b", section="s")
    before, after = (
        uncertainty(exposure, m, Settings()) for m in (model, load_model(tmp_path / "model.json"))
    )
    pd.testing.assert_frame_equal(before.blocks, after.blocks, check_exact=True)


def test_the_file_is_the_same_for_any_row_order_column_order_and_hash_seed(tmp_path):
    # Two factors are equal throughout, so their arcs tie.
    observations = in_runs(STRONG.draw(LINE[:8_000]), days=6).assign(rain=lambda table: table["headway"])
    shuffled = observations.sample(frac=1, random_state=1).iloc[:, ::-1]
    shuffled.to_csv(tmp_path / "shuffled.csv", index=False)
    command = [
        "-m",
        "toras",
        "learn",
        "shuffled.csv",
        "--out",
        "model.json",
        "--bootstrap",
        "5",
        "--backtest",
    ]
    environment = os.environ | {"PYTHONHASHSEED": "12345", "TORAS_WORKSPACE": ""}
    subprocess.run([sys.executable, *command], cwd=tmp_path, env=environment, check=True, capture_output=True)
    here = learn(observations, bootstrap_samples=5, with_backtest=True)
    assert (tmp_path / "model.json").read_text() == model_json(here)


def test_a_rare_and_dangerous_combination_is_not_hidden_by_its_prior():
    rows = pd.DataFrame(0, range(200_000), [*FACTORS, *ACTS, "atp_brake"])
    rows.loc[:39, "rain"] = 1
    rows.loc[:9, "overspeed"] = 1
    rows.loc[100:119, "overspeed"] = 1
    cells = learn(rows, Settings()).cells().set_index(["node", "given"])
    wet = cells.loc[("overspeed", "rain=1")]
    assert wet["lower"] < 10 / 40 < wet["upper"]
