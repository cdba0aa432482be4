"""A trace checked against itself: its speed against its distance, and its dates against each other."""

import numpy as np
import pandas as pd

from toras.core.errors import counted
from toras.core.times import epoch_us
from toras.core.vocabulary import FloatArray, IntArray
from toras.io.reading import ParsedTable
from toras.traces.intervals import changes, steps

_KMH = {"km/h": 1, "m/s": 3.6, "mph": 1.609344, "knots": 1.852, "cm/s": 0.036, "mm/s": 0.0036}
# The other units in which a distance column may be, each with how many of the column's own it makes.
_DISTANCES = {"position_km": {"metres": 0.001, "miles": 1.609344}, "odometer_m": {"km": 1000, "feet": 0.3048}}
_ROWS_COMPARED = 30_000
_SPAN_S, _LONGEST_STEP_S, _FEWEST_SPANS = 20, 180, 5
_SAME_UNIT, _AGREEMENT = 1.07, 1.25  # ratios; mph and knots are 1.15 apart
_METRES_A_DEGREE = 111_200
_DAY_US = 86_400_000_000
_ROLLOVER_DAYS = 1024 * 7  # GPS counts weeks in ten bits
_FAR_DAYS = 365


def check_speeds(
    parsed: ParsedTable, unit_kmh: float | None, given: frozenset[str] = frozenset()
) -> float | None:
    """Put right a unit that the distance run shows to be wrong, or say that the two disagree.

    The speeds were taken to be in units of ``unit_kmh``. Those of the columns in ``given`` are the user's
    word, and stand. Returns what the speeds were multiplied by, or None if nothing confirms them.
    """
    table = parsed.table
    place = next((name for name in ("position_km", "latitude", "odometer_m") if name in table), None)
    if place is None or "speed_kmh" not in table:
        return None
    ratio = _distance_ratio(table, place)
    if not _is_near(ratio, 1, _AGREEMENT) and place == "odometer_m" and _add_up_steps(parsed):
        return 1
    if np.isnan(ratio) or _is_near(ratio, 1, _AGREEMENT):
        return None if np.isnan(ratio) else 1
    speed, distance = (parsed.headers.get(name, name) for name in ("speed_kmh", place))
    for other, kmh in _KMH.items() if "speed_kmh" not in given else ():
        if _is_near(ratio, scale := kmh / (unit_kmh or 1), _SAME_UNIT):
            table["speed_kmh"] = (table["speed_kmh"] * scale).round(4)
            parsed.notes.append(f"{speed} is in {other}, as the distance run shows. It was read so.")
            return scale
    for other, scale in _DISTANCES.get(place, {}).items() if place not in given else ():
        if _is_near(ratio * scale, 1, _SAME_UNIT):
            table[place] = (table[place] * scale).round(9)
            parsed.notes.append(f"{distance} is in {other}, as the speed shows. It was read so.")
            return 1
    by_place = "the positions give" if place == "latitude" else f"{distance} gives"
    parsed.notes.append(
        f"Distance and speed disagree: {by_place} {ratio:.3g} times the distance that {speed} does. "
        "Check both columns, and give --unit or --column."
    )
    return None


def check_dates(parsed: ParsedTable) -> None:
    """Undo a receiver's week rollover, and name any other dates that are years from the rest."""
    time_us = epoch_us(parsed.table["time"])
    dated = parsed.table["time"].notna().to_numpy()
    known_us = time_us if dated.all() else time_us[dated]
    if not len(known_us) or np.ptp(known_us) < _FAR_DAYS * _DAY_US:
        return
    day, today = time_us // _DAY_US, pd.Timestamp.now().value // 1000 // _DAY_US
    days = np.unique(day[dated])
    has_twin = np.isin((days + _ROLLOVER_DAYS)[:, None] + [-1, 0, 1], days).any(axis=1)
    early = days[has_twin]
    is_past = early + _ROLLOVER_DAYS <= today + 1
    late = (early[~is_past] + _ROLLOVER_DAYS)[:, None] + [-1, 0, 1]
    shift = np.isin(day, early[is_past]).astype(np.int64) - np.isin(day, late)
    if shift.any():
        wrong = parsed.table["time"][shift != 0]
        parsed.notes.append(f"{_dated(wrong)}, 1,024 weeks from the rest. That GPS week rollover was undone.")
        parsed.table["time"] += (shift * _ROLLOVER_DAYS).astype("timedelta64[D]")
        parsed.needs_all_rows = True
    _note_far_dates(parsed, (day + shift * _ROLLOVER_DAYS)[dated], parsed.table["time"][dated])


