"""How far a learned model's scores could be off, given the data that it learned from.

The intervals hold 90% of the draws from the tables' posteriors. They take the arcs, the shares, the
intrusion rates, the consequences and the edges of the bands as given.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from toras.network.draws import DRAWS, drawn_probabilities, has_posterior
from toras.network.inference import Shares, in_batches, probabilities, shared_parents
from toras.network.model import Model
from toras.risk.filling import fill_unknown
from toras.risk.scale import RiskScale
from toras.risk.scoring import RUN_KEYS, SECTION_KEYS, group_numbers
from toras.settings import Settings
from toras.vocabulary import FloatArray, IntArray

WORST_SECTIONS = 3
_TAIL = DRAWS // 20


@dataclass(frozen=True)
class Uncertainty:
    """Columns to set beside those of `score` and of `score_sections`, on the same indexes.

    Both have ``NAME_lower`` and ``NAME_upper`` for ``risk_index`` and ``weighted_risk``. ``blocks`` has them
    for the probabilities of the acts and of human failure too. ``sections`` has ``p_worst_three``.
    """

    blocks: pd.DataFrame
    sections: pd.DataFrame


def uncertainty(
    exposure: pd.DataFrame, model: Model, settings: Settings, section: IntArray | None = None
) -> Uncertainty | None:
    """The intervals, or None for a model that has none, such as the published one.

    ``section`` numbers each row's section from 0, where sections are not to be told by their names.
    """
    if not has_posterior(model) or exposure.empty:
        return None
    scale, shares = RiskScale.of(model, settings), fill_unknown(exposure, model).shares
    if section is None:
        section = group_numbers(exposure, SECTION_KEYS)
    run = group_numbers(exposure, RUN_KEYS)[np.unique(section, return_index=True)[1]]
    # Column 0 is the model's own estimate, and the others are the draws.
    highest, summed = np.zeros((2, len(run), 1 + DRAWS))
    parts, first = [], 0
    for batch, count in in_batches(shares, list(shares), DRAWS << len(shared_parents(model))):
        draws = _block_draws(model, scale, batch, count)
        parts.append(_intervals(draws))
        _reduce_into(np.maximum, highest, section[first : first + count], draws["risk_index"])
        _reduce_into(np.add, summed, section[first : first + count], draws["weighted_risk"])
        first += count
    blocks = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    sections = _intervals({"risk_index": highest, "weighted_risk": summed})
    sections["p_worst_three"] = _among_worst(highest[:, 1:], summed[:, 1:], run)
    return Uncertainty(pd.DataFrame(blocks, index=exposure.index), pd.DataFrame(sections))


def _block_draws(model: Model, scale: RiskScale, shares: Shares, blocks: int) -> dict[str, FloatArray]:
    pairs = zip(probabilities(model, shares), drawn_probabilities(model, shares, blocks), strict=True)
    overspeed, late, human = (np.column_stack(pair) for pair in pairs)
    intrusion = scale.p_intrusion(shares)[:, None]
    return {
        "p_overspeed": overspeed,
        "p_late_deceleration": late,
        "p_human_failure": human,
        "risk_index": scale.risk_index(human, intrusion),
        "weighted_risk": scale.weighted(human, intrusion),
    }


def _intervals(draws: dict[str, FloatArray]) -> dict[str, FloatArray]:
    """The 5% and 95% points, widened where need be to hold the estimate."""
    bounds = {}
    for name, values in draws.items():
        ordered = np.sort(values[:, 1:])
        bounds[f"{name}_lower"] = np.minimum(ordered[:, _TAIL - 1], values[:, 0])
        bounds[f"{name}_upper"] = np.maximum(ordered[:, -_TAIL], values[:, 0])
    return bounds


def _reduce_into(operation: np.ufunc, totals: FloatArray, section: IntArray, values: FloatArray) -> None:
    order = np.argsort(section, kind="stable")
    sections, starts = np.unique(section[order], return_index=True)
    totals[sections] = operation(totals[sections], operation.reduceat(values[order], starts))


def _among_worst(risk_index: FloatArray, weighted_risk: FloatArray, run: IntArray) -> FloatArray:
    """The share of draws that put each section among its run's worst: by index, then by weighted risk."""
    share = np.empty(len(run))
    for sections in pd.Series(run).groupby(run).indices.values():
        worst = np.lexsort((-weighted_risk[sections].T, -risk_index[sections].T))[:, :WORST_SECTIONS]
        share[sections] = np.bincount(worst.ravel(), minlength=len(sections)) / DRAWS
    return share
