"""Other ways to forecast a tag, which a learned network has to be seen beside.

Each takes count tables of the training and test days, and gives a probability for each test row. The
column `SEEN` says what share of the acts a row's checks see, so that the rivals allow for them as the
model does. It is no feature: the number of checks is not known beforehand, and a stop itself changes it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import betaln

from toras.core.vocabulary import FloatArray
from toras.model.block_effects import PLACE
from toras.model.learning.counts import distinct_rows, outcomes
from toras.model.learning.posterior import smoothed_rate
from toras.model.spot_checks import numbers

SEEN = "seen by checks"


def overall_rate(train: pd.DataFrame, test: pd.DataFrame, tag: str) -> FloatArray:
    events, passages = outcomes(train, tag)
    return smoothed_rate(events.sum(), float(passages @ numbers(train, SEEN))) * numbers(test, SEEN)


def block_history(train: pd.DataFrame, test: pd.DataFrame, tag: str) -> FloatArray:
    """Each block's own rate, drawn towards the overall one as far as blocks are alike (empirical Bayes)."""
    place = [name for name in PLACE if name in train]
    events, passages = outcomes(train, tag)
    passages *= numbers(train, SEEN)
    blocks = train[place].assign(events=events, passages=passages).groupby(place, dropna=False).sum()
    blocks["passages"] = blocks.max(axis="columns")
    rate = smoothed_rate(events.sum(), blocks["passages"].sum())
    worth = _prior_passages(numbers(blocks, "events"), numbers(blocks, "passages"), rate)
    own = ((blocks["events"] + worth * rate) / (blocks["passages"] + worth)).rename("rate").reset_index()
    rates: FloatArray = test[place].merge(own, how="left")["rate"].fillna(rate).to_numpy(float)
    return rates * numbers(test, SEEN)


def logistic_regression(
    train: pd.DataFrame, test: pd.DataFrame, tag: str, factors: Sequence[str]
) -> FloatArray:
    from sklearn.linear_model import LogisticRegression

    return _classified(LogisticRegression(solver="newton-cholesky"), train, test, tag, factors)


def gradient_boosting(
    train: pd.DataFrame, test: pd.DataFrame, tag: str, factors: Sequence[str]
) -> FloatArray:
    from sklearn.ensemble import HistGradientBoostingClassifier

    # Shallow and regularised, because with the defaults it overfits events this rare and is no real rival.
    # A row is a whole pattern, so one row is enough for a leaf and rows cannot be held out to stop early.
    booster = HistGradientBoostingClassifier(
        max_iter=60,
        max_depth=3,
        min_samples_leaf=1,
        l2_regularization=20,
        early_stopping=False,
        random_state=0,
    )
    return _classified(booster, train, test, tag, factors)


def _classified(
    classifier: Any, train: pd.DataFrame, test: pd.DataFrame, tag: str, factors: Sequence[str]
) -> FloatArray:
    events, passages = outcomes(train, tag)
    if not factors or events.sum() in (0, passages.sum()):
        return overall_rate(train, test, tag)
    pattern, member = distinct_rows(train, factors)
    seen, worth = (np.bincount(pattern, counts) for counts in (events, passages * numbers(train, SEEN)))
    shares = train.iloc[member][list(factors)].astype(float)
    base_rates = (shares.mul(worth, axis=0).sum() / shares.notna().mul(worth, axis=0).sum()).fillna(0.5)
    # Each pattern of shares is two rows, for its passages with an event and for those without.
    weights = np.concatenate([seen, worth - seen])
    rows, states = pd.concat([shares.fillna(base_rates)] * 2), np.repeat([1, 0], len(shares))
    classifier.fit(rows[weights > 0], states[weights > 0], sample_weight=weights[weights > 0])
    cases = test.reindex(columns=list(factors)).astype(float).fillna(base_rates)
    return np.asarray(classifier.predict_proba(cases)[:, 1] * numbers(test, SEEN))


def _prior_passages(events: FloatArray, passages: FloatArray, rate: float) -> float:
    """The weight of a Beta prior at ``rate`` under which the blocks' counts are most likely."""

    def misfit(log_worth: float) -> float:
        alpha, beta = np.exp(log_worth) * rate, np.exp(log_worth) * (1 - rate)
        return float((betaln(alpha, beta) - betaln(alpha + events, beta + passages - events)).sum())

    return float(np.exp(minimize_scalar(misfit, bounds=(0, 18), method="bounded").x))
