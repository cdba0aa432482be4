"""How fast a train can change its speed. Speeds are in km/h, as one number or an array."""

import numpy as np
from numpy.typing import ArrayLike

from toras.companions.line.items import SPEED_STEP_KMH
from toras.companions.line.parameters import Speed, Train
from toras.core.vocabulary import FloatArray

# v² = 2ad in SI units is v² = 25.92ad with v in km/h.
_KMH_SQUARED = 2 * 3.6**2
TOLERANCE = 1e-9


def braking_distance_m(from_kmh: ArrayLike, to_kmh: float, train: Train) -> FloatArray:
    return np.asarray((np.square(from_kmh) - to_kmh**2) / (_KMH_SQUARED * train.braking_ms2))


def stopping_speed_kmh(metres: float, train: Train) -> float:
    """The highest speed from which a train stops within ``metres``."""
    return float(np.sqrt(_KMH_SQUARED * train.braking_ms2 * metres))


def after_braking_kmh(speed_kmh: ArrayLike, metres: ArrayLike, train: Train) -> FloatArray:
    lost = np.multiply(metres, _KMH_SQUARED * train.braking_ms2)
    return np.asarray(np.sqrt(np.maximum(0, np.square(speed_kmh) - lost)))


def after_accelerating_kmh(speed_kmh: ArrayLike, metres: ArrayLike, train: Train) -> FloatArray:
    gained = np.multiply(metres, _KMH_SQUARED * train.acceleration_ms2)
    return np.asarray(np.sqrt(np.square(speed_kmh) + gained))


def changing_distance_m(from_kmh: float, to_kmh: float, train: Train) -> float:
    rate_ms2 = train.braking_ms2 if to_kmh < from_kmh else train.acceleration_ms2
    return abs(to_kmh**2 - from_kmh**2) / (_KMH_SQUARED * rate_ms2)


def settling_distance_m(speed_kmh: float, train: Train) -> float:
    """The distance within which a train reaches any speed up to ``speed_kmh`` from any other."""
    return max(changing_distance_m(0, speed_kmh, train), changing_distance_m(speed_kmh, 0, train))


def attainable_kmh(speed_kmh: ArrayLike, target_kmh: int, metres: float, train: Train) -> FloatArray:
    """The speed nearest to the target that can be reached within ``metres``, rounded up to the grid."""
    slowest, fastest = (
        np.ceil(change(speed_kmh, metres, train) / SPEED_STEP_KMH - TOLERANCE) * SPEED_STEP_KMH
        for change in (after_braking_kmh, after_accelerating_kmh)
    )
    return np.asarray(np.minimum(np.maximum(target_kmh, slowest), fastest))


def cannot_stop(speed_kmh: ArrayLike, metres: float, train: Train) -> FloatArray:
    """1 where the braking distance exceeds ``metres``, else 0."""
    return np.asarray(braking_distance_m(speed_kmh, 0, train) > metres + TOLERANCE, dtype=np.float64)


def curve_speed_kmh(radius_m: float, speed: Speed) -> float:
    return speed.curve_coefficient * float(np.sqrt(radius_m))
