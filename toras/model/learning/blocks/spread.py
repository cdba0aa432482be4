"""How much the members of a group differ: blocks, drivers or vehicles.

Each member's events are Poisson, at what is expected of it times a ratio from Gamma(alike, alike), whose
standard deviation is 1 / √alike (Clayton and Kaldor 1987). A few members have a far wider gamma instead. One
gamma alone has so light a tail that the one bad block among many ordinary ones would be smoothed away.
"""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit, gammaln

from toras.core.vocabulary import FloatArray

_LOG_SPREADS = (-4.0, 2.0)
_EXCEPTIONS = 0.02  # their share of the members
_EXCEPTIONS_VARIANCE = 1.5  # beyond that of the others


def fitted_alike(events: FloatArray, expected: FloatArray) -> float:
    """The value of ``alike`` that is most probable, given these counts."""

    def misfit(log_spread: float) -> float:
        return -log_evidence(events, expected, np.exp(-2 * log_spread))

    best = minimize_scalar(misfit, bounds=_LOG_SPREADS, method="bounded", options={"xatol": 0.005})
    return float(np.exp(-2 * best.x))


def log_evidence(events: FloatArray, expected: FloatArray, alike: float) -> float:
    """The part of the log-likelihood that depends on the members' totals, with their ratios summed out.

    It includes a weak prior on the spread, which keeps a few members from looking exactly alike by chance
    (Chung et al. 2013).
    """
    spread = alike**-0.5
    return float(np.logaddexp(*_log_weights(events, expected, _kinds(alike))).sum() + np.log(spread) - spread)


def posterior_ratios(events: FloatArray, expected: FloatArray, alike: float) -> tuple[FloatArray, FloatArray]:
    """The mean and the variance of each member's ratio, given its counts."""
    kinds = _kinds(alike)
    ordinary, exceptional = _log_weights(events, expected, kinds)
    weights = expit([ordinary - exceptional, exceptional - ordinary])
    means = (kinds + events) / (kinds + expected)
    mean = (weights * means).sum(axis=0)
    return mean, (weights * (means / (kinds + expected) + (means - mean) ** 2)).sum(axis=0)


def _kinds(alike: float) -> FloatArray:
    return np.array([[alike], [1 / (1 / alike + _EXCEPTIONS_VARIANCE)]])


def _log_weights(events: FloatArray, expected: FloatArray, kinds: FloatArray) -> FloatArray:
    """Of each member's counts, as an ordinary member and as an exception."""
    arrangements = gammaln(kinds + events) - gammaln(kinds) - events * np.log(kinds)
    shares = np.log([[1 - _EXCEPTIONS], [_EXCEPTIONS]])
    return np.asarray(shares + arrangements - (kinds + events) * np.log1p(expected / kinds))
