"""Studies that run the model several times: sensitivity, sweeps and comparisons."""

import math
from collections.abc import Sequence

import pandas as pd

from toras.companions.line.engine.trip import Trip
from toras.companions.line.result import SEVERITIES, LineAssessment
from toras.core.errors import InputError


def sensitivity(trip: Trip) -> pd.DataFrame:
    """The cut in ENESA when each parameter alone takes its published best value, largest first.

    A best value that makes no distribution with the other parameters has an empty result.
    """
    table = trip.parameters.table().dropna(subset="best")[["parameter", "symbol", "value", "best"]]
    table = table.astype({"value": float}).assign(
        enesa=[_enesa_if_valid(trip, name, best) for name, best in table[["parameter", "best"]].values]
    )
    table["reduction_percent"] = _reduction_percent(table["enesa"], trip.enesa)
    return table.sort_values("reduction_percent", ascending=False, kind="stable", ignore_index=True)


def sweep(trip: Trip, name: str, values: Sequence[float]) -> pd.DataFrame:
    """The trip's risk at each value of one parameter, and its cut against the trip as it stands."""
    variants = [Trip(trip.line, trip.parameters.changed(name, value)) for value in values]
    table = pd.DataFrame(
        {"parameter": name, "value": value, "end_hours": variant.hours[-1], **_totals(variant)}
        for value, variant in zip(values, variants, strict=True)
    )
    return table.assign(reduction_percent=_reduction_percent(table["enesa"], trip.enesa))


def comparison(assessments: Sequence[LineAssessment]) -> pd.DataFrame:
    """One row a scenario, with its cut against the first."""
    table = pd.DataFrame(
        {
            "scenario": assessment.name,
            **{f"p_{severity}": value for severity, value in assessment.probabilities.items()},
            "enesa": assessment.enesa,
            "findings": len(assessment.findings),
        }
        for assessment in assessments
    )
    return table.assign(reduction_percent=_reduction_percent(table["enesa"], assessments[0].enesa))


def _totals(trip: Trip) -> dict[str, float]:
    totals = zip(SEVERITIES, trip.accidents.sum(axis=(0, 1)).tolist(), strict=True)
    return {**{f"p_{severity}": total for severity, total in totals}, "enesa": trip.enesa}


def _enesa_if_valid(trip: Trip, name: str, value: float) -> float:
    try:
        return Trip(trip.line, trip.parameters.changed(name, value)).enesa
    except InputError:
        return math.nan


def _reduction_percent(enesa: pd.Series, baseline: float) -> pd.Series:
    return 100 * (1 - enesa / (baseline or math.nan))
