"""The least cut of a few factors that brings a section's index down to a target.

Risk is not monotone in the shares, so bisection would miss plans. It is linear in each share, though: within
a box of cuts, no block can fall below its lowest corner. Branch and bound on such boxes is therefore exact.
One search is only a few small arrays, so many are made side by side.
"""

from collections.abc import Sequence
from itertools import combinations, groupby, product
from math import comb
from typing import NamedTuple

import numpy as np

from toras.core.vocabulary import FloatArray, IntArray
from toras.model.extremes import at_corners
from toras.model.inference import Shares, batches, probabilities
from toras.model.network import Model
from toras.risk.scale import BANDS, ON_EDGE, RiskScale

STEPS = 100  # a cut is a whole number of hundredths
_PARTS = 5  # that a box is split into: more parts mean fewer, larger array operations
_CELLS_AT_ONCE = 1 << 16
# The last bits of a risk depend on what was worked out beside it, and must not choose the plan.
_TIE_DECIMALS = 17


class Cuts(NamedTuple):
    """Plans sort from best to worst. ``cuts`` pairs each factor with its cut in hundredths."""

    total_steps: int
    weighted_risk: float
    cuts: tuple[tuple[str, int], ...]
    risk_after: float


class Aim(NamedTuple):
    """A section, by the positions of its blocks among the shares, and the index that it should reach."""

    rows: tuple[int, ...]
    target: float


def best_plans(
    shares: Shares,
    aims: Sequence[Aim],
    factors: Sequence[str],
    max_factors: int,
    model: Model,
    scale: RiskScale,
) -> dict[Aim, Cuts | None]:
    """For each aim, the plan with the fewest factors, then the least cut, then the lowest risk."""
    stand_ins = _stand_ins(shares, aims, scale)
    found: dict[Aim, Cuts | None] = dict.fromkeys(stand_ins.values())
    for size in range(1, min(max_factors, len(factors)) + 1):
        unmet = sorted((aim for aim, plan in found.items() if plan is None), key=lambda aim: len(aim.rows))
        for blocks, group in groupby(unmet, lambda aim: len(aim.rows)):
            alike = list(group)
            for some in batches(len(alike), comb(len(factors), size) * 2**size * blocks * len(shares)):
                found |= _Search(shares, alike[some], factors, size, model, scale).best()
    return {aim: found[stand_in] for aim, stand_in in stand_ins.items()}


def _stand_ins(shares: Shares, aims: Sequence[Aim], scale: RiskScale) -> dict[Aim, Aim]:
    """For each aim, the first that must have the same plan. Trains meet the same sections all day.

    The index takes only so many values, and targets that let the same ones pass are as one.
    """
    indices = np.sort(scale.weighted(*np.array(list(product(range(1, BANDS + 1), repeat=2))).T))
    passing = np.searchsorted(indices, [aim.target + ON_EDGE for aim in aims], side="right").tolist()
    by_block = np.column_stack(list(shares.values()))
    first: dict[tuple[bytes, int], Aim] = {}
    return {
        aim: first.setdefault((by_block[list(aim.rows)].tobytes(), count), aim)
        for aim, count in zip(aims, passing, strict=True)
    }


class _Boxes(NamedTuple):
    """Each row is one candidate with a range of cuts for each of its factors, ends included."""

    candidate: IntArray
    least: IntArray
    most: IntArray

    def take(self, rows: "slice | np.ndarray") -> "_Boxes":
        return _Boxes(*(column[rows] for column in self))

    def split(self) -> "_Boxes":
        """Cut every box into parts along its widest side."""
        side = (self.most - self.least).argmax(axis=1).repeat(_PARTS)
        parts = self.take(np.arange(len(self.least)).repeat(_PARTS))
        rows = np.arange(len(side))
        start = parts.least[rows, side]
        width = parts.most[rows, side] - start + 1
        parts.least[rows, side] = start + width * (rows % _PARTS) // _PARTS
        parts.most[rows, side] = start + width * (rows % _PARTS + 1) // _PARTS - 1
        return parts.take(parts.most[rows, side] >= parts.least[rows, side])


