"""Blocks, crews and spot checks, against what was planted."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from tests.model.learning.known import ACTS, STRONG, in_runs, line_shares, multiplying
from toras.app.training.learn import learn
from toras.model.checks import check_model
from toras.model.expectation import expected
from toras.model.learning.blocks.spread import log_evidence, posterior_ratios
from toras.model.learning.counts import count_patterns
from toras.model.learning.learner import learn_network
from toras.model.record import learning_record
from toras.model.spot_checks import spot_checks
from toras.risk.score_table import score_table
from toras.settings import Settings

NETWORK = STRONG.with_act("overspeed", *multiplying(0.01, headway=2.5, rain=2, curve=3))
PASSAGES = in_runs(line_shares(40_000), days=20).assign(section="s")
NUMBER, RUN = np.arange(len(PASSAGES)) % 40, np.arange(len(PASSAGES)) // 40
TRUTH = NETWORK.probability("overspeed", PASSAGES)
OVERSPEED = Settings(learning={"acts": ["overspeed"]})


def observed(ratio=1.0, seed=0, passages=PASSAGES):
    """Overspeeds at ``ratio`` times the network's rate."""
    seen = np.random.default_rng(seed).random(len(TRUTH)) < TRUTH * ratio
    return passages.assign(overspeed=seen * 1.0, late_deceleration=np.nan, atp_brake=np.nan)


def ratio_of(model, block):
    return model.block_effects.table().set_index("block").loc[block]


def over_truth(model, rows):
    return expected(model, PASSAGES)["overspeed"][rows].sum() / TRUTH[rows].sum()


@pytest.fixture(scope="module")
def one_bad_block():
    observations = observed(np.where(NUMBER == 7, 5, 1))
    return observations, learn(observations, OVERSPEED)


def test_a_ratios_posterior_is_that_of_numerical_integration():
    def weight(ratio, power, events):
        prior = 0.98 * stats.gamma.pdf(ratio, 4, scale=1 / 4) + 0.02 * stats.gamma.pdf(
            ratio, 1 / 1.75, scale=1.75
        )
        return ratio**power * prior * ratio**events * np.exp(-3 * ratio)

    for events in (1, 20):
        total, first, second = (integrate.quad(weight, 0, 40, (power, events))[0] for power in range(3))
        counts = np.array([events]), np.array([3.0])
        assert np.ravel(posterior_ratios(*counts, 4)) == pytest.approx(
            [first / total, second / total - (first / total) ** 2], rel=1e-5
        )
        assert log_evidence(*counts, 4) == pytest.approx(np.log(total * 0.5) - 0.5, rel=1e-5)


def test_one_bad_block_among_ordinary_ones_is_found_with_its_counts(one_bad_block):
    observations, model = one_bad_block
    bad, table = ratio_of(model, "b7"), model.block_effects.table()
    assert [bad["lower"], bad["ratio"], bad["upper"]] == pytest.approx([4.5, 5, 5.5], rel=0.2)
    assert bad["events"] == observations.loc[NUMBER == 7, "overspeed"].sum()
    assert bad["expected"] == pytest.approx(TRUTH[NUMBER == 7].sum(), rel=0.15)
    assert table.loc[table["lower"] > 1, "block"].tolist() == ["b7"]
    assert over_truth(model.without_block_effects(), NUMBER == 7) == pytest.approx(1, abs=0.15)


def test_a_block_never_seen_gets_the_lines_rate_with_a_wider_interval():
    model = learn(observed(np.random.default_rng(1).gamma(3, 1 / 3, 40)[NUMBER]), OVERSPEED)
    seen = PASSAGES[:40]
    known, new, unnamed = (
        score_table(rows, model, OVERSPEED, by_section=False, explained=True)
        for rows in (seen, seen.assign(route="branch"), seen.drop(columns="route"))
    )
    np.testing.assert_allclose(new["p_overspeed"], expected(model.without_block_effects(), seen)["overspeed"])
    pd.testing.assert_frame_equal(new.drop(columns="route"), unnamed.drop(columns="route"))
    assert (new["from_history"] == 0).all()
    assert new["history_acts"].isna().all()
    width, usual = (scores["p_overspeed_upper"] / scores["p_overspeed_lower"] for scores in (new, known))
    assert width.min() > 1.5 * usual.median()


