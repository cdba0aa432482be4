"""A route: one direction of travel over one stretch of line."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from toras.core.times import epoch_us
from toras.core.vocabulary import FloatArray, IntArray, Language
from toras.railway.course import Course, straight_course


@dataclass(frozen=True, eq=False)
class Route:
    """Blocks and stations in running order, with the features along them.

    Line km may rise or fall. Calculations use the distance along the route, which always rises from 0.
    ``features`` is None where there is no such table, which differs from a table with no rows.
    ``not_surveyed`` names the track shares that are unknown, and ``note`` is a caveat for every page.
    ``cautions`` are what its reader assumed or doubted. ``geometry`` is its drawn line, if it has one.
    ``credits`` name its sources, for every map. An ``imported`` route is part of a whole railway.
    Unless it ``joins`` the others, no leg runs from it onto another route.
    """

    name: str
    blocks: pd.DataFrame
    stations: pd.DataFrame
    features: pd.DataFrame | None = None
    not_surveyed: frozenset[str] = frozenset()
    note: Mapping[Language, str] = field(default_factory=dict)
    folder: Path | None = None
    cautions: tuple[str, ...] = ()
    geometry: Course | None = None
    credits: tuple[str, ...] = ()
    imported: bool = False
    joins: bool = True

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

    def coordinates(self, along_km: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The latitude and longitude of these distances along the route, or NaN if it is on no map."""
        return self.course.coordinates(along_km)

    @cached_property
    def course(self) -> Course:
        """Where it runs: along ``geometry``, else in straight lines between its stations."""
        if self.geometry is None:
            placed = self.stations.dropna(subset=["latitude", "longitude"])
            latitude, longitude = placed[["latitude", "longitude"]].to_numpy(dtype=np.float64).T
            return straight_course(self.along_km(placed["km"]), latitude, longitude)
        holes_km = self.extent_km(self.features_of("not_surveyed"))
        return replace(self.geometry, bridged_km=np.concatenate([self.geometry.bridged_km, holes_km]))

    def features_of(self, kind: str) -> pd.DataFrame:
        if kind not in self._features_by_kind:
            table = (
                pd.DataFrame(columns=["kind", "start_km", "end_km"])
                if self.features is None
                else self.features
            )
            self._features_by_kind[kind] = table[table["kind"] == kind]
        return self._features_by_kind[kind].copy(deep=False)

    @cached_property
    def _features_by_kind(self) -> dict[str, pd.DataFrame]:
        return {}

    def extent_km(self, features: pd.DataFrame) -> FloatArray:
        """A row for each feature: how far along the route it begins and ends. With no end, it is a point."""
        ends_km = self.along_km(features["start_km"]), self.along_km(features["end_km"])
        return np.column_stack([np.fmin(*ends_km), np.fmax(*ends_km)])

    def block_at(self, along_km: FloatArray) -> IntArray:
        """The position of the block that has been entered and not yet left, or -1 off the route."""
        position = np.searchsorted(self.edges_km, along_km, side="right") - 1
        return np.where(position < len(self.blocks), position, -1)


def valid_us(features: pd.DataFrame) -> tuple[IntArray, IntArray]:
    """The first moment at which each feature is valid, and the first at which it no longer is."""

    def bound(column: str, open_us: int) -> IntArray:
        if column not in features or features[column].isna().all():
            return np.full(len(features), open_us)
        return np.where(features[column].isna(), open_us, epoch_us(features[column]))

    return bound("valid_from", np.iinfo(np.int64).min), bound("valid_to", np.iinfo(np.int64).max - 1) + 1
