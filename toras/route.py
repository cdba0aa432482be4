"""A route: one direction of travel over one stretch of line."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from toras.vocabulary import FloatArray, IntArray, Language


@dataclass(frozen=True, eq=False)
class Route:
    """Blocks and stations in running order, with the features along them.

    Line km may rise or fall. Calculations use the distance along the route, which always rises from 0.
    ``features`` is None where there is no such table, which differs from a table with no rows.
    ``not_surveyed`` names the track shares that are unknown, and ``note`` is a caveat for every page.
    ``cautions`` are what its reader assumed or doubted.
    """

    name: str
    blocks: pd.DataFrame
    stations: pd.DataFrame
    features: pd.DataFrame | None = None
    not_surveyed: frozenset[str] = frozenset()
    note: Mapping[Language, str] = field(default_factory=dict)
    folder: Path | None = None
    cautions: tuple[str, ...] = ()

    @cached_property
    def start_km(self) -> float:
        return float(self.blocks["start_km"].iloc[0])

    @cached_property
    def direction(self) -> int:
        """1 where km rise in the running direction, -1 where they fall."""
        return 1 if self.blocks["end_km"].iloc[-1] > self.start_km else -1

    @cached_property
    def edges_km(self) -> FloatArray:
        """The distance along the route to each block's entry, and then to the last block's exit."""
        return self.along_km(np.append(self.blocks["start_km"], self.blocks["end_km"].iloc[-1]))

    def along_km(self, line_km: ArrayLike) -> FloatArray:
        """Line km as distance from the route's start, to the millimetre, so that equal km stay equal."""
        return np.round((np.asarray(line_km, dtype=np.float64) - self.start_km) * self.direction, 6)

    def line_km(self, along_km: ArrayLike) -> FloatArray:
        return self.start_km + np.asarray(along_km, dtype=np.float64) * self.direction

    def block_at(self, along_km: FloatArray) -> IntArray:
        """The position of the block that has been entered and not yet left, or -1 off the route."""
        position = np.searchsorted(self.edges_km, along_km, side="right") - 1
        return np.where(position < len(self.blocks), position, -1)
