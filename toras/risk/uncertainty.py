"""How far a learned model's scores could be off, given the data that it learned from.

The intervals hold 90% of the draws from the posteriors of the tables and of the blocks' own ratios. They take
the shares, the intrusion rates, the consequences and the edges of the bands as given.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from toras.core.events import ATP_BRAKE
from toras.core.groups import group_numbers
from toras.core.vocabulary import FloatArray, IntArray
from toras.model.draws import DRAWS, drawn_probabilities, has_posterior, states_a_block
from toras.model.inference import Shares, batches, probabilities
from toras.model.network import PUBLISHED_ACTS, Model
from toras.risk.filling import fill_unknown
from toras.risk.scale import RiskScale
from toras.risk.scoring import RUN_KEYS, SECTION_KEYS
from toras.settings import Settings

WORST_SECTIONS = 3
_TAIL = DRAWS // 20
_TIE_DECIMALS = 15  # the order of a sum must not rank equal sections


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
    places = model.block_effects.numbers(exposure) if model.block_effects else np.full(len(exposure), -1)
    # Passages that repeat one another come together, and are drawn once.
    alike = group_numbers(pd.DataFrame(shares), shares)
    order, parts = np.lexsort((alike, places)), []
    for rows in (order[part] for part in batches(len(order), DRAWS * states_a_block(model, shares))):
        is_new = np.append(True, (np.diff(alike[rows]) != 0) | (np.diff(places[rows]) != 0))
        new, same_as = rows[is_new], np.cumsum(is_new) - 1
        draws = _block_draws(model, scale, {name: share[new] for name, share in shares.items()}, places[new])
        parts.append({name: bound[same_as] for name, bound in _intervals(draws).items()})
        _reduce_into(np.maximum, highest, section[rows], draws["risk_index"][same_as])
        _reduce_into(np.add, summed, section[rows], draws["weighted_risk"][same_as])
    back = order.argsort()
    blocks = {name: np.concatenate([part[name] for part in parts])[back] for name in parts[0]}
    sections = _intervals({"risk_index": highest, "weighted_risk": summed})
    sections["p_worst_three"] = _among_worst(highest[:, 1:], summed[:, 1:].round(_TIE_DECIMALS), run)
    return Uncertainty(pd.DataFrame(blocks, index=exposure.index), pd.DataFrame(sections))


def _block_draws(model: Model, scale: RiskScale, shares: Shares, places: IntArray) -> dict[str, FloatArray]:
    estimate, drawn = probabilities(model, shares), drawn_probabilities(model, shares, places)
    chances = {node: np.column_stack([estimate[node], drawn[node]]) for node in estimate}
    human, intrusion = chances[ATP_BRAKE], scale.p_intrusion(shares)[:, None]
    return {
        **{f"p_{act}": chances[act] if act in chances else np.nan * human for act in PUBLISHED_ACTS},
        "p_human_failure": human,
        "risk_index": scale.risk_index(human, intrusion),
        "weighted_risk": scale.weighted(human, intrusion),
        **{f"p_{act.node}": chances[act.node] for act in model.further_acts},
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
