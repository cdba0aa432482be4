"""Runs that have latitude and longitude in place of line km, as a movement over the routes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.railway.route import Route
from toras.settings.tagging import TaggingSettings
from toras.traces.cleaning import hold_states, readings, without_repeats, without_unread
from toras.traces.intervals import Intervals, changes, latest
from toras.traces.locate.fixes import Fixes, accuracies_m, is_on_earth, of_other_vehicles, stale
from toras.traces.locate.journeys import with_own_journeys
from toras.traces.locate.matching import KEY_SPACING_M, Matching, key_fixes
from toras.traces.locate.speeds import Placed, judge_speeds
from toras.traces.locate.stretches import Stretches
from toras.traces.locate.track import Track, track_of
from toras.traces.locate.way import Way
from toras.traces.movement import MM_PER_KM, Movement, laid_out
from toras.traces.notes import Notes, Reason
from toras.traces.samples import Samples, numbers_of

# What it costs a fix to be on another route than its train's, or than the one that its row names.
_OFF_TIMETABLE, _OFF_NAMED = 0.3, 3.0


@dataclass(frozen=True)
class Positions:
    """Places the runs that have fixes. Each fix that it sets aside is counted in ``notes``."""

    traces: pd.DataFrame
    routes: Sequence[Route]
    calls: pd.DataFrame
    rules: TaggingSettings
    notes: Notes

    def place(self, samples: Samples) -> tuple[Movement, Stretches] | None:
        """The movement and its stretches, or None if no run could be placed."""
        track = track_of(self.routes)
        if track is None:
            self.notes.add(Reason.NO_COURSE, samples.run)
            return None
        samples = hold_states(without_repeats(samples, self.notes), self.rules)
        fixes = self._fixes(samples, track)
        if not len(fixes) or not (matched := self._matched(samples, fixes, track)):
            return None
        way, placed = matched
        placed = self._under_way(placed)
        if not len(placed.fixes):
            return None
        movement = self._movement(samples, placed)
        stretches = way.stretches(movement, self.routes)
        if not len(stretches):
            return None
        stretches = with_own_journeys(movement, stretches, self.calls)
        return _with_line_km(movement, stretches, self.routes), stretches

    def _degrees(self, samples: Samples) -> tuple[FloatArray, FloatArray]:
        """Receivers write 0, 0 when they have no fix."""
        latitude, longitude = (
            readings(numbers_of(self.traces, name)[samples.row], np.finfo(float).max, self.rules)
            for name in ("latitude", "longitude")
        )
        return np.where((latitude == 0) & (longitude == 0), np.nan, latitude), longitude

    def _fixes(self, samples: Samples, track: Track) -> Fixes:
        latitude, longitude = self._degrees(samples)
        unread, usable = np.isnan(latitude) | np.isnan(longitude), is_on_earth(latitude, longitude)
        swapped = ~usable & is_on_earth(longitude, latitude)
        self.notes.add(Reason.NO_READING, samples.run[unread])
        self.notes.add(Reason.SWAPPED, samples.run[swapped])
        self.notes.add(Reason.NOT_DEGREES, samples.run[~(unread | usable | swapped)])
        at = np.flatnonzero(usable)
        speed_kmh = readings(samples.speed_kmh[at], self.rules.max_speed_kmh * 3.6, self.rules)
        fixes = Fixes(
            at,
            samples.run[at],
            samples.time_us[at],
            track.points(latitude[at], longitude[at]),
            accuracies_m(self.traces, samples.row[at]),
            np.where(speed_kmh >= 0, speed_kmh, np.nan),
        )
        if "vehicle" in self.traces:
            vehicle = pd.factorize(self.traces["vehicle"].array[samples.row[at]])[0]
            fixes = fixes.without(of_other_vehicles(fixes, vehicle), Reason.OTHER_VEHICLE, self.notes)
        return fixes.without(stale(fixes, self.rules), Reason.STALE, self.notes)

    def _matched(self, samples: Samples, fixes: Fixes, track: Track) -> tuple[Way, Placed] | None:
        """Every other fix shares the fate of the key fix before it, and is placed from there."""
        is_key = key_fixes(fixes)
        key = np.cumsum(is_key) - 1
        matching = Matching(fixes[is_key], track, partial(self._preference, samples), self.rules)
        match = matching.match
        self._note_set_aside(samples, fixes, track, {why: at[key] for why, at in matching.set_aside.items()})
        if not len(match.key):
            return None
        way, kept = Way.of(matching), np.isin(key, match.key)
        own = np.searchsorted(match.key, key[kept])
        since_key_m = np.abs(fixes.point - fixes.point[latest(is_key)])[kept].clip(max=KEY_SPACING_M)
        fixes, part = fixes[kept], np.cumsum(match.starts)[own] - 1
        near_mm = way.key_mm[own] + np.rint(since_key_m * 1000).astype(np.int64)
        return way, Placed(fixes, changes(part), *way.nearest(fixes.point, part, near_mm))

    def _preference(self, samples: Samples, fixes: Fixes, route: IntArray) -> FloatArray:
        timetabled = self.calls["run"].to_numpy() * len(self.routes) + self.calls["route"].to_numpy()
        named = samples.route[fixes.sample]
        off_timetable = ~np.isin(fixes.run * len(self.routes) + route, timetabled)
        return np.asarray(off_timetable * _OFF_TIMETABLE + ((named >= 0) & (named != route)) * _OFF_NAMED)

    def _note_set_aside(
        self, samples: Samples, fixes: Fixes, track: Track, set_aside: dict[Reason, BoolArray]
    ) -> None:
        """Distant fixes that would lie on the track with their coordinates exchanged are called swapped."""
        distant = np.flatnonzero(set_aside[Reason.DISTANT])
        swapped = np.zeros(len(fixes), dtype=bool)
        if len(distant):
            latitude, longitude = (degrees[fixes.sample[distant]] for degrees in self._degrees(samples))
            swapped[distant[track.places_near(track.points(longitude, latitude)).point]] = True
        self.notes.add(Reason.SWAPPED, fixes.run[swapped])
        for reason, where in set_aside.items():
            self.notes.add(reason, fixes.run[where & ~swapped])

    def _under_way(self, placed: Placed) -> Placed:
        """Cut the parts where a train went on unheard for long, and keep those in which it went somewhere."""
        reversal_m = self.rules.reversal_m
        unheard = (placed.step_s > self.rules.max_silence_s) & (placed.step_m > reversal_m)
        placed = replace(placed, starts=placed.starts | unheard)
        parts = Intervals.starting_at(placed.starts)
        gone_m = parts.spread(placed.at_mm[parts.last] - placed.at_mm[parts.first]) / 1000
        self.notes.add(Reason.STANDING, placed.fixes.run[np.abs(gone_m) <= reversal_m])
        self.notes.add(Reason.WRONG_WAY, placed.fixes.run[gone_m < -reversal_m])
        return placed[gone_m > reversal_m]

    def _movement(self, samples: Samples, placed: Placed) -> Movement:
        fixes, speeds = placed.fixes, judge_speeds(placed, self.rules, self.notes)
        doubt_m = np.hypot(fixes.accuracy_m, placed.off_m).round(1)
        doubtful = doubt_m > self.rules.max_doubt_m
        doubtful |= ~speeds.sparse & (speeds.doubt_kmh > self.rules.max_doubt_kmh)
        kept = ~_bridged(placed, doubtful, self.rules)
        self.notes.add(Reason.WILD, fixes.run[~kept])
        self.notes.add(Reason.DOUBTFUL, fixes.run[doubtful & kept])
        self.notes.add(Reason.SPARSE, fixes.run[speeds.sparse & kept])
        unplaced = np.ones(len(samples), dtype=bool)
        unplaced[fixes.sample[kept]] = False
        judged = replace(
            without_unread(samples, unplaced, self.rules),
            speed_kmh=speeds.kmh[kept],
            position_doubt_m=doubt_m[kept],
            speed_doubt_kmh=speeds.doubt_kmh[kept],
            speed_measured=speeds.measured[kept],
            by_positions=np.broadcast_to(True, kept.sum()),
            sparse=speeds.sparse[kept],
            doubtful=doubtful[kept],
        )
        return laid_out(judged, self.rules, placed.at_mm[kept], placed.starts[kept])[0]


def _bridged(placed: Placed, doubtful: BoolArray, rules: TaggingSettings) -> BoolArray:
    """The doubtful fixes that can be spared, as good ones soon before and after them cover their track."""
    streaks = Intervals.where(doubtful, ~placed.starts)
    streaks = streaks[~placed.starts[streaks.first] & ~np.roll(placed.starts, -1)[streaks.last]]
    around_us = placed.fixes.time_us[streaks.last + 1] - placed.fixes.time_us[streaks.first - 1]
    spared = np.zeros_like(doubtful)
    spared[streaks[around_us <= rules.max_gap_s * 1e6].members()] = True
    return spared


def _with_line_km(movement: Movement, stretches: Stretches, routes: Sequence[Route]) -> Movement:
    """Each sample's km is counted on the route of its stretch, or of the nearest stretch of its part."""
    part = movement.parts.spread(np.arange(len(movement.parts)))
    stretch = np.searchsorted(stretches.low_mm, movement.axis_mm, "right") - 1
    stretch = np.maximum(stretch, np.searchsorted(stretches.part, part)).clip(max=len(stretches) - 1)
    direction = np.array([route.direction for route in routes])[stretches.route[stretch]]
    km = (movement.axis_mm - stretches.offset_mm[stretch]) * direction / MM_PER_KM
    return replace(movement, samples=replace(movement.samples, km=km))
