"""Was it right? On days in which the true chance of every passage is known."""

import numpy as np
import pandas as pd
import pytest

from toras.analytics.forecast import forecast_check, outcomes
from toras.analytics.tallies import tally
from toras.model.network import PUBLISHED
from toras.settings import Settings

DAYS, TRAINS, BLOCKS = 12, 40, 50


def planted(by_block, by_train, seed=0):
    """One block in ten has ``by_block`` times the rate, and each day's wet trains ``by_train`` times."""
    random = np.random.default_rng(seed)
    day, train, block = np.indices((DAYS, TRAINS, BLOCKS)).reshape(3, -1)
    is_bad, is_wet = block % 10 == 0, (train + day) % 4 == 0
    chance = 0.01 * np.where(is_bad, by_block, 1) * np.where(is_wet, by_train, 1)
    columns = {"train": train.astype(str), "block": block.astype(str), "chance": chance, "is_bad": is_bad}
    return pd.DataFrame(columns).assign(
        route="east",
        date=pd.Timestamp("2024-09-01") + pd.to_timedelta(day, unit="D"),
        overspeed=(random.random(len(chance)) < chance).astype(int),
    )


def check(run, chance, **more):
    issued = run[["date", "train", "route", "block"]].assign(
        p_overspeed=chance, shown_level=np.where(run["is_bad"], 4, 1), named=run["is_bad"]
    )
    run = run.assign(**more)
    cells = pd.concat(
        [
            outcomes(issued.loc[day.index], day, PUBLISHED, 0.5).assign(date=date)
            for date, day in run.groupby("date")
        ],
        ignore_index=True,
    )
    return forecast_check(cells, tally(run, PUBLISHED), Settings().desk).set_index("group")


def test_the_truth_beats_both_rivals_and_its_figures_are_the_planted_ones():
    run = planted(5, 6)
    table, truth = check(run, run["chance"]), run.groupby("is_bad")["chance"].mean() * 1000
    assert table["finding"].dropna().tolist() == ["better", "better"]
    for level, rate in (("level 1", truth[False]), ("level 4", truth[True])):
        assert table.loc[level, "rate_lower"] < rate < table.loc[level, "rate_upper"]
    assert table.loc["all", "lower"] < 1 < table.loc["all", "upper"]
    acts = run[run["overspeed"] == 1]
    assert table.loc["named", "share_of_acts"] == pytest.approx(acts["is_bad"].mean())
    assert table.loc["named", "share_of_passages"] == pytest.approx(0.1)
    by_hand = np.exp(np.log(acts["chance"] / run["chance"].mean()).mean())
    assert table.loc["flat rate", "ratio"] == pytest.approx(by_hand)


def test_a_forecast_that_knows_the_weather_and_not_the_bad_blocks_loses_to_their_history():
    run = planted(12, 2)
    table = check(run, run["chance"] / np.where(run["is_bad"], 12, 1))
    assert table["finding"].dropna().to_dict() == {"flat rate": "better", "block history": "no better"}
    assert table.loc["all", "lower"] < 2.1 < table.loc["all", "upper"]


def test_noise_is_no_better_than_a_flat_rate_and_history_cannot_see_the_day_itself():
    run = planted(1, 1)
    assert (
        check(run, np.random.default_rng(1).lognormal(-4.6, 0.7, len(run))).loc["flat rate", "finding"]
        == "no better"
    )
    assert check(run, 0.01).loc["block history", "ratio"] >= 1


def test_two_days_are_too_few_and_spot_checks_give_no_false_calibration():
    run = planted(5, 6).query("date < '2024-09-03'")
    table = check(run, run["chance"], coverage=0, checks=1)
    assert set(table["finding"].dropna()) == {"too little data"}
    assert table["ratio"].isna().all()
