"""Repeated rows, missing readings, wild samples, and states that are logged only when they change."""

from dataclasses import replace

import numpy as np

from toras.core.vocabulary import BoolArray, FloatArray
from toras.settings.tagging import TaggingSettings
from toras.traces.intervals import Intervals, latest, steps
from toras.traces.notes import Notes, Reason
from toras.traces.samples import ROUNDING, UNKNOWN, Samples

_FURTHEST_KM = 1e7  # beyond any line or lifetime odometer, and within whole millimetres in 64 bits
_POSITION_RESOLUTION_M = 10  # km with two decimals


def clean(samples: Samples, rules: TaggingSettings, notes: Notes) -> tuple[Samples, BoolArray]:
    """The usable samples, and for each run number whether its ``km`` are still an odometer's."""

    def dropping(samples: Samples, unwanted: BoolArray, reason: Reason) -> Samples:
        notes.add(reason, samples.run[unwanted])
        return samples.without(unwanted)

    samples = without_repeats(samples, notes)
    km, by_odometer = _positions(samples, rules)
    # States are held first, since a row may log a change of state and nothing else.
    samples = hold_states(samples if km is samples.km else replace(samples, km=km), rules)
    unread = np.isnan(km) | ~(samples.speed_kmh >= 0) | _is_no_reading(samples.speed_kmh, rules)
    notes.add(Reason.NO_READING, samples.run[unread])
    samples = without_unread(samples, unread, rules)
    samples = dropping(samples, samples.speed_kmh > rules.max_speed_kmh, Reason.WILD)
    for wild in (_lone_speeds, _lone_positions, _bursts):
        samples = dropping(samples, wild(samples, rules), Reason.WILD)
    return samples, by_odometer


def without_repeats(samples: Samples, notes: Notes) -> Samples:
    repeated = np.roll(samples.step_s == 0, -1)
    notes.add(Reason.REPEATED, samples.run[repeated])
    return samples.without(repeated)


def without_unread(samples: Samples, unread: BoolArray, rules: TaggingSettings) -> Samples:
    return _pass_on_states(samples, unread, rules).without(unread)


def jumps(samples: Samples, rules: TaggingSettings) -> BoolArray:
    """True where no train could have come from the position before."""
    step_km = np.abs(steps(samples.km))
    reach_km = np.maximum(samples.step_s, 1) * (rules.max_speed_kmh / 3600) + _POSITION_RESOLUTION_M / 1000
    jumped = step_km > reach_km
    if jumped.any():
        # A position that is renewed less often than it is logged has some catching up to do.
        at = np.flatnonzero(jumped)
        renewed = latest((step_km > 0) | samples.starts)[at - 1]
        stale_s = np.minimum((samples.time_us[at - 1] - samples.time_us[renewed]) / 1e6, rules.max_gap_s)
        jumped[at] = step_km[at] > reach_km[at] + samples.speed_kmh[at] * stale_s / 3600
    return jumped


def _is_no_reading(values: FloatArray, rules: TaggingSettings) -> BoolArray:
    low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    return np.isin(values, [value for value in rules.no_reading if low <= value <= high])


def readings(values: FloatArray, limit: float, rules: TaggingSettings) -> FloatArray:
    """The values, with NaN for each that means "no reading" or is beyond ``limit`` either way."""
    unread = _is_no_reading(values, rules) | (np.abs(values) > limit)
    return np.where(unread, np.nan, values) if unread.any() else values


def _positions(samples: Samples, rules: TaggingSettings) -> tuple[FloatArray, BoolArray]:
    """Line km, or the odometer in km for a run that has none; and which runs those are."""
    km = readings(samples.km, _FURTHEST_KM, rules)
    lacking = np.logical_and.reduceat(np.isnan(km), samples.runs.first)
    by_odometer = np.zeros(samples.run.max(initial=0) + 1, dtype=bool)
    by_odometer[samples.run[samples.runs.first]] = lacking
    if lacking.any():
        odometer_km = readings(samples.odometer_m, _FURTHEST_KM * 1000, rules) / 1000
        km = np.where(samples.runs.spread(lacking), odometer_km, km)
    return km, by_odometer


