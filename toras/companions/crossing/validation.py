"""How well each ranking finds an inventory's accidents, in regions that the fitted models never saw."""

import numpy as np
import pandas as pd

from toras.companions.crossing.assessment import can_be_ranked
from toras.companions.crossing.calibration import facts_of, fit, fit_best, regions_of
from toras.companions.crossing.methods.closed_form import accidents_per_year
from toras.core.vocabulary import FloatArray, IntArray

TOP_SHARE = 0.1
RESAMPLES = 2000
BASELINE = "trains × vehicles"


def validate(parameters: pd.DataFrame, random_state: int) -> pd.DataFrame:
    """One row a ranking: the share of accidents in its top tenth, and its gain on trains × vehicles."""
    recorded = parameters[parameters["accidents"].notna()]
    return compare_rankings(held_out_scores(recorded), recorded["accidents"], random_state)


def held_out_scores(parameters: pd.DataFrame) -> pd.DataFrame:
    """Each crossing's score by each ranking. No score has seen an accident of the crossing's own region."""
    facts, accidents, regions = facts_of(parameters), parameters["accidents"], regions_of(parameters)
    plain, calibrated = np.empty(len(facts)), np.empty(len(facts))
    # The yardstick is the regression that anyone would write first, with blanks as 0.
    zeroed = facts.fillna(0)
    for region in regions.unique():
        held = (regions == region).to_numpy()
        plain[held] = fit(zeroed[~held], accidents[~held], "plain", penalty=1e-3).predict(zeroed[held])
        calibrated[held] = fit_best(facts[~held], accidents[~held], regions[~held]).predict(facts[held])
    scores = {
        # Rounded, so that equal products stay tied after the counts were turned into hourly flows.
        BASELINE: (parameters["trains_per_day"] * parameters["vehicle_flow_per_h"] * 24).round(6),
        "model defaults": accidents_per_year(parameters),
        "plain Poisson": plain,
        "calibrated": calibrated,
    }
    return pd.DataFrame(scores).where(can_be_ranked(parameters), axis="index")


def compare_rankings(scores: pd.DataFrame, accidents: pd.Series, random_state: int) -> pd.DataFrame:
    """Intervals are 95% percentiles over resampled crossings, the same resamples for every ranking."""
    levels = [tie_levels(scores[name]) for name in scores]
    counts = accidents.to_numpy(dtype=float)
    rng = np.random.default_rng(random_state)

    def shares(copies: FloatArray) -> list[float]:
        return [top_share(level, counts, copies) for level in levels]

    def resample() -> FloatArray:
        return np.bincount(rng.integers(len(counts), size=len(counts)), minlength=len(counts)).astype(float)

    share = np.array(shares(np.ones(len(counts))))
    resampled = np.array([shares(resample()) for _ in range(RESAMPLES)])
    lower, upper = np.quantile(resampled, [0.025, 0.975], axis=0)
    gain_lower, gain_upper = np.quantile(resampled - resampled[:, :1], [0.025, 0.975], axis=0)
    return pd.DataFrame(
        {
            "ranking": scores.columns,
            **{"top_tenth_share": share, "lower": lower, "upper": upper},
            **{"gain": share - share[0], "gain_lower": gain_lower, "gain_upper": gain_upper},
            **{"accidents": int(counts.sum()), "crossings": len(counts)},
        }
    )


def tie_levels(score: pd.Series) -> IntArray:
    """0 for the highest score, 1 for the next, and so on. Crossings with no score share the last level."""
    return np.asarray(score.rank(method="dense", ascending=False, na_option="bottom") - 1, dtype=np.int64)


def top_share(level: IntArray, accidents: FloatArray, copies: FloatArray) -> float:
    """The share of accidents in the top tenth of crossings, each counted ``copies`` times.

    Crossings tied at the cut count in proportion. An inventory is often sorted by its own accident record,
    so taking them in the order of the file would leak the answer.
    """
    crossings = np.cumsum(np.bincount(level + 1, copies))
    found = np.cumsum(np.bincount(level + 1, accidents * copies))
    return float(np.interp(TOP_SHARE * crossings[-1], crossings, found) / found[-1])
