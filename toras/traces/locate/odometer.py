"""An odometer as line km: mended where it resets, laid along the route, and corrected at station stops."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from toras.core.vocabulary import BoolArray, FloatArray
from toras.railway.route import Route
from toras.settings.tagging import TaggingSettings
from toras.traces.cleaning import jumps
from toras.traces.intervals import latest, steps
from toras.traces.notes import Notes, Reason
from toras.traces.samples import UNKNOWN, UNLISTED_ROUTE, Samples

_JITTER_KM = 0.0025  # an odometer in whole metres may flicker at a stand
_STOPPING_POINT_KM = 0.1  # how far from its station's km a train may stand
_STANDING_KMH = 1
_LEGS_TO_VOTE = 3  # so that one stop in the wrong place is outvoted
_LEAST_DRIFT = 0.002  # wheels slip, however well the stops agree


@dataclass(frozen=True)
class _Leg:
    """A route that the run joins at ``entry_km``, when it has gone ``distance_km``."""

    route: Route
    entry_km: float
    distance_km: float

    def distance_to(self, line_km: FloatArray) -> FloatArray:
        return self.distance_km + (line_km - self.entry_km) * self.route.direction


@dataclass(frozen=True)
class Odometers:
    """Places the runs that have an odometer in place of line km."""

    routes: Sequence[Route]
    calls: pd.DataFrame
    start_km: float | None
    rules: TaggingSettings
    notes: Notes

    def place(self, samples: Samples, by_odometer: BoolArray) -> Samples:
        """The samples with line km, without those that cannot be placed."""
        runs = samples.runs[by_odometer[samples.run[samples.runs.first]]]
        if not len(runs):
            return samples
        step_km, mended = _mended_steps(samples, self.rules)
        self.notes.add(Reason.ODOMETER_STEP, samples.run[mended & by_odometer[samples.run]])
        placed = np.array([samples.km, samples.position_doubt_m, samples.correction_m])
        for first, last in zip(runs.first, runs.last, strict=True):
            within = slice(first, last + 1)
            placed[:, within] = self._place_run(samples, within, np.cumsum(step_km[within]))
        km, doubt_m, correction_m = placed
        return replace(samples, km=km, position_doubt_m=doubt_m, correction_m=correction_m).without(
            np.isnan(km)
        )

    def _place_run(self, samples: Samples, within: slice, distance_km: FloatArray) -> FloatArray:
        """A row each of line km, doubts and corrections."""
        run, speed_kmh = samples.run[within], samples.speed_kmh[within]
        calls = self.calls.iloc[slice(*np.searchsorted(self.calls["run"], [run[0], run[0] + 1]))]
        named = pd.unique(samples.route[within])
        legs = self._legs(named[named != UNKNOWN].tolist(), calls, speed_kmh[:2].min())
        if isinstance(legs, Reason):
            self.notes.add(legs, run)
            return np.full((3, len(run)), np.nan)
        self.notes.add(Reason.ODOMETER_LOST, run[np.isnan(distance_km)])
        stops_km = np.unique(distance_km[(speed_kmh < _STANDING_KMH) & (distance_km > _STOPPING_POINT_KM)])
        read_km, true_km = _anchors(stops_km, self._stations(legs, calls), self.rules.odometer_drift)
        self.notes.add(Reason.ODOMETER_DRIFT, run[:1], len(read_km) - 1)
        self.notes.add(Reason.ODOMETER_TRUSTED, run[:1], len(run) if len(read_km) == 1 else 0)
        placed_km = _corrected(distance_km, read_km, true_km, self.rules.odometer_drift)
        doubt_km, correction_km = _doubts(distance_km, placed_km, read_km, true_km, self.rules.odometer_drift)
        return np.array([_line_km(placed_km, legs), doubt_km * 1000, correction_km * 1000])

    def _legs(self, named: list[int], calls: pd.DataFrame, first_speed_kmh: float) -> list[_Leg] | Reason:
        if UNLISTED_ROUTE in named:
            return Reason.UNKNOWN_ROUTE
        own = named or calls["route"].unique().tolist()
        start_km = self.start_km
        # A log whose first samples are on the move does not start at the train's first station.
        if start_km is None and own and first_speed_kmh <= self.rules.moving_kmh:
            start_km = next(iter(calls["km"][(calls["call"] == 0) & (calls["route"] == own[0])]), None)
        start_km = self.rules.start_km if start_km is None else start_km
        if start_km is None:
            return Reason.NO_START
        if own:
            return _joined([self.routes[route] for route in own], start_km)
        fitting = [route for route in self.routes if route.block_at(route.along_km([start_km]))[0] >= 0]
        fitting = fitting or list(self.routes)
        return _joined(fitting, start_km) if len(fitting) == 1 else Reason.SEVERAL_ROUTES

    def _stations(self, legs: list[_Leg], calls: pd.DataFrame) -> FloatArray:
        """The distance to each station where the train may stop: its calls, or with no timetable, any."""
        found = []
        for leg, until_km in zip(legs, [*(leg.distance_km for leg in legs[1:]), np.inf], strict=True):
            own = calls[calls["route"] == self.routes.index(leg.route)]
            stations = own[own["stops"]] if len(own) else leg.route.stations
            distance_km = leg.distance_to(stations["km"].to_numpy(dtype=np.float64))
            found.append(distance_km[(distance_km > leg.distance_km) & (distance_km <= until_km)])
        return np.unique(np.concatenate(found))


def _mended_steps(samples: Samples, rules: TaggingSettings) -> tuple[FloatArray, BoolArray]:
    """The distance of each step, and where the speed had to give it. Over a gap, the speed cannot."""
    step_km = np.where(samples.starts, 0, steps(samples.km))
    counts_down = np.add.reduceat(np.sign(step_km), samples.runs.first) < 0
    step_km[samples.runs.spread(counts_down)] *= -1
    speed_kmh, before_kmh = samples.speed_kmh, np.roll(samples.speed_kmh, 1)
    in_gap = samples.step_s > rules.max_gap_s
    by_speed_km = (speed_kmh + before_kmh) / 2 * np.where(in_gap, 0, samples.step_s) / 3600
    back = step_km < -_JITTER_KM
    # A reading that has slipped back often springs forward again a moment later.
    last_back = latest(back | samples.starts)
    soon = back[last_back] & (samples.time_us - samples.time_us[last_back] <= rules.max_gap_s * 1e6)
    faulty = back | jumps(samples, rules) | (soon & (step_km > by_speed_km + 2 * _JITTER_KM))
    lost = faulty & in_gap & (np.maximum(speed_kmh, before_kmh) > rules.moving_kmh)
    return np.where(lost, np.nan, np.where(faulty, by_speed_km, step_km)), faulty & ~lost


def _joined(routes: list[Route], start_km: float) -> list[_Leg]:
    """The routes in turn, each joined at the last station that it shares with the one before."""
    legs = [_Leg(routes[0], start_km, 0.0)]
    for route in routes[1:]:
        shared = legs[-1].route.stations.merge(route.stations, on="station", suffixes=("", "_next"))
        distance_km = legs[-1].distance_to(shared["km"].to_numpy(dtype=np.float64))
        if len(shared) and distance_km.max() >= legs[-1].distance_km:
            legs.append(_Leg(route, shared["km_next"].iloc[distance_km.argmax()], distance_km.max()))
    return legs


def _anchors(stops_km: FloatArray, stations_km: FloatArray, drift: float) -> tuple[FloatArray, FloatArray]:
    """The odometer's distance and the true one, at the start and at each stop that was at a station."""
    read_km, true_km = [0.0], [0.0]
    scale = _likeliest_scale(stops_km, stations_km, drift) if len(stops_km) and drift else None
    for station_km in stations_km if scale else ():
        leg_km = station_km - true_km[-1]
        miss_km = np.where(stops_km > read_km[-1], np.abs(stops_km - read_km[-1] - leg_km / scale), np.inf)
        # The steady part of the drift is in the scale, so little is left to allow for.
        if miss_km.min() <= _STOPPING_POINT_KM + leg_km * drift / 3:
            read_km.append(stops_km[miss_km.argmin()])
            true_km.append(station_km)
    # Among many stops and stations a few will agree by chance, even on the wrong line.
    places = int(np.sum(np.diff(stops_km, prepend=0) > _STOPPING_POINT_KM))
    convincing = 2 * (len(read_km) - 1) >= min(places, len(stations_km))
    return (np.array(read_km), np.array(true_km)) if convincing else (np.zeros(1), np.zeros(1))


