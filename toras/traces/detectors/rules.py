"""A railway's own kinds of event, from the rules in its settings."""

import operator

import numpy as np
import pandas as pd

from toras.core.vocabulary import BoolArray, FloatArray
from toras.settings.rules import Rule, parse_condition
from toras.traces.intervals import Intervals
from toras.traces.placed import Detection, PlacedRuns

_OPERATORS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def rule_events(runs: PlacedRuns, rule: Rule) -> Detection:
    """Where a channel of the rule has no reading, or its place is not known, it is not evaluated."""
    if rule.route not in (None, *(route.name for route in runs.routes)):
        return Detection.impossible(runs)
    alternatives = parse_condition(rule.when)
    values = {each.channel: _channel(runs, each.channel) for group in alternatives for each in group}
    holds = np.zeros(len(runs.samples), dtype=bool)
    for group in alternatives:
        sides = [(values[channel], _OPERATORS[sign], value) for channel, sign, value in group]
        holds |= np.all([compare(own, value) & ~np.isnan(own) for own, compare, value in sides], axis=0)
    known = ~np.isnan(np.sum(list(values.values()), axis=0))
    if rule.at:
        known &= runs.landmarks.on_routes_with(rule.at)
    # A lone sample with no reading must not cut an event in two.
    at = np.flatnonzero(known | holds)
    found = Intervals.where((holds & _in_place(runs, rule))[at], _joined(runs, at))
    return Detection(
        Intervals(at[found.first], at[found.last]).lasting(rule.for_s, runs.samples.time_us), known
    )


def _joined(runs: PlacedRuns, at: np.ndarray) -> BoolArray:
    """Whether each of these samples follows the one before it among them with no gap."""
    breaks, time_s = np.cumsum(~runs.movement.joined)[at], runs.samples.time_us[at] / 1e6
    is_soon: BoolArray = np.diff(time_s, prepend=0) <= runs.movement.rules.max_gap_s
    return np.asarray(is_soon & (np.diff(breaks, prepend=-1) == 0))


def _channel(runs: PlacedRuns, name: str) -> FloatArray:
    samples = runs.samples
    if name in ("acceleration_ms2", "deceleration_ms2"):
        sign = 1 if name == "deceleration_ms2" else -1
        return np.where(runs.movement.joined, sign * runs.movement.deceleration_ms2, np.nan)
    if name == "excess_kmh":
        return (samples.speed_kmh - samples.permitted_kmh).round(6)
    if not hasattr(samples, name):
        return runs.channel(name)
    cleaned = getattr(samples, name)
    return np.asarray(cleaned if cleaned.dtype.kind == "f" else np.where(cleaned < 0, np.nan, cleaned))


def _in_place(runs: PlacedRuns, rule: Rule) -> BoolArray:
    marks, names = runs.landmarks, [route.name for route in runs.routes]
    stretches = marks.stretches
    if rule.route is not None:
        stretches = stretches[stretches["route"] == names.index(rule.route)]
    inside = marks.samples_on(stretches)
    if rule.from_km is not None:
        ends = pd.DataFrame(
            {"route": stretches["route"].unique(), "start_km": rule.from_km, "end_km": rule.to_km}
        )
        inside &= _surely_on(runs, marks.met(ends), 0)
    if rule.at:
        inside &= _surely_on(runs, marks.features(rule.at), rule.within_m)
    return inside


def _surely_on(runs: PlacedRuns, places: pd.DataFrame, within_m: float) -> BoolArray:
    marks, (start_m, end_m) = runs.landmarks, places[["from_m", "to_m"]].to_numpy(dtype=np.float64).T
    reach_m = within_m - marks.doubt_m(marks.sample_before(end_m))
    is_left = start_m - reach_m <= end_m + reach_m
    return marks.samples_within((start_m - reach_m)[is_left], (end_m + reach_m)[is_left])
