"""Exact intervals for counts, and for the ratio of two rates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from toras.core.vocabulary import FloatArray


class Ratio(NamedTuple):
    """``p_value`` is two-sided. All are NaN where there is nothing to compare."""

    ratio: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    p_value: float = np.nan


def count_interval(count: ArrayLike, alpha: float, dispersion: float = 1) -> tuple[FloatArray, FloatArray]:
    """The exact Poisson interval (Garwood 1936), widened for counts that come in clusters."""
    clusters = np.asarray(count, dtype=np.float64) / dispersion
    lower = np.where(clusters > 0, special.gammaincinv(clusters, alpha / 2), 0)
    upper = np.asarray(special.gammaincinv(clusters + 1, 1 - alpha / 2), dtype=np.float64)
    return lower * dispersion, upper * dispersion


def rate_ratio(
    observed: tuple[float, float], expected: tuple[float, float], alpha: float, dispersion: float = 1
) -> Ratio:
    """The second rate over the first. Given their total, the counts are binomial, so the limits are exact."""
    if min(expected) <= 0 or sum(observed) == 0:
        return Ratio()
    first, second = (count / dispersion for count in observed)
    lowest = special.betaincinv(second, first + 1, alpha / 2) if second else 0
    highest = special.betaincinv(second + 1, first, 1 - alpha / 2) if first else 1
    shares = np.array([second / (first + second), lowest, highest])
    with np.errstate(divide="ignore"):
        ratio, lower, upper = shares / (1 - shares) * expected[0] / expected[1]
    even = expected[1] / sum(expected)
    as_many = special.betainc(second, first + 1, even) if second else 1
    as_few = special.betainc(first, second + 1, 1 - even) if first else 1
    return Ratio(ratio, lower, upper, float(min(1, 2 * as_many, 2 * as_few)))


def dispersion_within(observed: ArrayLike, expected: ArrayLike, groups: ArrayLike) -> float:
    """Pearson's variance of counts about their group's own rate, as a multiple of Poisson's. At least 1."""
    seen, due = np.asarray(observed, dtype=np.float64), np.asarray(expected, dtype=np.float64)
    seen, due, group = (
        seen[due > 0],
        due[due > 0],
        np.unique(np.asarray(groups)[due > 0], return_inverse=True)[1],
    )
    fitted = due * (np.bincount(group, seen) / np.bincount(group, due))[group]
    some = fitted > 0
    freedom = int(some.sum()) - len(np.unique(group[some]))
    return max(1.0, float(((seen - fitted)[some] ** 2 / fitted[some]).sum()) / freedom) if freedom else 1.0
