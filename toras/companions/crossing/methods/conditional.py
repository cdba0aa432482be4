"""The conditional estimator: simulate only the passages in which somebody goes on regardless."""

import numpy as np
import pandas as pd

from toras.companions.crossing.methods.closed_form import mode_weights, proceeding_per_s
from toras.companions.crossing.result import ACCIDENT_TYPES, MODES, USERS, Sampling
from toras.core.vocabulary import BoolArray

# Three modes have accidents. Bounds at 1 − 0.05/3 each make their sum a conservative 95% interval.
WILSON_Z = 2.394


def conditional(crossing: pd.DataFrame, sampling: Sampling) -> dict[str, float]:
    """Estimates per passage, with their interval and counts, for a table of one crossing."""
    rng = np.random.default_rng(sampling.random_state)
    weights, parameters = mode_weights(crossing).iloc[0], crossing.iloc[0]
    per_s = pd.DataFrame({user: proceeding_per_s(crossing, user).iloc[0] for user in USERS})
    closed_s = parameters["warning_s"] + parameters["occupation_s"]
    totals = ("p_passage", "p_passage_lower", "p_passage_upper", *ACCIDENT_TYPES)
    estimate = dict.fromkeys(totals, 0.0) | {"passages": 0, "accident_passages": 0}
    for mode in MODES:
        vehicles_per_s, anyone_per_s = per_s["vehicle"][mode], per_s.loc[mode].to_numpy().sum()
        scale = weights[mode] * -np.expm1(-anyone_per_s * closed_s)
        if scale == 0:
            continue
        struck = _forced_passages(parameters, vehicles_per_s, anyone_per_s, sampling.samples, rng)
        accidents = int((struck["vehicle"] | struck["pedestrian"]).sum())
        lower, upper = wilson_bounds(accidents, sampling.samples)
        estimate["p_passage"] += scale * accidents / sampling.samples
        estimate["p_passage_lower"] += scale * lower
        estimate["p_passage_upper"] += scale * upper
        estimate["passages"] += sampling.samples
        estimate["accident_passages"] += accidents
        estimate |= {name: scale * struck[u].mean() for name, (u, m) in ACCIDENT_TYPES.items() if m == mode}
    return estimate


def wilson_bounds(events: int, trials: int) -> tuple[float, float]:
    centre = events + WILSON_Z**2 / 2
    margin = WILSON_Z * (events * (trials - events) / trials + WILSON_Z**2 / 4) ** 0.5
    return max(0.0, centre - margin) / (trials + WILSON_Z**2), (centre + margin) / (trials + WILSON_Z**2)


def _forced_passages(
    parameters: pd.Series, vehicles_per_s: float, anyone_per_s: float, samples: int, rng: np.random.Generator
) -> dict[str, BoolArray]:
    """Whether a user of each class is struck, in passages that each have at least one who proceeds."""
    reaches_s = parameters["warning_s"]
    clears_s = reaches_s + parameters["occupation_s"]
    struck = {user: np.zeros(samples, dtype=bool) for user in USERS}
    road_free_s = np.zeros(samples)
    passage = np.arange(samples)
    arrival_s = -np.log1p(rng.random(samples) * np.expm1(-anyone_per_s * clears_s)) / anyone_per_s
    while passage.size:
        drives = rng.random(passage.size) < vehicles_per_s / anyone_per_s
        start_s = np.where(drives, np.maximum(arrival_s, road_free_s[passage]), arrival_s)
        end_s = start_s + np.where(
            drives, parameters["vehicle_exposure_s"], parameters["pedestrian_exposure_s"]
        )
        road_free_s[passage[drives]] = end_s[drives]
        meets_train = (start_s < clears_s) & (end_s > reaches_s)
        struck["vehicle"][passage[meets_train & drives]] = True
        struck["pedestrian"][passage[meets_train & ~drives]] = True
        arrival_s = arrival_s + rng.exponential(1 / anyone_per_s, passage.size)
        passage, arrival_s = passage[arrival_s < clears_s], arrival_s[arrival_s < clears_s]
    return struck
