"""Axes: from values to a position on the plot, with ticks at round numbers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from toras.core.vocabulary import FloatArray
from toras.pages.numbers import number, power_of_ten, significant

_MOST_STEPS = 6


@dataclass(frozen=True)
class Axis:
    """An axis fits its marks, out to round numbers, unless it is given an end.

    ``low`` above ``high`` reverses it, as for falling km. ``ticks`` maps positions to their texts, in place
    of round numbers written by ``format``. ``categories`` stand at 0, 1, 2 and so on.
    """

    label: str = ""
    low: float | None = None
    high: float | None = None
    log: bool = False
    format: Callable[[float], str] | None = None
    ticks: Mapping[float, str] | None = None
    categories: Sequence[str] = ()

    def fit(self, values: FloatArray) -> "Scale":
        if len(self.categories):
            return Scale(-0.5, len(self.categories) - 0.5, False, dict(enumerate(self.categories)))
        ends = [end for end in (self.low, self.high) if end is not None]
        values = np.append([] if len(ends) == 2 else values, ends)
        values = values[np.isfinite(values) & ((values > 0) | (not self.log))]
        least, most = (float(values.min()), float(values.max())) if values.size else (1.0, 1.0)
        ticks = _log_ticks(least, most) if self.log else _linear_ticks(least, most)
        low = min(ticks) if self.low is None else self.low
        high = max(ticks) if self.high is None else self.high
        if self.format:
            ticks = {value: self.format(value) for value in ticks}
        return Scale(low, high, self.log, ticks if self.ticks is None else self.ticks)


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    log: bool
    ticks: Mapping[float, str]

    def position(self, values: ArrayLike) -> FloatArray:
        """From 0 at ``low`` to 100 at ``high``. What lies beyond an end, as 0 on a log axis, stays on it."""
        return np.clip(self._unclipped(values), 0, 100)

    def visible_ticks(self) -> list[tuple[float, str]]:
        positions = self._unclipped(list(self.ticks)).tolist()
        return [tick for tick in zip(positions, self.ticks.values(), strict=True) if -0.01 < tick[0] < 100.01]

    def _unclipped(self, values: ArrayLike) -> FloatArray:
        at, low, high = np.asarray(values, dtype=np.float64), self.low, self.high
        if self.log:
            at, low, high = np.log10(np.maximum(at, 1e-300)), math.log10(low), math.log10(high)
        return (at - low) / ((high - low) or 1) * 100


def _linear_ticks(least: float, most: float) -> dict[float, str]:
    if math.isclose(least, most):
        least, most = min(least, 0), max(most, 0) if most else 1
    rough = (most - least) / _MOST_STEPS
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * times for times in (1, 2, 5, 10) if power * times >= rough * (1 - 1e-9))
    first, last = math.floor(least / step + 1e-9), math.ceil(most / step - 1e-9)
    decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
    values = [index * step for index in range(first, last + 1)]
    return {value: number(value, decimals) if decimals <= 4 else significant(value, 2) for value in values}


def _log_ticks(least: float, most: float) -> dict[float, str]:
    first = math.floor(math.log10(least) + 1e-9)
    last = max(math.ceil(math.log10(most) - 1e-9), first + 1)
    stride = math.ceil((last - first) / _MOST_STEPS)
    powers = range(first, last + stride, stride)
    plain = powers[0] >= -3 and powers[-1] <= 4
    return {10.0**power: significant(10.0**power, 1) if plain else power_of_ten(power) for power in powers}
