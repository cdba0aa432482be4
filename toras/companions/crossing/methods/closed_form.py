"""Accident probabilities in closed form, for a whole table of crossings at once."""

import numpy as np
import pandas as pd

from toras.companions.crossing.result import (
    ACCIDENT_TYPES,
    DANGEROUS_HAZARDS,
    HAZARD_RATES,
    MODES,
    PROTECTION_FACTORS,
    USERS,
)

DAYS_PER_YEAR = 365
HOURS_PER_YEAR = 8760
SECONDS_PER_HOUR = 3600


def active_share(parameters: pd.DataFrame, hazard: str) -> pd.Series:
    """u: the share of time for which a hazard is active."""
    onsets = parameters[f"{hazard}_rate_per_h"] * parameters[f"{hazard}_duration_h"]
    return onsets / (1 + onsets)


def mode_weights(parameters: pd.DataFrame) -> pd.DataFrame:
    """The chance that a train finds the crossing in each mode."""
    dangerous = pd.Series(0.0, parameters.index)
    for hazard in DANGEROUS_HAZARDS:
        # Summed in this way, rather than as 1 − Π(1 − u), a tiny u loses no digits.
        dangerous += (1 - dangerous) * active_share(parameters, hazard)
    dark, ignored = active_share(parameters, "O22"), active_share(parameters, "O23")
    return pd.DataFrame(
        {
            "dangerous": dangerous,
            "error": (1 - dangerous) * dark * ignored,
            "cautious": (1 - dangerous) * dark * (1 - ignored),
            "normal": (1 - dangerous) * (1 - dark),
        }
    )


def proceeding(parameters: pd.DataFrame, user: str) -> pd.DataFrame:
    """g: the chance, in each mode, that a user who arrives while a train is coming goes on regardless."""
    barrier_up = parameters[f"{user}_p_miss_open"]
    circumvents = parameters[f"{user}_p_circumvent"] * parameters["protection"].map(PROTECTION_FACTORS)
    barrier_down = circumvents.clip(upper=1) * parameters[f"{user}_p_miss_closed"]
    normal = barrier_down.mask(parameters["barrier"] == "full", 0.0)
    return pd.DataFrame({"dangerous": barrier_up, "error": barrier_up, "cautious": 0.0, "normal": normal})


def proceeding_per_s(parameters: pd.DataFrame, user: str) -> pd.DataFrame:
    """λg in each mode."""
    return proceeding(parameters, user).mul(parameters[f"{user}_flow_per_h"] / SECONDS_PER_HOUR, axis="index")


def closed_form(parameters: pd.DataFrame) -> pd.DataFrame:
    """``p_passage`` and ``PO1`` to ``PO6`` per passage. Vehicles' queueing is neglected.

    Where pedestrians were not counted, PO4 to PO6 are unknown and ``p_passage`` covers vehicles alone.
    """
    weights = mode_weights(parameters)
    in_the_way = {user: _users_in_the_way(parameters, user) for user in USERS}
    anyone = in_the_way["vehicle"] + in_the_way["pedestrian"].fillna(0)
    types = {
        name: weights[mode] * -np.expm1(-in_the_way[user][mode])
        for name, (user, mode) in ACCIDENT_TYPES.items()
    }
    p_passage = sum(weights[mode] * -np.expm1(-anyone[mode]) for mode in MODES)
    return pd.DataFrame({"p_passage": p_passage, **types})


def passages_per_year(parameters: pd.DataFrame) -> pd.Series:
    return DAYS_PER_YEAR * parameters["trains_per_day"]


def accidents_per_year(parameters: pd.DataFrame) -> pd.Series:
    return closed_form(parameters)["p_passage"] * passages_per_year(parameters)


def individual_risk(parameters: pd.DataFrame, per_passage: pd.DataFrame) -> pd.DataFrame:
    """A regular user's probability of death in a year, for each class. It is absent at zero flow."""
    risks = {}
    for user in USERS:
        types = [name for name, (victim, _) in ACCIDENT_TYPES.items() if victim == user]
        accidents = per_passage[types].sum(axis="columns", skipna=False) * passages_per_year(parameters)
        uses = HOURS_PER_YEAR * parameters[f"{user}_flow_per_h"]
        deaths_per_use = accidents / uses.where(uses > 0) * parameters[f"{user}_p_fatal"]
        risks[f"individual_risk_{user}"] = deaths_per_use * parameters[f"{user}_uses_per_year"]
    return pd.DataFrame(risks)


def hazard_range(parameters: pd.DataFrame) -> pd.DataFrame:
    """``p_passage`` with every hazard at the low end of its published range, and at the high end."""
    low = {f"{hazard}_rate_per_h": rates[0] for hazard, rates in HAZARD_RATES.items()}
    high = {f"{hazard}_rate_per_h": rates[-1] for hazard, rates in HAZARD_RATES.items()}
    return pd.DataFrame(
        {
            "p_passage_low_hazards": closed_form(parameters.assign(**low))["p_passage"],
            "p_passage_high_hazards": closed_form(parameters.assign(**high))["p_passage"],
        }
    )


def _users_in_the_way(parameters: pd.DataFrame, user: str) -> pd.DataFrame:
    """μ in each mode: the expected number of users who are on the crossing together with the train."""
    window_s = parameters[f"{user}_exposure_s"] + parameters["occupation_s"]
    return proceeding_per_s(parameters, user).mul(window_s, axis="index")
