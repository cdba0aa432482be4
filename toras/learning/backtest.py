"""Testing a model on days that it did not learn from."""

import datetime as dt
import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from toras.learning import rivals
from toras.learning.counts import merge_counts
from toras.learning.learner import days_of, human_factors
from toras.learning.metrics import Forecasts
from toras.learning.posterior import rate_interval
from toras.learning.sample import numbers
from toras.network.inference import probabilities
from toras.network.model import PUBLISHED, Model
from toras.results.learning import Backtest, CalibrationPoint, Comparison, Forecaster, ForecastScore
from toras.settings import Settings
from toras.settings.learning import LearningSettings
from toras.vocabulary import ACTS, TAGS, FloatArray

_COMPARISON_SAMPLES = 2_000
_CALIBRATION_PARTS = 5


def held_out_days(
    days: Sequence[dt.date], settings: LearningSettings, seen: Collection[dt.date] = ()
) -> list[dt.date]:
    """The latest of ``days``, to test on. They come after the first, and after all that are ``seen``."""
    wanted = min(
        max(math.ceil(len(days) * settings.test_share), settings.min_test_days), settings.max_test_days
    )
    last_seen = max(seen, default=dt.date.min)
    return [day for day in sorted(days)[1:] if day > last_seen][-wanted:]


def forecast(model: Model, counts: pd.DataFrame) -> dict[str, FloatArray]:
    """Each tag's probability in each row, with unknown shares filled as in scoring."""
    names = model.factors or ("any",)
    shares = {name: np.nan_to_num(numbers(counts, name), nan=model.base_rate(name)) for name in names}
    return probabilities(model, shares)._asdict()


def backtest(model: Model, train: pd.DataFrame, test: pd.DataFrame, settings: Settings) -> Backtest:
    """Set ``model``, which learned from ``train``, beside its rivals on ``test``."""
    days = days_of(test)
    train, test = (merge_counts([counts], without=("date", "run_id")) for counts in (train, test))
    learned, published = forecast(model, test), forecast(PUBLISHED, test)
    scores: list[ForecastScore] = []
    calibration: list[CalibrationPoint] = []
    for tag in TAGS:
        events, passages = rivals.outcomes(test, tag)
        if not passages.any():
            continue
        forecasts: dict[Forecaster, FloatArray] = {"learned": learned[tag], "published": published[tag]}
        forecasts.update(_rival_forecasts(train, test, tag, settings))
        scores += [_score(tag, name, Forecasts(p, events, passages)) for name, p in forecasts.items()]
        calibration += _calibration(tag, Forecasts(learned[tag], events, passages))
    return Backtest(days=days, scores=tuple(scores), calibration=tuple(calibration))


def compare(candidate: Model, active: Model, test: pd.DataFrame) -> Comparison:
    """The candidate's gain in log loss of the acts. Whole days are resampled, as they share weather."""
    day = pd.factorize(test["date"], sort=True)[0]
    gains = np.bincount(day, _act_losses(active, test) - _act_losses(candidate, test))
    passages = np.bincount(day, numbers(test, "passages"))
    drawn = np.random.default_rng(0).integers(len(gains), size=(_COMPARISON_SAMPLES, len(gains)))
    gain = gains.sum() / passages.sum()
    # Over a few days the plain bootstrap is far too sure of itself.
    spread = (gains[drawn].sum(axis=1) / passages[drawn].sum(axis=1) - gain) * _widening(len(gains))
    lower, upper = gain + np.quantile(spread, [0.05, 0.95])
    return Comparison(
        against=active.version, days=len(gains), events=act_events(test), gain=gain, lower=lower, upper=upper
    )


def act_events(counts: pd.DataFrame) -> int:
    return round(sum(rivals.outcomes(counts, act)[0].sum() for act in ACTS))


def _widening(days: int) -> float:
    """From the bootstrap's spread to Student's interval (Hesterberg 2015)."""
    return float(math.sqrt(days / (days - 1)) * stdtrit(days - 1, 0.95) / ndtri(0.95))


def _act_losses(model: Model, test: pd.DataFrame) -> FloatArray:
    forecasts = forecast(model, test)
    return np.add(*(Forecasts(forecasts[act], *rivals.outcomes(test, act)).losses for act in ACTS))


def _rival_forecasts(
    train: pd.DataFrame, test: pd.DataFrame, tag: str, settings: Settings
) -> Iterator[tuple[Forecaster, FloatArray]]:
    if not rivals.outcomes(train, tag)[1].any():
        return
    yield "overall rate", rivals.overall_rate(train, test, tag)
    if "block" in train and train["block"].notna().any():
        yield "block history", rivals.block_history(train, test, tag)
    if settings.learning.rivals:
        factors = [name for name in human_factors(settings) if name in train and name in test]
        yield "logistic regression", rivals.logistic_regression(train, test, tag, factors)
        yield "gradient boosting", rivals.gradient_boosting(train, test, tag, factors)


def _score(tag: str, forecaster: Forecaster, forecasts: Forecasts) -> ForecastScore:
    events, expected = forecasts.events.sum(), forecasts.expected()
    return ForecastScore(
        tag=tag,
        forecaster=forecaster,
        passages=round(forecasts.passages.sum()),
        events=round(events),
        log_loss=forecasts.log_loss(),
        brier=forecasts.brier(),
        observed_over_expected=events / expected if expected else None,
        top_tenth=forecasts.share_in_top_tenth(),
    )


def _calibration(tag: str, forecasts: Forecasts) -> Iterator[CalibrationPoint]:
    parts = forecasts.by_rank(_CALIBRATION_PARTS)
    for probability, events, passages in zip(parts.probability, parts.events, parts.passages, strict=True):
        lower, upper = rate_interval(events, passages)
        observed = events / passages
        yield CalibrationPoint(
            tag=tag,
            forecast=probability,
            observed=observed,
            lower=min(lower, observed),
            upper=max(upper, observed),
        )