def hold_states(samples: Samples, rules: TaggingSettings) -> Samples:
    """Fill each empty state from the last one logged in its run.

    Permitted speed and the controller are forgotten over a gap in which the train moved on. They may have
    changed unseen, and a stale value would accuse the driver.
    """
    afresh = samples.step_s > rules.max_gap_s
    gaps = np.flatnonzero(afresh & ~samples.starts)
    afresh[gaps] = ~(np.abs(samples.km[gaps] - samples.km[gaps - 1]) * 1000 <= rules.reversal_m)
    held = {}
    for name in ("permitted_kmh", "controller", "indication", "atp_brake", "atp_isolated", "route"):
        values = getattr(samples, name)
        logged = ~np.isnan(values) if name == "permitted_kmh" else values != UNKNOWN
        if logged.any() and not logged.all():
            limits = afresh if name in ("permitted_kmh", "controller") else samples.starts
            held[name] = values[latest(logged | limits)]
    # "No reading" is held like any value, since it says that the last one no longer stands.
    permitted = held.get("permitted_kmh", samples.permitted_kmh)
    unread = (permitted < 0) | (permitted > rules.max_speed_kmh) | _is_no_reading(permitted, rules)
    if unread.any():
        held["permitted_kmh"] = np.where(unread, np.nan, permitted)
    return replace(samples, **held) if held else samples


def _pass_on_states(samples: Samples, unread: BoolArray, rules: TaggingSettings) -> Samples:
    """Let the next usable sample tell what happened in the rows that have no speed or position.

    It shows an ATP brake that came on in them, however briefly, and the controller when the indication came.
    """
    rows, usable = np.flatnonzero(unread & ~samples.starts), np.flatnonzero(~unread)
    if not len(rows) or not len(usable):
        return samples
    heir = usable[np.searchsorted(usable, rows).clip(max=len(usable) - 1)]
    soon = samples.time_us[heir] - samples.time_us[rows] <= rules.max_gap_s * 1e6
    inherits = (heir > rows) & soon & (samples.run[heir] == samples.run[rows])
    rows, heir = rows[inherits], heir[inherits]
    atp_brake, controller = samples.atp_brake.copy(), samples.controller.copy()
    applied = samples.atp_brake[rows] > samples.atp_brake[rows - 1]
    np.maximum.at(atp_brake, heir[applied], samples.atp_brake[rows[applied]])
    shown = (samples.indication[rows] == 1) & (samples.indication[rows - 1] != 1)
    shown &= (samples.indication[heir] == 1) & (samples.controller[rows] != UNKNOWN)
    controller[heir[shown]] = samples.controller[rows[shown]]
    return replace(samples, atp_brake=atp_brake, controller=controller)


def _lone_speeds(samples: Samples, rules: TaggingSettings) -> BoolArray:
    acceleration_kmhs = steps(samples.speed_kmh) / samples.step_s
    sudden = np.abs(acceleration_kmhs) > rules.max_acceleration_ms2 * 3.6 + ROUNDING
    return _there_and_back(sudden, acceleration_kmhs)


def _lone_positions(samples: Samples, rules: TaggingSettings) -> BoolArray:
    """Positions further from both neighbours than any acceleration from the speed can explain."""
    step_km = steps(samples.km)
    unexplained_m = np.abs(step_km) * 1000 - _POSITION_RESOLUTION_M
    far = np.flatnonzero(unexplained_m * 3.6 / samples.step_s > samples.speed_kmh)
    seconds = samples.step_s[far]
    fastest_ms = np.maximum(samples.speed_kmh[far], samples.speed_kmh[far - 1]) / 3.6
    mean_ms = np.minimum(fastest_ms + rules.max_acceleration_ms2 * seconds / 2, rules.max_speed_kmh / 3.6)
    sudden = np.zeros(len(samples), dtype=bool)
    sudden[far] = unexplained_m[far] > mean_ms * seconds
    return _there_and_back(sudden, step_km)


def _there_and_back(sudden: BoolArray, step: FloatArray) -> BoolArray:
    lone = sudden & np.roll(sudden, -1)
    at = np.flatnonzero(lone)
    lone[at] = step[at] * step[at + 1] < 0
    return lone


def _bursts(samples: Samples, rules: TaggingSettings) -> BoolArray:
    """Samples between a jump and the jump back, and a single sample cut off by a jump."""
    jumped = jumps(samples, rules)
    pieces = Intervals.starting_at(jumped | samples.starts)
    after = (pieces.last + 1) % len(samples)
    entered, left = jumped[pieces.first], jumped[after]
    around_s = (samples.time_us[after] - samples.time_us[pieces.first - 1]) / 1e6
    around_km = np.abs(samples.km[after] - samples.km[pieces.first - 1])
    returns = (around_s <= rules.max_gap_s) & (around_km * 3600 <= around_s * rules.max_speed_kmh)
    return pieces.spread((entered & left & returns) | ((entered | left) & (pieces.sizes == 1)))
