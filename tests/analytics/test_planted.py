"""The desk's findings on simulated months, with and without something to find."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.analytics.months import MIDDLE, ROUTE, SETTINGS, findings, month
from toras import learn
from toras.analytics.before_after import before_after
from toras.analytics.comparisons import crew_comparison, hot_spots
from toras.analytics.tallies import tally
from toras.analytics.trend import weekly_trend
from toras.model.expectation import expected
from toras.model.network import PUBLISHED
from toras.settings import Settings
from toras.simulation.scenario import Effect

DESK = SETTINGS.desk
MENDED = (Effect(12, block="12"), Effect(1 / 12, block="12", since=MIDDLE))


def tallies(*effects, seed=0):
    return tally(month(seed, *effects), PUBLISHED)


@pytest.mark.parametrize("seed", range(2))
def test_a_bad_block_a_risky_driver_and_an_improvement_are_each_found(seed):
    found = findings(month(seed, Effect(6, block="43"), Effect(3, driver="D07"), *MENDED))
    assert set(found["block"]) == {"43", "12"}
    assert found["driver"] == ["D07"]
    assert found["measure"] == ["better"]


def test_false_alarms_stay_at_the_stated_rate():
    months = 30
    alarms = pd.DataFrame([findings(month(seed)) for seed in range(100, 100 + months)]).map(bool)
    for count in alarms.sum():
        assert count <= stats.binom.isf(0.01, months, DESK.false_alarm_rate)
    assert alarms.sum().sum() <= stats.binom.isf(0.01, alarms.size, DESK.false_alarm_rate)


def test_the_interval_holds_the_planted_effect():
    effect = before_after(tallies(*MENDED), [(ROUTE, "12")], MIDDLE, DESK)
    assert effect["lower"] < 1 / 12 < effect["upper"] < 1


def test_before_and_after_gives_the_odds_ratio_of_its_two_by_two_table():
    """With like passages, the change against the untouched blocks is (10 / 60) / (3,000 / 4,000)."""
    acts = {("12", -1): 60, ("12", 0): 10, ("13", -1): 4000, ("13", 0): 3000}
    passages = [
        pd.DataFrame({"overspeed": np.arange(20_000) < count}, dtype=int).assign(
            route=ROUTE, block=block, date=pd.Timestamp(MIDDLE) + pd.Timedelta(days=day)
        )
        for (block, day), count in acts.items()
    ]
    effect = before_after(
        tally(pd.concat(passages, ignore_index=True), PUBLISHED), [(ROUTE, "12")], MIDDLE, DESK
    )
    exact = stats.contingency.odds_ratio([[10, 60], [3000, 4000]]).confidence_interval()
    assert (effect["ratio"], effect["expected_after"]) == pytest.approx((2 / 9, 45))
    assert (effect["lower"], effect["upper"]) == pytest.approx(tuple(exact), rel=0.02)


def test_a_hot_spot_does_not_vanish_once_the_model_has_learned_it():
    observed = month(0, Effect(20, block="43"))
    model = learn(observed)
    own = observed[observed["block"] == "43"]
    with_history, without = (
        sum(expected(m, own)[a].sum() for a in m.acts) for m in (model, model.without_block_effects())
    )
    assert with_history > 2 * without
    blocks = hot_spots(tally(observed, model), DESK)
    assert blocks.loc[blocks["finding"] == "above expected", "block"].tolist() == ["43"]


def test_blocks_that_are_watched_do_not_stand_out_beside_those_with_spot_checks():
    observed = month(0, Effect(8))
    is_sparse = observed["block"].astype(int) > 10
    is_missed = is_sparse & (np.random.default_rng(0).random(len(observed)) < 0.9)
    seen = observed.assign(overspeed=observed["overspeed"].mask(is_missed, 0), late_deceleration=np.nan)
    told = seen.assign(coverage=np.where(is_sparse, 0, 1), checks=1)
    assert "above expected" in set(hot_spots(tally(seen, PUBLISHED), DESK)["finding"])
    assert "above expected" not in set(hot_spots(tally(told, PUBLISHED), DESK)["finding"])


def test_an_assumed_limit_is_said_of_a_hot_spot_and_counts_against_no_driver():
    observed = month(0, Effect(20, block="43"), Effect(4, driver="D07")).assign(late_deceleration=np.nan)
    real, assumed = (tally(observed.assign(limit_assumed=flag), PUBLISHED) for flag in (0, 1))
    for counts, flag, named in ((real, 0, ["D07"]), (assumed, 1, [])):
        assert hot_spots(counts, DESK).loc[0, ["block", "limit_assumed"]].tolist() == ["43", flag]
        assert (
            crew_comparison(counts, "driver", DESK).query("finding == 'above expected'")["driver"].tolist()
            == named
        )


def test_a_further_act_is_counted_like_the_others():
    observed = month(0)
    stops = (observed["block"] == "7") | (np.random.default_rng(0).random(len(observed)) < 0.01)
    settings = Settings(learning={"acts": ["overspeed", "missed_call"]})
    counts = tally(observed.assign(missed_call=stops.astype(int)), PUBLISHED, settings)
    worst = hot_spots(counts, DESK).iloc[0]
    assert (worst["block"], worst["missed_call"]) == ("7", observed["block"].eq("7").sum())
    assert weekly_trend(counts, DESK)["missed_call"].sum() == stops.sum()


def test_an_improvement_of_the_whole_line_shows_in_the_trend_and_is_no_measures_doing():
    counts = tallies(Effect(6, block="12"), Effect(0.4, since=MIDDLE))
    assert weekly_trend(counts, DESK)["change"].tolist()[:3] == ["not compared", "no clear change", "better"]
    assert before_after(counts, [(ROUTE, "12")], MIDDLE, DESK)["finding"] == "no clear change"


def test_a_block_with_another_measure_is_no_control():
    observed = month(0, Effect(100, block="43"), Effect(0.01, block="43", since=MIDDLE), MENDED[0])
    counts, treated = tally(observed, PUBLISHED), [(ROUTE, "12")]
    without = before_after(tally(observed[observed["block"] != "43"], PUBLISHED), treated, MIDDLE, DESK)
    left_out = before_after(counts, treated, MIDDLE, DESK, [(ROUTE, "43")])
    assert left_out["untouched_acts_before"] == without["untouched_acts_before"]
    # The block still has a small say in how the two acts are weighed.
    assert left_out["ratio"] == pytest.approx(without["ratio"], rel=0.01)
    assert before_after(counts, treated, MIDDLE, DESK)["ratio"] > 1.2 * without["ratio"]


def test_a_change_of_rules_is_not_a_change_in_safety():
    thursday = MIDDLE + pd.Timedelta(days=3)
    counts = tallies(Effect(3, since=thursday))
    assert "worse" in set(weekly_trend(counts, DESK)["change"])
    weeks = weekly_trend(counts.assign(rules=np.where(counts["date"] < str(thursday), "old", "new")), DESK)
    assert weeks[["days", "rules"]].to_numpy().tolist() == [[7, 1], [7, 1], [3, 1], [4, 2], [7, 2]]
    assert weeks["change"][3] == "not compared"
    assert not weeks["change"].isin(["better", "worse"]).any()


def test_a_recorder_that_loses_a_channel_is_no_improvement():
    observed = month(0, Effect(4))
    lost = (observed["date"] >= str(MIDDLE)) & (observed.index % 5 > 0)
    counts = tally(observed.assign(overspeed=observed["overspeed"].mask(lost)), PUBLISHED)
    weeks, whole = weekly_trend(counts, DESK), weekly_trend(tally(observed, PUBLISHED), DESK)
    assert weeks["overspeed"][3] == pytest.approx(whole["overspeed"][3] / 5, rel=0.25)
    assert weeks["rate"][3] == pytest.approx(whole["rate"][3], rel=0.25)
    assert not weeks["change"].isin(["better", "worse"]).any()


def test_a_driver_is_not_blamed_for_a_bad_block():
    observed = month(0, Effect(30, block="43"))
    unlucky = observed["driver"].mask((observed["block"] == "43") & (observed["train"] > "3"), "D01")
    drivers = crew_comparison(tally(observed.assign(driver=unlucky), PUBLISHED), "driver", DESK)
    assert drivers.set_index("driver")["observed"]["D01"] > 2 * drivers["observed"].median()
    assert set(drivers["finding"]) == {"as expected"}


def test_a_newcomer_with_many_acts_on_one_run_is_not_ranked():
    observed = month(0)
    observed.loc[:9, ["driver", "overspeed"]] = ["new", 1]
    last = crew_comparison(tally(observed, PUBLISHED), "driver", DESK).query("driver == 'new'").iloc[0]
    assert (last["finding"], last["observed"] >= 10) == ("too little data", True)
    assert last[["ratio", "shrunk_ratio", "q_value"]].isna().all()


def test_one_event_in_a_quiet_block_is_no_hot_spot_and_no_data_is_not_clean():
    observed = month(0)
    observed.loc[0, ["block", "overspeed", "late_deceleration"]] = ["siding", 1, 1]
    observed.loc[observed["block"] == "50", ["overspeed", "late_deceleration"]] = pd.NA
    blocks = hot_spots(tally(observed, PUBLISHED), DESK).set_index("block")
    assert blocks.loc["siding", "ratio"] > 100
    assert blocks.loc["siding", "shrunk_ratio"] < 1.5
    assert blocks.loc["siding", "finding"] == "as expected"
    assert blocks.loc["50", ["finding", "passages"]].tolist() == ["too little data", 0]
    assert blocks["expected"].sum() == pytest.approx(blocks["observed"].sum())
