"""Which run a new recording belongs to. A run is known by its train, vehicle, time and place.

The name is given once, when the recording enters the ledger, so that no later delivery renames a run.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from toras.core.errors import InputError
from toras.core.times import epoch_us
from toras.store.deliveries import REPLACED
from toras.store.ledger import Entry
from toras.store.samples import recorded_rows
from toras.store.snapshot import Snapshot
from toras.store.traces.neighbours import Neighbours
from toras.store.traces.overlaps import POSITION_KM
from toras.store.traces.recordings import SEPARATOR, recordings_of

LABELS = ("train", "vehicle", "route")

_SAME_TRAIN_KM = 2.0  # a train's length, and the error of interpolating between sparse positions
_NAMELESS_KM = 0.3  # with no name to go by: less than the distance between any two trains
_JOINED_GAP_US = 120e6
_FASTEST_KM_PER_US = 0.06 / 1e6
_WAYPOINT_EVERY_US = 10_000_000


@dataclass(eq=False)
class _Recording:
    input_id: str
    logged_id: str
    start: int
    end: int
    is_named: bool
    trains: frozenset[str]
    vehicles: frozenset[str]
    routes: frozenset[str]

    @property
    def is_nameless(self) -> bool:
        return not (self.is_named or self.trains or self.vehicles)

    def gap_us(self, other: "_Recording") -> int:
        """Negative where they overlap."""
        return max(self.start, other.start) - min(self.end, other.end)


def name_runs(snapshot: Snapshot, entries: Sequence[Entry], run_gap_hours: float) -> None:
    """Give every recording of ``entries``, which come in the order of delivery, its ``run_id``."""
    if not any(entry.contents for entry in entries):
        return
    ever = snapshot.deliveries("traces")
    stored = recordings_of(snapshot, ever, (*LABELS, "is_named")).merge(ever[["input_id", "notes"]])
    earlier_names = _earlier_names(stored, entries)
    reread = stored.set_index(["name", "sha256"]).index.isin([entry.key for entry in entries])
    new = pd.DataFrame([row for entry in entries for row in entry.contents])
    gap = pd.Timedelta(hours=run_gap_hours)
    # A withdrawn delivery keeps its names too, as it may come back.
    near = stored["end"].ge(new["start"].min() - gap) & stored["start"].le(new["end"].max() + gap)
    known = stored[near & ~reread & stored["status"].ne(REPLACED)]
    register = _Register(snapshot, pd.concat([known, new], ignore_index=True), len(known), gap)
    for entry in entries:
        for row in entry.contents:
            row["run_id"] = register.name_next(_name_before(earlier_names.get(entry.key), row))


def _earlier_names(stored: pd.DataFrame, entries: Sequence[Entry]) -> dict[Any, pd.DataFrame]:
    again = stored[stored["sha256"].isin([entry.record["sha256"] for entry in entries])]
    return dict(iter(again.groupby(["name", "sha256"])))


def _name_before(earlier: pd.DataFrame | None, row: dict[str, Any]) -> str | None:
    """The name that this recording got when its file was last read, perhaps in another time zone."""
    if earlier is None:
        return None
    same = earlier[earlier["logged_id"] == row["logged_id"]]
    if same.empty and not row["is_named"]:  # format 1 named it after its file
        same = earlier
    return None if same.empty else str(same["run_id"][(same["start"] - row["start"]).abs().idxmin()])


class _Register:
    """The recordings that have a name, followed by those that wait for one."""

    def __init__(self, snapshot: Snapshot, table: pd.DataFrame, named: int, run_gap: pd.Timedelta) -> None:
        self._snapshot, self._table, self._next = snapshot, table, named
        self._neighbours = Neighbours(table, run_gap)
        self._run_ids = table["run_id"].to_numpy(dtype=object, copy=True)
        self._waypoints: dict[str, dict[Any, pd.DataFrame]] = {}
        self._rows, self._made = table.to_dict("records"), dict[int, _Recording]()
        self._numbers: dict[_Recording, int] = {}

    def name_next(self, name_before: str | None) -> str:
        number, self._next = self._next, self._next + 1
        self._run_ids[number] = name = self._name(number, name_before)
        return name

    def _name(self, number: int, name_before: str | None) -> str:
        new, near = self._recording(number), self._neighbours.before(number)
        alike = self._neighbours.not_surely_others(number, near).tolist()
        if same := [self._run_ids[at] for at in alike if self._is_same_run(new, self._recording(at))]:
            return name_before if name_before and name_before in same else str(same[0])

        def is_free(name: str) -> bool:
            holders = map(self._recording, near[self._run_ids[near] == name].tolist())
            return not any(self._keeps_its_name(other, new, name_before) for other in holders)

        return next(filter(is_free, _names(new, name_before or new.logged_id)))

    def _is_same_run(self, new: _Recording, other: _Recording) -> bool:
        same_id, same_file = new.logged_id == other.logged_id, new.input_id == other.input_id
        gap_us = new.gap_us(other)
        if gap_us > 0:
            if new.is_nameless and other.is_nameless:
                return gap_us <= _JOINED_GAP_US and self._apart_km(new, other) <= _NAMELESS_KM
            return same_id and not new.is_nameless and new.trains == other.trains
        has_one_id = same_id and new.is_named and other.is_named
        has_one_vehicle = bool(new.vehicles & other.vehicles) and not same_file
        if _conflict(new.trains, other.trains):  # perhaps the number was corrected
            return (has_one_id or has_one_vehicle) and self._apart_km(new, other) <= _NAMELESS_KM
        has_one_train = bool(new.trains and other.trains)
        if has_one_id or (same_id and has_one_train):
            return not (_conflict(new.vehicles, other.vehicles) and self._are_far_apart(new, other))
        if has_one_train or has_one_vehicle:
            return gap_us < 0 and not self._are_far_apart(new, other)
        may_be_one = not same_file and not (new.is_named and other.is_named)
        return may_be_one and self._apart_km(new, other) <= _NAMELESS_KM

    def _keeps_its_name(self, other: _Recording, new: _Recording, name_before: str | None) -> bool:
        """A log's own id may follow a vehicle from train to train, but it cannot be in two places."""
        if new.gap_us(other) < 0:
            return True
        return not (new.is_named or name_before) and (new.is_nameless or _conflict(new.trains, other.trains))

    def _are_far_apart(self, one: _Recording, other: _Recording) -> bool:
        return self._apart_km(one, other) > _SAME_TRAIN_KM or _conflict(one.routes, other.routes)

    def _apart_km(self, one: _Recording, other: _Recording) -> float:
        """How far apart they mostly are while both record, or NaN if that cannot be told."""
        if _conflict(one.routes, other.routes):
            return np.inf
        ways = [self._way(each) for each in (one, other)]
        start, end = sorted((max(one.start, other.start), min(one.end, other.end)))
        moments, slack_km = np.linspace(start, end, 25), max(one.gap_us(other), 0) * _FASTEST_KM_PER_US
        apart_km = {}
        for name in (name for name in POSITION_KM if all(name in way and way[name].count() for way in ways)):
            known = (way.dropna(subset=name) for way in ways)
            first, second = (np.interp(moments, way["time"], way[name]) for way in known)
            apart_km[name] = float(np.median(np.abs(first - second))) * POSITION_KM[name]
        # Any two trains may have run equally far, so odometers tell only when they read the very same.
        if apart_km.pop("odometer_m", 1) < 0.005 and not apart_km:
            return 0.0
        return max(apart_km.values(), default=np.nan) - slack_km

    def _way(self, recording: _Recording) -> pd.DataFrame:
        return self._waypoints_of(recording.input_id).get(self._numbers[recording], pd.DataFrame())

    def _waypoints_of(self, input_id: str) -> dict[Any, pd.DataFrame]:
        """A few samples a minute of each recording in a file, or none if the file has expired."""
        if input_id not in self._waypoints:
            own, columns = self._table[self._table["input_id"] == input_id], ["time", *POSITION_KM, *LABELS]
            found = self._waypoints[input_id] = {}
            for _, some in own.groupby(own["about_samples"].cumsum() // 1_000_000):
                try:
                    rows = recorded_rows(self._snapshot.workspace, some, columns, "UTC").to_pandas()
                except InputError:
                    break
                rows = rows.assign(time=epoch_us(rows["time"])).sort_values(["recording", "time"])
                slot = rows["time"] // _WAYPOINT_EVERY_US
                is_end = rows["recording"].diff().ne(0) | rows["recording"].diff(-1).ne(0)
                found.update(iter(rows[slot.diff().ne(0) | is_end].groupby("recording")))
        return self._waypoints[input_id]

    def _recording(self, number: int) -> _Recording:
        if number not in self._made:
            row = self._rows[number]
            if is_format_1 := pd.isna(row["digest"]):
                way = self._waypoints_of(row["input_id"]).get(number, pd.DataFrame())
                labels = [frozenset(way[name].dropna() if name in way else ()) for name in LABELS]
            else:
                labels = [frozenset(filter(None, row[name].split(SEPARATOR))) for name in LABELS]
            is_named = "names no run" not in row["notes"] if is_format_1 else bool(row["is_named"])
            span = int(self._neighbours.start[number]), int(self._neighbours.end[number])
            made = _Recording(row["input_id"], row["logged_id"], *span, is_named, *labels)
            self._made[number], self._numbers[made] = made, number
        return self._made[number]


def _conflict(one: frozenset[str], other: frozenset[str]) -> bool:
    """A part of a run may lack some of its labels, or all."""
    return not (one <= other or other <= one)


def _names(recording: _Recording, wanted: str) -> Iterator[str]:
    yield wanted
    labels = (*sorted(recording.trains), *sorted(recording.vehicles))
    yield from (f"{wanted}-{label}" for label in labels if label != wanted)
    yield from (f"{wanted}-{number}" for number in count(2))
