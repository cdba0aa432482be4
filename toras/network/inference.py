"""Exact inference for many blocks at once.

A block's shares are independent priors of the factor nodes. Given the parents that they share, the two acts
are independent, so each act's own parents are summed out first and only the shared ones are held jointly.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from toras.network.model import Model, Table
from toras.vocabulary import FloatArray

# One array a factor, with one value a block.
Shares = Mapping[str, FloatArray]

_CELLS_AT_ONCE = 1 << 20  # bounds memory, whatever the number of blocks


class Probabilities(NamedTuple):
    overspeed: FloatArray
    late_deceleration: FloatArray
    atp_brake: FloatArray


def probabilities(model: Model, shares: Shares) -> Probabilities:
    """The marginal probability of each act and of the ATP brake, for every block. No share may be unknown."""
    shared = shared_parents(model)
    own = max(len(act.parents) - len(shared) for act in (model.overspeed, model.late_deceleration))
    width = 2 ** (len(shared) + (own + 1) // 2)
    parts = [_contract(model, part, blocks) for part, blocks in in_batches(shares, model.factors, width)]
    return Probabilities(*np.concatenate(parts, axis=1))


def brake_probability(
    brake: Table, overspeed: FloatArray, late_deceleration: FloatArray, both: FloatArray
) -> FloatArray:
    """P(ATP brake) from the probability of each act and of the two together."""
    (after_neither, after_late), (after_overspeed, after_both) = brake.probability
    probability: FloatArray = (
        after_neither * (1 - overspeed - late_deceleration + both)
        + after_overspeed * (overspeed - both)
        + after_late * (late_deceleration - both)
        + after_both * both
    )
    return probability


def shared_parents(model: Model) -> list[str]:
    return [name for name in model.overspeed.parents if name in model.late_deceleration.parents]


def state_weights(shares: Shares, factors: Sequence[str], blocks: int) -> FloatArray:
    """The probability of each 0/1 combination of ``factors``, in table order: shape (blocks, 2 ** k)."""
    weights = np.ones((blocks, 1))
    for name in reversed(factors):
        share = shares[name][:, None]
        weights = np.concatenate([weights * (1 - share), weights * share], axis=1)
    return weights


def reordered(table: Table, parents: Sequence[str]) -> FloatArray:
    return table.probability.transpose([table.parents.index(name) for name in parents])


def in_batches(shares: Shares, factors: Sequence[str], width: int) -> Iterator[tuple[Shares, int]]:
    """The shares of ``factors`` in runs of blocks that fit in memory at ``width`` cells a block."""
    columns = {name: np.asarray(shares[name], dtype=np.float64) for name in factors}
    blocks = len(shares[next(iter(factors or shares))])
    step = max(1, _CELLS_AT_ONCE // width)
    for first in range(0, max(blocks, 1), step):
        batch = {name: column[first : first + step] for name, column in columns.items()}
        yield batch, min(step, blocks - first)


def _contract(model: Model, shares: Shares, blocks: int) -> FloatArray:
    shared = shared_parents(model)
    weights = state_weights(shares, shared, blocks)
    overspeed = _given_shared(model.overspeed, shared, shares, blocks)
    late = _given_shared(model.late_deceleration, shared, shares, blocks)
    p_overspeed, p_late, p_both = (
        np.einsum("bs,bs->b", weights, given) for given in (overspeed, late, overspeed * late)
    )
    return np.stack([p_overspeed, p_late, brake_probability(model.atp_brake, p_overspeed, p_late, p_both)])


def _given_shared(act: Table, shared: Sequence[str], shares: Shares, blocks: int) -> FloatArray:
    """P(act) for each state of the shared parents. Summing in two halves keeps wide tables small."""
    own = [name for name in act.parents if name not in shared]
    first, second = own[: (len(own) + 1) // 2], own[(len(own) + 1) // 2 :]
    table = reordered(act, [*own, *shared]).reshape(2 ** len(first), -1)
    half = (state_weights(shares, first, blocks) @ table).reshape(blocks, 2 ** len(second), 2 ** len(shared))
    given: FloatArray = np.einsum("bo,bos->bs", state_weights(shares, second, blocks), half)
    return given
