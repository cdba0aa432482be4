"""Which inputs move a crossing's yearly accidents most: one at a time, and all together."""

import numpy as np
import pandas as pd
from scipy import stats

from toras.companions.crossing.methods.closed_form import accidents_per_year
from toras.companions.crossing.result import HAZARD_RATES, USERS
from toras.core.vocabulary import FloatArray

SOBOL_SAMPLES = 1024
USER_KEYS = ("flow_per_h", "exposure_s", "p_circumvent", "p_miss_closed", "p_miss_open")


def sensitivity(crossing: pd.DataFrame, random_state: int) -> pd.DataFrame:
    """Yearly accidents at both ends of each input's range, widest swing first, for a table of one crossing.

    ``sobol_total`` is the input's share of the variance of log accidents, with its interactions, when all
    inputs vary log-uniformly over their ranges.
    """
    ranges = _ranges(crossing.iloc[0])
    alone = np.eye(len(ranges), dtype=bool)
    for end in ("low", "high"):
        values = np.where(alone, ranges[end].to_numpy(), ranges["value"].to_numpy())
        ranges[f"accidents_per_year_{end}"] = _accidents(crossing, ranges.index, values)
    ranges["sobol_total"] = _sobol_total(crossing, ranges, random_state)
    swing = (ranges["accidents_per_year_high"] - ranges["accidents_per_year_low"]).abs()
    return ranges.loc[swing.sort_values(ascending=False, kind="stable").index].reset_index(names="parameter")


def _ranges(parameters: pd.Series) -> pd.DataFrame:
    """Hazard rates span their published ranges. The rest are halved and doubled, within their limits."""
    limits = {"trains_per_day": np.inf, "occupation_s": np.inf}
    for user in USERS:
        limits |= {f"{user}_{key}": 1.0 for key in USER_KEYS}
        limits |= {f"{user}_flow_per_h": np.inf, f"{user}_exposure_s": parameters["warning_s"]}
    limits |= {f"{hazard}_duration_h": np.inf for hazard in HAZARD_RATES}
    ends = {
        name: (parameters[name] / 2, min(parameters[name] * 2, limit), "chosen")
        for name, limit in limits.items()
        if parameters[name] > 0
    }
    ends |= {
        f"{hazard}_rate_per_h": (low, high, "published") for hazard, (low, _, high) in HAZARD_RATES.items()
    }
    ranges = pd.DataFrame(list(ends.values()), list(ends), ["low", "high", "range"])
    ranges.insert(0, "value", parameters[list(ends)].astype(float))
    return ranges


def _accidents(crossing: pd.DataFrame, names: pd.Index, values: FloatArray) -> FloatArray:
    """Yearly accidents for each row of ``values``, which replace the parameters in ``names``."""
    copies = crossing.iloc[np.zeros(len(values), dtype=int)].reset_index(drop=True)
    return accidents_per_year(copies.assign(**dict(zip(names, values.T, strict=True)))).to_numpy()


def _sobol_total(crossing: pd.DataFrame, ranges: pd.DataFrame, random_state: int) -> FloatArray:
    if not _accidents(crossing, ranges.index, ranges["low"].to_numpy()[None]).all():
        return np.full(len(ranges), np.nan)
    indices = stats.sobol_indices(
        func=lambda values: np.log(_accidents(crossing, ranges.index, values.T)),
        n=SOBOL_SAMPLES,
        dists=[stats.loguniform(low, high) for low, high in zip(ranges["low"], ranges["high"], strict=True)],
        rng=random_state,
    )
    return np.asarray(indices.total_order)
