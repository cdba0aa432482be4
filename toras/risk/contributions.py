"""How much of a block's risk is due to each factor, and to its own history."""

import numpy as np
import pandas as pd

from toras.core.factors import INTRUSION_FACTORS
from toras.core.groups import distinct_rows
from toras.core.vocabulary import FloatArray
from toras.model.inference import Shares, probabilities
from toras.model.network import Model
from toras.risk.filling import fill_unknown
from toras.risk.scale import RiskScale
from toras.settings import Settings

HISTORY = "history"


def contributions(exposure: pd.DataFrame, model: Model, settings: Settings) -> pd.DataFrame:
    """Shapley values of ``weighted_risk``: one column a factor, on the exposure's index.

    A row sums to the block's ``weighted_risk`` less that of an all-safe block, and rows add up to sections.
    A value is negative where the model's tables rate a hazard below its absence.

    Under a model with block effects the factors have the values that they would have in any block, and the
    column `HISTORY` has what this block's own record adds. It is negative in a block with few acts.
    """
    scale, filled = RiskScale.of(model, settings), fill_unknown(exposure, model)
    safe = np.zeros(len(exposure))
    values = dict.fromkeys(filled.unknown, safe)
    anywhere = {name: filled.shares[name] for name in filled.unknown}
    distinct, same_as = distinct_rows({name: anywhere[name] for name in model.factors})
    for factor in model.factors:
        values[factor] = scale.human_weight * _brake_shapley(model, distinct, factor)[same_as]
    no_intrusion = filled.shares | dict.fromkeys(INTRUSION_FACTORS, safe)
    for factor in INTRUSION_FACTORS:
        alone = scale.p_intrusion(no_intrusion | {factor: filled.shares[factor]})
        values[factor] = values[factor] + scale.intrusion_weight * alone
    if model.block_effects:
        here, elsewhere = (probabilities(model, shares).atp_brake for shares in (filled.shares, anywhere))
        # An operator's own factor may have taken the name.
        values[f"block_{HISTORY}" if HISTORY in values else HISTORY] = scale.human_weight * (here - elsewhere)
    return pd.DataFrame(values, index=exposure.index)


def _brake_shapley(model: Model, shares: Shares, factor: str) -> FloatArray:
    """The factor's effect, averaged while all the others grow together from 0 to their shares.

    For a function that is linear in each share this is the Shapley value (Owen 1972). The effect is a
    polynomial in the growth, so a few Gauss-Legendre points are exact, in place of 2 ** n coalitions.
    """
    nodes, weights = np.polynomial.legendre.leggauss(len(model.factors) // 2 + 1)
    grown = {name: np.outer((nodes + 1) / 2, shares[name]).ravel() for name in model.factors}
    own = np.tile(shares[factor], len(nodes))
    present, absent = (probabilities(model, {**grown, factor: share}).atp_brake for share in (own, 0 * own))
    value: FloatArray = weights / 2 @ (present - absent).reshape(len(nodes), len(shares[factor]))
    return value
