"""The driver: tiredness, the attention chain and the chance of an error (Castillo et al. 2016)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm

from toras.companions.line.parameters import Attention, Tiredness
from toras.core.vocabulary import FloatArray

ATTENTION = ("distracted", "attentive", "alert")
DISTRACTED, ATTENTIVE, ALERT = range(3)

# Rates are divided by freshness, which would otherwise reach 0 after some hundred hours.
_LEAST_FRESHNESS = 1e-9
_LARGEST_EXPONENT = 700


def freshness(hours: ArrayLike, tiredness: Tiredness) -> FloatArray:
    """a(t): 1 for a fresh driver, falling towards 0 with the hours driven."""
    exponent = np.minimum(np.subtract(tiredness.onset_h, hours) / tiredness.spread_h, _LARGEST_EXPONENT)
    return np.asarray(np.maximum(-np.expm1(-np.exp(exponent)), _LEAST_FRESHNESS))


def drift_tables(duration_h: FloatArray, fresh: FloatArray, rates: Attention) -> FloatArray:
    """P(attention after | attention before) for each segment, as a continuous-time Markov chain."""
    generator = np.zeros((len(fresh), 3, 3))
    generator[:, DISTRACTED, ATTENTIVE] = rates.recovery_per_h * fresh
    generator[:, ATTENTIVE, DISTRACTED] = rates.attentive_lapse_per_h / fresh
    generator[:, ALERT, DISTRACTED] = rates.alert_lapse_per_h / fresh
    generator[:, ALERT, ATTENTIVE] = rates.relaxation_per_h * fresh
    generator -= np.eye(3) * generator.sum(axis=2, keepdims=True)
    tables = np.maximum(expm(generator * duration_h[:, None, None]), 0)
    return np.asarray(tables / tables.sum(axis=2, keepdims=True))


def cue_tables(fresh: FloatArray, rates: Attention) -> FloatArray:
    """P(attention after | attention before) at a sign or signal, for each freshness."""
    tables = np.tile(np.eye(3), (len(fresh), 1, 1))
    for state, roused in ((DISTRACTED, rates.cue_rouses), (ATTENTIVE, 1 - rates.cue_missed)):
        tables[:, state, ALERT] = roused * fresh
        tables[:, state, state] = 1 - roused * fresh
    return tables


def error_probability(fresh: FloatArray, distracted: float, attentive: float) -> FloatArray:
    """P(error | attention) for each freshness, from τ and θ. An alert driver makes none."""
    by_attention = (1 - (1 - distracted) * fresh, np.minimum(1, attentive / fresh), np.zeros_like(fresh))
    return np.stack(by_attention, axis=1)
