"""Fitting one conditional probability table to fractional shares.

A passage has each combination of parent states with a known weight, the product of its shares, so its
probability is ``weights @ cells``: just what inference computes. The log-likelihood of that mixture is
concave in the cells. Newton's method reaches the maximum that EM would, in a few steps rather than
thousands, and its curvature is the information that the data really holds about the cells.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from toras.core.vocabulary import FloatArray

_MOST_STEPS = 200
_TOLERANCE = 1e-7  # of the log-likelihood
_TRACE = 1e-3  # of an event in each cell: it keeps the maximum off 0 and 1, and costs as much likelihood


@dataclass(frozen=True)
class Evidence:
    """Passages with and without an event, by the weight that they give each cell (rows × cells)."""

    weights: FloatArray
    events: FloatArray
    quiet: FloatArray

    @classmethod
    def on_cells(cls, events: FloatArray, quiet: FloatArray) -> "Evidence":
        """Passages that each lie in one cell, such as those that a Beta prior stands for."""
        return cls(np.eye(len(events)), events, quiet)

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(
            np.concatenate([self.weights, other.weights]),
            np.concatenate([self.events, other.events]),
            np.concatenate([self.quiet, other.quiet]),
        )

    @property
    def passages(self) -> FloatArray:
        """In each cell, where a passage with fractional shares counts in part."""
        return (self.events + self.quiet) @ self.weights

    @property
    def is_whole(self) -> bool:
        """Whether every passage lies in one cell, so that fitting is plain counting."""
        return bool(np.count_nonzero(self.weights) == len(self.weights))

    @property
    def rates(self) -> FloatArray:
        """Events over passages in each cell."""
        return self.events @ self.weights / self.passages

    def whole_rows(self) -> "Evidence":
        """Only the passages that lie in one cell."""
        whole = self.weights.max(axis=1) == 1
        return Evidence(self.weights[whole], self.events[whole], self.quiet[whole])

    def log_likelihood(self, cells: FloatArray) -> float:
        p = self.weights @ cells
        if len(p) and not (p.min() > 0 and p.max() < 1):
            return -np.inf
        return float(self.events @ np.log(p) + self.quiet @ np.log1p(-p))

    def slope_and_information(self, cells: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The log-likelihood's gradient, and the negative of its Hessian."""
        p = self.weights @ cells
        pull, push = self.events / p, self.quiet / (1 - p)
        scaled = self.weights * np.sqrt(pull / p + push / (1 - p))[:, None]
        return (pull - push) @ self.weights, scaled.T @ scaled


def cell_weights(shares: FloatArray) -> FloatArray:
    """The weight of each combination of states, for rows of shares. The last parent changes fastest."""
    weights = np.ones((1, len(shares)))
    for share in shares.T[::-1]:
        weights = np.concatenate([weights * (1 - share), weights * share])
    return weights.T


def best_log_likelihood(evidence: Evidence) -> float:
    """The log-likelihood at its maximum over the cells."""
    trace = np.full(evidence.weights.shape[1], _TRACE)
    events, passages = evidence.events @ evidence.weights, evidence.passages
    if evidence.is_whole:
        quiet = evidence.quiet @ evidence.weights
        return float((xlogy(events, events) + xlogy(quiet, quiet) - xlogy(passages, passages)).sum())
    overall = (events.sum() + _TRACE) / (passages.sum() + 2 * _TRACE)
    start = (events + overall) / (passages + 1)
    return evidence.log_likelihood(maximise(evidence + Evidence.on_cells(trace, trace), start))


def maximise(evidence: Evidence, start: FloatArray) -> FloatArray:
    """The cells that make ``evidence`` most likely. It must include a prior on every cell."""
    cells, height = start, evidence.log_likelihood(start)
    for _ in range(_MOST_STEPS):
        slope, information = evidence.slope_and_information(cells)
        step = np.linalg.solve(information, slope).astype(float)
        if slope @ step < _TOLERANCE:
            break
        cells, reached = _climb(evidence, cells, step, height)
        if reached <= height:
            break
        height = reached
    return cells


def maximise_monotone(evidence: Evidence) -> FloatArray:
    """As `maximise`, where no cell may lie below one that has fewer hazards.

    Each such difference is kept positive by a logarithmic barrier, which is then let down step by step
    (Boyd and Vandenberghe 2004, section 11.3). A barrier has the form of evidence, so one solver serves.
    """
    size = evidence.weights.shape[1]
    hazards = np.bitwise_count(np.arange(size))
    cells: FloatArray = evidence.rates.mean() * (1 + hazards) / (1 + hazards.max())
    rises = _rises(size)
    for barrier in np.logspace(0, -6, 7):
        ordering = Evidence(rises, np.full(len(rises), barrier), np.zeros(len(rises)))
        cells = maximise(evidence + ordering, cells)
    return cells


def _rises(size: int) -> FloatArray:
    """A row for each way to add one hazard, which gives the change in probability."""
    cell, bit = np.nonzero(np.arange(size)[:, None] & (1 << np.arange(size.bit_length())))
    identity = np.eye(size)
    rises: FloatArray = identity[cell] - identity[cell - (1 << bit)]
    return rises


def _climb(
    evidence: Evidence, cells: FloatArray, step: FloatArray, height: float
) -> tuple[FloatArray, float]:
    """Take as much of ``step`` as gains height. A cell that heads out of range goes most of the way."""
    for length in 0.5 ** np.arange(40):
        moved = np.clip(cells + length * step, cells / 10, 1 - (1 - cells) / 10)
        if (reached := evidence.log_likelihood(moved)) > height:
            return moved, reached
    return cells, height
