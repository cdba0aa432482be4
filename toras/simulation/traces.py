"""Simulated operations as ATP traces, with the answers that were planted in them."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from toras.acts.intervals import Intervals
from toras.acts.runs import local_times, microseconds
from toras.acts.samples import ATP_BRAKES, CONTROLLER
from toras.exposure.legs import ends_along_km
from toras.exposure.passages import passages_of
from toras.simulation.faults import with_faults
from toras.simulation.motion import NODE_M, Journey, plan_journey, speed_limits_ms
from toras.simulation.operations import Operations, labelled
from toras.simulation.recorder import Log, Planted, record
from toras.simulation.slowdowns import plant
from toras.vocabulary import TAGS, IntArray

_HEEDED_SHARE = 0.02  # of blocks, with a restriction that the driver deals with properly
_RUN = ["route", "run_id", "date", "train"]


@dataclass(frozen=True)
class SimulatedDay:
    """The traces of one service date. ``tags`` and ``events`` say what was planted in them."""

    date: dt.date
    traces: pd.DataFrame
    tags: pd.DataFrame
    events: pd.DataFrame


def simulated_days(operations: Operations) -> Iterator[SimulatedDay]:
    """The errors are drawn over the exposure at the times when each train really passes."""
    passages, journeys = _timed_passages(operations)
    for _, day in operations.drawn(passages).groupby("date"):
        yield _day(operations, day.reset_index(drop=True), journeys)


def _timed_passages(operations: Operations) -> tuple[pd.DataFrame, list[Journey]]:
    """Each passage with its journey, the metres at which it begins and ends there, and its real time."""
    route, legs = operations.route, operations.legs
    limit_ms = speed_limits_ms(route)
    nodes = np.rint(np.array(ends_along_km(route, legs)) * 1000 / NODE_M).astype(np.int64)
    nodes = nodes.clip(0, len(limit_ms) - 1)
    legs, (from_node, to_node) = legs[nodes[0] < nodes[1]], nodes[:, nodes[0] < nodes[1]]
    departure_us, arrival_us = microseconds(legs["departure"]), microseconds(legs["arrival"])
    begins = (legs["run"].diff() != 0).to_numpy() | (from_node != np.roll(to_node, 1))
    spans = Intervals.starting_at(begins)

    @cache  # most trains keep the same running times every day
    def planned(calls: tuple[int, ...], *times_s: tuple[float, ...]) -> Journey:
        return plan_journey(limit_ms, np.array(calls), *map(np.array, times_s))

    journeys = [
        planned(
            (from_node[first], *to_node[first : last + 1]),
            *(tuple((us[first : last + 1] - departure_us[first]) / 1e6) for us in (departure_us, arrival_us)),
        )
        for first, last in zip(spans.first, spans.last, strict=True)
    ]
    passages = passages_of(route, legs)
    journey = spans.spread(np.arange(len(spans)))[legs.index.get_indexer(passages["leg"])]
    block = pd.Index(route.blocks["block"]).get_indexer(pd.Index(passages["block"]))
    origin_m = from_node[spans.first][journey] * NODE_M
    passages = passages.drop(columns="exit_time").assign(
        journey=journey,
        start_us=departure_us[spans.first][journey],
        entry_m=route.edges_km[block] * 1000 - origin_m,
        exit_m=route.edges_km[block + 1] * 1000 - origin_m,
    )
    return passages.assign(time=local_times(_entry_us(passages, journeys), operations.settings)), journeys


def _entry_us(passages: pd.DataFrame, journeys: list[Journey]) -> IntArray:
    leaves_s = cache(lambda journey: journey.timing_s()[0])
    node, after_s = (passages["entry_m"].to_numpy() // NODE_M).astype(np.int64), np.zeros(len(passages))
    for journey, rows in passages.groupby("journey").indices.items():
        after_s[rows] = leaves_s(journeys[int(journey)]).take(node[rows], mode="clip")
    return passages["start_us"].to_numpy() + np.rint(after_s).astype(np.int64) * 10**6


def _day(operations: Operations, passages: pd.DataFrame, journeys: list[Journey]) -> SimulatedDay:
    date = passages["date"].iloc[0].date()
    random = operations.scenario.random("driving", date)
    drawn = passages[list(TAGS)].to_numpy(dtype=bool)
    eventful = drawn.any(axis=1) | (random.random(len(passages)) < _HEEDED_SHARE)
    ends_m = passages[["entry_m", "exit_m"]].to_numpy()
    logs, planted, samples = [], [], 0
    for journey, rows in passages.groupby("journey").indices.items():
        wanted = [
            (*ends_m[row], frozenset(np.array(TAGS)[drawn[row]].tolist())) for row in rows[eventful[rows]]
        ]
        log, events = record(*plant(journeys[int(journey)], wanted, random))
        planted += [Planted(kind, first + samples, last + samples) for kind, first, last in events]
        logs.append(log)
        samples += len(log.second)
    runs = passages.drop_duplicates("journey")
    run = np.repeat(np.arange(len(runs)), [len(log.second) for log in logs])
    traces = _trace_table(operations, runs, run, logs)
    tags, events = _answers(operations, passages, runs, run, traces, planted)
    at = np.array([event.first for event in planted], dtype=np.int64)
    faulty = with_faults(traces, at, operations.scenario.faults, operations.scenario.random("faults", date))
    return SimulatedDay(date, faulty, tags, events)


def _trace_table(operations: Operations, runs: pd.DataFrame, run: IntArray, logs: list[Log]) -> pd.DataFrame:
    log = Log(
        *(np.concatenate(channel) for channel in zip(*(vars(log).values() for log in logs), strict=True))
    )
    text = {name: pd.Categorical(runs[name])[run] for name in ("run_id", "train", "driver", "vehicle")}
    table = {
        **{name: text.pop(name) for name in ("run_id", "train")},
        "time": local_times(runs["start_us"].to_numpy()[run] + log.second * 10**6, operations.settings),
        "position_km": operations.route.line_km(log.along_m / 1000).round(6),
        "speed_kmh": log.speed_kmh,
        "permitted_kmh": log.permitted_kmh,
        "indication": pd.array(log.indication, dtype="Int8"),
        "controller": pd.Categorical.from_codes(log.controller, pd.Index(CONTROLLER)),
        "atp_brake": pd.Categorical.from_codes(log.atp_brake, pd.Index(ATP_BRAKES)),
        "atp_isolated": pd.array(np.zeros_like(log.indication), dtype="Int8"),
    }
    return labelled(pd.DataFrame(table | text, copy=False))


def _answers(
    operations: Operations,
    passages: pd.DataFrame,
    runs: pd.DataFrame,
    run: IntArray,
    traces: pd.DataFrame,
    planted: list[Planted],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """What was planted, which is what was drawn but for the rare block that had no room for it."""
    route, km = operations.route, traces["position_km"].to_numpy()
    found = pd.DataFrame(planted, columns=list(Planted._fields)).astype({"kind": "str"})
    first, last = found[["first", "last"]].to_numpy(dtype=np.int64).T
    blocks = [route.blocks["block"].array[route.block_at(route.along_km(km[at]))] for at in (first, last)]
    events = runs.iloc[run[first]].reset_index(drop=True)
    events = events.assign(
        kind=found["kind"], block=blocks[0], start=traces["time"].array[first], km=km[first]
    )
    marked = pd.concat([events, events.assign(block=blocks[1])])
    keys = pd.MultiIndex.from_frame(passages[["journey", "block"]])
    tags = {
        name: pd.array(
            keys.isin(pd.MultiIndex.from_frame(marked[marked["kind"] == name][keys.names])), "Int8"
        )
        for name in TAGS
    }
    who = ["driver", "vehicle", "simulated"]
    return (
        passages.assign(**tags)[[*_RUN, "block", "time", *operations.settings.all_factors, *TAGS, *who]],
        events[[*_RUN, "kind", "block", "start", "km", *who]],
    )
