"""Each block's own ratio, from the acts that it had and those that the tables expected of it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from toras.core.vocabulary import FloatArray, IntArray
from toras.model.block_effects import History, Place, is_held, scaled
from toras.model.learning.blocks.spread import posterior_ratios
from toras.model.learning.tables import rounded

_DIGITS = 6
_LIFTING_STEPS = 12


@dataclass(frozen=True)
class BlockPassages:
    """By row: ``count`` passages, whose checks see ``seen`` of the acts, and their ``weights[group]``."""

    count: FloatArray
    seen: FloatArray
    group: IntArray
    weights: FloatArray


class Chronicle:
    """Where and when the rows of a count table were run. Rows that name no place are in one more block."""

    def __init__(
        self,
        counts: pd.DataFrame,
        block: IntArray,
        places: Sequence[Place],
        measures: Mapping[Place, dt.date],
        half_life_days: float,
    ) -> None:
        self._block, self._places = block, len(places)
        dates = pd.to_datetime(counts["date"] if "date" in counts else pd.Series(pd.NaT, counts.index))
        age_days = (dates.max() - dates).dt.days.to_numpy(float, na_value=0)
        self._weight = 0.5 ** (age_days / half_life_days)
        done = np.array([*(measures.get(place) for place in places), None], "datetime64[D]")
        self._measured = np.flatnonzero(~np.isnat(done))
        self._after = dates.to_numpy("datetime64[D]") > done[block]

    def history(self, events: FloatArray, expected: FloatArray, alike: float) -> History:
        """Old events fade. A measure loosens what came before it, and later passages then decide."""
        seen, due = self.sums(events), self.sums(expected)
        early, late = self._weight * ~self._after, self._weight * self._after
        mean, variance = posterior_ratios(self.sums(events * early), self.sums(expected * early), alike)
        prior = History(alike, seen, due, mean**2 / variance, mean / variance).after_measure(self._measured)
        shape, rate = prior.shape + self.sums(events * late), prior.rate + self.sums(expected * late)
        (alike,), *figures = (rounded(values, _DIGITS) for values in (np.array([alike]), due, shape, rate))
        return History(float(alike), seen, *figures)

    def lifted(self, history: History, cells: FloatArray, passages: BlockPassages) -> History:
        """Where `scaled` holds a cell short of certainty, raise the ratio until the block has its acts."""
        size, usual = self._places + 1, (passages.weights @ cells)[passages.group]
        lift = np.ones(size)
        for _ in range(_LIFTING_STEPS):
            ratio = (history.ratios * lift)[self._block] * passages.seen
            if not len(rows := is_held(cells, ratio)):
                break
            held = (passages.weights[passages.group[rows]] * scaled(cells, ratio[rows, None])).sum(axis=1)
            plain = passages.count * usual * ratio
            total = np.bincount(self._block, plain, size)
            lost = np.bincount(self._block[rows], plain[rows] - passages.count[rows] * held, size)
            lift = np.divide(total, total - lost, out=np.ones(size), where=lost > 0)
        return replace(history, rate=rounded(history.rate / lift[:-1], _DIGITS))

    def sums(self, values: FloatArray) -> FloatArray:
        return np.bincount(self._block, values, self._places)[: self._places].astype(float)
