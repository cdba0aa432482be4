"""Near misses at signals and buffer stops, and signals passed at danger."""

import numpy as np
import pandas as pd

from toras.core.schemas import ASPECTS
from toras.core.vocabulary import FloatArray, IntArray
from toras.traces.detectors.calls import signal_ahead, stops_on_the_way
from toras.traces.intervals import Intervals
from toras.traces.placed import Detection, PlacedRuns

_DANGER = ASPECTS.index("danger")
# An authority that jumps to nothing from further ahead than this was withdrawn or lost, and not used up.
_USED_UP_WITHIN_M = 50


def fast_approaches(runs: PlacedRuns) -> Detection:
    """Too fast shortly before a buffer stop, or before a signal at which the train then stopped."""
    marks, rules = runs.landmarks, runs.rules
    known = marks.on_routes_with("signal", "buffer_stop")
    if not known.any():
        return Detection.impossible(runs)
    signals = signal_ahead(runs, _stops_for_signals(runs)).dropna().drop_duplicates("from_m")
    buffers = marks.features("buffer_stop")
    # One that lies behind the train as it sets off, or that it passes on another track, is not approached.
    buffer_m = buffers["from_m"].to_numpy()
    buffers = buffers[~marks.ran_through(buffer_m, buffer_m + rules.signal_zone_m)]
    fast = [
        _too_fast(runs, signals, rules.signal_approach_m, rules.signal_approach_kmh),
        _too_fast(runs, buffers, rules.buffer_approach_m, rules.buffer_approach_kmh),
    ]
    return _at_samples(pd.concat(fast), known)


def signals_passed_at_danger(runs: PlacedRuns) -> Detection:
    """The train went past the end of its authority, or past a signal whose aspect in the log was danger."""
    if runs.traces.columns.intersection(["aspect", "authority_m"]).empty:
        return Detection.impossible(runs)
    marks, aspect, authority_m = runs.landmarks, runs.channel("aspect"), runs.channel("authority_m")
    has_authority = ~np.isnan(authority_m)
    # The aspect is that of the next signal, so it proves nothing where the position is in doubt.
    is_sure = marks.doubt_m(np.arange(len(aspect))) <= runs.rules.margin_m
    has_aspect = ~np.isnan(aspect) & marks.on_routes_with("signal") & is_sure
    by_aspect = _passed_red(runs, np.where(has_aspect & ~has_authority, aspect, np.nan))
    return _at_samples(
        pd.concat([_beyond_authority(runs, authority_m), by_aspect]), has_authority | has_aspect
    )


def _stops_for_signals(runs: PlacedRuns) -> Intervals:
    """A call is a stop for a signal too, but only if the log shows that signal at danger."""
    stops = runs.landmarks.stops
    at_danger = runs.channel("aspect")[stops.first] == _DANGER
    return stops[at_danger | np.isin(stops.first, stops_on_the_way(runs).first)]


def _too_fast(runs: PlacedRuns, targets: pd.DataFrame, before_m: float, most_kmh: float) -> pd.DataFrame:
    """The speed is read at the first sample that is surely within ``before_m`` of each target."""
    marks, target_m = runs.landmarks, targets["from_m"].to_numpy(dtype=np.float64)
    check_m = target_m - before_m + marks.doubt_m(marks.sample_before(target_m))
    sample = np.searchsorted(marks.at_m, check_m).clip(max=len(marks.at_m) - 1)
    is_there = (marks.at_m[sample] >= check_m) & (marks.at_m[sample] <= target_m)
    is_fast = is_there & runs.movement.joined[sample] & (runs.samples.speed_kmh[sample] > most_kmh)
    return pd.DataFrame({"sample": sample, "name": targets["name"].array}).iloc[np.flatnonzero(is_fast)]


def _beyond_authority(runs: PlacedRuns, authority_m: FloatArray) -> pd.DataFrame:
    """Some recorders count on below 0, and others stay at 0, so the distance run since then is the test."""
    marks, joined = runs.landmarks, runs.movement.joined
    authority_m = np.asarray(pd.Series(authority_m).ffill(limit=2))
    beyond = Intervals.where(authority_m <= 0, joined)
    beyond = beyond[joined[beyond.first]]
    before = beyond.first - 1
    end_m = marks.at_m[before] + authority_m[before]
    is_used_up = end_m <= marks.at_m[beyond.first] + _USED_UP_WITHIN_M
    passed = is_used_up & (marks.at_m[beyond.last] > end_m + runs.rules.margin_m)
    near_m = end_m[passed] - _USED_UP_WITHIN_M - marks.doubt_m(before[passed])
    signal_m = np.append(marks.signals["from_m"], np.inf)
    signal = np.searchsorted(signal_m, near_m)
    signal[signal_m[signal] > 2 * end_m[passed] - near_m] = -1
    names = marks.signals["name"].reset_index(drop=True).reindex(signal)
    return pd.DataFrame({"sample": before[passed], "name": names.array})


def _passed_red(runs: PlacedRuns, aspect: FloatArray) -> pd.DataFrame:
    marks, margin_m = runs.landmarks, runs.rules.margin_m
    signal_m = marks.signals["from_m"].to_numpy(dtype=np.float64)
    before = marks.sample_before(signal_m)
    # A train that waits right at the signal may seem to be just past it.
    passed = (aspect[before] == _DANGER) & marks.ran_through(signal_m - margin_m, signal_m + margin_m)
    return pd.DataFrame({"sample": before, "name": marks.signals["name"].array}).iloc[np.flatnonzero(passed)]


def _at_samples(events: pd.DataFrame, known: np.ndarray) -> Detection:
    events = events.drop_duplicates("sample").sort_values("sample")
    sample: IntArray = events["sample"].to_numpy(dtype=np.int64)
    return Detection(Intervals(sample, sample), known, signal=events["name"].to_numpy(dtype=object))
