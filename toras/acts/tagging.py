"""ATP traces to tags for each block, and to a list of events."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from toras.acts.events import DETECTORS, KINDS, event_columns, event_ids, marking, name_leading_acts
from toras.acts.intervals import Intervals, changes
from toras.acts.labels import labels
from toras.acts.notes import Notes, Reason
from toras.acts.passages import Passages
from toras.acts.placing import Placing
from toras.acts.runs import local_times
from toras.acts.samples import ATP_BRAKES, UNKNOWN, States, flag_column
from toras.route import Route
from toras.settings import Settings
from toras.times import epoch_us
from toras.vocabulary import TAGS, BoolArray

# Raised whenever the same trace and settings could give other tags, so that stored ones are rebuilt.
RULES_VERSION = 1

_WHO = ["driver", "vehicle", "simulated"]
_RUN = ["route", "run_id", "date", "part", "train"]
TAG_COLUMNS = [*_RUN, "block", "time", "exit_time", "coverage", *TAGS, *_WHO]
EVENT_COLUMNS = [
    *("event_id", *_RUN, "kind", "block", "start", "end", "km"),
    *("speed_kmh", "peak_excess_kmh", "led_by", "led_by_event", *_WHO),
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

    ``train_routes`` is the timetable, as ``toras.acts.itinerary.train_routes`` gives it. ``start_km`` is the
    line km at which each odometer starts, whatever the timetable and the settings say. A run's result does
    not depend on the other runs.
    """
    placing = Placing(traces, routes, settings, train_routes, start_km)
    tags, events = [], []
    passages_before = 0
    for passages in placing:
        detected = {kind: detect(passages.movement) for kind, detect in DETECTORS.items()}
        tags.append(_tag_columns(passages, detected, placing.notes))
        found = event_columns(passages, detected)
        events.append({**found, "passage": found["passage"] + passages_before})
        passages_before += len(passages.block)
    tag_table = _stacked(tags).assign(part=_part_numbers)
    event_table = _stacked(events).join(tag_table[["part", "block"]], on="passage")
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
    table = pd.concat([_windows(passages, wanted, seconds) for passages in placing], ignore_index=True)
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


def _tag_columns(passages: Passages, detected: Mapping[str, Intervals], notes: Notes) -> Columns:
    movement, samples = passages.movement, passages.movement.samples
    coverage = passages.coverage()
    gaps = (samples.step_s > movement.rules.max_gap_s) & ~samples.starts
    notes.add(Reason.GAP, samples.run[gaps])
    notes.add(Reason.ISOLATED, samples.run[movement.isolated])
    resumes = np.flatnonzero(~movement.joined)
    braked = resumes[(samples.atp_brake[resumes] > 0) & movement.moving(resumes)]
    notes.add(Reason.BRAKE_ALREADY_ON, samples.run[braked])

    def tagged(kind: str, known: BoolArray, lacking: Reason) -> States:
        notes.add(lacking, samples.run[~known])
        watched = (coverage if known.all() else passages.coverage(known)) >= movement.rules.min_coverage
        seen = passages.samples.overlaps(marking(kind, detected[kind]))
        return np.where(seen, 1, np.where(watched, 0, UNKNOWN)).astype(np.int8)

    return {
        "run": samples.run[passages.samples.first],
        "row": samples.row[passages.samples.first],
        "part": passages.part,
        "block": passages.block,
        "time": passages.time_us(passages.entry_mm),
        "exit_time": passages.time_us(passages.exit_mm),
        "coverage": coverage,
        "overspeed": tagged("overspeed", ~np.isnan(samples.permitted_kmh), Reason.NO_PERMITTED),
        "late_deceleration": tagged("late_deceleration", samples.indication >= 0, Reason.NO_INDICATION),
        "atp_brake": tagged("atp_brake", samples.atp_brake >= 0, Reason.NO_ATP_BRAKE),
    }


def _stacked(batches: Sequence[Columns]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]})


def _part_numbers(tags: pd.DataFrame) -> "pd.Series[int]":
    """Count each run's parts from 1. One that comes back to a block from another route starts anew."""
    begins = changes(tags["run"].to_numpy()) | changes(tags["part"].to_numpy())
    return (tags.duplicated(["run", "part", "block"]) | begins).astype(int).groupby(tags["run"]).cumsum()


def _tag_table(tags: pd.DataFrame, placing: Placing, settings: Settings) -> pd.DataFrame:
    table = _named(tags, placing).assign(
        **{name: local_times(tags[name].to_numpy(), settings) for name in ("time", "exit_time")},
        **{name: flag_column(tags[name].to_numpy()) for name in TAGS},
    )
    return _in_order(table[TAG_COLUMNS])


def _event_table(events: pd.DataFrame, placing: Placing, settings: Settings) -> pd.DataFrame:
    events = events.sort_values(["run", "start", "kind"], ignore_index=True)
    table = _named(events, placing).assign(kind=pd.array(KINDS, dtype="str")[events["kind"].to_numpy()])
    table = name_leading_acts(table.assign(event_id=event_ids(table)))
    times = {name: local_times(table[name].to_numpy(), settings) for name in ("start", "end")}
    return _in_order(table.assign(**times)[EVENT_COLUMNS])


def _named(table: pd.DataFrame, placing: Placing) -> pd.DataFrame:
    """Put names in the place of the positions of runs, blocks and rows."""
    run, row, block = (table[name].to_numpy() for name in ("run", "row", "block"))
    blocks = pd.concat([route.blocks[["block"]].assign(route=route.name) for route in placing.routes])
    return table.assign(
        **{name: blocks[name].astype("str").array[block] for name in ("route", "block")},
        **{name: placing.run_table[name].array[run] for name in ("run_id", "date", "simulated")},
        **{
            name: labels(placing.traces, placing.runs, name, run, row)
            for name in ("train", "driver", "vehicle")
        },
    )


def _in_order(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values(["date", "run_id"], kind="stable", ignore_index=True)
