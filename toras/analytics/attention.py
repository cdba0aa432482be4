"""The coming day's trains against their own usual risk, and its levels by section and hour."""

import numpy as np
import pandas as pd

from toras.core.codes import as_known
from toras.core.factors import INTRUSION_FACTORS
from toras.io.writing import joined_names
from toras.model.inference import probabilities
from toras.model.network import Model
from toras.risk.filling import fill_unknown
from toras.risk.scale import RiskScale
from toras.settings import Settings

USUAL_DAYS = 28
_FEWEST_DAYS = 3
_CLEAR_RISE = 0.1  # of a factor's mean share over the run


def train_profiles(exposure: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Each train's mean probability of an ATP brake, and its mean shares. A gap in a trace moves no mean."""
    model = model.without_block_effects()
    shares = fill_unknown(exposure, model).shares
    columns = {name: shares[name] for name in _factors(model)}
    passages = pd.DataFrame(columns, exposure.index).assign(p_brake=probabilities(model, shares).atp_brake)
    return passages.groupby(exposure["train"].astype("str")).mean().reset_index()


def against_usual(
    exposure: pd.DataFrame, past: pd.DataFrame, model: Model, settings: Settings
) -> pd.DataFrame:
    """By train: ``times_usual`` is its risk over its median on past days, and ``more_than_usual`` says why.

    ``past`` has profiles under the same model, so a new model makes no train look unusual. Nor does missing
    data: a share that is unknown in ``exposure`` is taken to be the train's usual one.
    """
    scale = RiskScale.of(model, settings)
    past, trains = (
        past.reindex(columns=["train", *_factors(model), "p_brake"]),
        exposure["train"].astype("str"),
    )
    past["train"] = as_known(past["train"], trains)
    usual_shares = past.groupby("train").median().astype("float64").reindex(trains).set_axis(exposure.index)
    shares = exposure.reindex(columns=_factors(model)).astype("float64").fillna(usual_shares)
    coming = train_profiles(shares.assign(train=trains), model)
    today, history = (_with_risk(rows, scale) for rows in (coming, past))
    days = history.groupby("train").size().reindex(today.index, fill_value=0)
    usual = history.groupby("train").median().reindex(today.index)[days >= _FEWEST_DAYS].reindex(today.index)
    rises = {name: (today[name] - usual[name] >= _CLEAR_RISE).to_numpy() for name in _factors(model)}
    times = today["risk"] / usual["risk"]
    return pd.DataFrame(
        {
            "times_usual": times,
            "above_usual": (times >= settings.desk.above_usual).astype("Int8").where(times.notna()),
            "more_than_usual": joined_names(rises),
            "usual_days": days,
        }
    )


def heat_map(scores: pd.DataFrame) -> pd.DataFrame:
    """The highest level met in each section and hour. Hours past midnight count on from 24."""
    hour = (scores["time"].dt.tz_localize(None) - scores["date"]) // pd.Timedelta(hours=1)
    # A day that version 1 assessed was issued with its fixed level.
    shown = scores.get("shown_level", scores["fixed_level"]).astype("Int64")
    cells = scores.assign(hour=hour, shown_level=shown).groupby(["route", "section", "hour"], as_index=False)
    return cells.agg(
        fixed_level=("fixed_level", "max"),
        risk_index=("risk_index", "max"),
        weighted_risk=("weighted_risk", "sum"),
        trains=("train", "nunique"),
        shown_level=("shown_level", "max"),
    )


def _factors(model: Model) -> list[str]:
    return list(dict.fromkeys((*model.factors, *INTRUSION_FACTORS)))


def _with_risk(profiles: pd.DataFrame, scale: RiskScale) -> pd.DataFrame:
    means = profiles.set_index("train").astype("float64")
    shares = {name: means[name].to_numpy() for name in INTRUSION_FACTORS}
    intrusion = scale.p_intrusion(shares | {"crossing_rate_ratio": np.ones(len(means))})
    return means.assign(risk=scale.weighted(means["p_brake"].to_numpy(), intrusion))
