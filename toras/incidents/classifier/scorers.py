"""Two linear support vector machines that score each cause group: one directly, one through cause codes."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.incidents.classifier.features import Features, Matrix, unit_rows
from toras.incidents.text import fold

# The score of a label that the training reports lack: a little beyond the margin.
_ABSENT = -1.5
# Smaller weights are most of a code's, and dropping them keeps the file small.
_LEAST_WEIGHT = 0.005
_SHARPNESS = 5
_TERMS_SHOWN = 5


@dataclass(frozen=True, eq=False)
class GroupScorer:
    """Each group against the rest, on terms scaled by how well they tell the two (Wang and Manning 2012)."""

    scales: FloatArray
    weights: FloatArray
    intercepts: FloatArray

    @classmethod
    def learn(cls, matrix: Matrix, groups: IntArray, count: int) -> Self:
        scales = np.array([_term_scales(matrix, groups == group) for group in range(count)])
        lines = [
            separate(unit_rows(matrix @ sparse.diags_array(scale)), groups == group, 0.3, "balanced")
            for group, scale in enumerate(scales)
        ]
        weights, intercepts = map(np.array, zip(*lines, strict=True))
        return cls(scales, weights * scales, intercepts)

    def scores(self, matrix: Matrix) -> FloatArray:
        lengths = np.sqrt(matrix.power(2) @ self.scales.T**2)
        return np.asarray(matrix @ self.weights.T / np.maximum(lengths, 1e-12) + self.intercepts)

    def terms(
        self, features: Features, narratives: Iterable[str], matrix: Matrix, groups: IntArray
    ) -> list[str]:
        """The words of each report that add the most to the score of its group."""
        shown = []
        for row, (narrative, group) in enumerate(zip(narratives, groups, strict=True)):
            cells = slice(*matrix.indptr[row : row + 2])
            columns = matrix.indices[cells]
            pushes = dict(
                zip(
                    columns.tolist(),
                    (matrix.data[cells] * self.weights[group, columns]).tolist(),
                    strict=True,
                )
            )
            ranked = sorted(
                (-pushes[column], term) for term, column in features.telling_terms(narrative).items()
            )
            shown.append(";".join(fold(term) for push, term in ranked[:_TERMS_SHOWN] if push < 0))
        return shown


@dataclass(frozen=True, eq=False)
class CodeScorer:
    """Each code against the rest. A group is many unlike causes, and scores as the likeliest of its codes."""

    weights: Matrix
    intercepts: FloatArray
    group_of_code: IntArray

    @classmethod
    def learn(cls, matrix: Matrix, codes: IntArray, group_of_code: IntArray) -> Self:
        rows, intercepts = [], []
        for code in range(len(group_of_code)):
            weights, intercept = separate(matrix, codes == code, 0.5, None)
            rows.append(Matrix([weights * (np.abs(weights) >= _LEAST_WEIGHT)], dtype=np.float32))
            intercepts.append(intercept)
        return cls(Matrix(sparse.vstack(rows)), np.array(intercepts), group_of_code)

    def scores(self, matrix: Matrix) -> FloatArray:
        sharp = _SHARPNESS * ((matrix @ self.weights.T).toarray() + self.intercepts)
        groups = np.unique(self.group_of_code)
        pooled = [logsumexp(sharp[:, self.group_of_code == group], axis=1) for group in groups]
        return np.asarray(np.column_stack(pooled) / _SHARPNESS)


def _term_scales(matrix: Matrix, inside: BoolArray) -> FloatArray:
    within, without = (
        np.bincount(matrix[rows].indices, minlength=matrix.shape[1]) + 1 for rows in (inside, ~inside)
    )
    return np.asarray(np.sqrt(np.abs(np.log(within / within.sum() * without.sum() / without))))


def separate(matrix: Any, inside: BoolArray, cost: float, balance: str | None) -> tuple[FloatArray, float]:
    """The weights and intercept of a line that has the rows ``inside`` on its positive side."""
    # scikit-learn is slow to load, and only learning needs it.
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.svm import LinearSVC

    if inside.all() or not inside.any():
        return np.zeros(matrix.shape[1]), -_ABSENT if inside.any() else _ABSENT
    machine = LinearSVC(C=cost, tol=0.1, dual=True, class_weight=balance, random_state=0)
    with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
        machine.fit(matrix, inside)
    return machine.coef_[0], float(machine.intercept_[0])
