"""Where runs stood, and where they met their calls and their routes' features, all on one scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.railway.route import Route
from toras.settings.stops import StopSettings
from toras.traces.intervals import Intervals, steps
from toras.traces.passages import Passages

_BETWEEN_PARTS_M = 100_000  # so that a place just off one part's end does not fall within the next part
_STANDING_KMH = 1
_SAME_STOP_M = 50  # a train that draws forward no further than this has not made a new stop
_HARDEST_BRAKING_MS2 = 1.5
_NO_FEATURES = pd.DataFrame(columns=["from_m", "to_m", "assumed", "name"], dtype=float).astype(
    {"name": "str"}
)


@dataclass(frozen=True)
class Landmarks:
    """Places are metres on the scale of ``at_m``, which rises with every sample of every run."""

    passages: Passages
    routes: Sequence[Route]
    timetabled: pd.DataFrame
    rules: StopSettings

    @cached_property
    def at_m(self) -> FloatArray:
        movement = self.passages.movement
        return (
            movement.axis_mm / 1000 + movement.parts.spread(np.arange(len(movement.parts))) * _BETWEEN_PARTS_M
        )

    def sample_before(self, place_m: FloatArray) -> IntArray:
        """The last sample short of each place."""
        return (np.searchsorted(self.at_m, place_m) - 1).clip(min=0)

    def doubt_m(self, sample: IntArray) -> FloatArray:
        """How far from its recorded place the train may have been at these samples."""
        return np.asarray(self.passages.movement.samples.position_doubt_m[sample], dtype=np.float64)

    @cached_property
    def shows_stops(self) -> BoolArray:
        """True at the samples whose speed can show a stop. One worked out from sparse fixes cannot."""
        movement = self.passages.movement
        return movement.readings & (movement.samples.speed_measured | ~movement.samples.sparse)

    @cached_property
    def stops(self) -> Intervals:
        """Each time that a train stood, from its first sample at rest to its last."""
        standing = np.flatnonzero(
            (self.passages.movement.samples.speed_kmh < _STANDING_KMH) & self.shows_stops
        )
        if not len(standing):
            return Intervals(standing, standing)
        begins = np.diff(self.at_m[standing], prepend=-np.inf) > _SAME_STOP_M
        return Intervals(standing[begins], standing[np.roll(begins, -1)])

    def ran_through(self, from_m: FloatArray, to_m: FloatArray) -> BoolArray:
        """Whether the train surely ran over each stretch with no stop, which a gap in the log may hide."""
        first, last = (
            self.sample_before(from_m),
            np.searchsorted(self.at_m, to_m).clip(max=len(self.at_m) - 1),
        )
        is_reached = (self.at_m[first] <= from_m) & (self.at_m[last] >= to_m)
        return np.asarray(is_reached & (self._chances_to_stop[last] == self._chances_to_stop[first]))

    def samples_within(self, from_m: FloatArray, to_m: FloatArray) -> BoolArray:
        """True at the samples that lie on any of these stretches."""
        size = len(self.at_m) + 1
        opened = np.bincount(np.searchsorted(self.at_m, from_m), minlength=size)
        closed = np.bincount(np.searchsorted(self.at_m, to_m, "right"), minlength=size)
        return np.cumsum(opened - closed)[:-1] > 0

    def samples_on(self, stretches: pd.DataFrame) -> BoolArray:
        return self.samples_within(stretches["entry_m"].to_numpy(), stretches["exit_m"].to_numpy())

    def on_routes_with(self, *kinds: str) -> BoolArray:
        """True at the samples on routes that list features of any of these kinds."""
        if not (listing := self._routes_with(*kinds)):
            return np.zeros(len(self.passages.movement.samples), dtype=bool)
        return self.samples_on(self.stretches[self.stretches["route"].isin(listing)])

    def features(self, kind: str) -> pd.DataFrame:
        """The features of a kind that runs met while they were valid, in order: ``from_m, to_m, name``."""
        if not self._routes_with(kind):
            return _NO_FEATURES
        met = self.met(self._feature_table[self._feature_table["kind"] == kind])
        time = pd.to_datetime(
            self.passages.movement.samples.time_us[self.sample_before(met["from_m"].to_numpy())],
            unit="us",
            utc=True,
        )
        return met.loc[~((met["valid_from"] > time) | (met["valid_to"] < time))]

    @cached_property
    def signals(self) -> pd.DataFrame:
        return self.features("signal")

    @cached_property
    def calls(self) -> pd.DataFrame:
        """The calls at which each run was to stop, in order.

        ``station_m`` is the station's own km. ``from_m`` and ``to_m`` are the ends of its platform, or that
        km if ``has_platform`` is false. A platform that was only assumed does not count.
        """
        stopping = self.timetabled[self.timetabled["stops"]]
        calls = self.met(stopping.assign(start_km=stopping["km"], end_km=stopping["km"]))
        calls = calls[calls["is_timetabled"]]
        station_m, platforms = calls["from_m"].to_numpy(), self.features("platform")
        platforms = platforms[
            (platforms["to_m"] > platforms["from_m"]) & platforms["assumed"].fillna(0).eq(0)
        ]
        starts_m, ends_m = (np.append(platforms[end], np.inf) for end in ("from_m", "to_m"))
        # Of platforms side by side, the longest counts, since the log does not say which one was used.
        first = np.searchsorted(np.maximum.accumulate(ends_m), station_m - _SAME_STOP_M)
        last = np.searchsorted(starts_m, station_m + _SAME_STOP_M) - 1
        has_platform = first <= last
        return calls.assign(
            station_m=station_m,
            has_platform=has_platform,
            from_m=np.where(has_platform, starts_m[first], station_m),
            to_m=np.where(has_platform, np.maximum.accumulate(ends_m)[last], station_m),
        )

    def met(self, places: pd.DataFrame) -> pd.DataFrame:
        """``places`` (``route, start_km, end_km``, perhaps ``run``), once for each part that comes near."""
        met = self.stretches.merge(places, on=places.columns.intersection(["route", "run"]).tolist())
        ends_m = met[["start_km", "end_km"]].mul(met["direction"] * 1000, axis=0).add(met["zero_m"], axis=0)
        met = met.assign(from_m=ends_m.min(axis=1).round(3), to_m=ends_m.max(axis=1).round(3))
        reach_m = self.rules.station_zone_m + self.rules.signal_zone_m
        near = (met["to_m"] >= met["entry_m"] - reach_m) & (met["from_m"] <= met["exit_m"] + reach_m)
        return (
            met[near]
            .drop_duplicates(["from_m", "to_m", *met.columns.intersection(["valid_from"])])
            .sort_values("from_m", kind="stable")
        )

    @cached_property
    def stretches(self) -> pd.DataFrame:
        """Each part's time on each route. ``zero_m`` is where that route's km 0 would lie.

        A vehicle may keep its trip's id on the way back. That stretch is not ``is_timetabled``.
        """
        stretches, movement = self.passages.stretches, self.passages.movement
        apart_m, last = stretches.part * _BETWEEN_PARTS_M, movement.parts.last[stretches.part]
        return pd.DataFrame(
            {
                "run": movement.samples.run[last],
                "route": stretches.route,
                "is_timetabled": stretches.as_train
                & np.isin(movement.samples.run[last], self.timetabled["run"]),
                "direction": np.array([route.direction for route in self.routes])[stretches.route],
                "zero_m": stretches.offset_mm / 1000 + apart_m,
                "entry_m": stretches.low_mm / 1000 + apart_m,
                "exit_m": np.minimum(stretches.high_mm, movement.axis_mm[last]) / 1000 + apart_m,
            }
        )

    def _routes_with(self, *kinds: str) -> list[int]:
        used = {at: self.routes[at].features for at in np.unique(self.passages.stretches.route).tolist()}
        return [at for at, table in used.items() if table is not None and table["kind"].isin(kinds).any()]

    @cached_property
    def _feature_table(self) -> pd.DataFrame:
        used = np.unique(self.stretches["route"]).tolist()
        tables = [each.assign(route=at) for at in used if (each := self.routes[at].features) is not None]
        columns = ["route", "kind", "start_km", "end_km", "name", "assumed", "valid_from", "valid_to"]
        table: pd.DataFrame = pd.concat(tables, ignore_index=True).reindex(columns=columns)
        return table.astype({"route": "int64", "start_km": "float64", "end_km": "float64"}).assign(
            name=table["name"].astype("str").fillna(table["start_km"].map("km {:.3f}".format)),
            **{end: pd.to_datetime(table[end], utc=True) for end in ("valid_from", "valid_to")},
        )

    @cached_property
    def _chances_to_stop(self) -> IntArray:
        """A running count of the steps that were long and slow enough to hold a stop."""
        samples = self.passages.movement.samples
        needed_s = (samples.speed_kmh + np.roll(samples.speed_kmh, 1)) / 3.6 / _HARDEST_BRAKING_MS2
        is_unsure = samples.sparse | samples.doubtful
        return np.cumsum(~(needed_s > samples.step_s) | is_unsure | (steps(self.at_m) > _BETWEEN_PARTS_M / 2))
