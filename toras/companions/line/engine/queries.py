"""Backward queries: given an accident, where it happened, and what state the trip was in beforehand."""

from itertools import islice
from typing import Literal

import numpy as np
import pandas as pd

from toras.companions.line.engine.assessment import places, ranking
from toras.companions.line.engine.driver import ATTENTION
from toras.companions.line.engine.tables import MEMORY
from toras.companions.line.engine.trip import Trip
from toras.companions.line.result import SEVERITIES
from toras.core.errors import InputError
from toras.core.vocabulary import FloatArray

Variable = Literal["attention", "speed", "memory"]
_OTHER_AXES = {"attention": (1, 2), "speed": (0, 2), "memory": (0, 1)}


def accident_locations(trip: Trip, severity: str | None = None) -> pd.DataFrame:
    """Where an accident of this severity (or of any) happened, likeliest first."""
    table = ranking(trip)
    mass: FloatArray = table[[f"p_{name}" for name in SEVERITIES]].to_numpy() @ _counted(severity)
    if not mass.sum() > 0:
        raise InputError(f"{_accident(severity)} cannot happen on this line", "Ask about another severity")
    table = table[["row", "km", "kind", "name", "from_km"]].assign(probability=mass / mass.sum())
    return table.query("probability > 0").sort_values(
        "probability", ascending=False, kind="stable", ignore_index=True
    )


def states_before(
    trip: Trip, row: int, severity: str | None = None, variable: Variable = "attention"
) -> pd.DataFrame:
    """The distribution of ``variable`` after each earlier item, given an accident at the item in ``row``."""
    index, counted = _index_of(trip, row), _counted(severity)
    if not trip.accidents[index, 1] @ counted > 0:
        cause = f"{_accident(severity)} cannot happen at the {trip.line.items[index].kind} in row {row}"
        raise InputError(cause, "Choose an item and a severity that `toras line rank` lists")
    survivors = [step.survivors for step in islice(trip.forward(), index)]
    joints = zip(reversed(survivors), trip.backward(index, counted), strict=True)
    mass = np.array([(before * after).sum(axis=_OTHER_AXES[variable]) for before, after in joints])[::-1]
    names = {
        "attention": ATTENTION,
        "memory": MEMORY,
        "speed": [f"{v:.0f}_kmh" for v in trip.tables.speeds_kmh],
    }
    posterior = pd.DataFrame(mass / mass.sum(axis=1, keepdims=True), columns=[*names[variable]]).add_prefix(
        "p_"
    )
    if variable == "speed":
        posterior = posterior.loc[:, posterior.any()]
    return places(trip.line).iloc[:index].join(posterior)


def _index_of(trip: Trip, row: int) -> int:
    rows = [item.row for item in trip.line.items]
    if row not in rows:
        raise InputError(f"there is no item in row {row}", f"Give a row from {rows[0]} to {rows[-1]}")
    return rows.index(row)


def _counted(severity: str | None) -> FloatArray:
    if severity not in (None, *SEVERITIES):
        raise InputError(f"there is no severity {severity!r}", f"Choose from {', '.join(SEVERITIES)}")
    return np.array([severity in (None, name) for name in SEVERITIES], dtype=np.float64)


def _accident(severity: str | None) -> str:
    return f"a {severity} accident" if severity else "an accident"
