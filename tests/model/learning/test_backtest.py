import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import entropy
from sklearn.metrics import brier_score_loss, log_loss

from tests.model.learning.known import STRONG, in_runs, line_shares
from toras.app.training.learn import learn
from toras.core.errors import InputError
from toras.model.learning.backtest import compare, forecast, held_out_days
from toras.model.learning.counts import count_patterns
from toras.model.learning.metrics import Forecasts
from toras.model.network import PUBLISHED, Table
from toras.model.record import learning_record
from toras.settings import Settings
from toras.settings.learning import LearningSettings

OBSERVATIONS = in_runs(STRONG.draw(line_shares(40_000)), days=12)
DAYS = [dt.date(2024, 1, 1) + dt.timedelta(days) for days in range(365)]


def backtest_of(observations):
    return learning_record(learn(observations, with_backtest=True).record).backtest


def test_scores_are_those_of_scikit_learn_on_days_that_were_not_learned_from():
    backtest = backtest_of(OBSERVATIONS)
    later = OBSERVATIONS["date"] >= "2024-09-10"
    test = OBSERVATIONS[later]
    seen, p = test["overspeed"], forecast(learn(OBSERVATIONS[~later]), test)["overspeed"]
    scores = {score.forecaster: score for score in backtest.scores if score.tag == "overspeed"}
    assert len(scores) == 6
    assert backtest.days == tuple(dt.date(2024, 9, day) for day in (10, 11, 12))
    assert scores["learned"].log_loss == pytest.approx(log_loss(seen, p))
    assert scores["learned"].brier == pytest.approx(brier_score_loss(seen, p))
    assert scores["learned"].observed_over_expected == pytest.approx(seen.sum() / p.sum())
    assert scores["overall rate"].top_tenth == pytest.approx(0.1)
    for rival in ("learned", "block history", "logistic regression", "gradient boosting"):
        assert scores[rival].log_loss < scores["overall rate"].log_loss
    fifths = [point for point in backtest.calibration if point.tag == "overspeed"]
    assert np.mean([point.observed for point in fifths]) == pytest.approx(seen.mean())


def test_where_the_cause_is_a_block_its_history_wins_and_block_effects_are_the_step_that_gains():
    trouble = OBSERVATIONS["block"].isin(["b3", "b17"]) & (OBSERVATIONS.index % 3 == 0)
    observations = OBSERVATIONS.assign(
        late_deceleration=trouble.astype(int), steep_grade=0.0, curve=0.0, light=0.0
    )
    assert backtest_of(observations.drop(columns="route")).winner("late_deceleration") == "block history"
    steps = {step.name: step for step in backtest_of(observations).steps}
    assert list(steps) == ["thesis", "shares", "blocks", "search"]
    # Two blocks in forty err on a third of their passages. Knowing which is worth this much entropy.
    worth = entropy([1, 59]) - entropy([1, 2]) / 20
    assert steps["blocks"].gain.gain == pytest.approx(worth, rel=0.15)
    assert steps["blocks"].gain.lower > 0


def test_the_top_tenth_shares_out_tied_passages():
    forecasts = Forecasts(np.array([0.3, 0.1, 0.2]), np.array([4.0, 6, 10]), np.array([5.0, 75, 20]))
    assert forecasts.share_in_top_tenth() == pytest.approx((4 + 10 * 5 / 20) / 20)


def test_a_backtest_needs_dates():
    with pytest.raises(InputError, match="date column"):
        backtest_of(OBSERVATIONS.drop(columns="date"))


@pytest.mark.parametrize(
    ("days", "seen", "held"), [(1, 0, 0), (3, 0, 2), (14, 0, 4), (14, 12, 2), (365, 0, 28)]
)
def test_the_latest_unseen_days_are_held_out(days, seen, held):
    assert held_out_days(DAYS[:days], LearningSettings(), DAYS[:seen]) == DAYS[days - held : days]


def test_days_that_were_filled_in_later_are_learned_from_and_not_held_out():
    assert held_out_days(DAYS[:40], LearningSettings(), seen=DAYS[30:36]) == DAYS[36:40]


def test_a_better_model_wins_the_comparison_and_an_equal_one_does_not():
    model, test = learn(OBSERVATIONS[:30_000]), count_patterns(OBSERVATIONS[30_000:], Settings(), ["date"])
    assert compare(model, PUBLISHED, test).is_better
    assert compare(PUBLISHED, model, test).upper < 0
    assert not compare(model, model, test).is_better


def test_of_two_equally_good_models_one_seldom_wins_on_three_days():
    def guessing(rate):
        return replace(PUBLISHED, overspeed=Table("overspeed", (), np.array(rate)))

    low, high = 0.04, 0.06
    even = np.log((1 - low) / (1 - high)) / np.log(high * (1 - low) / (low * (1 - high)))
    days = OBSERVATIONS.drop_duplicates("date").head(3).loc[lambda rows: rows.index.repeat(2)]
    days, wins = days.assign(overspeed=[1, 0] * 3), 0
    for events in np.random.default_rng(0).binomial(5_000, even, (200, 3)):
        test = days.assign(passages=np.column_stack([events, 5_000 - events]).ravel())
        wins += compare(guessing(high), guessing(low), test).is_better
    assert 2 <= wins <= 20  # 5% is meant, and the plain bootstrap gives about 17%
