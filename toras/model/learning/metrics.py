"""How good forecasts of a rare event are. Each row stands for a number of passages."""

from dataclasses import dataclass

import numpy as np

from toras.core.vocabulary import FloatArray

# The published model gives one combination a probability of 0. A single event there would make its log
# loss infinite, and any rival the winner.
LEAST_PROBABILITY = 1e-5


@dataclass(frozen=True)
class Forecasts:
    probability: FloatArray
    events: FloatArray
    passages: FloatArray

    @property
    def losses(self) -> FloatArray:
        """The summed log loss of each row."""
        p = np.clip(self.probability, LEAST_PROBABILITY, 1 - LEAST_PROBABILITY)
        return -self.events * np.log(p) - (self.passages - self.events) * np.log1p(-p)

    def log_loss(self) -> float:
        return float(self.losses.sum() / self.passages.sum())

    def brier(self) -> float:
        p = self.probability
        return float(
            (self.events @ (1 - p) ** 2 + (self.passages - self.events) @ p**2) / self.passages.sum()
        )

    def expected(self) -> float:
        return float(self.probability @ self.passages)

    def share_in_top_tenth(self) -> float | None:
        """The share of the events that fell in the tenth of passages with the highest forecasts."""
        events = self.by_rank(10).events
        return float(events[-1] / events.sum()) if events.any() else None

    def by_rank(self, parts: int) -> "Forecasts":
        """Equal parts of the passages, lowest forecasts first. Ties are shared out, so order cannot help."""
        levels, level = np.unique(self.probability.round(12), return_inverse=True)
        passages, events = np.bincount(level, self.passages), np.bincount(level, self.events)
        reached = np.append(0, passages.cumsum())
        edges = np.linspace(0, reached[-1], parts + 1)
        expected, seen = (
            np.diff(np.interp(edges, reached, np.append(0, amounts.cumsum())))
            for amounts in (levels * passages, events)
        )
        return Forecasts(expected / np.diff(edges), seen, np.diff(edges))
