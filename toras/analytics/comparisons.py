"""Blocks, drivers and vehicles by observed against expected unsafe acts."""

import numpy as np
import pandas as pd

from toras.analytics.outliers import compare, funnel_limit, ordinary_spread
from toras.analytics.tallies import block_acts, crew_acts, shown_tags
from toras.core.vocabulary import FloatArray
from toras.settings.desk import DeskSettings

ABOVE, AS_EXPECTED, TOO_LITTLE = "above expected", "as expected", "too little data"

_FIGURES = ["ratio", "shrunk_ratio", "lower", "upper", "q_value"]
_FEWEST_ACTS = 3  # one overspeed across a block's edge, with its late braking, must not make a hot spot
_FUNNEL_SHARES = {"low": 0.025, "high": 0.975, "lowest": 0.001, "highest": 0.999}


def hot_spots(tallies: pd.DataFrame, settings: DeskSettings) -> pd.DataFrame:
    """One row a block, the worst first, with its ``finding``.

    ``limit_assumed`` is 1 where half of its excess or more is speed over a limit that was only assumed.
    """
    sums = [*_sums(tallies), "on_assumed_limit"]
    blocks = block_acts(tallies).groupby(["route", "name"], as_index=False)[sums].sum()
    table = _judged(blocks.rename(columns={"name": "block"}), blocks["expected"] > 0, settings)
    assumed = table.pop("on_assumed_limit")
    rests_on_it = (assumed > 0) & (2 * assumed >= table["observed"] - table["expected"])
    return table.assign(limit_assumed=rests_on_it.astype("int64"))


def crew_comparison(tallies: pd.DataFrame, by: str, settings: DeskSettings) -> pd.DataFrame:
    """One row a driver or a vehicle. Those with too little data have no ratio, and so no rank."""
    crews = crew_acts(tallies, by).groupby("name", as_index=False)[_sums(tallies)].sum()
    return _judged(crews.rename(columns={"name": by}), crews["expected"] >= settings.least_expected, settings)


def funnel(comparison: pd.DataFrame) -> pd.DataFrame:
    """The ratios between which 95% and 99.8% of ordinary units lie, by their ``expected`` acts."""
    observed, expected = _counts(comparison[comparison["finding"] != TOO_LITTLE])
    if not len(expected):
        return pd.DataFrame(columns=["expected", *_FUNNEL_SHARES])
    grid = np.geomspace(expected.min() * 0.8, expected.max() * 1.1, 40)
    spread = ordinary_spread(observed, expected)
    limits = {name: funnel_limit(grid, spread, share) for name, share in _FUNNEL_SHARES.items()}
    return pd.DataFrame({"expected": grid, **limits})


def _sums(tallies: pd.DataFrame) -> list[str]:
    return ["passages", *shown_tags(tallies), "observed", "expected"]


def _judged(units: pd.DataFrame, enough: "pd.Series[bool]", settings: DeskSettings) -> pd.DataFrame:
    figures = pd.DataFrame(np.nan, units.index, _FIGURES)
    if enough.any():
        figures.loc[enough] = compare(*_counts(units[enough]), settings.false_alarm_rate)[_FIGURES].to_numpy()
    above = (figures["q_value"] <= settings.false_alarm_rate) & (units["observed"] >= _FEWEST_ACTS)
    finding = np.select([above, enough], [ABOVE, AS_EXPECTED], TOO_LITTLE)
    table = units.join(figures).assign(finding=pd.array(finding, dtype="str"), above=above)
    ranked = table.sort_values(["above", "shrunk_ratio"], ascending=False, ignore_index=True)
    return ranked.drop(columns="above")


def _counts(units: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
    return units["observed"].to_numpy(np.float64), units["expected"].to_numpy(np.float64)
