"""Traces to tags for each block, and to a list of events."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from toras.core.events import TAGS
from toras.core.overlap import one_ahead
from toras.core.times import epoch_us
from toras.core.vocabulary import FloatArray
from toras.railway.route import Route
from toras.settings import Settings
from toras.traces.detectors import detect
from toras.traces.events import event_columns, event_ids, name_leading_acts
from toras.traces.intervals import Intervals, changes
from toras.traces.labels import labels
from toras.traces.locate.placing import Placing
from toras.traces.passages import Passages
from toras.traces.runs import local_times
from toras.traces.samples import ATP_BRAKES, BASES, UNKNOWN, flag_column
from toras.traces.tags import tag_columns

# Raised whenever the same trace and settings could give other tags, so that stored ones are rebuilt.
RULES_VERSION = 2

_WHO = ["driver", "vehicle", "simulated"]
_RUN = ["route", "run_id", "date", "part", "train"]
TAG_COLUMNS = [*_RUN, "block", "time", "exit_time", "coverage", *TAGS, *_WHO, "checks", "limit_assumed"]
EVENT_COLUMNS = [
    *("event_id", *_RUN, "kind", "block", "start", "end", "km"),
    *("speed_kmh", "peak_excess_kmh", "led_by", "led_by_event", *_WHO, "signal"),
    *("basis", "latitude", "longitude"),
]
Columns = Mapping[str, Any]


@dataclass(frozen=True)
class Tagging:
    """What was found in some traces. A run is a ``run_id`` and the local ``date`` on which it starts.

    ``tags`` has a row for each run and block, ``events`` one for each event, and ``runs`` one for each run.
    ``notes`` counts the samples of each run that were dropped, repaired or not evaluated, by reason.
    """

    tags: pd.DataFrame
    events: pd.DataFrame
    runs: pd.DataFrame
    notes: pd.DataFrame


def tag(
    traces: pd.DataFrame,
    routes: Sequence[Route],
    settings: Settings,
    *,
    train_routes: pd.DataFrame | None = None,
    start_km: float | None = None,
) -> Tagging:
    """Find the unsafe acts in ``traces``: any number of runs, in any order, with later rows standing.

    ``train_routes`` is the timetable, as ``itinerary.train_routes`` gives it. ``start_km`` is the
    line km at which each odometer starts, whatever the timetable and the settings say. A run's result does
    not depend on the other runs.
    """
    placing = Placing(traces, routes, settings, train_routes, start_km)
    tags, events = [], []
    passages_before = 0
    for placed in one_ahead(placing):
        passages, detected = placed.passages, detect(placed, settings)
        tags.append(tag_columns(placed, detected, settings.event_kinds, placing.notes))
        found = event_columns(passages, detected, settings.event_kinds)
        events.append({**found, "passage": found["passage"] + passages_before})
        passages_before += len(passages.block)
    tag_table = _stacked(tags).assign(part=_part_numbers)
    event_table = _stacked(events).join(tag_table[["part", "block", "as_train"]], on="passage")
    runs = placing.run_table[["run_id", "date", "train", "start", "end", "samples", "simulated"]]
    return Tagging(
        _tag_table(tag_table, placing, settings),
        _event_table(event_table, placing, settings),
        _in_order(runs),
        _in_order(placing.notes.table(runs)),
    )


def samples_around(
    events: pd.DataFrame,
    traces: pd.DataFrame,
    routes: Sequence[Route],
    settings: Settings,
    *,
    train_routes: pd.DataFrame | None = None,
    start_km: float | None = None,
    seconds: float = 60,
) -> pd.DataFrame:
    """The samples that the detectors saw, from ``seconds`` before each event to as long after it.

    ``traces`` must hold the events' whole runs. ``distance_m`` runs forward from the event's start, and
    ``covered`` is 0 where the track since the sample before is not.
    """
    placing = Placing(
        traces[traces["run_id"].isin(events["run_id"])], routes, settings, train_routes, start_km
    )
    runs = placing.run_table[["run_id", "date"]].reset_index(names="run")
    wanted = events[["event_id", "run_id", "date", "start", "end"]].merge(runs, on=["run_id", "date"])
    table = pd.concat([_windows(placed.passages, wanted, seconds) for placed in placing], ignore_index=True)
    return table.assign(time=local_times(table["time"].to_numpy(), settings))


def _windows(passages: Passages, events: pd.DataFrame, seconds: float) -> pd.DataFrame:
    movement, samples = passages.movement, passages.movement.samples
    events = events[events["run"].isin(samples.run[samples.runs.first])]
    onsets, windows = [], []
    for run, start, end in zip(
        events["run"], *(epoch_us(events[at]) for at in ("start", "end")), strict=True
    ):
        first, beyond = np.searchsorted(samples.run, [run, run + 1])
        marks = [start, start - round(seconds * 1e6), end + round(seconds * 1e6) + 1]
        onset, low, high = first + np.searchsorted(samples.time_us[first:beyond], marks)
        part = np.searchsorted(movement.parts.last, min(onset, beyond - 1))
        onsets.append(min(onset, beyond - 1))
        windows.append((max(low, movement.parts.first[part]), min(high - 1, movement.parts.last[part])))
    spans = Intervals(*np.array(windows, dtype=np.int64).reshape(-1, 2).T)
    at, origin = spans.members(), spans.spread(np.array(onsets, dtype=np.int64))
    return pd.DataFrame(
        {
            "event_id": events["event_id"].array.repeat(spans.sizes),
            "time": samples.time_us[at],
            "km": samples.km[at],
            "distance_m": (movement.axis_mm[at] - movement.axis_mm[origin]) / 1000,
            "speed_kmh": samples.speed_kmh[at],
            "permitted_kmh": samples.permitted_kmh[at],
            "indication": flag_column(samples.indication[at]),
            "braking": flag_column(movement.braking(at)),
            "atp_brake": pd.Categorical.from_codes(samples.atp_brake[at], pd.Index(ATP_BRAKES)),
            "covered": flag_column(movement.covered[at]),
        }
    )


def _stacked(batches: Sequence[Columns]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]})


def _part_numbers(tags: pd.DataFrame) -> "pd.Series[int]":
    """Count each run's parts from 1. One that comes back to a block from another route starts anew."""
    begins = changes(tags["run"].to_numpy()) | changes(tags["part"].to_numpy())
    return (tags.duplicated(["run", "part", "block"]) | begins).astype(int).groupby(tags["run"]).cumsum()


