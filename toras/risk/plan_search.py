"""The least cut of a few factors that brings a section's index down to a target.

Risk is not monotone in the shares, so bisection would miss plans. It is linear in each share, though: within
a box of cuts, no block can fall below its lowest corner. Branch and bound on such boxes is therefore exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from toras.core.vocabulary import FloatArray, IntArray
from toras.model.extremes import at_corners
from toras.model.inference import Shares, probabilities
from toras.model.network import Model
from toras.risk.scale import ON_EDGE, RiskScale

STEPS = 100  # a cut is a whole number of hundredths
_PARTS = 5  # that a box is split into: more parts mean fewer, larger array operations
_CELLS_AT_ONCE = 1 << 19


class Cuts(NamedTuple):
    """Plans sort from best to worst. ``cuts`` pairs each factor with its cut in hundredths."""

    total_steps: int
    weighted_risk: float
    cuts: tuple[tuple[str, int], ...]
    risk_after: float


def best_plans(
    shares: Shares,
    targets: Sequence[float],
    factors: Sequence[str],
    max_factors: int,
    model: Model,
    scale: RiskScale,
) -> list[Cuts | None]:
    """For each target, the plan with the fewest factors, then the least cut, then the lowest risk."""
    present = [name for name in factors if shares[name].any()]
    searches = [
        _Search(shares, present, size, model, scale) for size in range(1, min(max_factors, len(present)) + 1)
    ]
    return [next(filter(None, (search.best(target) for search in searches)), None) for target in targets]


class _Boxes(NamedTuple):
    """Each row is one set of factors with a range of cuts for each, ends included."""

    factor_set: IntArray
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


@dataclass(frozen=True)
class _Search:
    """All plans of exactly ``size`` factors for one section."""

    shares: Shares
    factors: Sequence[str]
    size: int
    model: Model
    scale: RiskScale

    def best(self, target: float) -> Cuts | None:
        most = np.ceil(self._shares_by_set.max(axis=2) * STEPS - ON_EDGE).astype(np.int64).clip(min=1)
        waiting = _Boxes(np.arange(len(most)), np.ones_like(most), most)
        at_once = max(1, _CELLS_AT_ONCE // (len(self._corners) * self._shares_by_set.shape[2]))
        best: Cuts | None = None
        while len(waiting.least):
            plan, undecided = self._visit(waiting.take(slice(at_once)), target)
            best = min(filter(None, (best, plan)), default=None)
            later = waiting.take(slice(at_once, None))
            waiting = _Boxes(*(np.concatenate(pair) for pair in zip(undecided.split(), later, strict=True)))
            if best:
                waiting = waiting.take(waiting.least.sum(axis=1) <= best.total_steps)
        return best

    def _visit(self, boxes: _Boxes, target: float) -> tuple[Cuts | None, _Boxes]:
        """The best plan at any corner of the boxes, and the boxes that may hide a better one inside."""
        human, intrusion = self._at_corners(boxes)
        index = self.scale.risk_index(human, intrusion).max(axis=2)
        floor = self.scale.risk_index(human.min(axis=0), intrusion.min(axis=0)).max(axis=1)
        reaches = index <= target + ON_EDGE
        # Corner 0 is a box's smallest plan, so nothing inside can beat it.
        undecided = boxes.take((floor <= target + ON_EDGE) & ~reaches[0])
        if not reaches.any():
            return None, undecided
        corner, box = np.nonzero(reaches)
        cuts = np.where(self._corners[corner], boxes.most[box], boxes.least[box])
        risk = self.scale.weighted(human[corner, box], intrusion[corner, box]).sum(axis=1)
        first = np.lexsort((risk, cuts.sum(axis=1)))[0]
        names = [self.factors[number] for number in self._sets[boxes.factor_set[box[first]]]]
        named_cuts = tuple(zip(names, cuts[first].tolist(), strict=True))
        after = float(index[corner[first], box[first]])
        return Cuts(int(cuts[first].sum()), float(risk[first]), named_cuts, after), undecided

    def _at_corners(self, boxes: _Boxes) -> FloatArray:
        """The probabilities of the two events: shape (2, corners, boxes, blocks)."""
        shares = self._shares_by_set[boxes.factor_set]
        least, most = (np.maximum(shares - cuts[:, :, None] / STEPS, 0) for cuts in (boxes.least, boxes.most))
        values = self._at_states[..., boxes.factor_set, :]
        corners = at_corners(values, list(least.swapaxes(0, 1)), list(most.swapaxes(0, 1)))
        return corners.reshape(len(self._corners), 2, len(shares), -1).swapaxes(0, 1)

    @cached_property
    def _sets(self) -> IntArray:
        return np.array(list(combinations(range(len(self.factors)), self.size)))

    @cached_property
    def _corners(self) -> IntArray:
        return np.array(list(product((0, 1), repeat=self.size)))

    @cached_property
    def _shares_by_set(self) -> FloatArray:
        """Shape (sets, size, blocks)."""
        return np.stack([self.shares[name] for name in self.factors])[self._sets]

    @cached_property
    def _at_states(self) -> FloatArray:
        """Both probabilities with each set's factors at 0 or 1: an axis a factor, then (2, sets, blocks)."""
        shape = (len(self._corners), len(self._sets), self._shares_by_set.shape[2])
        varied = {name: np.broadcast_to(share, shape).copy() for name, share in self.shares.items()}
        for number, name in enumerate(self.factors):
            factor_set, place = np.nonzero(self._sets == number)
            varied[name][:, factor_set] = self._corners[:, place, None]
        flat = {name: share.ravel() for name, share in varied.items()}
        events = (probabilities(self.model, flat).atp_brake, self.scale.p_intrusion(flat))
        return np.stack([p.reshape(shape) for p in events], axis=1).reshape(*[2] * self.size, 2, *shape[1:])