def _note_far_dates(parsed: ParsedTable, day: IntArray, times: pd.Series) -> None:
    days = np.unique(day)
    era = np.cumsum(steps(days) > _FAR_DAYS)[np.searchsorted(days, day)]
    far = times[era != np.bincount(era).argmax()]
    if len(far):
        parsed.notes.append(f"{_dated(far)}, over a year from the rest. Check the recorder's clock.")


def _dated(times: pd.Series) -> str:
    return f"{counted(len(times), 'row')} from row {times.index[0]} had dates such as {times.iloc[0].date()}"


def _in_running_order(table: pd.DataFrame) -> tuple[pd.DataFrame, FloatArray, FloatArray]:
    """Enough rows to judge by, and for each the seconds and metres by its speed since the row before."""
    rows = table.iloc[:_ROWS_COMPARED].dropna(subset=["time", "speed_kmh"])
    run = pd.factorize(rows["run_id"])[0]
    order = np.lexsort((epoch_us(rows["time"]), run))
    rows = rows.iloc[order]
    step_s = steps(epoch_us(rows["time"])) / 1e6
    step_s[changes(run[order]) | (step_s > _LONGEST_STEP_S)] = np.nan
    kmh = rows["speed_kmh"].to_numpy().clip(-1, 1e9)
    return (
        rows,
        step_s,
        np.where(np.minimum(kmh, np.roll(kmh, 1)) > 0, (kmh + np.roll(kmh, 1)) / 7.2 * step_s, np.nan),
    )


def _distance_ratio(table: pd.DataFrame, place: str) -> float:
    """The distance run over the distance that the speeds give, or NaN if too little shows it.

    They are compared over spans long enough that noise and rounding do not count.
    """
    rows, step_s, by_speed_m = _in_running_order(table.iloc[:_ROWS_COMPARED].dropna(subset=place))
    # A short log has shorter spans, though not so short that km with two decimals would count.
    span_s = np.clip(np.nansum(step_s) / (2 * _FEWEST_SPANS), _SPAN_S / 5, _SPAN_S)
    ends = np.flatnonzero(changes(np.nancumsum(step_s) // span_s) | np.isnan(by_speed_m))
    if len(ends) <= _FEWEST_SPANS:
        return np.nan
    spans_m = np.add.reduceat(np.append(by_speed_m[1:], np.nan), ends)[:-1]
    at = rows[place].to_numpy()[ends].clip(-1e12, 1e12)
    if place == "latitude":
        east = np.diff(rows["longitude"].to_numpy()[ends].clip(-360, 360)) * np.cos(np.radians(at[1:]))
        ran_m = np.hypot(np.diff(at), east) * _METRES_A_DEGREE
    else:
        ran_m = np.abs(np.diff(at)) * (1000 if place == "position_km" else 1)
    telling = (spans_m > 0) & (ran_m > 0)
    # The faster half, as a receiver at a stand wanders and reads a little speed all the same.
    if telling.sum() >= 4 * _FEWEST_SPANS:
        telling &= spans_m >= np.median(spans_m[telling])
    return float(np.median(ran_m[telling] / spans_m[telling])) if telling.sum() >= _FEWEST_SPANS else np.nan


def _add_up_steps(parsed: ParsedTable) -> bool:
    """Turn a column of each step's own distance into an odometer, if that is what it is."""
    rows, _, by_speed_m = _in_running_order(parsed.table)
    ratios = (rows["odometer_m"] / by_speed_m)[by_speed_m > 0].dropna()
    if len(ratios) < _FEWEST_SPANS or not all(
        _is_near(each, 1, _AGREEMENT) for each in ratios.quantile([0.25, 0.75])
    ):
        return False
    in_time = parsed.table.sort_values("time", kind="stable")
    repeated = in_time.duplicated(["run_id", "time"])
    parsed.table["odometer_m"] = in_time["odometer_m"].mask(repeated, 0).groupby(in_time["run_id"]).cumsum()
    header = parsed.headers.get("odometer_m")
    parsed.notes.append(
        f"{header} is the distance of each step, as the speed shows. The steps were added up."
    )
    parsed.needs_all_rows = True
    return True


def _is_near(ratio: float, expected: float, within: float) -> bool:
    return bool(expected / within <= ratio <= expected * within)
