"""Stops against the timetable: beyond the platform, missing, or where none was planned."""

import numpy as np
import pandas as pd

from toras.core.vocabulary import BoolArray, FloatArray
from toras.traces.intervals import Intervals
from toras.traces.placed import Detection, PlacedRuns


def station_overruns(runs: PlacedRuns) -> Detection:
    """The train ran along the whole platform of a call, and came to rest beyond its end."""
    surveyed = runs.landmarks.on_routes_with("platform")
    if runs.calls.empty or not surveyed.any():
        return Detection.impossible(runs)
    marks, rules, stops = runs.landmarks, runs.rules, runs.landmarks.stops
    calls = marks.calls[marks.calls["has_platform"]]
    start_m, station_m, end_m = calls[["from_m", "station_m", "to_m"]].to_numpy().T
    stop = np.asarray(np.searchsorted(marks.at_m[stops.first], start_m))
    # An odometer is corrected to the station's km at each call, which would hide an overrun.
    moved_m = np.append(runs.samples.correction_m[stops.first], 0)[stop]
    stop_m = np.append(marks.at_m[stops.first], np.inf)[stop] - moved_m
    clear_m = end_m + rules.margin_m + np.append(marks.doubt_m(stops.first), 0)[stop]
    overran = (stop_m > clear_m) & (stop_m <= end_m + rules.station_zone_m)
    overran &= marks.ran_through(start_m, end_m + moved_m.clip(max=0))
    found = Intervals(marks.sample_before(station_m[overran]), stops.first[stop[overran]])
    unsurveyed = marks.samples_within(*_zones(runs, marks.calls.query("call > 0 and not has_platform")))
    return Detection(found, _timetabled(runs) & surveyed & ~unsurveyed)


def missed_calls(runs: PlacedRuns) -> Detection:
    """The train ran through the whole zone of a call with no stop."""
    if runs.calls.empty:
        return Detection.impossible(runs)
    marks = runs.landmarks
    # A log may begin before the train's first station and go on after its last, as another service.
    last = marks.calls["run"].map(runs.calls.groupby("run")["call"].max())
    calls = marks.calls[(marks.calls["call"] > 0) & (marks.calls["call"] < last)]
    passing = marks.sample_before(calls["station_m"].to_numpy()[marks.ran_through(*_zones(runs, calls))])
    return Detection(Intervals(passing, passing), _timetabled(runs))


def unscheduled_stops(runs: PlacedRuns) -> Detection:
    """A stop on the way that belongs to no call. With no timetable, a stop at any station may be a call."""
    stops = stops_on_the_way(runs)
    if not len(stops):
        return Detection(stops, runs.landmarks.shows_stops)
    return Detection(
        stops,
        runs.landmarks.shows_stops,
        signal=signal_ahead(runs, stops)["name"].to_numpy(dtype=object),
    )


def stops_on_the_way(runs: PlacedRuns) -> Intervals:
    """The stops away from calls, less those at which a log begins or ends, or the train turns back."""
    marks, axis_mm, parts = runs.landmarks, runs.movement.axis_mm, runs.movement.parts
    stops = marks.stops
    part = np.searchsorted(parts.last, stops.first)
    moved_mm = np.minimum(
        axis_mm[stops.first] - axis_mm[parts.first[part]], axis_mm[parts.last[part]] - axis_mm[stops.last]
    )
    stops = stops[moved_mm > (runs.movement.rules.reversal_m + marks.doubt_m(stops.first)) * 1000]
    if not len(stops):
        return stops
    stations = marks.met(_stations(runs))
    places = pd.concat([marks.calls, stations[~stations["is_timetabled"]]])
    return stops[~marks.samples_within(*_zones(runs, places))[stops.first]]


def signal_ahead(runs: PlacedRuns, stops: Intervals) -> pd.DataFrame:
    """For each stop, the ``name`` and place ``from_m`` of the signal at which it waited, or NaN."""
    marks, signals = runs.landmarks, runs.landmarks.signals
    stop_m, doubt_m = marks.at_m[stops.first], marks.doubt_m(stops.first)
    signal_m = np.append(signals["from_m"], np.inf)
    ahead = np.searchsorted(signal_m, stop_m - runs.rules.margin_m - doubt_m)
    is_near = signal_m[ahead] <= stop_m + runs.rules.signal_zone_m
    return signals[["name", "from_m"]].reset_index(drop=True).reindex(np.where(is_near, ahead, -1))


def _zones(runs: PlacedRuns, calls: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
    """Where a stop belongs to each call, wider where the train's position is in doubt."""
    marks, (start_m, end_m) = runs.landmarks, calls[["from_m", "to_m"]].to_numpy(dtype=np.float64).T
    reach_m = runs.rules.station_zone_m + marks.doubt_m(marks.sample_before(start_m))
    return start_m - reach_m, end_m + reach_m


def _stations(runs: PlacedRuns) -> pd.DataFrame:
    used = np.unique(runs.landmarks.stretches["route"]).tolist() or [0]
    km = [runs.routes[route].stations["km"].to_numpy(dtype=np.float64) for route in used]
    route = np.repeat(used, [len(each) for each in km])
    return pd.DataFrame({"route": route, "start_km": np.concatenate(km), "end_km": np.concatenate(km)})


def _timetabled(runs: PlacedRuns) -> BoolArray:
    stretches = runs.landmarks.stretches
    return runs.landmarks.samples_on(stretches[stretches["is_timetabled"]])
