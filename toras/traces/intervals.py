"""Intervals of consecutive samples, and the array operations that keep within them."""

from dataclasses import dataclass
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from toras.core.vocabulary import BoolArray, IntArray

T = TypeVar("T", bound=np.generic)


@dataclass(frozen=True)
class Intervals:
    """Intervals in order, as the positions of each one's first and last sample."""

    first: IntArray
    last: IntArray

    @classmethod
    def where(cls, state: BoolArray, joined: BoolArray) -> Self:
        """Each longest interval in ``state`` whose samples are ``joined`` to the one before."""
        inside = np.flatnonzero(state)
        opens = ~(joined[inside] & state[inside - 1]) | (inside == 0)
        return cls(inside[opens], inside[np.roll(opens, -1)])

    @classmethod
    def starting_at(cls, starts: BoolArray) -> Self:
        """The intervals that hold every sample, with a new one at each of ``starts``."""
        first = np.flatnonzero(starts)
        return cls(first, np.append(first, len(starts))[1:] - 1)

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, chosen: BoolArray | IntArray) -> Self:
        return type(self)(self.first[chosen], self.last[chosen])

    @property
    def sizes(self) -> IntArray:
        return self.last - self.first + 1

    def members(self) -> IntArray:
        """The position of every sample, interval by interval."""
        skipped: IntArray = self.spread(self.last + 1 - np.cumsum(self.sizes))
        return np.arange(len(skipped), dtype=np.int64) + skipped

    def spread(self, values: NDArray[T]) -> NDArray[T]:
        """Each interval's value, once for each of its samples."""
        return np.repeat(values, self.sizes)

    def count(self, state: BoolArray) -> IntArray:
        """How many samples of each interval are in ``state``."""
        inside = np.flatnonzero(state)
        return np.searchsorted(inside, self.last, "right") - np.searchsorted(inside, self.first)

    def holds(self, state: BoolArray) -> BoolArray:
        return self.count(state) > 0

    def lasting(self, seconds: float, time_us: IntArray) -> Self:
        """Those that span ``seconds`` or more."""
        return self[time_us[self.last] - time_us[self.first] >= round(seconds * 1e6)]

    def overlaps(self, others: "Intervals") -> BoolArray:
        """Whether each interval shares a sample with any of ``others``."""
        begun = np.searchsorted(others.first, self.last, "right")
        return (self.sizes > 0) & (begun > np.searchsorted(others.last, self.first))


def changes(values: Any) -> BoolArray:
    """True at the first value, and at each that differs from the one before."""
    changed = np.ones(len(values), dtype=bool)
    changed[1:] = values[1:] != values[:-1]
    return changed


def steps(values: NDArray[T]) -> NDArray[T]:
    """Each value less the one before, and 0 for the first."""
    difference = np.empty_like(values)
    difference[:1] = 0
    np.subtract(values[1:], values[:-1], out=difference[1:])
    return difference


def latest(marked: BoolArray) -> IntArray:
    """For each sample, the position of the last marked one up to it. The first must be marked."""
    return np.repeat(np.flatnonzero(marked), Intervals.starting_at(marked).sizes)
