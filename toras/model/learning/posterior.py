"""What the evidence and a weak prior say about the cells of one table."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from toras.core.vocabulary import FloatArray
from toras.model.learning.mixture import Evidence, maximise, maximise_monotone

_PRIOR_EVENTS = 0.5  # as in Jeffreys's prior
_PRIOR_REACH = 3.84  # the 95% point of such a prior, over its mean


@dataclass(frozen=True)
class Estimate:
    """Each cell as a Beta distribution, and how the cells vary together."""

    alpha: FloatArray
    beta: FloatArray
    correlation: FloatArray

    @property
    def mean(self) -> FloatArray:
        return self.alpha / (self.alpha + self.beta)

    def quantile(self, share: float) -> FloatArray:
        return np.asarray(betaincinv(self.alpha, self.beta, share))


def smoothed_rate(events: float, passages: float) -> float:
    """A rate that is never 0 or 1."""
    return (events + _PRIOR_EVENTS) / (passages + 2 * _PRIOR_EVENTS)


def rate_interval(events: float, passages: float) -> tuple[float, float]:
    """Jeffreys's 90% interval."""
    lower, upper = betaincinv(events + _PRIOR_EVENTS, passages - events + _PRIOR_EVENTS, [0.05, 0.95])
    return float(lower), float(upper)


def prior(rates: FloatArray, most_passages: FloatArray | float = np.inf) -> Evidence:
    """For each cell, as many passages at its rate as it takes to see half an event."""
    passages = np.minimum(_PRIOR_EVENTS / np.minimum(rates, 1 - rates), most_passages)
    return Evidence.on_cells(passages * rates, passages * (1 - rates))


def start_rates(overall: float, evidence: Evidence) -> FloatArray:
    """The overall rate, but higher for a cell whose own count rules out all that such a prior would allow.

    Half an event is thousands of passages where acts are rare. Unraised, that prior would hide the one
    dangerous combination, and with a narrow interval.
    """
    events = evidence.events @ evidence.weights
    safe = np.maximum(evidence.passages - events, 0)
    at_least = betaincinv(events + _PRIOR_EVENTS, safe + _PRIOR_EVENTS, 0.01)
    return np.where(events >= 1, np.maximum(overall, at_least / _PRIOR_REACH), overall)


def estimate(evidence: Evidence, *, monotone: bool = False) -> Estimate:
    """The posterior of ``evidence``, which includes its prior. On 0/1 data it is the exact Beta.

    With fractional shares a passage says less about each of its cells than a count would suggest, and one
    cell can stand in for another. So each Beta is given the variance that the inverse of the observed
    information gives it, and the correlations come from there too.
    """
    cells = maximise(evidence, evidence.rates)
    covariance = np.linalg.inv(evidence.slope_and_information(cells)[1])
    variance = np.diag(covariance)
    worth = cells * (1 - cells) / variance
    if monotone:
        # Only the means move. Pooled cells would look more certain, but only if they are truly equal.
        cells = maximise_monotone(evidence)
    return Estimate(worth * cells, worth * (1 - cells), covariance / np.sqrt(np.outer(variance, variance)))
