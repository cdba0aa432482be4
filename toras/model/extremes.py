"""The lowest and highest P(ATP brake) while each share may lie anywhere from 0 to a ceiling.

The probability is linear in every single share, so its extremes lie at the corners of that box.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from toras.core.vocabulary import FloatArray
from toras.model.block_effects import ratio_key, scaled
from toras.model.inference import (
    Shares,
    brake_probability,
    in_batches,
    probabilities,
    shared_parents,
    spread_over,
)
from toras.model.network import Model, Table

_FEW_FACTORS = 10  # up to here, visiting every corner is quicker than sorting the blocks by their hazards


def at_corners(values: FloatArray, low: Sequence[FloatArray], high: Sequence[FloatArray]) -> FloatArray:
    """Turn a function's values at shares of 0 and 1 into its values at the shares ``low`` and ``high``.

    ``values`` has one leading axis of length 2 for each of the shares, which broadcast over what follows.
    """
    for axis, ends in enumerate(zip(low, high, strict=True)):
        safe, unsafe = np.split(values, 2, axis=axis)
        rise = unsafe - safe
        values = np.concatenate([safe + share * rise for share in ends], axis=axis)
    return values


def brake_extremes(model: Model, ceilings: Shares) -> FloatArray:
    """The lowest and the highest probability for each block: shape (2, blocks)."""
    if len(model.factors) <= _FEW_FACTORS:
        return _over_all_corners(model, ceilings)
    present = np.column_stack([ceilings[name] > 0 for name in model.factors])
    patterns, pattern_of = np.unique(present, axis=0, return_inverse=True)
    extremes = np.empty((2, len(present)))
    for number, pattern in enumerate(patterns):
        blocks = pattern_of == number
        absent = {name for name, here in zip(model.factors, pattern, strict=True) if not here}
        own_ceilings = {name: ceiling[blocks] for name, ceiling in ceilings.items()}
        extremes[:, blocks] = _over_all_corners(_without(model, absent), own_ceilings)
    return extremes


@lru_cache(maxsize=8)
def brake_range(model: Model) -> tuple[float, float]:
    """The probabilities at the two ends of the model's bands."""
    if model.band_range:
        return model.band_range
    factors = model.factors or ["any"]
    if model.band_span == "none_to_all":
        low, high = probabilities(model, dict.fromkeys(factors, np.array([0.0, 1.0]))).atp_brake
    else:
        low, high = _over_all_corners(model, dict.fromkeys(factors, np.ones(1)))[:, 0]
    return float(low), float(high)


def _without(model: Model, absent: set[str]) -> Model:
    def safe_part(act: Table) -> Table:
        cells = act.probability[tuple(0 if name in absent else slice(None) for name in act.parents)]
        return Table(act.node, tuple(name for name in act.parents if name not in absent), np.asarray(cells))

    return model.with_tables([*map(safe_part, model.act_tables), model.atp_brake])


def _over_all_corners(model: Model, ceilings: Shares) -> FloatArray:
    widest = max(len(model.acts), *(len(act.parents) for act in model.act_tables))
    corners = 2 ** (len(model.factors) if shared_parents(model) else widest)
    batches = in_batches(ceilings, model, corners)
    return np.concatenate([_batch_extremes(model, batch, blocks) for batch, blocks in batches], axis=1)


def _batch_extremes(model: Model, ceilings: Shares, blocks: int) -> FloatArray:
    shared, axes = shared_parents(model), set(range(1, len(model.acts) + 1))
    # The corners of each act's own parents lie along an axis of their own.
    acts = [
        np.expand_dims(_own_corners(act, shared, ceilings, blocks), tuple(axes - {axis}))
        for axis, act in enumerate(model.act_tables, 1)
    ]
    given_shared = brake_probability(model.atp_brake.probability, acts)
    own_corners = int(np.prod(given_shared.shape[1:-1]))
    corners = _from_zero(given_shared.reshape(*[2] * len(shared), own_corners, blocks), shared, ceilings)
    return _ends(corners.reshape(2 ** len(shared) * own_corners, blocks))


def _own_corners(act: Table, shared: Sequence[str], ceilings: Shares, blocks: int) -> FloatArray:
    """P(act) by state of the shared parents, corner of its own parents, and block."""
    own = [name for name in act.parents if name not in shared]
    table = spread_over(act, [*own, *shared]).reshape(*[2] * len(own), -1, 1)
    ratio = ceilings.get(ratio_key(act.node))
    corners = _from_zero(table * np.ones(blocks) if ratio is None else scaled(table, ratio), own, ceilings)
    corners = corners.reshape(2 ** len(own), 2 ** len(shared), blocks)
    if len(own) > 1 and all(np.isin(ceilings[name], (0, 1)).all() for name in shared):
        # With no shared parent in between, the acts vary independently and only their extremes matter.
        corners = _ends(corners)
    return corners.swapaxes(0, 1)


def _from_zero(values: FloatArray, factors: Sequence[str], ceilings: Shares) -> FloatArray:
    return at_corners(values, [np.zeros(1)] * len(factors), [ceilings[name] for name in factors])


def _ends(values: FloatArray) -> FloatArray:
    return np.stack([values.min(axis=0), values.max(axis=0)])
