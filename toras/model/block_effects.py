"""What each block's own history adds to the tables: a ratio for each act, with a gamma distribution.

The factors never describe everything: sighting, a misleading sign, a habit. A block's ratio multiplies every
cell of an act's table, so the probability stays linear in each share, and the search for plans stays exact.
"""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import repeat

import numpy as np
import pandas as pd

from toras.core.vocabulary import FloatArray, IntArray

Place = tuple[str, str]  # a route and one of its blocks
PLACE = ("route", "block")

_HIGHEST_PROBABILITY = 0.99  # no history makes an act certain
# After a measure, all that came before is worth this many acts at most. The ratio then lies between a third
# and twice its old value, and a few quiet passages do not yet bring it down.
_ACTS_KEPT_AFTER_MEASURE = 4.0


@dataclass(frozen=True, eq=False)
class History:
    """One act in every block. A block's ratio is Gamma(``shape``, ``rate``).

    ``events`` were seen, where the tables ``expected`` so many of the crews and checks that the block had.
    A block with no history has Gamma(``alike``, ``alike``), whose mean is 1: the larger ``alike``, the less
    the blocks differ.
    """

    alike: float
    events: FloatArray
    expected: FloatArray
    shape: FloatArray
    rate: FloatArray

    @cached_property
    def ratios(self) -> FloatArray:
        """Each block's mean ratio, and last that of a block never seen."""
        return np.append(self.shape / self.rate, 1.0)

    def after_measure(self, blocks: IntArray) -> "History":
        """The same mean ratios, less certain in ``blocks``: the measure may or may not have worked."""
        kept = np.ones(len(self.shape))
        kept[blocks] = np.minimum(0.5, _ACTS_KEPT_AFTER_MEASURE / self.shape[blocks])
        return replace(self, shape=self.shape * kept, rate=self.rate * kept)


@dataclass(frozen=True, eq=False)
class BlockEffects:
    """The ``history`` of each act in ``places``, whose passages had the mean shares ``usual``.

    ``measures`` has the date of the latest measure that is allowed for, in each place that had one.
    """

    places: tuple[Place, ...]
    history: Mapping[str, History]
    usual: Mapping[str, FloatArray]
    measures: Mapping[Place, dt.date] = field(default_factory=dict)

    def numbers(self, table: pd.DataFrame) -> IntArray:
        """Each row's position in ``places``, or -1 where its block was never seen or is not named."""
        if not all(name in table for name in PLACE):
            return np.full(len(table), -1)
        routes, blocks = (map(str, table[name].tolist()) for name in PLACE)
        places = zip(routes, blocks, strict=True)
        return np.fromiter(map(self._number.get, places, repeat(-1)), np.int64, len(table))

    def after_measures(self, done: Mapping[Place, dt.date]) -> "BlockEffects":
        """These effects with wider intervals where a measure was ``done`` that they do not yet allow for."""
        new = {
            place: date
            for place, date in done.items()
            if place in self._number and date > self.measures.get(place, dt.date.min)
        }
        blocks = np.array([self._number[place] for place in new], np.int64)
        history = {act: own.after_measure(blocks) for act, own in self.history.items()}
        return replace(self, history=history, measures={**self.measures, **new})

    def table(self) -> pd.DataFrame:
        """One row a block and act: ``route, block, act, events, expected, ratio, lower, upper, measure``."""
        from scipy.special import gammaincinv  # scoring does without scipy, which is slow to load

        places = pd.DataFrame(self.places, columns=list(PLACE), dtype="str")
        measures = np.array([self.measures.get(place) for place in self.places], "datetime64[D]")
        rows = [
            places.assign(
                act=act,
                events=own.events.astype(np.int64),
                expected=own.expected,
                ratio=own.ratios[:-1],
                lower=gammaincinv(own.shape, 0.05) / own.rate,
                upper=gammaincinv(own.shape, 0.95) / own.rate,
                measure=measures,
            )
            for act, own in self.history.items()
        ]
        return pd.concat(rows, ignore_index=True)

    @cached_property
    def _number(self) -> dict[Place, int]:
        return {place: number for number, place in enumerate(self.places)}


def distinct_places(table: pd.DataFrame) -> tuple[IntArray, list[Place]]:
    """The places of a table in order, and each row's position among them: -1 with no route or no block."""
    if not all(name in table for name in PLACE):
        return np.full(len(table), -1), []
    (route, routes), (block, blocks) = (pd.factorize(table[name], sort=True) for name in PLACE)
    named = (route >= 0) & (block >= 0)
    row = np.full(len(table), -1)
    row[named], keys = pd.factorize((route * len(blocks) + block)[named], sort=True)
    names = zip(
        routes.take(keys // max(len(blocks), 1)), blocks.take(keys % max(len(blocks), 1)), strict=True
    )
    return row, [(str(route), str(block)) for route, block in names]


def ratio_key(act: str) -> str:
    """The name under which the blocks' ratios for ``act`` stand beside their shares. No factor has it."""
    return f"{act} ratio"


def scaled(probability: FloatArray, ratio: FloatArray) -> FloatArray:
    """A probability times a ratio, held short of certainty."""
    return np.minimum(probability * ratio, np.maximum(probability, _HIGHEST_PROBABILITY))


def is_held(probability: FloatArray, ratio: FloatArray) -> IntArray:
    """The positions of the ratios at which `scaled` may hold some cell below its plain product."""
    return np.flatnonzero(ratio * probability.max() > _HIGHEST_PROBABILITY)
