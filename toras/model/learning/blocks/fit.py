"""One act's table for one set of parents, fitted together with how much the blocks differ.

A passage's rate is its mixture of cells times its block's ratio. The ratios are summed out, so a thousand
passages through one bad block that happens to be curved count as one block, and do not prove that curves are
bad. The logarithms of the cells have a normal prior under which cells that differ in one factor are alike.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.sparse import csr_array

from toras.core.vocabulary import FloatArray
from toras.model.learning.blocks.spread import fitted_alike, log_evidence, posterior_ratios
from toras.model.learning.posterior import smoothed_rate

_LEVEL_VARIANCE = 4.0  # of the logarithm of the overall rate, around the observed one
_MOST_STEPS = 50
_LONGEST_STEP = 1.5  # in the logarithm of any cell
_TOLERANCE = 1e-3  # of the log-likelihood


@dataclass(frozen=True)
class Prior:
    """The cells' logarithms have the standard deviation ``variation`` around their level.

    Two cells that differ in one factor have the correlation ``neighbours``.
    """

    variation: float
    neighbours: float


@dataclass(frozen=True)
class BlockEvidence:
    """Passages in groups with the same shares of the parents.

    ``weights`` is groups × cells, and ``passages`` is blocks × groups. ``events`` has one value a group, and
    ``block_events`` one a block.
    """

    weights: FloatArray
    events: FloatArray
    passages: csr_array
    block_events: FloatArray


@dataclass(frozen=True)
class Fit:
    """The most probable ``cells``, and the ``covariance`` of their logarithms."""

    cells: FloatArray
    covariance: FloatArray
    alike: float
    log_evidence: float


def fit_cells(evidence: BlockEvidence, priors: Iterable[Prior], alike: float) -> list[Fit]:
    """One fit under each prior, from a first guess of ``alike``. Each starts where the last one ended."""
    by_block: FloatArray = evidence.passages @ evidence.weights
    centre = np.full(by_block.shape[1], np.log(smoothed_rate(evidence.events.sum(), by_block.sum())))
    posteriors = [_Posterior(evidence, by_block, centre, _precision(len(centre), prior)) for prior in priors]
    logs, fits = posteriors[0].maximum(centre, alike), []
    for posterior in posteriors:
        alike = fitted_alike(evidence.block_events, by_block @ np.exp(logs))
        logs = posterior.maximum(logs, alike)
        fits.append(_laplace(posterior, logs, alike))
    return fits


def _laplace(posterior: "_Posterior", logs: FloatArray, alike: float) -> Fit:
    """The posterior as a normal distribution around its maximum."""
    information = posterior.slope_and_information(logs, alike)[1]
    volume = np.linalg.slogdet(posterior.precision)[1] - np.linalg.slogdet(information)[1]
    covariance = np.linalg.inv(information).astype(float)
    return Fit(np.exp(logs), covariance, alike, posterior.height(logs, alike) + float(volume) / 2)


@dataclass(frozen=True)
class _Posterior:
    """The log posterior of the cells' logarithms, but for a constant. ``by_block`` is blocks × cells."""

    evidence: BlockEvidence
    by_block: FloatArray
    centre: FloatArray
    precision: FloatArray

    def height(self, logs: FloatArray, alike: float) -> float:
        evidence, cells, away = self.evidence, np.exp(logs), logs - self.centre
        placed = evidence.events @ np.log(evidence.weights @ cells)
        totals = log_evidence(evidence.block_events, self.by_block @ cells, alike)
        return float(placed + totals - away @ self.precision @ away / 2)

    def slope_and_information(self, logs: FloatArray, alike: float) -> tuple[FloatArray, FloatArray]:
        evidence, cells = self.evidence, np.exp(logs)
        in_groups, in_blocks = evidence.weights * cells, self.by_block * cells
        rates, expected = in_groups.sum(axis=1), in_blocks.sum(axis=1)
        ratios, variances = posterior_ratios(evidence.block_events, expected, alike)
        slope = (evidence.events / rates) @ in_groups - ratios @ in_blocks
        # What the passages would tell if the ratios were known, less what the ratios can explain as well.
        information = (
            _squares(in_groups, evidence.events / rates**2) - np.diag(slope) - _squares(in_blocks, variances)
        )
        if not _is_positive(information + self.precision):
            # Far from the maximum, the information that is expected still points uphill.
            explained = np.divide(ratios, expected, out=variances.copy(), where=variances * expected > ratios)
            information = _squares(in_groups, ratios @ evidence.passages / rates) - _squares(
                in_blocks, explained
            )
        return slope - self.precision @ (logs - self.centre), information + self.precision

    def maximum(self, logs: FloatArray, alike: float) -> FloatArray:
        """By Newton's method."""
        height = self.height(logs, alike)
        for _ in range(_MOST_STEPS):
            slope, information = self.slope_and_information(logs, alike)
            step = np.linalg.solve(information, slope)
            if slope @ step < _TOLERANCE:
                break
            step *= min(1, _LONGEST_STEP / np.abs(step).max())
            while (reached := self.height(logs + step, alike)) < height and slope @ step > _TOLERANCE:
                step /= 2
            logs, height = logs + step, reached
        return logs


def _squares(rows: FloatArray, weights: FloatArray) -> FloatArray:
    """The weighted sum of each row's outer product with itself."""
    scaled = rows * np.sqrt(weights)[:, None]
    return np.asarray(scaled.T @ scaled)


def _is_positive(matrix: FloatArray) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True


@cache
def _precision(cells: int, prior: Prior) -> FloatArray:
    differing = np.bitwise_count(np.arange(cells)[:, None] ^ np.arange(cells))
    return np.linalg.inv(_LEVEL_VARIANCE + prior.variation**2 * prior.neighbours**differing).astype(float)
