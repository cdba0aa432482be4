"""Which of many units have more unsafe acts than chance and their ordinary differences explain."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from toras.core.vocabulary import FloatArray

# Capping residuals keeps the outliers from widening the limits that should catch them (Huber 1964).
_CAP = 1.5
_CAPPED_MEAN_SQUARE = 0.7785  # of a standard normal
_FEWEST_FOR_SPREAD = 10
_WIDEST_SPREAD = 100.0
# The prior counts for at most 10 acts, or a line of like blocks would shrink every interval to a point.
_PRIOR_SHAPES = (0.1, 10.0)


def compare(observed: FloatArray, expected: FloatArray, alpha: float) -> pd.DataFrame:
    """``ratio``, its ``shrunk_ratio`` from ``lower`` to ``upper``, and the ``q_value`` of its excess.

    Of the units with a ``q_value`` up to ``alpha``, that share is expected to be false (Benjamini and
    Hochberg 1995). With nothing wrong anywhere, it is the chance that there is any such unit.
    """
    shape = prior_shape(observed, expected)
    posterior = stats.gamma(shape + observed, scale=1 / (shape + expected))
    p_values = _counts(expected, ordinary_spread(observed, expected)).sf(observed - 1)
    columns = {
        "ratio": observed / expected,
        "shrunk_ratio": (shape + observed) / (shape + expected),
        "lower": posterior.ppf(alpha / 2),
        "upper": posterior.isf(alpha / 2),
        "q_value": stats.false_discovery_control(p_values),
    }
    return pd.DataFrame(columns)


def prior_shape(observed: FloatArray, expected: FloatArray) -> float:
    """The likeliest shape of a gamma prior with mean 1 on the ratios (Clayton and Kaldor 1987)."""

    def misfit(log_shape: float) -> float:
        return -float(_counts(expected, np.exp(-log_shape)).logpmf(observed).sum())

    low, high = np.log(_PRIOR_SHAPES)
    return float(np.exp(optimize.minimize_scalar(misfit, bounds=(low, high), method="bounded").x))


def ordinary_spread(observed: FloatArray, expected: FloatArray) -> float:
    """The variance of the true ratios of ordinary units. With much data, no two are exactly alike."""

    def excess(spread: float) -> float:
        squares = (observed - expected) ** 2 / (expected + spread * expected**2)
        return float(np.minimum(squares, _CAP**2).mean()) - _CAPPED_MEAN_SQUARE

    if len(observed) < _FEWEST_FOR_SPREAD or excess(0) <= 0:
        return 0.0
    return optimize.brentq(excess, 0, _WIDEST_SPREAD) if excess(_WIDEST_SPREAD) < 0 else _WIDEST_SPREAD


def funnel_limit(expected: FloatArray, spread: float, share: float) -> FloatArray:
    """The ratio that ``share`` of ordinary units stay below, smoothed between counts (Spiegelhalter 2005)."""
    counts = _counts(expected, spread)
    count = counts.ppf(share)
    limit: FloatArray = np.maximum(count - (counts.cdf(count) - share) / counts.pmf(count), 0) / expected
    return limit


def _counts(expected: FloatArray, spread: float) -> Any:
    if spread < 1e-9:
        return stats.poisson(expected)
    return stats.nbinom(1 / spread, 1 / (1 + spread * expected))
