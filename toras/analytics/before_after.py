"""Whether a measure worked: its blocks before and after a date, against the untouched ones."""

import datetime as dt
from collections.abc import Collection
from typing import Any

import pandas as pd

from toras.analytics.places import Place, within
from toras.analytics.rates import Ratio, dispersion_within, rate_ratio
from toras.analytics.tallies import block_acts
from toras.settings.desk import DeskSettings

COLUMNS = [
    *("finding", "ratio", "lower", "upper", "days_before", "days_after"),
    *("passages_before", "passages_after", "acts_before", "acts_after", "expected_after"),
    *("untouched_acts_before", "untouched_acts_after", "rules_changed"),
]
_SUMS = ["passages", "observed", "expected"]
_SIDES = ("before", "after")


def before_after(
    tallies: pd.DataFrame,
    treated: Collection[Place],
    date: dt.date,
    settings: DeskSettings,
    touched: Collection[Place] = (),
) -> dict[str, Any]:
    """``ratio`` is the treated blocks' acts from ``date`` on, over those expected with no measure.

    That is their own earlier rate, moved as the model and the untouched blocks moved. ``touched`` blocks,
    which had another measure, are left out.
    """
    rows = block_acts(tallies).rename(columns={"name": "block"})
    is_treated = within(rows, treated)
    days = rows[is_treated].groupby("date")[_SUMS].sum().query("passages > 0")
    control = rows[~is_treated & ~within(rows, touched)].groupby("date")[_SUMS].sum()
    own, others = _sides(days, date), _sides(control, date)
    found, expected = Ratio(), own["expected"] * others["observed"] / others["expected"]
    if (expected > 0).all():
        clustering = dispersion_within(days["observed"], days["expected"], days.index >= pd.Timestamp(date))
        # The untouched blocks' change is an estimate too, and the fewer their acts the rougher.
        dispersion = clustering * (1 + own["observed"].sum() / others["observed"].sum())
        found = rate_ratio(_pair(own["observed"]), _pair(expected), settings.false_alarm_rate, dispersion)
    counts = {"days": own["days"], "passages": own["passages"], "acts": own["observed"]}
    counts["untouched_acts"] = others["observed"]
    return {
        "finding": _finding(found),
        **{name: getattr(found, name) for name in ("ratio", "lower", "upper")},
        **{f"{name}_{side}": int(values[side]) for name, values in counts.items() for side in _SIDES},
        "expected_after": (own["observed"] / expected)["before"] * expected["after"],
        "rules_changed": "rules" in rows and rows["rules"].nunique() > 1,
    }


def _sides(days: pd.DataFrame, date: dt.date) -> pd.DataFrame:
    side = [_SIDES[day >= pd.Timestamp(date)] for day in days.index]
    sums = days.assign(days=1).groupby(pd.Index(side, dtype="str")).sum()
    return sums.reindex(_SIDES, fill_value=0).astype("float64")


def _pair(values: "pd.Series[float]") -> tuple[float, float]:
    return values["before"], values["after"]


def _finding(found: Ratio) -> str:
    if pd.isna(found.ratio):
        return "too little data"
    return "better" if found.upper < 1 else "worse" if found.lower > 1 else "no clear change"