def test_intervals_hold_the_truth_nine_times_in_ten_where_blocks_differ():
    held = []
    for seed in range(6):
        ratio = np.random.default_rng(seed).lognormal(-0.245, 0.7, 40)[NUMBER]
        model = learn(observed(ratio, seed)[:16_000], OVERSPEED)
        scores = score_table(PASSAGES[:400], model, OVERSPEED, by_section=False, explained=False)
        held += (
            pd.Series(TRUTH * ratio)[:400]
            .between(scores["p_overspeed_lower"], scores["p_overspeed_upper"])
            .tolist()
        )
    assert 0.85 <= np.mean(held) <= 0.96


def test_bad_blocks_that_happen_to_be_steep_do_not_make_an_arc():
    steepest = PASSAGES["steep_grade"] >= PASSAGES["steep_grade"][:40].nlargest(1).min()
    observations = observed(np.where(steepest, 8, 1))
    with_blocks, without = (
        {arc.factor: arc for arc in learning_record(learn(rows, OVERSPEED).record).arcs}
        for rows in (observations, observations.drop(columns="route"))
    )
    assert without["steep_grade"].bic_gain > 0
    assert "steep_grade" not in with_blocks
    assert with_blocks["curve"].probability > 0.95


@pytest.mark.parametrize("who", ["driver", "vehicle"])
def test_a_bad_crew_that_keeps_to_one_stretch_does_not_make_it_a_hot_spot(who):
    stretch = (NUMBER >= 10) & (NUMBER < 16)
    bad = stretch & (RUN % 3 == 0)
    observations = observed(np.where(bad, 6, 1)).assign(**{who: np.where(bad, "bad", (RUN % 20).astype(str))})
    counts = count_patterns(observations, OVERSPEED)
    crews = count_patterns(observations[:20_000], OVERSPEED, ("route", "block", who))
    named, from_some_days = learn(observations, OVERSPEED), learn_network(counts, OVERSPEED, crews=crews)[0]
    for model in (named, from_some_days):
        assert over_truth(model, stretch) / over_truth(model, ~stretch) < 1.2
        assert (model.block_effects.table()["lower"] < 1).all()
    assert "bad" not in str(named.record)
    unnamed = learn(observations.drop(columns=who), OVERSPEED)
    assert over_truth(unnamed, stretch) / over_truth(unnamed, ~stretch) > 2


@pytest.mark.parametrize("ratio", [1, 6])
def test_passages_with_a_gap_do_not_bend_the_tables_even_if_they_err_more(ratio):
    gap = RUN % 5 == 0
    model = learn(observed(np.where(gap, ratio, 1)).assign(headway=PASSAGES["headway"].mask(gap)), OVERSPEED)
    assert set(model.factors) >= {"headway", "rain", "curve"}
    for short in (0, 1):
        assert over_truth(model, PASSAGES["headway"] == short) == pytest.approx(0.8 + 0.2 * ratio, rel=0.08)


def test_a_block_so_bad_that_its_worst_cell_is_certain_still_gets_all_its_acts():
    network = STRONG.with_act("overspeed", *multiplying(0.01, curve=30))
    partly_curved = np.abs(PASSAGES["curve"][:40] - 0.15).argmin() == NUMBER
    chance = np.where(partly_curved, 0.6, network.probability("overspeed", PASSAGES))
    model = learn(observed(chance / TRUTH), OVERSPEED)
    scores = score_table(PASSAGES[partly_curved], model, OVERSPEED, by_section=False, explained=False)
    estimate = scores[["p_overspeed_lower", "p_overspeed", "p_overspeed_upper"]].mean()
    assert estimate.tolist() == pytest.approx([0.56, 0.6, 0.64], abs=0.04)


def test_old_events_fade():
    old = RUN < 500
    observations = observed(np.where((NUMBER == 7) & old, 8, 1))
    long_ago = observations["date"] - pd.to_timedelta(old * 4 * 365, "D")
    lately, faded = (
        ratio_of(learn(observations.assign(date=dates), OVERSPEED), "b7")
        for dates in (observations["date"], long_ago)
    )
    assert lately["events"] == faded["events"]
    assert lately["ratio"] == pytest.approx((8 + 1) / 2, rel=0.2)
    assert faded["ratio"] < 2  # four half-lives leave (8/16 + 1) / (1/16 + 1), which is 1.4


