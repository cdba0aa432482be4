"""The thorough search, which moves several arcs at once.

A hill-climb stops where two factors matter only together, and it cannot keep the rule that every factor has
an arc, which ties the acts' parents to each other. Here the arcs of a whole group of factors are chosen
together, exactly. With few factors the group is all of them, and the result is the global optimum.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from toras.core.vocabulary import FloatArray
from toras.model.learning.sample import Parents
from toras.model.learning.structure.rules import Rules, Structure
from toras.model.learning.structure.score import Bic

EXACT_FACTORS = 7
_LEAST_GAIN = 1e-4  # below this two scores are equal, and the structure stays
_ARCLESS_COST = 1e9  # of a factor that should have an arc and has none: more than any score can differ


def improve(structure: Structure, bic: Bic, rules: Rules, paired: Parents | None = None) -> Structure:
    """Regroup until nothing gains. Among many factors, those in ``paired`` (default: all) move in pairs."""
    groups = _groups(rules.factors, rules.factors if paired is None else paired)
    while True:
        before = structure
        for group in groups:
            moved = _best_for(group, structure, bic, rules)
            if _value(moved, bic, rules) > _value(structure, bic, rules) + _LEAST_GAIN:
                structure = moved
        if structure is before or len(groups) == 1:
            return structure


def _groups(factors: Parents, paired: Parents) -> Sequence[Parents]:
    if len(factors) <= EXACT_FACTORS:
        return [factors]
    return [*combinations(factors, 1), *combinations(paired, 2)]


def _value(structure: Structure, bic: Bic, rules: Rules) -> float:
    arcless = rules.kept.difference(*structure.values())
    return sum(bic(act, parents) for act, parents in structure.items()) - _ARCLESS_COST * len(arcless)


class _Choices:
    """An act's parents with each subset of a group, numbered by bits, and a ceiling on each one's score."""

    def __init__(self, act: str, parents: Parents, group: Parents, bic: Bic, rules: Rules) -> None:
        self._act, self._bic = act, bic
        self.subsets = np.arange(1 << len(group))
        others = set(parents) - set(group)
        self.parents = [
            rules.ordered(others | {name for bit, name in enumerate(group) if subset >> bit & 1})
            for subset in self.subsets
        ]
        self._penalty = np.array(
            [bic.penalty(act, choice) if rules.permits(act, choice) else np.inf for choice in self.parents]
        )
        self._likelihood = np.zeros(len(self.subsets))  # no log-likelihood is above 0
        self.fitted = np.zeros(len(self.subsets), bool)
        self.fit(int(np.flatnonzero(np.isfinite(self._penalty))[-1]))

    @property
    def ceilings(self) -> FloatArray:
        return np.asarray(self._likelihood - self._penalty)

    def fit(self, subset: int) -> None:
        """Fewer parents never fit better, so one fit lowers the ceilings of all its subsets."""
        likelihood = self._bic.log_likelihood(self._act, self.parents[subset])
        within = (self.subsets & ~subset == 0) & ~self.fitted
        self._likelihood[within] = np.minimum(self._likelihood[within], likelihood)
        self._likelihood[subset], self.fitted[subset] = likelihood, True


def _best_for(group: Parents, structure: Structure, bic: Bic, rules: Rules) -> Structure:
    """Branch and bound: fit the parent sets with the highest sum of ceilings, until those are all fitted."""
    choices = {act: _Choices(act, parents, group, bic, rules) for act, parents in structure.items()}
    kept = sum(1 << bit for bit, name in enumerate(group) if name in rules.kept)
    while True:
        chosen = dict(zip(choices, _highest([own.ceilings for own in choices.values()], kept), strict=True))
        if all(choices[act].fitted[subset] for act, subset in chosen.items()):
            return {act: choices[act].parents[subset] for act, subset in chosen.items()}
        for act, subset in chosen.items():
            choices[act].fit(subset)


def _highest(scores: Sequence[FloatArray], kept: int) -> list[int]:
    """One subset for each act, with the highest sum of ``scores``, which together cover ``kept``."""
    subsets = np.arange(len(scores[0]))
    uncovered = subsets[:, None] & ~subsets
    # By dynamic programming: the most that the later acts can score, for each set that is left to them.
    rest, picks = -_ARCLESS_COST * np.bitwise_count(subsets).astype(float), []
    for own in reversed(scores):
        totals = own + rest[uncovered]
        rest = totals.max(axis=1)
        picks.append(totals.argmax(axis=1))
    chosen = []
    for pick in reversed(picks):
        chosen.append(int(pick[kept]))
        kept &= ~chosen[-1]
    return chosen
