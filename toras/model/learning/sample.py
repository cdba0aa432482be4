"""A count table as arrays, ready to be summed over any set of parents."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from toras.core.events import ATP_BRAKE
from toras.core.vocabulary import FloatArray, IntArray
from toras.model.learning.counts import PASSAGES, group_rows, ranked
from toras.model.learning.mixture import Evidence, cell_weights
from toras.model.spot_checks import numbers

Parents = tuple[str, ...]

_BINS = (50, 20, 10, 5, 4)  # over the shares between 0 and 1, finest first
_REMEMBERED_VALUES = 20_000_000  # 160 MB of groupings, which spare each bootstrap sample most of its work


@dataclass(frozen=True)
class Shares:
    """One factor in every row: ``values[codes]``. The last value stands in for an unknown share."""

    codes: IntArray
    values: FloatArray

    @classmethod
    def of(cls, shares: FloatArray, passages: FloatArray) -> "Shares":
        codes, levels = ranked(shares)
        values, weight = np.zeros(levels), np.bincount(codes, passages, levels)[:-1]
        values[codes] = shares
        values[-1] = values[:-1] @ weight / weight.sum() if weight.any() else np.nan
        return cls(codes, values)

    @property
    def base_rate(self) -> float:
        return float(self.values[-1])

    @property
    def known_values(self) -> int:
        return len(self.values) - 1

    def binned(self, bins: int, passages: FloatArray) -> "Shares":
        """Each share as the mean of its bin. That loses a little information, and biases no probability."""
        known = self.values[:-1]
        slot, levels = ranked(np.append(np.ceil(known * bins) + (known == 1), np.nan))
        weight = np.bincount(self.codes, passages, len(self.values))[:-1]
        means = np.bincount(slot[:-1], known * weight) / np.bincount(slot[:-1], weight)
        return Shares(slot[self.codes], np.append(means[: levels - 1], self.base_rate))


@dataclass(frozen=True)
class Sample:
    """Distinct patterns of shares and tags, in an order that the data's own order does not affect.

    ``worth`` has, for an act with an allowance, what one passage of each pattern counts as.
    """

    shares: Mapping[str, Shares]
    tags: Mapping[str, FloatArray]
    passages: FloatArray
    worth: Mapping[str, FloatArray]
    _groupings: dict[Parents, tuple[IntArray, FloatArray]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls,
        counts: pd.DataFrame,
        factors: Sequence[str],
        acts: Sequence[str],
        worth: Mapping[str, FloatArray],
    ) -> tuple["Sample", IntArray]:
        """The sample, and the pattern that each row of ``counts`` went into. ``worth`` is by row."""
        columns = {name: numbers(counts, name) for name in (*factors, *acts, ATP_BRAKE)}
        pattern, member = group_rows(map(ranked, columns.values()), len(counts))
        passages, worth = _joined(pattern, numbers(counts, PASSAGES), worth)
        shares = {name: Shares.of(columns[name][member], passages) for name in factors}
        return cls(
            shares, {tag: columns[tag][member] for tag in (*acts, ATP_BRAKE)}, passages, worth
        ), pattern

    @property
    def acts(self) -> tuple[str, ...]:
        return tuple(tag for tag in self.tags if tag != ATP_BRAKE)

    def sha256(self) -> str:
        digest = hashlib.sha256(" ".join(self.shares).encode())
        shares = (array for factor in self.shares.values() for array in (factor.codes, factor.values[:-1]))
        for array in (*shares, *self.tags.values(), self.passages):
            digest.update(np.nan_to_num(array, nan=-1).astype("<f8").tobytes())
        return digest.hexdigest()

    def evaluated(self, tag: str) -> int:
        return int(self.passages[~np.isnan(self.tags[tag])].sum())

    def events(self, tag: str) -> int:
        return int(self.passages[self.tags[tag] == 1].sum())

    def matrix(self, parents: Parents, rows: IntArray) -> FloatArray:
        """The shares of ``parents`` in ``rows``, with the base rate where one is unknown."""
        columns = [self.shares[name].values[self.shares[name].codes[rows]] for name in parents]
        return np.array(columns).reshape(len(parents), len(rows)).T

    def gaps(self, factors: Parents) -> IntArray:
        """Number the patterns by which of ``factors`` they leave unknown."""
        unknown = (self.shares[name].codes == self.shares[name].known_values for name in factors)
        return group_rows(((flags.astype(np.int64), 2) for flags in unknown), len(self.passages))[0]

    def evidence(self, act: str, parents: Parents) -> Evidence:
        """What the passages in which ``act`` was evaluated say about its table."""
        group, weights = self.grouping(parents)
        events, passages = (
            np.bincount(group, counts, len(weights)).astype(float) for counts in self._counts[act]
        )
        return Evidence(weights, events, np.maximum(passages - events, 0))

    def reweighted(self, passages: FloatArray) -> "Sample":
        return replace(self, passages=passages)

    def coarsened(self, factors: Parents, most_patterns: int) -> "Sample":
        """This sample if the fine shares among ``factors`` form few enough patterns, else one in bins."""
        fine = tuple(name for name in factors if self.shares[name].known_values > _BINS[-1] + 2)
        sample = self
        for bins in _BINS:
            if len(sample._groups(fine)[1]) <= most_patterns:
                break
            binned = {name: self.shares[name].binned(bins, self.passages) for name in fine}
            sample = Sample({**self.shares, **binned}, self.tags, self.passages, self.worth)
        return sample

    def merged(self) -> tuple["Sample", IntArray]:
        """The same passages with equal patterns joined, and where each pattern went."""
        pattern, member = self._groups(tuple(self.shares), tuple(self.tags))
        shares = {name: Shares(old.codes[member], old.values) for name, old in self.shares.items()}
        tags = {tag: states[member] for tag, states in self.tags.items()}
        return Sample(shares, tags, *_joined(pattern, self.passages, self.worth)), pattern

    @cached_property
    def _counts(self) -> dict[str, tuple[FloatArray, FloatArray]]:
        """Each act's events, and what the passages in which it was evaluated are worth."""
        return {
            act: (self.passages * (states == 1), self.passages * ~np.isnan(states) * self.worth.get(act, 1))
            for act, states in self.tags.items()
        }

    def _groups(self, factors: Parents, tags: Sequence[str] = ()) -> tuple[IntArray, IntArray]:
        columns = [(self.shares[name].codes, len(self.shares[name].values)) for name in factors]
        return group_rows([*columns, *(ranked(self.tags[tag]) for tag in tags)], len(self.passages))

    def grouping(self, parents: Parents) -> tuple[IntArray, FloatArray]:
        """The group of each pattern, by its shares of ``parents``, and each group's weight in each cell."""
        if parents in self._groupings:
            return self._groupings[parents]
        group, member = self._groups(parents)
        weights = cell_weights(self.matrix(parents, member))
        if sum(old.size + cells.size for old, cells in self._groupings.values()) < _REMEMBERED_VALUES:
            self._groupings[parents] = group, weights
        return group, weights


def _joined(
    pattern: IntArray, passages: FloatArray, worth: Mapping[str, FloatArray]
) -> tuple[FloatArray, dict[str, FloatArray]]:
    """The passages of each pattern, and their mean worth."""
    total = np.bincount(pattern, passages).astype(float)
    return total, {act: np.bincount(pattern, passages * own) / total for act, own in worth.items()}
