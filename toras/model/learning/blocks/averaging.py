"""An act's table as the average over its plausible sets of parents, each weighted by its evidence.

With a few months of data many sets fit about equally well. To choose one would lose what the others know, and
would give intervals that are far too narrow. Sets far less probable than the best are not visited (Occam's
window: Madigan and Raftery 1994).
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.special import logsumexp, softmax

from toras.core.factors import HUMAN_FACTORS
from toras.core.vocabulary import FloatArray, IntArray
from toras.model.learning.blocks.fit import BlockEvidence, Fit, Prior, fit_cells
from toras.model.learning.blocks.spread import fitted_alike
from toras.model.learning.sample import Parents, Sample
from toras.model.learning.structure.rules import Rules

_PRIORS = {  # each with its probability before any data
    Prior(0.75, 0.7): 0.45,  # each factor has much the same effect, whatever the others are
    Prior(0.75, 0.2): 0.45,  # each combination has a rate of its own
    Prior(3.0, 0.6): 0.1,  # some factor multiplies the rate by twenty, and must not be smoothed away
}
_ARC_ODDS = 0.5  # before any data, of an arc from a factor of Chen (2024)
_FURTHER_ARC_ODDS = 0.2  # and from any other, of which there may be many
_WINDOW = 4.0  # in log evidence
_MOST_SETS = 150


@dataclass(frozen=True)
class Passages:
    """The rows of a count table for one act: each one's block from 0, its pattern in a sample, and counts."""

    block: IntArray
    pattern: IntArray
    events: FloatArray
    worth: FloatArray


@dataclass(frozen=True)
class Average:
    """The mean of each cell, the cells' covariance, and how alike the blocks are."""

    cells: FloatArray
    covariance: FloatArray
    alike: float


class ParentSets:
    """The sets of parents that have been fitted for one act."""

    def __init__(self, act: str, sample: Sample, rows: Passages, rules: Rules) -> None:
        self._act, self._sample, self._rules = act, sample, rules
        shape = (int(rows.block.max()) + 1, len(sample.passages))
        self._passages = coo_array((rows.worth, (rows.block, rows.pattern)), shape).tocsr().tocoo()
        self._events = np.bincount(rows.pattern, rows.events, shape[1])
        self._block_events = np.bincount(rows.block, rows.events, shape[0]).astype(float)
        flat = np.bincount(rows.block, rows.worth) * rows.events.sum() / rows.worth.sum()
        self._alike = fitted_alike(self._block_events, flat)
        self._fits: dict[Parents, list[Fit]] = {}
        self._scores: dict[Parents, float] = {}
        self._visited: dict[Parents, float] = {}

    def visit(self, parents: Parents) -> None:
        self._visited[parents] = self._score(parents)

    def explore(self) -> None:
        """Visit the neighbours of each set in the window, the best first, and always those of the best."""
        done: set[Parents] = set()
        while waiting := [parents for parents in self._visited if parents not in done]:
            parents = max(waiting, key=self._score)
            shortfall = self._score(self._best) - self._score(parents)
            if shortfall > _WINDOW or (shortfall > 0 and len(self._visited) >= _MOST_SETS):
                return
            done.add(parents)
            for name in self._rules.factors:
                if self._rules.permits(self._act, other := self._rules.ordered(set(parents) ^ {name})):
                    self.visit(other)

    def probability(self, factor: str) -> float:
        """Of the arc from ``factor``, given the data."""
        weights = softmax(list(self._visited.values()))
        return float(weights @ [factor in parents for parents in self._visited])

    def gain(self, factor: str) -> float:
        """The logarithm of the Bayes factor for that arc, beside the others of the best set."""
        present, absent = (self._rules.ordered(s) for s in ({*self._best, factor}, {*self._best} - {factor}))
        return self._score(present) - self._score(absent) - _log_prior([factor])

    def average(self, parents: Parents) -> Average:
        """Over the visited sets that lie within ``parents``, as one table with all of those."""
        within = [own for own in self._visited if set(own) <= set(parents)]
        fits = [(own, fit) for own in within for fit in self._fits[own]]
        weights = softmax([self._log_weights(own) for own in within]).ravel()
        size = 1 << len(parents)
        mean, products = np.zeros(size), np.zeros((size, size))
        for weight, (own, fit) in zip(weights, fits, strict=True):
            sides = [2 if name in own else 1 for name in parents]
            cell = np.broadcast_to(np.arange(len(fit.cells)).reshape(sides), (2,) * len(parents)).ravel()
            mean += weight * fit.cells[cell]
            products += weight * (np.outer(fit.cells, fit.cells) * (1 + fit.covariance))[np.ix_(cell, cell)]
        alike = float(np.exp(weights @ np.log([fit.alike for _, fit in fits])))
        return Average(mean, products - np.outer(mean, mean), alike)

    @property
    def _best(self) -> Parents:
        return max(self._visited, key=self._score)

    def _score(self, parents: Parents) -> float:
        if parents not in self._scores:
            self._fits[parents] = fit_cells(self._evidence(parents), _PRIORS, self._alike)
            self._scores[parents] = float(logsumexp(self._log_weights(parents)))
        return self._scores[parents]

    def _log_weights(self, parents: Parents) -> FloatArray:
        evidence = [fit.log_evidence for fit in self._fits[parents]]
        return np.asarray(evidence + np.log(list(_PRIORS.values())) + _log_prior(parents))

    def _evidence(self, parents: Parents) -> BlockEvidence:
        (group, weights), old = self._sample.grouping(parents), self._passages
        passages = coo_array((old.data, (old.row, group[old.col])), (old.shape[0], len(weights))).tocsr()
        events = np.bincount(group, self._events, len(weights)).astype(float)
        return BlockEvidence(weights, events, passages, self._block_events)


def _log_prior(parents: Iterable[str]) -> float:
    return float(sum(np.log(_ARC_ODDS if name in HUMAN_FACTORS else _FURTHER_ARC_ODDS) for name in parents))
