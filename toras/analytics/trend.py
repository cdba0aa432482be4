"""Rates by week, and whether a week differs from the weeks before it."""

import numpy as np
import pandas as pd
from scipy import stats

from toras.analytics.rates import Ratio, count_interval, dispersion_within, rate_ratio
from toras.analytics.tallies import acts_of, block_acts, shown_tags, sum_columns
from toras.settings.desk import DeskSettings

BASELINE_WEEKS = 8
_PER = 1000


def weekly_trend(tallies: pd.DataFrame, settings: DeskSettings) -> pd.DataFrame:
    """Unsafe acts per 1,000 evaluated passages, for each week from Monday.

    A change of tagging ``rules`` splits its week, and no comparison crosses it. One model gives every
    week's expected rate, so a change of the ``model`` that issued the reports moves no figure.
    """
    days, alpha = _days(tallies), settings.false_alarm_rate
    tags = shown_tags(tallies)
    columns = [
        *("week", "first", "last", "days", "passages", "observed", "rate", "rate_lower", "rate_upper"),
        *("expected_rate", *tags, *(f"{tag}_rate" for tag in tags)),
        *("ratio", "lower", "upper", "change", "rules", "model"),
    ]
    if days.empty:
        return pd.DataFrame(columns=columns)
    grouped = days.groupby(["rules", "week"])
    dispersion = dispersion_within(days["observed"], days["expected"], grouped.ngroup())
    weeks = grouped[[*sum_columns(acts_of(tallies)), "observed", "expected"]].sum()
    spans = grouped.agg(first=("date", "min"), last=("date", "max"), days=("date", "size"))
    weeks = weeks.join(spans).assign(model=grouped["model"].last()).reset_index()
    changes = _changes(weeks, alpha, dispersion)
    return weeks.assign(**_rates(weeks, alpha, dispersion)).join(changes)[columns]


def _days(tallies: pd.DataFrame) -> pd.DataFrame:
    grouped = block_acts(tallies).groupby("date")
    days = grouped[[*sum_columns(acts_of(tallies)), "observed", "expected"]].sum()
    labels = tallies.drop_duplicates("date").set_index("date").reindex(columns=["rules", "model"])
    days = days.join(labels.astype("str").fillna({"rules": ""}))[days["passages"] > 0].reset_index()
    if days.empty:
        return days
    monday = days["date"] - pd.to_timedelta(days["date"].dt.day_of_week, unit="D")
    return days.assign(week=monday, rules=days["rules"].ne(days["rules"].shift()).cumsum())


def _rates(weeks: pd.DataFrame, alpha: float, dispersion: float) -> dict[str, "pd.Series[float]"]:
    evaluated = {
        tag: weeks[f"{tag}_passages"].where(weeks[f"{tag}_passages"] > 0) for tag in shown_tags(weeks)
    }
    rates = {f"{tag}_rate": _PER * weeks[tag] / evaluated[tag] for tag in shown_tags(weeks)}
    # Each act has its own denominator, so a channel that a recorder loses does not look like an improvement.
    # One that no recorder has ever had is left out.
    acts = [act for act in acts_of(weeks) if evaluated[act].notna().any()]
    rate = pd.concat([rates[f"{act}_rate"] for act in acts], axis=1).sum(axis=1, skipna=False)
    each = (rate / weeks["observed"]).fillna(_PER / weeks["passages"]).where(rate.notna())
    lower, upper = count_interval(weeks["observed"], alpha, dispersion)
    bounds = {
        "rate_lower": each * lower,
        "rate_upper": each * upper,
        "expected_rate": each * weeks["expected"],
    }
    return {"rate": rate, **bounds, **rates}


def _changes(weeks: pd.DataFrame, alpha: float, dispersion: float) -> pd.DataFrame:
    ratios = []
    for week in weeks.to_dict("records"):
        recent = weeks["week"].between(
            week["week"] - pd.Timedelta(weeks=BASELINE_WEEKS), week["week"], "left"
        )
        before = weeks.loc[recent & (weeks["rules"] == week["rules"]), ["observed", "expected"]].sum()
        observed, expected = ((before[name], week[name]) for name in ("observed", "expected"))
        ratios.append(rate_ratio(observed, expected, alpha, dispersion))
    table = pd.DataFrame(ratios, columns=Ratio._fields)
    compared = table["p_value"].notna()
    q_values = pd.Series(stats.false_discovery_control(table["p_value"][compared]), table.index[compared])
    clear = q_values.reindex(table.index) <= alpha
    verdicts = [~compared, ~clear, table["ratio"] < 1]
    return table.assign(change=np.select(verdicts, ["not compared", "no clear change", "better"], "worse"))
