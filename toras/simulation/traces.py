"""Simulated operations as ATP traces, with the answers that were planted in them."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import compress

import numpy as np
import pandas as pd

from toras.core.events import TAGS
from toras.core.times import epoch_us
from toras.core.vocabulary import FloatArray, IntArray
from toras.railway.legs import ends_along_km
from toras.railway.passages import passages_of
from toras.simulation.faults import with_faults
from toras.simulation.mishaps import Mishaps
from toras.simulation.motion import NODE_M, Journey, Schedule, plan_journey, speed_limits_ms
from toras.simulation.operations import Operations, labelled
from toras.simulation.positions import as_positions
from toras.simulation.recorder import Log, Planted, record
from toras.simulation.slowdowns import plant
from toras.traces.intervals import Intervals, changes
from toras.traces.runs import local_times
from toras.traces.samples import ATP_BRAKES, CONTROLLER, flag_column

_HEEDED_SHARE = 0.02  # of blocks, with a restriction that the driver deals with properly
_MISHAP_M, _MISHAP_S = 1500, 50  # on either side of a mishap, which is left undisturbed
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
    begins = (legs["run"].diff() != 0).to_numpy() | (from_node != np.roll(to_node, 1))
    spans, departure_us = Intervals.starting_at(begins), epoch_us(legs["departure"])
    journeys = _journeys(operations, legs.assign(from_node=from_node, to_node=to_node), spans)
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


def _journeys(operations: Operations, legs: pd.DataFrame, spans: Intervals) -> list[Journey]:
    """One for each span of legs, some of them with a mishap."""
    scenario, limit_ms = operations.scenario, speed_limits_ms(operations.route)
    mishaps, luck = Mishaps(operations.route, limit_ms), cache(lambda date: scenario.random("mishaps", date))
    from_node, to_node = legs[["from_node", "to_node"]].to_numpy().T
    times_us = np.array([epoch_us(legs["departure"]), epoch_us(legs["arrival"])])

    @cache  # most trains keep the same running times every day
    def faultless(nodes: tuple[int, ...], *times_s: tuple[float, ...]) -> Journey:
        return plan_journey(limit_ms, Schedule(np.array(nodes), np.array(times_s[0]), np.array(times_s[1])))

    def journey(first: int, last: int) -> Journey:
        nodes, random = np.append(from_node[first], to_node[first : last + 1]), luck(legs["date"].iloc[first])
        times_s = (times_us[:, first : last + 1] - times_us[0, first]) / 1e6
        if random.random() < scenario.mishap_share:
            return plan_journey(limit_ms, mishaps.planted_in(Schedule(nodes, *times_s), random))
        return faultless(tuple(nodes), *map(tuple, times_s))

    return list(map(journey, spans.first, spans.last))


def _entry_us(passages: pd.DataFrame, journeys: list[Journey]) -> IntArray:
    leaves_s = cache(lambda journey: journey.timing_s()[0])
    node, after_s = (passages["entry_m"].to_numpy() // NODE_M).astype(np.int64), np.zeros(len(passages))
    for journey, rows in _by_journey(passages, journeys):
        after_s[rows] = leaves_s(journey).take(node[rows], mode="clip")
    return passages["start_us"].to_numpy(dtype=np.int64) + np.rint(after_s).astype(np.int64) * 10**6


def _by_journey(passages: pd.DataFrame, journeys: list[Journey]) -> Iterator[tuple[Journey, IntArray]]:
    number = passages["journey"].to_numpy()
    for rows in np.split(np.arange(len(number)), np.flatnonzero(changes(number))[1:]):
        yield journeys[number[rows[0]]], rows


def _day(operations: Operations, passages: pd.DataFrame, journeys: list[Journey]) -> SimulatedDay:
    date, scenario = passages["date"].iloc[0].date(), operations.scenario
    logs, planted = _driven(passages, journeys, scenario.random("driving", date))
    runs = passages.drop_duplicates("journey")
    run = np.repeat(np.arange(len(runs)), [len(log.second) for log in logs])
    traces = _trace_table(operations, runs, run, logs)
    first, last = np.array([event[1:] for event in planted], dtype=np.int64).reshape(-1, 2).T
    kind = pd.array([event.kind for event in planted], dtype="str")
    events = runs.iloc[run[first]].assign(kind=kind, start=traces["time"].array[first])
    answers = _answers(operations, passages, events, *traces["position_km"].to_numpy()[[first, last]])
    is_mishap = ~pd.Index(kind).isin([*TAGS, "emergency_brake", "harsh_braking"])
    kept = np.concatenate([first, *(first[is_mishap] + shift for shift in (-_MISHAP_S, _MISHAP_S))])
    if scenario.fix_every_s:
        traces = as_positions(traces, operations.route, scenario.fix_every_s, scenario.random("fixes", date))
    return SimulatedDay(
        date, with_faults(traces, kept, scenario.faults, scenario.random("faults", date)), *answers
    )


def _driven(
    passages: pd.DataFrame, journeys: list[Journey], random: np.random.Generator
) -> tuple[list[Log], list[Planted]]:
    """Each journey's log, and the planted events, with their samples counted through all the logs."""
    drawn = passages[list(TAGS)].to_numpy(dtype=bool)
    eventful = drawn.any(axis=1) | (random.random(len(passages)) < _HEEDED_SHARE)
    entry_m, exit_m = passages[["entry_m", "exit_m"]].to_numpy().T
    logs, planted, samples = [], [], 0
    for journey, rows in _by_journey(passages, journeys):
        wanted = [
            (entry_m[at], exit_m[at], frozenset(compress(TAGS, drawn[at])))
            for at in rows[eventful[rows]]
            if _is_clear(journey, entry_m[at], exit_m[at])
        ]
        log, events = record(*plant(journey, wanted, random))
        planted += [Planted(kind, first + samples, last + samples) for kind, first, last in events]
        logs.append(log)
        samples += len(log.second)
    return logs, planted


