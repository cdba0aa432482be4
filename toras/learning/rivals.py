"""Other ways to forecast a tag, which a learned network has to be seen beside.

Each takes count tables of the training and test days, and gives a probability for each test row.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import betaln

from toras.learning.counts import PASSAGES, PLACE, merge_counts
from toras.learning.posterior import smoothed_rate
from toras.learning.sample import numbers
from toras.vocabulary import FloatArray


def outcomes(counts: pd.DataFrame, tag: str) -> tuple[FloatArray, FloatArray]:
    """Each row's events, and its passages in which the tag was evaluated."""
    state, passages = numbers(counts, tag), numbers(counts, PASSAGES)
    return passages * (state == 1), passages * ~np.isnan(state)


def overall_rate(train: pd.DataFrame, test: pd.DataFrame, tag: str) -> FloatArray:
    events, passages = outcomes(train, tag)
    return np.full(len(test), smoothed_rate(events.sum(), passages.sum()))


def block_history(train: pd.DataFrame, test: pd.DataFrame, tag: str) -> FloatArray:
    """Each block's own rate, drawn towards the overall one as far as blocks are alike (empirical Bayes)."""
    place = [name for name in PLACE if name in train]
    events, passages = outcomes(train, tag)
    rate = smoothed_rate(events.sum(), passages.sum())
    blocks = train[place].assign(events=events, passages=passages).groupby(place, dropna=False).sum()
    worth = _prior_passages(numbers(blocks, "events"), numbers(blocks, "passages"), rate)
    own = ((blocks["events"] + worth * rate) / (blocks["passages"] + worth)).rename("rate").reset_index()
    return test[place].merge(own, how="left")["rate"].fillna(rate).to_numpy(float)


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
    known = merge_counts([train.loc[train[tag].notna(), [*factors, tag, PASSAGES]]])
    if known[tag].nunique() < 2 or not factors:
        return overall_rate(train, test, tag)
    passages, shares = known[PASSAGES], known[list(factors)].astype(float)
    base_rates = (shares.mul(passages, axis=0).sum() / shares.notna().mul(passages, axis=0).sum()).fillna(0.5)
    classifier.fit(shares.fillna(base_rates), numbers(known, tag), sample_weight=passages)
    return np.asarray(classifier.predict_proba(test[list(factors)].astype(float).fillna(base_rates))[:, 1])


def _prior_passages(events: FloatArray, passages: FloatArray, rate: float) -> float:
    """The weight of a Beta prior at ``rate`` under which the blocks' counts are most likely."""

    def misfit(log_worth: float) -> float:
        alpha, beta = np.exp(log_worth) * rate, np.exp(log_worth) * (1 - rate)
        return float((betaln(alpha, beta) - betaln(alpha + events, beta + passages - events)).sum())

    return float(np.exp(minimize_scalar(misfit, bounds=(0, 18), method="bounded").x))
