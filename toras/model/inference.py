"""Exact inference for many blocks at once.

A block's shares are independent priors of the factor nodes. Given the parents that they share, the acts
are independent, so each act's own parents are summed out first and only the shared ones are held jointly.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from toras.core.events import ATP_BRAKE
from toras.core.groups import distinct_rows
from toras.core.vocabulary import FloatArray, IntArray
from toras.model.block_effects import is_held, ratio_key, scaled
from toras.model.network import Model, Table

# One array a factor, with one value a block. The blocks' own ratios may stand beside them, by `ratio_key`.
Shares = Mapping[str, FloatArray]

_CELLS_AT_ONCE = 1 << 20  # bounds memory, whatever the number of blocks
_WIDE = 32  # cells a block, from which it pays to look for the many passages that repeat another


class Probabilities(dict[str, FloatArray]):
    """One array for each act, and last one for the ATP brake."""

    @property
    def atp_brake(self) -> FloatArray:
        return self[ATP_BRAKE]


def probabilities(model: Model, shares: Shares) -> Probabilities:
    """The marginal probability of each act and of the ATP brake, for every block. No share may be unknown."""
    shared = shared_parents(model)
    own = max(len(set(act.parents).difference(shared)) for act in model.act_tables)
    width = 2 ** (len(shared) + (own + 1) // 2)
    same_as: IntArray | slice = slice(None)
    if width >= _WIDE and len(shares[model.factors[0]]) * width > _CELLS_AT_ONCE:
        shares, same_as = distinct_rows(_read_by(model, shares))
    parts = [_contract(model, part, blocks) for part, blocks in in_batches(shares, model, width)]
    return Probabilities(
        zip((*model.acts, ATP_BRAKE), np.concatenate(parts, axis=1)[:, same_as], strict=True)
    )


def brake_probability(cells: FloatArray, acts: Sequence[FloatArray]) -> FloatArray:
    """P(ATP brake) from its table's ``cells`` and the probability of each act, which are independent."""
    if not acts:
        return cells
    without, after = (brake_probability(half, acts[1:]) for half in cells)
    return without + acts[0] * (after - without)


def shared_parents(model: Model) -> list[str]:
    """The factors that are parents of more than one act."""
    arcs = Counter(name for act in model.act_tables for name in act.parents)
    return [name for name, count in arcs.items() if count > 1]


def state_weights(shares: Shares, factors: Sequence[str], blocks: int) -> FloatArray:
    """The probability of each 0/1 combination of ``factors``, in table order: shape (blocks, 2 ** k)."""
    weights = np.empty((2 ** len(factors), blocks))  # filled a whole state at a time, which is quickest
    weights[0] = 1
    for bit, name in enumerate(reversed(factors)):
        safe, unsafe = weights[: 1 << bit], weights[1 << bit : 2 << bit]
        np.multiply(safe, shares[name], out=unsafe)
        safe *= 1 - shares[name]
    return weights.T


def spread_over(table: Table, factors: Sequence[str]) -> FloatArray:
    """The cells with one axis for each of ``factors``, which include the parents. The rest do nothing."""
    in_order = table.probability.transpose([table.parents.index(f) for f in factors if f in table.parents])
    cells = in_order.reshape([2 if name in table.parents else 1 for name in factors])
    return cells if len(factors) == len(table.parents) else np.broadcast_to(cells, (2,) * len(factors))


def in_batches(shares: Shares, model: Model, width: int) -> Iterator[tuple[Shares, int]]:
    """What ``model`` reads of the shares, in runs of blocks that fit in memory at ``width`` cells a block."""
    columns = _read_by(model, shares)
    blocks = len(shares[next(iter(columns or shares))])
    for rows in batches(blocks, width):
        yield {name: column[rows] for name, column in columns.items()}, rows.stop - rows.start


def batches(blocks: int, width: int) -> Iterator[slice]:
    step = max(1, _CELLS_AT_ONCE // width)
    return (slice(first, min(first + step, blocks)) for first in range(0, max(blocks, 1), step))


def _read_by(model: Model, shares: Shares) -> Shares:
    names = [*model.factors, *(key for key in map(ratio_key, model.acts) if key in shares)]
    return {name: np.asarray(shares[name], dtype=np.float64) for name in names}


def _contract(model: Model, shares: Shares, blocks: int) -> FloatArray:
    shared = shared_parents(model)
    weights = state_weights(shares, shared, blocks)
    acts = [_given_shared(act, shared, shares, blocks) for act in model.act_tables]
    brake = brake_probability(model.atp_brake.probability, acts)
    return np.stack([np.einsum("bs,bs->b", weights, given) for given in (*acts, brake)])


def _given_shared(act: Table, shared: Sequence[str], shares: Shares, blocks: int) -> FloatArray:
    """P(act) by block and state of the shared parents. Where all blocks are alike, one row serves."""
    own = [name for name in act.parents if name not in shared]
    cells = spread_over(act, [*own, *shared]).reshape(2 ** len(own), -1)
    given = _summed_out(cells, own, shares, blocks) if own else cells
    if (ratio := shares.get(ratio_key(act.node))) is None:
        return given
    given = given * ratio[:, None]
    # Where a ratio would take a cell past certainty, that cell alone is held, so the result stays linear.
    held = is_held(cells, ratio)
    for rows in (held[part] for part in batches(len(held), cells.size)):
        weights = state_weights({name: shares[name][rows] for name in own}, own, len(rows))
        given[rows] = np.einsum("bo,bos->bs", weights, scaled(cells, ratio[rows, None, None]))
    return given


def _summed_out(cells: FloatArray, own: Sequence[str], shares: Shares, blocks: int) -> FloatArray:
    """``cells`` has a row for each state of ``own``. Summing in two halves keeps wide tables small."""
    first, second = own[: (len(own) + 1) // 2], own[(len(own) + 1) // 2 :]
    half = state_weights(shares, first, blocks) @ cells.reshape(2 ** len(first), -1)
    half = half.reshape(blocks, 2 ** len(second), cells.shape[1])
    return np.asarray(np.einsum("bo,bos->bs", state_weights(shares, second, blocks), half))