def _is_clear(journey: Journey, entry_m: float, exit_m: float) -> bool:
    """No slowdown is planted near a mishap, whose speeds it would change."""
    if journey.mishap is None:
        return True
    return not entry_m - _MISHAP_M < (journey.mishap.place - journey.origin) * NODE_M < exit_m + _MISHAP_M


def _trace_table(operations: Operations, runs: pd.DataFrame, run: IntArray, logs: list[Log]) -> pd.DataFrame:
    log = Log(*map(np.concatenate, zip(*logs, strict=True)))
    text = {name: pd.Categorical(runs[name])[run] for name in ("run_id", "train", "driver", "vehicle")}
    table = {
        **{name: text.pop(name) for name in ("run_id", "train")},
        "time": local_times(runs["start_us"].to_numpy()[run] + log.second * 10**6, operations.settings),
        "position_km": operations.route.line_km(log.along_m / 1000).round(6),
        "speed_kmh": log.speed_kmh,
        "permitted_kmh": log.permitted_kmh,
        "indication": flag_column(log.indication),
        "controller": pd.Categorical.from_codes(log.controller, pd.Index(CONTROLLER)),
        "atp_brake": pd.Categorical.from_codes(log.atp_brake, pd.Index(ATP_BRAKES)),
        "atp_isolated": flag_column(np.zeros_like(log.indication)),
    }
    if operations.scenario.mishap_share:
        table["authority_m"] = log.authority_m
    return labelled(pd.DataFrame(table | text, copy=False))


def _answers(
    operations: Operations, passages: pd.DataFrame, events: pd.DataFrame, km: FloatArray, last_km: FloatArray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tags and events as planted: those that were drawn, but for any whose block had no room."""
    route, key, who = operations.route, ["journey", "block"], ["driver", "vehicle", "simulated"]
    block, last_block = (
        route.blocks["block"].array[route.block_at(route.along_km(at))] for at in (km, last_km)
    )
    events = events.assign(block=block, km=km).reset_index(drop=True)
    marks = pd.concat([events, events.assign(block=last_block)]).set_index(key)["kind"]
    blocks = pd.MultiIndex.from_frame(passages[key])
    tags = passages.assign(**{name: flag_column(blocks.isin(marks.index[marks == name])) for name in TAGS})
    return (
        tags[[*_RUN, "block", "time", *operations.factors_in(tags), *TAGS, *who]],
        events[[*_RUN, "kind", "block", "start", "km", *who]],
    )
