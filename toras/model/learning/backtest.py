"""Testing a model on days that it did not learn from."""

import datetime as dt
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from toras.core.vocabulary import FloatArray
from toras.model.block_effects import PLACE, Place
from toras.model.expectation import expected
from toras.model.inference import Probabilities
from toras.model.learning import rivals
from toras.model.learning.allowances import CREWS
from toras.model.learning.counts import PASSAGES, distinct_rows, merge_counts, outcomes
from toras.model.learning.learner import days_of, has_block_effects, known_factors, learn_network
from toras.model.learning.metrics import Forecasts
from toras.model.learning.posterior import rate_interval
from toras.model.network import PUBLISHED, Model
from toras.model.record import Backtest, CalibrationPoint, Comparison, Forecaster, ForecastScore, Gain, Step
from toras.model.spot_checks import CHECKS, numbers, seen_by
from toras.settings import Settings
from toras.settings.learning import LearningSettings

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


def forecast(model: Model, counts: pd.DataFrame) -> Probabilities:
    """The probability that each tag is seen in each row, for an average crew, as a report would give it."""
    return expected(model, counts, numbers(counts, CHECKS))


class _TestDays:
    """Counts to test on. The days repeat the same ``cases``, so each of those is forecast only once."""

    def __init__(self, counts: pd.DataFrame, factors: Sequence[str]) -> None:
        self.counts, self._day = counts, pd.factorize(counts["date"], sort=True)[0]
        self._case, member = distinct_rows(counts, dict.fromkeys((*PLACE, *factors, CHECKS)))
        self.cases = counts.iloc[member]

    def forecasts(self, tag: str, probability: FloatArray) -> Forecasts:
        events, passages = (np.bincount(self._case, own).astype(float) for own in outcomes(self.counts, tag))
        return Forecasts(probability, events, passages)

    def losses(self, forecasts: Mapping[str, FloatArray], tags: Sequence[str]) -> FloatArray:
        """The log loss of each day, summed over ``tags``."""
        rows = sum(Forecasts(forecasts[tag][self._case], *outcomes(self.counts, tag)).losses for tag in tags)
        return np.bincount(self._day, rows).astype(float)

    def gain(self, gains: FloatArray, passages: FloatArray) -> Gain | None:
        """From each day's gain and each row's passages. Days are drawn whole, as they share weather."""
        passages = np.bincount(self._day, passages).astype(float)
        gains, passages = gains[passages > 0], passages[passages > 0]
        if len(gains) < 2:
            return None
        drawn = np.random.default_rng(0).integers(len(gains), size=(_COMPARISON_SAMPLES, len(gains)))
        gain = gains.sum() / passages.sum()
        # Over a few days the plain bootstrap is far too sure of itself.
        spread = (gains[drawn].sum(axis=1) / passages[drawn].sum(axis=1) - gain) * _widening(len(gains))
        lower, upper = gain + np.quantile(spread, [0.05, 0.95])
        return Gain(gain=gain, lower=lower, upper=upper)


def backtest(
    model: Model,
    train: pd.DataFrame,
    test: pd.DataFrame,
    settings: Settings,
    measures: Mapping[Place, dt.date] | None = None,
) -> Backtest:
    """Set ``model``, which learned from ``train``, beside its rivals on ``test``."""
    factors = known_factors(train, settings)
    days, history = _TestDays(test, factors), merge_counts([train], without=("date", "run_id", *CREWS))
    learned, published = (forecast(_checked_as(model, own), days.cases) for own in (model, PUBLISHED))
    scores: list[ForecastScore] = []
    calibration: list[CalibrationPoint] = []
    for tag in (tag for tag in learned if outcomes(test, tag)[1].any()):
        forecasts: dict[Forecaster, FloatArray] = {"learned": learned[tag]}
        if tag in published:
            forecasts["published"] = published[tag]
        known, cases = (_with_seen(counts, model, tag) for counts in (history, days.cases))
        forecasts.update(_rival_forecasts(known, cases, tag, factors, settings))
        scores += [_score(days, tag, name, p, learned[tag]) for name, p in forecasts.items()]
        calibration += _calibration(tag, days.forecasts(tag, learned[tag]))
    steps = _steps(model, train, days, settings, measures) if settings.learning.rivals else ()
    return Backtest(
        days=days_of(test), scores=tuple(scores), calibration=tuple(calibration), steps=tuple(steps)
    )


