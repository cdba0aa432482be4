"""Inference under the uncertainty of the tables: one result for each draw from their posteriors."""

import zlib
from functools import lru_cache

import numpy as np

from toras.core.events import ATP_BRAKE
from toras.core.vocabulary import FloatArray, IntArray
from toras.model.block_effects import BlockEffects, scaled
from toras.model.inference import Probabilities, Shares, brake_probability, shared_parents, state_weights
from toras.model.network import Model, Table

DRAWS = 500
_THINNING = 9


def has_posterior(model: Model) -> bool:
    return all(table.alpha is not None and table.beta is not None for table in model.tables)


def drawn_probabilities(model: Model, shares: Shares, places: IntArray) -> Probabilities:
    """As `probabilities`, in arrays of blocks × draws. A model's draws are the same at every call.

    ``places`` numbers each block as `BlockEffects.numbers` does.
    """
    shared, blocks = shared_parents(model), len(places)
    # Most shares are 0 or 1, so a block can be in few states of the shared parents. Each gets a row.
    weights = state_weights(shares, shared, blocks)
    block, state = np.nonzero(weights)
    rows = {name: shares[name][block] for name in model.factors}
    rows |= {name: (state >> bit & 1).astype(float) for bit, name in enumerate(reversed(shared))}
    *act_cells, brake_cells = _cell_draws(model)
    acts = [
        _summed(act, cells, rows, len(block)) for act, cells in zip(model.act_tables, act_cells, strict=True)
    ]
    if model.block_effects:
        seen, position = np.unique(places, return_inverse=True)
        acts = [
            scaled(
                given,
                _ratio_draws(model.block_effects, act, cells, seen)[position[block]]
                * _kept(model.block_effects, act, rows, places[block]),
            )
            for given, act, cells in zip(acts, model.act_tables, act_cells, strict=True)
        ]
    nodes = zip((*model.acts, ATP_BRAKE), (*acts, brake_probability(brake_cells, acts)), strict=True)
    weight, starts = weights[block, state, None], np.searchsorted(block, np.arange(blocks))
    return Probabilities((node, np.add.reduceat(weight * given, starts)) for node, given in nodes)


def states_a_block(model: Model, shares: Shares) -> int:
    """How many states of the shared parents a block can be in, at most."""
    return 1 << int(np.max(sum(shares[name] % 1 > 0 for name in shared_parents(model))))


def _summed(act: Table, cells: FloatArray, shares: Shares, blocks: int) -> FloatArray:
    return state_weights(shares, act.parents, blocks) @ cells.reshape(act.probability.size, -1)


def _kept(effects: BlockEffects, act: Table, shares: Shares, places: IntArray) -> FloatArray:
    """The share of each row's estimate that is left once `scaled` has held its cells short of certainty."""
    cells, ratio = act.probability.ravel(), effects.history[act.node].ratios[places, None]
    weights = state_weights(shares, act.parents, len(places))
    held, plain = (
        (weights * own).sum(axis=1, keepdims=True) for own in (scaled(cells, ratio), cells * ratio)
    )
    return np.asarray(held / plain)


def _ratio_draws(effects: BlockEffects, act: Table, cells: FloatArray, places: IntArray) -> FloatArray:
    """The ratios of ``places``, by draw. Where a draw of the table explains more acts, the ratio is lower."""
    history, usual = effects.history[act.node], {name: effects.usual[name][places] for name in act.parents}
    rate = np.append(history.rate, history.alike)[places, None]
    rise = _summed(act, cells, usual, len(places)) / _summed(act, act.probability, usual, len(places))
    gammas = np.stack([_gamma_draws(effects, act.node, place) for place in places.tolist()])
    ratios: FloatArray = gammas / (rate + (rate - history.alike).clip(min=0) * (rise - 1))
    return ratios


@lru_cache(maxsize=16_384)
def _gamma_draws(effects: BlockEffects, act: str, place: int) -> FloatArray:
    """Seeded by the place, so that a block has the same interval whatever is scored beside it.

    The blocks never seen share their draws, which errs on the wide side for a section of them.
    """
    history = effects.history[act]
    shape = history.shape[place] if place >= 0 else history.alike
    return np.random.RandomState(zlib.crc32(f"{act} {place}".encode())).standard_gamma(shape, DRAWS)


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
