"""One row a crossing, by any of the three methods, ranked."""

import pandas as pd

from toras.companions.crossing.methods import closed_form as model
from toras.companions.crossing.result import ACCIDENT_TYPES, Method, Sampling

TRAFFIC_UNKNOWN = "traffic unknown"
NO_TRAFFIC = "no traffic recorded"
VEHICLES_ONLY = "vehicles only"
NONE_SAMPLED = "no accident sampled: see the upper limit"
QUEUEING_LIMIT = 0.1
_SAMPLED_COLUMNS = [
    *("p_passage", "p_passage_lower", "p_passage_upper"),
    *(*ACCIDENT_TYPES, "passages", "accident_passages"),
]


def assess(parameters: pd.DataFrame, method: Method, sampling: Sampling) -> pd.DataFrame:
    """Each crossing's accident probabilities, yearly accidents and individual risk, on the same index."""
    per_passage = (
        model.closed_form(parameters) if method == "closed-form" else _sampled(parameters, method, sampling)
    )
    passages = model.passages_per_year(parameters)
    totals = per_passage.filter(like="p_passage")
    individual_risk = model.individual_risk(parameters, per_passage)
    parts = [
        parameters[["crossing_id"]],
        totals,
        totals.mul(passages, axis="index").rename(
            columns=lambda c: c.replace("p_passage", "accidents_per_year")
        ),
        per_passage.drop(columns=totals.columns),
        per_passage[list(ACCIDENT_TYPES)].mul(passages, axis="index").add_suffix("_per_year"),
        # A sampled 0 has no upper limit beside it here, and would pass for no risk.
        individual_risk if method == "closed-form" else individual_risk.where(individual_risk > 0),
        model.hazard_range(parameters),
        model.mode_weights(parameters).add_prefix("weight_"),
    ]
    status = traffic_status(parameters)
    if method != "closed-form":
        none_sampled = (totals["p_passage"] == 0) & (totals["p_passage_upper"] > 0)
        status = status.mask(none_sampled & can_be_ranked(parameters), NONE_SAMPLED)
    return pd.concat(parts, axis="columns").assign(method=method, status=status)


def traffic_status(parameters: pd.DataFrame) -> pd.Series:
    """Why a crossing's figures are missing or partial, or nothing."""
    trains, vehicles = parameters["trains_per_day"], parameters["vehicle_flow_per_h"]
    pedestrians = parameters["pedestrian_flow_per_h"]
    return pd.Series(index=parameters.index, dtype="str").case_when(
        [
            (trains.isna() | vehicles.isna(), TRAFFIC_UNKNOWN),
            ((trains == 0) | (vehicles + pedestrians.fillna(0) == 0), NO_TRAFFIC),
            (pedestrians.isna(), VEHICLES_ONLY),
        ]
    )


def can_be_ranked(parameters: pd.DataFrame) -> pd.Series:
    """A blank count would put a crossing last, as if safe. So would a zero, which often means a blank."""
    return ~traffic_status(parameters).isin([TRAFFIC_UNKNOWN, NO_TRAFFIC])


def ranked(table: pd.DataFrame, parameters: pd.DataFrame, score: pd.Series) -> pd.DataFrame:
    """``table`` from the highest score down, with ties level. The crossings with no rank follow."""
    rank = score.where(can_be_ranked(parameters)).rank(method="min", ascending=False).astype("Int64")
    order = pd.DataFrame({"rank": rank, "score": -score, "trains": -parameters["trains_per_day"]})
    table = pd.concat([rank.rename("rank"), table], axis="columns")
    return table.loc[order.sort_values(list(order.columns)).index]


def queueing_matters(parameters: pd.DataFrame) -> pd.Series:
    """Where vehicles that go on regardless would queue, in a mode that occurs: the closed form errs there."""
    per_s = model.proceeding_per_s(parameters, "vehicle").where(model.mode_weights(parameters) > 0)
    return per_s.max(axis="columns") * parameters["vehicle_exposure_s"] > QUEUEING_LIMIT


def _sampled(parameters: pd.DataFrame, method: Method, sampling: Sampling) -> pd.DataFrame:
    # Imported here, so that the closed form waits for neither simpy nor scipy.
    from toras.companions.crossing.methods.conditional import conditional
    from toras.companions.crossing.methods.simulation import simulate

    estimate = conditional if method == "conditional" else simulate
    known = parameters[traffic_status(parameters) != TRAFFIC_UNKNOWN].fillna({"pedestrian_flow_per_h": 0})
    rows = pd.DataFrame([estimate(known.loc[[row]], sampling) for row in known.index], known.index)
    if known.empty:
        rows = rows.reindex(columns=_SAMPLED_COLUMNS)
    rows = rows.reindex(parameters.index).astype({"passages": "Int64", "accident_passages": "Int64"})
    on_foot = [name for name, (user, _) in ACCIDENT_TYPES.items() if user == "pedestrian"]
    rows.loc[parameters["pedestrian_flow_per_h"].isna(), on_foot] = float("nan")
    return rows.assign(random_state=sampling.random_state)
