"""The factors of the interference index (Impastato, Malavasi and Ricci), and the chance of an overlap."""

import numpy as np
import pandas as pd

from toras.core.vocabulary import FloatArray

KMH_PER_M_S = 3.6


def occupation_s(track_m: float, train_length_m: FloatArray, speed_kmh: FloatArray) -> FloatArray:
    """The time from a train's head entering a length of track until its tail leaves it."""
    return (track_m + train_length_m) / (speed_kmh / KMH_PER_M_S)


def proximity(
    distance_m: float, speed_kmh: FloatArray, reaction_s: float, deceleration_m_s2: float
) -> FloatArray:
    """C: the chance of overrunning ``distance_m``. Overruns are exponential about the stopping distance."""
    speed_m_s = speed_kmh / KMH_PER_M_S
    stopping_m = speed_m_s * reaction_s + speed_m_s**2 / (2 * deceleration_m_s2)
    return np.exp(-distance_m / stopping_m)


def routing(points: pd.DataFrame) -> float:
    """R: the chance that every set of points between the signal and the zone leads into the zone."""
    converging = (points["trains"] * points["converges"]).groupby(points["point_id"]).sum()
    return float(np.prod((converging / points.groupby("point_id")["trains"].sum()).to_numpy()))


def signalling(protected_share: float, block_occupancy: float) -> float:
    """One stream's part of S: 1 with no cab signalling, and its block occupancy with it on every train."""
    return 1 - protected_share + protected_share * block_occupancy


def random_overlap(own_s: FloatArray, other_s: float, other_trains: float, period_s: float) -> FloatArray:
    """q: the chance that a train shares the zone with one of a stream that arrives at random."""
    return -np.expm1(-other_trains * (own_s + other_s) / period_s)


def wrapped_gap_s(entry_s: FloatArray, other_entry_s: FloatArray, period_s: float) -> FloatArray:
    """How long after each train (rows) each opposing train (columns) enters, the shorter way round."""
    return np.asarray((other_entry_s - entry_s[:, None] + period_s / 2) % period_s - period_s / 2)


def timed_overlap(gap_s: FloatArray, own_s: FloatArray, other_s: FloatArray, delay_sd_s: float) -> FloatArray:
    """The chance that each pair shares the zone, when both trains have independent normal delays."""
    if delay_sd_s == 0:
        return np.where((-other_s < gap_s) & (gap_s < own_s[:, None]), 1.0, 0.0)
    from scipy.special import ndtr  # here, so that a report with no junction does not wait for scipy

    spread_s = np.sqrt(2) * delay_sd_s
    upper, lower = (own_s[:, None] - gap_s) / spread_s, (-other_s - gap_s) / spread_s
    # Far into the right tail both terms round to 1, so take the same area from the left one.
    return np.asarray(np.where(lower > 0, ndtr(-lower) - ndtr(-upper), ndtr(upper) - ndtr(lower)))