class _Search:
    """All plans of exactly ``size`` factors, for aims whose sections have equally many blocks.

    A candidate is one aim with one set of the factors that are present in its section.
    """

    def __init__(
        self,
        shares: Shares,
        aims: Sequence[Aim],
        factors: Sequence[str],
        size: int,
        model: Model,
        scale: RiskScale,
    ) -> None:
        self._aims, self._factors, self._scale = aims, factors, scale
        rows, sets = (
            np.array([aim.rows for aim in aims]),
            np.array([*combinations(range(len(factors)), size)]),
        )
        by_factor = np.stack([shares[name][rows] for name in factors], axis=1)
        self._aim, chosen = np.nonzero((by_factor.max(axis=2) > 0)[:, sets].all(axis=2))
        self._sets, self._corners = sets[chosen], np.array(list(product((0, 1), repeat=size)))
        self._shares = by_factor[self._aim[:, None], self._sets]  # shape (candidates, size, blocks)
        self._highest = np.array([aim.target for aim in aims])[self._aim] + ON_EDGE
        self._states = self._at_states({name: own[rows[self._aim]] for name, own in shares.items()}, model)

    def best(self) -> dict[Aim, Cuts]:
        """The plans of the aims that have one."""
        most = np.ceil(self._shares.max(axis=2) * STEPS - ON_EDGE).astype(np.int64).clip(min=1)
        waiting = _Boxes(np.arange(len(most)), np.ones_like(most), most)
        at_once = max(1, _CELLS_AT_ONCE // (len(self._corners) * self._shares.shape[2]))
        best: dict[int, Cuts] = {}
        fewest_steps = np.full(len(self._aims), np.inf)
        while len(waiting.least):
            plans, undecided = self._visit(waiting.take(slice(at_once)))
            for aim, plan in plans.items():
                best[aim] = min(plan, best.get(aim, plan))
                fewest_steps[aim] = best[aim].total_steps
            later = waiting.take(slice(at_once, None))
            waiting = _Boxes(*(np.concatenate(pair) for pair in zip(undecided.split(), later, strict=True)))
            waiting = waiting.take(waiting.least.sum(axis=1) <= fewest_steps[self._aim[waiting.candidate]])
        return {self._aims[aim]: plan for aim, plan in best.items()}

    def _visit(self, boxes: _Boxes) -> tuple[dict[int, Cuts], _Boxes]:
        """Each aim's best plan at any corner of the boxes, and the boxes that may hide a better one."""
        human, intrusion = self._at_corners(boxes)
        index = self._scale.risk_index(human, intrusion).max(axis=2)
        floor = self._scale.risk_index(human.min(axis=0), intrusion.min(axis=0)).max(axis=1)
        highest = self._highest[boxes.candidate]
        reaches = index <= highest
        corner, box = np.nonzero(reaches)
        cuts, candidate = (
            np.where(self._corners[corner], boxes.most[box], boxes.least[box]),
            boxes.candidate[box],
        )
        risk = (
            self._scale.weighted(human[corner, box], intrusion[corner, box]).sum(axis=1).round(_TIE_DECIMALS)
        )
        order = np.lexsort((risk, cuts.sum(axis=1), self._aim[candidate]))
        aims, starts = np.unique(self._aim[candidate[order]], return_index=True)
        columns = (self._sets[candidate], cuts, risk, index[corner, box])
        plans = map(self._plan, *(column[order[starts]].tolist() for column in columns))
        # Corner 0 is a box's smallest plan, so nothing inside can beat it.
        return dict(zip(aims.tolist(), plans, strict=True)), boxes.take((floor <= highest) & ~reaches[0])

    def _plan(self, factor_set: list[int], cuts: list[int], risk: float, index: float) -> Cuts:
        names = (self._factors[number] for number in factor_set)
        return Cuts(sum(cuts), risk, tuple(zip(names, cuts, strict=True)), index)

    def _at_corners(self, boxes: _Boxes) -> FloatArray:
        """The probabilities of the two events: shape (2, corners, boxes, blocks)."""
        shares = self._shares[boxes.candidate]
        least, most = (np.maximum(shares - cuts[:, :, None] / STEPS, 0) for cuts in (boxes.least, boxes.most))
        values = self._states[..., boxes.candidate, :]
        corners = at_corners(values, list(least.swapaxes(0, 1)), list(most.swapaxes(0, 1)))
        return corners.reshape(len(self._corners), 2, len(shares), -1).swapaxes(0, 1)

    def _at_states(self, shares: Shares, model: Model) -> FloatArray:
        """Both probabilities with each set at 0 or 1: an axis a factor, then (2, candidates, blocks)."""
        candidates, size, blocks = self._shares.shape
        shape = (len(self._corners), candidates, blocks)
        varied = {name: np.broadcast_to(share, shape).copy() for name, share in shares.items()}
        for number, name in enumerate(self._factors):
            candidate, place = np.nonzero(self._sets == number)
            varied[name][:, candidate] = self._corners[:, place, None]
        flat = {name: share.ravel() for name, share in varied.items()}
        events = (probabilities(model, flat).atp_brake, self._scale.p_intrusion(flat))
        return np.stack([p.reshape(shape) for p in events], axis=1).reshape(*[2] * size, 2, *shape[1:])
