"""The list of events: what each detector found, where, and under which id."""

import hashlib
from collections.abc import Mapping

import numpy as np
import pandas as pd

from toras.core.events import ACTS, EventKind
from toras.core.vocabulary import FloatArray, IntArray
from toras.traces.intervals import Intervals
from toras.traces.movement import Movement
from toras.traces.passages import Passages
from toras.traces.placed import Detection
from toras.traces.samples import ASSUMED_LIMIT, UNKNOWN

NO_ACT = np.iinfo(np.int64).min


def marking(kind: EventKind, found: Intervals) -> Intervals:
    """The samples of each event that mark a block."""
    return Intervals(found.first, found.first) if kind.at_onset else found


def event_columns(
    passages: Passages, detected: Mapping[str, Detection], kinds: Mapping[str, EventKind]
) -> dict[str, np.ndarray]:
    """The events that lie on a route, as columns. An act's column is when it began."""
    movement, samples = passages.movement, passages.movement.samples
    placed = {name: _on_route(passages, kind, detected[name]) for name, kind in kinds.items()}
    passage = np.concatenate([passage for _, passage, _ in placed.values()])
    signal = np.concatenate([signal for _, _, signal in placed.values()])
    events = Intervals(*np.hstack([(found.first, found.last) for found, _, _ in placed.values()]))
    kind = np.repeat(np.arange(len(kinds)), [len(found) for found, _, _ in placed.values()])
    by_atp = np.array([each.by_atp for each in kinds.values()])[kind]
    on_limit = np.array([each.graded_by_excess for each in kinds.values()])[kind]
    basis = np.where(events.holds(samples.basis == ASSUMED_LIMIT), ASSUMED_LIMIT, samples.basis[events.first])
    peak_kmh = _peak_excess_kmh(movement, events)
    return {
        "kind": kind,
        "run": samples.run[events.first],
        "row": samples.row[events.first],
        "passage": passage,
        "signal": signal,
        "start": samples.time_us[events.first],
        "end": samples.time_us[events.last],
        "km": samples.km[events.first].round(6),
        "speed_kmh": samples.speed_kmh[events.first],
        # An assumed limit must cast no doubt on an event that does not rest on it.
        "peak_excess_kmh": np.where(on_limit | (basis != ASSUMED_LIMIT), peak_kmh, np.nan),
        "basis": np.where(on_limit, basis, UNKNOWN),
        **{act: np.where(by_atp, _led_by(movement, placed[act][0], events.first), NO_ACT) for act in ACTS},
    }


def event_ids(events: pd.DataFrame) -> "pd.Series[str]":
    """Ids from the run, the kind, the block and the turn among such events there.

    Neither time nor km goes in, so an event keeps its id when its trace is corrected.
    """
    keys = events[["run_id", "date", "route", "block", "kind"]].astype("str")
    turns = keys.groupby(list(keys.columns), sort=False).cumcount().astype("str")
    texts = map("\x1f".join, zip(*(keys[name].tolist() for name in keys), turns.tolist(), strict=True))
    # The letter keeps a spreadsheet from reading an id as a number.
    ids = [f"e{hashlib.sha256(text.encode()).hexdigest()[:15]}" for text in texts]
    return pd.Series(ids, index=events.index, dtype="str")


def name_leading_acts(events: pd.DataFrame) -> pd.DataFrame:
    """Turn each act's column, which says when it began, into ``led_by`` and ``led_by_event``."""
    ids = events.set_index(["run", "kind", "start"])["event_id"]
    named = {name: pd.Series("", events.index, "str") for name in ("led_by", "led_by_event")}
    for act in ACTS:
        led = events[events[act] != NO_ACT]
        act_ids = ids.reindex(pd.MultiIndex.from_arrays([led["run"], [act] * len(led), led[act]])).array
        named["led_by"].loc[led.index] += f";{act}"
        named["led_by_event"].loc[led.index] += ";" + act_ids
    return events.assign(**{name: text.str[1:].mask(text == "") for name, text in named.items()})


def _on_route(
    passages: Passages, kind: EventKind, detection: Detection
) -> tuple[Intervals, IntArray, np.ndarray]:
    """The events that mark a block, the first passage that each one marks, and each one's signal."""
    filled = np.flatnonzero(passages.samples.sizes > 0)
    marks = marking(kind, detection.found).overlaps(passages.samples[filled])
    found = detection.found[marks]
    signal = np.full(len(found), None) if detection.signal is None else detection.signal[marks]
    return found, filled[np.searchsorted(passages.samples.last[filled], found.first)], signal


def _peak_excess_kmh(movement: Movement, events: Intervals) -> FloatArray:
    members, sizes = events.members(), events.sizes
    excess_kmh = movement.samples.speed_kmh[members] - movement.samples.permitted_kmh[members]
    excess_kmh[~movement.readings[members]] = np.nan
    peak_kmh = np.fmax.reduceat(excess_kmh, np.cumsum(sizes) - sizes).round(6)
    return np.where(peak_kmh > 0, peak_kmh, np.nan)


def _led_by(movement: Movement, acts: Intervals, at: IntArray) -> IntArray:
    """When the act began that was going on at each sample, or had only just ended."""
    if not len(acts):
        return np.full(len(at), NO_ACT)
    time_us = movement.samples.time_us
    act = np.searchsorted(acts.first, at, "right") - 1
    recent = time_us[at] - time_us[acts.last[act]] <= movement.rules.led_by_s * 1e6
    unbroken = ~Intervals(acts.first[act] + 1, at).holds(~movement.covered)
    return np.where((act >= 0) & recent & unbroken, time_us[acts.first[act]], NO_ACT)
