"""Inference under the uncertainty of the tables: one result for each draw from their posteriors."""

from functools import lru_cache

import numpy as np

from toras.network.inference import Probabilities, Shares, brake_probability, shared_parents, state_weights
from toras.network.model import Model, Table
from toras.vocabulary import FloatArray

DRAWS = 500
_THINNING = 9


def has_posterior(model: Model) -> bool:
    return all(table.alpha is not None and table.beta is not None for table in model.tables)


def drawn_probabilities(model: Model, shares: Shares, blocks: int) -> Probabilities:
    """As `probabilities`, in arrays of blocks × draws. A model's draws are the same at every call."""
    shared = shared_parents(model)
    overspeed_cells, late_cells, brake_cells = _cell_draws(model)
    overspeed = _given_shared(model.overspeed, overspeed_cells, shared, shares, blocks)
    late = _given_shared(model.late_deceleration, late_cells, shared, shares, blocks)
    weights = state_weights(shares, shared, blocks)
    p_overspeed, p_late, both = (
        np.einsum("bs,bsd->bd", weights, given) for given in (overspeed, late, overspeed * late)
    )
    brake = Table(model.atp_brake.node, model.atp_brake.parents, brake_cells)
    return Probabilities(p_overspeed, p_late, brake_probability(brake, p_overspeed, p_late, both))


def _given_shared(
    act: Table, cells: FloatArray, shared: list[str], shares: Shares, blocks: int
) -> FloatArray:
    """P(act) by block, state of the shared parents, and draw."""
    own = [name for name in act.parents if name not in shared]
    in_order = cells.transpose(*(act.parents.index(name) for name in (*own, *shared)), -1)
    given = state_weights(shares, own, blocks) @ in_order.reshape(2 ** len(own), -1)
    return given.reshape(blocks, 2 ** len(shared), DRAWS)


@lru_cache(maxsize=8)
def _cell_draws(model: Model) -> list[FloatArray]:
    # NumPy promises never to change this generator's stream, so an old report can be made again.
    random = np.random.RandomState(0)
    return [_drawn(table, random).reshape(*table.probability.shape, DRAWS) for table in model.tables]


def _drawn(table: Table, random: np.random.RandomState) -> FloatArray:
    """Each cell's Beta at even quantiles, in the order of correlated normal draws (Iman and Conover 1982)."""
    alpha, beta = (np.reshape(np.asarray(shape), (-1, 1)) for shape in (table.alpha, table.beta))
    many = np.sort(random.beta(alpha, beta, (len(alpha), DRAWS * _THINNING)))
    normal = random.standard_normal((len(alpha), DRAWS))
    if table.correlation is not None:
        variances, axes = np.linalg.eigh(table.correlation)
        normal = (axes * np.sqrt(variances.clip(min=0))) @ axes.T @ normal
    return np.take_along_axis(many[:, _THINNING // 2 :: _THINNING], normal.argsort().argsort(), axis=1)