def compare(candidate: Model, active: Model, test: pd.DataFrame) -> Comparison:
    """The candidate's gain in the log loss of its acts, on two days or more."""
    days = _TestDays(test, (*candidate.factors, *active.factors))
    ours, theirs = (forecast(_checked_as(candidate, own), days.cases) for own in (candidate, active))
    new_acts = tuple(act for act in candidate.acts if act not in active.acts)
    for act in new_acts:
        known, cases = (_with_seen(counts, candidate, act) for counts in (test, days.cases))
        theirs[act] = rivals.overall_rate(known, cases, act)
    gains = days.losses(theirs, candidate.acts) - days.losses(ours, candidate.acts)
    gain = days.gain(gains, numbers(test, PASSAGES)) or Gain(gain=0, lower=0, upper=0)
    events = act_events(test, candidate.acts)
    return Comparison(against=active.version, days=len(gains), events=events, new_acts=new_acts, **dict(gain))


def act_events(counts: pd.DataFrame, acts: Sequence[str]) -> int:
    return round(sum(outcomes(counts, act)[0].sum() for act in acts))


def _checked_as(model: Model, other: Model) -> Model:
    """``other`` with what ``model`` knows of spot checks, where it knows nothing itself."""
    return replace(other, seen_by_checks={**model.seen_by_checks, **other.seen_by_checks})


def _with_seen(counts: pd.DataFrame, model: Model, tag: str) -> pd.DataFrame:
    return counts.assign(**{rivals.SEEN: seen_by(counts, model.seen_by_checks.get(tag))})


def _steps(
    model: Model,
    train: pd.DataFrame,
    days: _TestDays,
    settings: Settings,
    measures: Mapping[Place, dt.date] | None,
) -> Iterator[Step]:
    """Learn as Chen (2024) does, then with one more of this model's settings at a time."""
    own = settings.learning.model_copy(update={"block_effects": has_block_effects(train, settings)})
    changes: dict[str, dict[str, object]] = {
        "thesis": {"method": "counting", "search": "hill-climb", "block_effects": False},
        "shares": {"method": own.method},
        "blocks": {"block_effects": own.block_effects},
        "search": {"search": own.search},
    }
    passages, learning, before = numbers(days.counts, PASSAGES), own, None
    for name, change in changes.items():
        earlier, learning = learning, learning.model_copy(update=change)
        if before is not None and learning == earlier:
            continue
        so_far = settings.model_copy(update={"learning": learning})
        step = model if learning == own else learn_network(train, so_far, measures=measures)[0]
        losses = days.losses(forecast(step, days.cases), model.acts)
        gain = None if before is None else days.gain(before - losses, passages)
        yield Step.model_validate({"name": name, "log_loss": losses.sum() / passages.sum(), "gain": gain})
        before = losses


def _widening(days: int) -> float:
    """From the bootstrap's spread to Student's interval (Hesterberg 2015)."""
    return float(math.sqrt(days / (days - 1)) * stdtrit(days - 1, 0.95) / ndtri(0.95))


def _rival_forecasts(
    train: pd.DataFrame, test: pd.DataFrame, tag: str, factors: Sequence[str], settings: Settings
) -> Iterator[tuple[Forecaster, FloatArray]]:
    if not outcomes(train, tag)[1].any():
        return
    yield "overall rate", rivals.overall_rate(train, test, tag)
    if "block" in train and "block" in test and train["block"].notna().any():
        yield "block history", rivals.block_history(train, test, tag)
    if settings.learning.rivals:
        factors = [name for name in factors if name in train]
        yield "logistic regression", rivals.logistic_regression(train, test, tag, factors)
        yield "gradient boosting", rivals.gradient_boosting(train, test, tag, factors)


def _score(
    days: _TestDays, tag: str, forecaster: Forecaster, own: FloatArray, learned: FloatArray
) -> ForecastScore:
    forecasts = days.forecasts(tag, own)
    events, due = forecasts.events.sum(), forecasts.expected()
    gains = days.losses({tag: own}, [tag]) - days.losses({tag: learned}, [tag])
    return ForecastScore(
        tag=tag,
        forecaster=forecaster,
        passages=round(forecasts.passages.sum()),
        events=round(events),
        log_loss=forecasts.log_loss(),
        brier=forecasts.brier(),
        observed_over_expected=events / due if due else None,
        top_tenth=forecasts.share_in_top_tenth(),
        lead=None if forecaster == "learned" else days.gain(gains, outcomes(days.counts, tag)[1]),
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
