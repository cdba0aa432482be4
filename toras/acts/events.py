"""The list of events: what each detector found, where, and under which id."""

import hashlib
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from toras.acts.atp import atp_brakes, emergency_brakes, isolated_running
from toras.acts.harsh_braking import harsh_brakings
from toras.acts.intervals import Intervals
from toras.acts.late_deceleration import late_decelerations
from toras.acts.movement import Movement
from toras.acts.overspeed import overspeeds
from toras.acts.passages import Passages
from toras.vocabulary import ACTS, FloatArray, IntArray

DETECTORS: Mapping[str, Callable[[Movement], Intervals]] = {
    "overspeed": overspeeds,
    "late_deceleration": late_decelerations,
    "atp_brake": atp_brakes,
    "emergency_brake": emergency_brakes,
    "atp_isolated": isolated_running,
    "harsh_braking": harsh_brakings,
}
KINDS = tuple(DETECTORS)
# These belong where they came on, and the others to all the track over which they last.
_ONSETS = ("late_deceleration", "atp_brake", "emergency_brake")
NO_ACT = np.iinfo(np.int64).min


def marking(kind: str, found: Intervals) -> Intervals:
    """The samples of each event that mark a block."""
    return Intervals(found.first, found.first) if kind in _ONSETS else found


def event_columns(passages: Passages, detected: Mapping[str, Intervals]) -> dict[str, IntArray | FloatArray]:
    """The events that lie on a route, as columns of numbers. An act's column is when it began."""
    movement, samples = passages.movement, passages.movement.samples
    placed = {kind: _on_route(passages, kind, found) for kind, found in detected.items()}
    passage = np.concatenate([passage for _, passage in placed.values()])
    events = Intervals(*np.hstack([(found.first, found.last) for found, _ in placed.values()]))
    kind = np.repeat(np.arange(len(KINDS)), [len(placed[kind][0]) for kind in KINDS])
    by_atp = np.isin(kind, [KINDS.index("atp_brake"), KINDS.index("emergency_brake")])
    return {
        "kind": kind,
        "run": samples.run[events.first],
        "row": samples.row[events.first],
        "passage": passage,
        "start": samples.time_us[events.first],
        "end": samples.time_us[events.last],
        "km": samples.km[events.first].round(6),
        "speed_kmh": samples.speed_kmh[events.first],
        "peak_excess_kmh": _peak_excess_kmh(movement, events),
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
    led = events[(events[list(ACTS)] != NO_ACT).any(axis=1)]
    acts = led.melt("run", list(ACTS), var_name="act", value_name="began", ignore_index=False)
    acts = acts[acts["began"] != NO_ACT]
    acts["id"] = ids.reindex(pd.MultiIndex.from_frame(acts[["run", "act", "began"]])).array
    joined = acts[["act", "id"]].groupby(level=0).agg(";".join).reindex(events.index).astype("str")
    return events.assign(led_by=joined["act"], led_by_event=joined["id"])


def _on_route(passages: Passages, kind: str, found: Intervals) -> tuple[Intervals, IntArray]:
    """The events that mark a block, and the first passage that each one marks."""
    filled = np.flatnonzero(passages.samples.sizes > 0)
    found = found[marking(kind, found).overlaps(passages.samples[filled])]
    return found, filled[np.searchsorted(passages.samples.last[filled], found.first)]


def _peak_excess_kmh(movement: Movement, events: Intervals) -> FloatArray:
    members, sizes = events.members(), events.sizes
    excess_kmh = movement.samples.speed_kmh[members] - movement.samples.permitted_kmh[members]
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
