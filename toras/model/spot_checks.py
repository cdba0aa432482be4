"""Passages that were watched throughout, and those of which there are only a few readings of speed.

A spot check misses most acts, so its passages are put in classes by their number of readings, and learning
finds what share of the acts each class sees.
"""

import numpy as np
import pandas as pd

from toras.core.vocabulary import FloatArray, IntArray

CHECKS = "checks"
WATCHED = 0
FEWEST_CHECKS = (1, 2, 3, 4, 6, 10)  # in each class of spot checks, from class 1
CLASSES = 1 + len(FEWEST_CHECKS)


def spot_checks(observations: pd.DataFrame, min_coverage: float) -> FloatArray:
    """The readings of each passage, as the fewest of its class. NaN where it was watched, and 0 with none."""
    checks = np.full(len(observations), np.nan)
    if "coverage" in observations:
        sparse = numbers(observations, "coverage") < min_coverage
        checks[sparse] = np.array([0, *FEWEST_CHECKS])[check_class(numbers(observations, CHECKS)[sparse])]
    return checks


def check_class(checks: FloatArray) -> IntArray:
    """The class of each number of spot checks, where NaN is `WATCHED`."""
    return np.searchsorted(FEWEST_CHECKS, np.nan_to_num(checks), side="right")


def seen_by(counts: pd.DataFrame, by_class: tuple[float, ...] | None) -> FloatArray:
    """The share of an act's events that the checks of each row of a count table see. With None, all."""
    return np.array(by_class or (1.0,) * CLASSES)[check_class(numbers(counts, CHECKS))]


def numbers(table: pd.DataFrame, name: str) -> FloatArray:
    """A column as floats with NaN for the unknown, also if it is absent. Adding 0 turns -0 into 0."""
    if name not in table:
        return np.full(len(table), np.nan)
    return np.asarray(table[name].to_numpy(float, na_value=np.nan) + 0.0)
