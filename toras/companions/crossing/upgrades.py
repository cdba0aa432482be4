"""Upgrades compared, in closed form. The size of each standard one is chosen, not measured."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from toras.companions.crossing.methods.closed_form import (
    accidents_per_year,
    closed_form,
    individual_risk,
    passages_per_year,
)
from toras.companions.crossing.result import HAZARD_RATES, USERS


def compare_upgrades(parameters: pd.DataFrame, own: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """One row a crossing and upgrade, by accidents avoided: the standard upgrades and the file's ``own``."""
    present = accidents_per_year(parameters)
    upgraded = _standard(parameters) | {name: parameters.assign(**values) for name, values in own.items()}
    tables = []
    for name, after in upgraded.items():
        per_passage = closed_form(after)
        accidents = per_passage["p_passage"] * passages_per_year(after)
        table = parameters[["crossing_id"]].assign(
            upgrade=name,
            p_passage=per_passage["p_passage"],
            accidents_per_year=accidents,
            avoided_per_year=present - accidents,
            reduction_percent=100 * (1 - accidents / present),
        )
        applies = present.notna() if name in own else (present - accidents).abs() > 0
        tables.append(table.join(individual_risk(after, per_passage))[applies])
    return pd.concat(tables).sort_values(
        "avoided_per_year", ascending=False, kind="stable", ignore_index=True
    )


def _standard(parameters: pd.DataFrame) -> dict[str, pd.DataFrame]:
    def scaled(factor: float, *columns: str) -> pd.DataFrame:
        return parameters.assign(**{column: parameters[column] * factor for column in columns})

    return {
        "half barriers": parameters.assign(protection="gates"),
        "full barriers": parameters.assign(protection="gates", barrier="full"),
        "footbridge": scaled(0, "pedestrian_flow_per_h"),
        "enforcement": scaled(0.5, *(f"{user}_p_circumvent" for user in USERS)),
        "interlocked remote opening": scaled(0.1, "O13_rate_per_h"),
        "better equipment": scaled(
            0.1, "O11_rate_per_h", "O12_rate_per_h", "O21_rate_per_h", "O22_rate_per_h"
        ),
        "train stop at a dark signal": scaled(0, "O23_rate_per_h"),
        "faster repair": scaled(0.5, *(f"{hazard}_duration_h" for hazard in HAZARD_RATES if hazard != "O23")),
    }