def _likeliest_scale(stops_km: FloatArray, stations_km: FloatArray, drift: float) -> float:
    """The scale that brings most stations to a stop, so that a wait at a signal is not taken for a call."""
    ratios = (stations_km[:, None] / stops_km).ravel()
    scales = np.append(1.0, ratios[np.abs(ratios - 1) <= drift])
    expected_km = stations_km / scales[:, None]
    after = np.searchsorted(stops_km, expected_km).clip(max=len(stops_km) - 1)
    miss_km = np.minimum(np.abs(stops_km[after] - expected_km), np.abs(stops_km[after - 1] - expected_km))
    votes = (1 - miss_km / (_STOPPING_POINT_KM + stations_km * drift / 10)).clip(min=0).sum(axis=1)
    return float(scales[np.argmax(votes - np.abs(scales - 1) / drift / 2)])


def _corrected(distance_km: FloatArray, read_km: FloatArray, true_km: FloatArray, drift: float) -> FloatArray:
    """Stretch the distance between anchors, and beyond the last one at the run's mean drift."""
    scale = np.clip(true_km[-1] / read_km[-1], 1 - drift, 1 + drift) if read_km[-1] else 1.0
    beyond_km = (distance_km - read_km[-1]).clip(min=0)
    return np.asarray(np.interp(distance_km, read_km, true_km) + beyond_km * scale, dtype=np.float64)


