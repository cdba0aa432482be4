"""Weighing scores into the probability of each cause group, on reports that the scorers had not seen."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.special import log_softmax, softmax

from toras.core.vocabulary import FloatArray, IntArray

Causes = Sequence[Collection[str]]

_FOLDS = 4
# Probabilities are divided by this power of a group's share before choosing, lest rare groups never win.
_LEAN_TO_RARE = 0.25


def folds_of(labels: IntArray) -> list[tuple[IntArray, IntArray]]:
    """Rows to learn from and to hold out. Dealing each group out like cards works for any size of group."""
    order = np.lexsort((np.random.default_rng(0).random(len(labels)), labels))
    folds = [order[start::_FOLDS] for start in range(min(_FOLDS, len(order)))]
    return [(np.setdiff1d(order, held), held) for held in folds]


def evidence_of(scores: FloatArray, found: Causes, names: Sequence[str]) -> FloatArray:
    """For each report: its scores, whether the lexicon found each of ``names``, and a constant."""
    present = np.array([[name in own for name in names] for own in found])
    return np.column_stack([scores, present, np.ones(len(scores))])


def fit_blend(evidence: FloatArray, labels: IntArray, first_guess: FloatArray) -> FloatArray:
    """Logistic regression, shrunk towards ``first_guess``.

    scikit-learn's shrinks towards 0, and on a few dozen reports it would learn to ignore the scorers.
    """
    from scipy.optimize import minimize  # slow to load, and only learning needs it

    # A group's only report was scored by scorers that had never heard of its group.
    has_peer = np.bincount(labels)[labels] > 1
    evidence, truth = evidence[has_peer], np.eye(first_guess.shape[1])[labels[has_peer]]

    def loss(flat: FloatArray) -> tuple[float, FloatArray]:
        shift = flat.reshape(first_guess.shape)
        logs = log_softmax(evidence @ (first_guess + shift), axis=1)
        gradient = evidence.T @ (np.exp(logs) - truth) + shift
        return float(flat @ flat / 2 - (truth * logs).sum()), gradient.ravel()

    best = minimize(loss, np.zeros(first_guess.size), jac=True, method="L-BFGS-B")
    return first_guess + best.x.reshape(first_guess.shape)


def held_out_probabilities(evidence: FloatArray, labels: IntArray, first_guess: FloatArray) -> FloatArray:
    """Each report's probabilities, with the report held out of the blend as well."""
    probabilities = np.empty((len(labels), first_guess.shape[1]))
    for rest, held in folds_of(labels):
        blend = fit_blend(evidence[rest], labels[rest], first_guess)
        probabilities[held] = softmax(evidence[held] @ blend, axis=1)
    return probabilities


def choose(probabilities: FloatArray, reports: Sequence[int]) -> IntArray:
    """The number of each row's group, given how many ``reports`` each group had in training."""
    return np.asarray(np.argmax(probabilities / np.power(reports, _LEAN_TO_RARE), axis=1))
