import numpy as np
import pandas as pd
import pytest

from tests.companions.crossing.helpers import EXAMPLES, planted_inventory
from toras.companions.crossing.calibration import calibrate, empirical_bayes
from toras.companions.crossing.reader import read_crossings
from toras.companions.crossing.validation import compare_rankings, held_out_scores, tie_levels, top_share
from toras.settings import Settings


def parameters_of(table, folder):
    table.to_csv(folder / "planted.csv", index=False)
    return read_crossings(folder / "planted.csv", Settings()).parameters.reset_index(drop=True)


def test_calibration_finds_a_planted_model_and_history_sharpens_it(tmp_path):
    table, typical, true_mean = planted_inventory()
    fitted = calibrate(parameters_of(table, tmp_path))
    estimates = fitted.estimates
    assert np.abs(np.log(estimates["predicted_accidents"] / typical)).median() < 0.08
    assert fitted.overdispersion == pytest.approx(0.5, abs=0.12)
    errors = (
        estimates[["expected_accidents", "predicted_accidents"]].sub(true_mean, axis="index").pow(2).mean()
    )
    assert errors["expected_accidents"] < min(
        errors["predicted_accidents"], (table["accidents"] - true_mean).var()
    )
    covered = true_mean.between(estimates["expected_accidents_lower"], estimates["expected_accidents_upper"])
    assert covered.mean() == pytest.approx(0.95, abs=0.025)


def test_empirical_bayes_weighs_the_model_against_the_record():
    estimates = empirical_bayes(pd.Series([3, 0, np.nan]), pd.Series([0.5, 0.5, 0.5]), alpha=2)
    assert estimates["expected_accidents"].tolist() == pytest.approx([1.75, 0.25, 0.5])


def test_a_blank_is_not_taken_as_a_sign_of_safety(tmp_path):
    table, _, _ = planted_inventory()
    table.loc[:999, ["train_speed_kmh", "accidents"]] = np.nan, 0
    predicted = calibrate(parameters_of(table, tmp_path)).estimates["predicted_accidents"]
    assert predicted[:1000].median() > 0.8 * predicted[1000:].median()


def test_a_held_out_region_s_accidents_have_no_say_in_its_scores(tmp_path):
    parameters = parameters_of(planted_inventory(600)[0], tmp_path)
    held = parameters["region"] == "A"
    before = held_out_scores(parameters)
    after = held_out_scores(parameters.assign(accidents=parameters["accidents"].mask(held, 9)))
    pd.testing.assert_frame_equal(after[held], before[held])
    assert (after.loc[~held, "calibrated"] != before.loc[~held, "calibrated"]).all()


@pytest.mark.parametrize(
    ("scores", "share"),
    [([1] * 20, 0.1), ([3, 2, 2, 2, 2] + [1] * 15, (1 + 3 / 4) / 4), ([np.nan] * 4 + list(range(16)), 0)],
    ids=["all tied", "tied at the cut", "unranked"],
)
def test_the_order_of_the_file_earns_nothing(scores, share):
    accidents = np.array([1.0] * 4 + [0.0] * 16)
    assert top_share(tie_levels(pd.Series(scores)), accidents, np.ones(20)) == pytest.approx(share)


def test_the_interval_is_about_that_of_a_proportion():
    rng = np.random.default_rng(0)
    score = np.arange(3000.0)
    accidents = pd.Series(rng.random(3000) < np.where(score >= 2700, 0.3, 0.05))
    table = compare_rankings(pd.DataFrame({"one": score, "same": score * 2}), accidents, 0)
    share = accidents[2700:].sum() / accidents.sum()
    assert table["top_tenth_share"].tolist() == pytest.approx([share, share])
    assert table["upper"][0] - table["lower"][0] == pytest.approx(
        3.92 * np.sqrt(share * (1 - share) / accidents.sum()), rel=0.2
    )
    assert table[["gain_lower", "gain_upper"]].to_numpy().tolist() == [[0, 0], [0, 0]]


def test_the_command_ranks_by_expected_accidents_and_validates(cli, tmp_path):
    table, _, _ = planted_inventory(600)
    table.loc[0, "vehicles_per_day"] = np.nan
    table.to_csv(tmp_path / "planted.csv", index=False)
    ranked = cli("crossing", "planted.csv", "--calibrate").table
    assert ranked["expected_accidents"][:-1].is_monotonic_decreasing
    assert ranked.loc[ranked["rank"].isna(), "crossing_id"].tolist() == [0]
    shares = cli("crossing", "validate", "planted.csv", "--page", "p.html").table.set_index("ranking")
    assert shares.loc["calibrated", "gain"] > 0
    assert "regions held out" in (tmp_path / "p.html").read_text(encoding="utf-8")


def test_too_thin_a_record_is_refused(cli, tmp_path):
    assert "too few to fit" in cli("crossing", EXAMPLES / "inventory.csv", "--calibrate").err
    planted_inventory(600)[0].drop(columns="region").to_csv(tmp_path / "planted.csv", index=False)
    assert "region column" in cli("crossing", "validate", "planted.csv").err