def _doubts(
    distance_km: FloatArray, placed_km: FloatArray, read_km: FloatArray, true_km: FloatArray, drift: float
) -> tuple[FloatArray, FloatArray]:
    """How far each sample may be out, and what the stop ahead added to the distance from the stop before.

    Drawing a stop to its station would hide an overrun, so that correction is kept. It is measured at the
    steady drift. What the legs then still differ by is the doubt, and the stop before may be out by its own
    correction.
    """
    legs, scale = len(read_km) - 1, 1.0
    if legs:
        scale = (
            np.median(np.diff(true_km) / np.diff(read_km))
            if legs >= _LEGS_TO_VOTE
            else true_km[-1] / read_km[-1]
        )
    missed_km = np.abs(np.diff(true_km) - np.diff(read_km) * scale)
    if legs >= _LEGS_TO_VOTE:
        drift = _LEAST_DRIFT + 2 * float(np.median(missed_km / np.diff(true_km)))
    elif legs:
        drift = _LEAST_DRIFT + _STOPPING_POINT_KM / 2 / true_km[-1]
    before = (np.searchsorted(read_km, distance_km - _JITTER_KM) - 1).clip(min=0)
    since_km = (distance_km - read_km[before]).clip(min=0)
    return since_km * drift + np.append(0, missed_km)[before], placed_km - true_km[before] - since_km * scale


def _line_km(distance_km: FloatArray, legs: list[_Leg]) -> FloatArray:
    line_km = np.empty_like(distance_km)
    for leg in legs:
        on_leg = slice(None) if leg is legs[0] else distance_km > leg.distance_km
        line_km[on_leg] = leg.entry_km + (distance_km[on_leg] - leg.distance_km) * leg.route.direction
    return line_km