def _tag_table(tags: pd.DataFrame, placing: Placing, settings: Settings) -> pd.DataFrame:
    table = _named(tags, placing).assign(
        **{name: local_times(tags[name].to_numpy(), settings) for name in ("time", "exit_time")},
        **{name: flag_column(tags[name].to_numpy()) for name in (*settings.event_kinds, "limit_assumed")},
        checks=tags["checks"].astype("Int32").mask(tags["checks"] == UNKNOWN),
    )
    return _in_order(table[list(dict.fromkeys([*TAG_COLUMNS, *settings.event_kinds]))])


def _event_table(events: pd.DataFrame, placing: Placing, settings: Settings) -> pd.DataFrame:
    events = events.sort_values(["run", "start", "kind"], ignore_index=True)
    kinds = pd.array(list(settings.event_kinds), dtype="str")
    table = _named(events, placing).assign(
        kind=kinds[events["kind"].to_numpy()], signal=events["signal"].astype("str")
    )
    table["basis"] = pd.array(list(BASES), dtype="str").take(events["basis"].to_numpy(), allow_fill=True)
    table["latitude"], table["longitude"] = _coordinates(table, placing.routes)
    table = name_leading_acts(table.assign(event_id=event_ids(table)))
    times = {name: local_times(table[name].to_numpy(), settings) for name in ("start", "end")}
    return _in_order(table.assign(**times)[EVENT_COLUMNS])


def _coordinates(events: pd.DataFrame, routes: Sequence[Route]) -> FloatArray:
    """A row of latitudes and one of longitudes, on each event's route."""
    degrees, km = np.full((2, len(events)), np.nan), events["km"].to_numpy()
    rows_of = events.groupby("route").indices
    for route in routes:
        if route.name in rows_of and "latitude" in route.stations:
            degrees[:, rows_of[route.name]] = route.coordinates(route.along_km(km[rows_of[route.name]]))
    return degrees.round(6)


def _named(table: pd.DataFrame, placing: Placing) -> pd.DataFrame:
    """Put names in the place of the positions of runs, blocks and rows."""
    run, row, block = (table[name].to_numpy() for name in ("run", "row", "block"))
    routes = placing.routes
    names = pd.array([route.name for route in routes], dtype="str")
    blocks = pd.concat([route.blocks["block"] for route in routes]).astype("str").array
    named = table.assign(
        route=names.repeat([len(route.blocks) for route in routes])[block],
        block=blocks[block],
        **{name: placing.run_table[name].array[run] for name in ("run_id", "date", "simulated")},
        **{
            name: labels(placing.traces, placing.runs, name, run, row)
            for name in ("train", "driver", "vehicle")
        },
    )
    is_outdated = ~table["as_train"] & named["train"].eq(placing.run_table["train"].array[run])
    return named.assign(train=named["train"].mask(is_outdated))


def _in_order(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values(["date", "run_id"], kind="stable", ignore_index=True)
