"""Was it right? The levels and probabilities that were issued, against the acts that followed."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from toras.analytics.outliers import prior_shape
from toras.analytics.rates import count_interval, dispersion_within
from toras.analytics.tallies import LEAST_PROBABILITY, acts_of, at_overall_rate
from toras.core.codes import as_known
from toras.model.network import Model
from toras.model.spot_checks import WATCHED, check_class, numbers, spot_checks
from toras.risk.scale import LEVELS
from toras.settings.desk import DeskSettings

BETTER, UNCLEAR, NO_BETTER, TOO_LITTLE = "better", "not clearly better", "no better", "too little data"
COLUMNS = [
    *("group", "finding", "days", "passages", "observed", "rate", "rate_lower", "rate_upper"),
    *("expected", "ratio", "lower", "upper", "share_of_acts", "share_of_passages"),
]

_PASSAGE = ["train", "route", "block"]
_CELL = ["route", "block", "level", "named", "checks"]
_PER = 1000
_FEWEST_ACTS, _FEWEST_DAYS = 20, 3


def outcomes(
    scores: pd.DataFrame, observations: pd.DataFrame, model: Model, min_coverage: float
) -> pd.DataFrame:
    """One day's forecast passages, summed by act, block, level, naming and class of spot checks.

    ``model`` is the one that issued the ``scores``. ``log_chance`` sums the logarithm of the probability that
    each observed act was given. A row is ``comparable`` if that probability allows for its spot checks.
    """
    # A day that version 1 assessed was issued with its fixed level, and named no sections.
    level = numbers(scores, "shown_level" if "shown_level" in scores else "fixed_level")
    issued = scores.assign(level=np.nan_to_num(level), named=np.nan_to_num(numbers(scores, "named"), nan=-1))
    acts = [act for act in model.acts if f"p_{act}" in issued]
    issued = issued[[*_PASSAGE, "level", "named", *(f"p_{act}" for act in acts)]].drop_duplicates(_PASSAGE)
    types = dict.fromkeys(_PASSAGE, "str")
    run = observations.assign(checks=check_class(spot_checks(observations, min_coverage))).astype(types)
    run["train"] = as_known(run["train"], issued["train"])
    met = run.merge(issued.astype(types), on=_PASSAGE)
    parts = []
    for act in acts:
        own = met[~np.isnan(numbers(met, act) + numbers(met, f"p_{act}"))]
        seen, allowance = numbers(own, act), model.seen_by_checks.get(act)
        chance = np.maximum(numbers(own, f"p_{act}"), LEAST_PROBABILITY)
        chance *= np.maximum(allowance, LEAST_PROBABILITY)[own["checks"]] if allowance else 1
        rows = own[_CELL].assign(passages=1, observed=seen, expected=chance, log_chance=seen * np.log(chance))
        sums = rows.groupby(_CELL, as_index=False).sum()
        parts.append(sums.assign(act=act, comparable=sums["checks"].eq(WATCHED) | bool(allowance)))
    return pd.concat(parts, ignore_index=True).assign(model=model.version) if parts else pd.DataFrame()


def forecast_check(cells: pd.DataFrame, tallies: pd.DataFrame, settings: DeskSettings) -> pd.DataFrame:
    """A row for all passages, for each level, for the named sections and the others, and for each rival.

    ``cells`` are `outcomes` with their ``date``. ``tallies`` reach further back, for the blocks' history.
    ``ratio`` is observed over expected. In a rival's row, it is how many times more probability the forecast
    gave to the passages in which acts happened than the rival did.
    """
    if cells.empty:
        return pd.DataFrame(columns=COLUMNS)
    alpha, known = settings.false_alarm_rate, cells[cells["named"] >= 0]
    days = cells.groupby(["date", "model"], as_index=False)[["observed", "expected"]].sum()
    dispersion = dispersion_within(days["observed"], days["expected"], pd.factorize(days["model"])[0])
    groups = {
        "all": (cells, cells),
        **{f"level {level}": (cells[cells["level"] == level], cells) for level in range(1, LEVELS + 1)},
        "no level": (cells[cells["level"] == 0], cells),
        "named": (known[known["named"] == 1], known),
        "not named": (known[known["named"] == 0], known),
    }
    rows = [
        {"group": group, **_rates(own, whole, alpha, dispersion)}
        for group, (own, whole) in groups.items()
        if len(own)
    ]
    flat, history = pd.Series(1.0, cells.index), _history_ratios(cells, tallies)
    rivals = {"flat rate": flat, "block history": history}
    rows += [{"group": rival, **_against(cells, weight, alpha)} for rival, weight in rivals.items()]
    counts = dict.fromkeys(("days", "passages", "observed"), "Int64")
    return pd.DataFrame(rows, columns=COLUMNS).astype({"finding": "str", **counts})


def _rates(own: pd.DataFrame, whole: pd.DataFrame, alpha: float, dispersion: float) -> dict[str, Any]:
    acts = own.groupby("act")[["observed", "passages"]].sum()
    observed, passages = acts["observed"].sum(), acts["passages"].max()
    rate = _PER * (acts["observed"] / acts["passages"]).sum()
    each = rate / observed if observed else _PER / passages
    lower, upper = count_interval(observed, alpha, dispersion)
    fair = own.loc[own["comparable"], ["observed", "expected"]].sum()
    due = fair["expected"] or np.nan
    fair_lower, fair_upper = count_interval(fair["observed"], alpha, dispersion)
    return {
        **{"days": own["date"].nunique(), "passages": passages, "observed": observed},
        **{"rate": rate, "rate_lower": each * lower, "rate_upper": each * upper, "expected": due},
        **{"ratio": fair["observed"] / due, "lower": fair_lower / due, "upper": fair_upper / due},
        "share_of_acts": observed / (whole["observed"].sum() or np.nan),
        "share_of_passages": own["passages"].sum() / whole["passages"].sum(),
    }


def _against(cells: pd.DataFrame, weight: "pd.Series[float]", alpha: float) -> dict[str, Any]:
    """The gain in Poisson log score over a rival, with its interval from the differences between days."""
    rival = _log_scores(cells, cells["passages"] * weight, cells["observed"] * np.log(weight))
    gain = _log_scores(cells, cells["expected"], cells["log_chance"]) - rival
    days = cells[["observed"]].assign(gain=gain).groupby(cells["date"]).sum()
    observed = days["observed"].sum()
    counts = {"days": len(days), "observed": observed}
    if observed < _FEWEST_ACTS or len(days) < _FEWEST_DAYS:
        return {**counts, "finding": TOO_LITTLE}
    mean = days["gain"].sum() / observed
    error = (days["gain"] - mean * days["observed"]).std() * np.sqrt(len(days)) / observed
    reach = stats.t.isf(alpha / 2, len(days) - 1) * error
    ratio, lower, upper = np.exp([mean, mean - reach, mean + reach]).round(9)
    finding = BETTER if lower > 1 else UNCLEAR if ratio > 1 else NO_BETTER
    return {**counts, "finding": finding, "ratio": ratio, "lower": lower, "upper": upper}


def _log_scores(
    cells: pd.DataFrame, expected: "pd.Series[float]", log_chance: "pd.Series[float]"
) -> "pd.Series[float]":
    """Every forecast is first scaled to the acts that were seen, so only where and when they fell counts."""
    sums = cells[["observed"]].assign(expected=expected)
    totals = sums.groupby([cells["model"], cells["act"], cells["checks"]]).transform("sum")
    scale = totals["observed"] / totals["expected"]
    scores: pd.Series[float] = cells["observed"] * np.log(scale.where(scale > 0, 1)) - scale * expected
    return scores + log_chance


def _history_ratios(cells: pd.DataFrame, tallies: pd.DataFrame) -> "pd.Series[float]":
    """Each block's rate on earlier days over the line's, drawn towards 1 as far as blocks are alike."""
    blocks, place = tallies[tallies["by"] == "block"].rename(columns={"name": "block"}), ["route", "block"]
    ratios = pd.Series(1.0, cells.index)
    for act in set(cells["act"]) & set(acts_of(tallies)):
        rows = blocks[[*place, "date"]].assign(
            seen=blocks[act], due=at_overall_rate(blocks, act, f"{act}_passages")
        )
        days = rows.groupby([*place, "date"]).sum()
        totals = days.groupby(place).sum().query("due > 0")
        if totals.empty:
            continue
        shape = prior_shape(totals["seen"].to_numpy(float), totals["due"].to_numpy(float))
        before = days.groupby(place).cumsum() - days + shape
        own = cells[cells["act"] == act].join(
            (before["seen"] / before["due"]).rename("own"), [*place, "date"]
        )
        ratios.loc[own.index] = own["own"].fillna(1)
    return ratios