def test_a_measure_widens_the_interval_and_the_warning_stays_until_passages_show_a_fall(one_bad_block):
    observations, model = one_bad_block
    place, halfway = ("line", "b7"), dt.date(2024, 9, 10)
    before = ratio_of(model, "b7")
    just_done = ratio_of(learn(observations, OVERSPEED, measures={place: dt.date(2024, 9, 30)}), "b7")
    assert just_done["ratio"] == pytest.approx(before["ratio"], rel=1e-4)
    assert 1 < just_done["lower"] < before["lower"] / 2
    assert just_done["upper"] > 1.5 * before["upper"]
    worked = observed(np.where((NUMBER == 7) & (PASSAGES["date"] <= str(halfway)), 5, 1))
    fell, stayed = (
        ratio_of(learn(rows, OVERSPEED, measures={place: halfway}), "b7") for rows in (worked, observations)
    )
    assert fell["upper"] < 2.2 < 3.5 < stayed["lower"]


def test_monotone_tables_stay_monotone_with_block_effects():
    settings = Settings(learning={"acts": ["overspeed"], "method": "monotone"})
    model = learn(observed(np.where(PASSAGES["light"] == 1, 0.6, 1)), settings)
    assert "light" in model.factors
    assert "reversal" not in set(check_model(model)["check"])


def spot_checked(watched):
    """Each reading sees three in ten overspeeds. Trains in the rain are slow, and give more readings."""
    random = np.random.default_rng(5)
    checks = np.where(watched, 60, random.poisson(1 + 2 * PASSAGES["rain"] + NUMBER % 3))
    rows = observed(3 * np.where(watched, 1, 1 - 0.7**checks))
    return rows.assign(coverage=watched * 1.0, checks=checks, overspeed=rows["overspeed"].mask(checks == 0))


@pytest.mark.parametrize("without", [[], ["route"]], ids=["block effects", "tables alone"])
def test_spot_checks_bias_neither_the_rate_nor_a_factor(without):
    observations = spot_checked(RUN % 4 == 0).drop(columns=without)
    model, wet = learn(observations, OVERSPEED), PASSAGES["rain"].to_numpy() == 1
    for rows in (wet, ~wet, NUMBER % 3 == 0, NUMBER % 3 == 2):
        assert over_truth(model, rows) == pytest.approx(3, rel=0.08)
    assert observations["overspeed"].mean() < 0.8 * 3 * TRUTH.mean()
    assert model.seen_by_checks["overspeed"][:4] == pytest.approx([1, 0.3, 0.51, 0.657], abs=0.07)
    seen = expected(model, observations, spot_checks(observations, 0.8))["overspeed"]
    assert seen[observations["checks"] > 0].sum() == pytest.approx(observations["overspeed"].sum(), rel=0.02)


def test_spot_checks_alone_give_a_lower_bound_and_say_so():
    model = learn(spot_checked(np.zeros(len(RUN), bool)), OVERSPEED, with_backtest=True)
    record, wet = learning_record(model.record), PASSAGES["rain"].to_numpy() == 1
    assert record.data.lower_bounds == ("overspeed",)
    assert 0.8 * 3 < over_truth(model, wet) < 1.05 * 3
    assert over_truth(model, wet) / over_truth(model, ~wet) == pytest.approx(1, abs=0.1)
    for score in record.backtest.scores:
        if score.forecaster != "published":
            assert score.observed_over_expected == pytest.approx(1, abs=0.12)


def test_more_readings_never_see_less_although_fast_trains_give_fewer():
    observations = observed()
    checks = 1 + (NUMBER >= 20) * 2 + RUN % 2 * (observations["overspeed"] == 0)
    seen = learn(observations.assign(coverage=0.0, checks=checks), OVERSPEED).seen_by_checks["overspeed"]
    assert list(seen[1:]) == sorted(seen[1:])


def test_a_kind_that_one_reading_cannot_tell_is_learned_from_watched_passages_only():
    observations = STRONG.draw(PASSAGES[list(STRONG.acts["overspeed"][0] + STRONG.acts[ACTS[1]][0])][:400])
    counts = count_patterns(
        observations.assign(coverage=[1, 0, 0, 0] * 100, checks=[9, 0, 1, 5] * 100), Settings()
    )
    evaluated = {tag: counts.loc[counts[tag].notna(), "passages"].sum() for tag in ACTS}
    assert evaluated == {"overspeed": 300, "late_deceleration": 100}
