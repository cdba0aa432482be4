"""The Bayesian information criterion of an act's parents, from counts."""

import math

from toras.model.learning.mixture import best_log_likelihood
from toras.model.learning.sample import Parents, Sample


class Bic:
    """log-likelihood − ½ ln N × cells, where N is the passages in which the act was evaluated."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._cell_cost = {act: math.log(max(sample.evaluated(act), 1)) / 2 for act in sample.acts}
        self._fitted: dict[tuple[str, Parents], float] = {}

    def __call__(self, act: str, parents: Parents) -> float:
        return self.log_likelihood(act, parents) - self.penalty(act, parents)

    def log_likelihood(self, act: str, parents: Parents) -> float:
        if (act, parents) not in self._fitted:
            self._fitted[act, parents] = best_log_likelihood(self._sample.evidence(act, parents))
        return self._fitted[act, parents]

    def penalty(self, act: str, parents: Parents) -> float:
        return self._cell_cost[act] * (1 << len(parents))

    def gain(self, act: str, parents: Parents, factor: str) -> float:
        """What the score would lose without the arc from ``factor``."""
        return self(act, parents) - self(act, tuple(name for name in parents if name != factor))
