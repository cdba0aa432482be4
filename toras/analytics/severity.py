"""Events in the order in which a manager should look at them."""

import numpy as np
import pandas as pd

from toras.results.desk import SEVERITIES
from toras.settings.desk import DeskSettings


def by_severity(events: pd.DataFrame, settings: DeskSettings) -> pd.DataFrame:
    """Add ``severity``, and sort: the gravest first, and the dismissed last."""
    kind = events["kind"]
    excess_kmh = events["peak_excess_kmh"].astype("float64").where(kind == "overspeed")
    grades = [
        kind.isin(["emergency_brake", "atp_isolated"]),
        (kind == "atp_brake") | (excess_kmh >= settings.high_excess_kmh),
        excess_kmh >= settings.medium_excess_kmh,
    ]
    grade = np.select(grades, [0, 1, 2], 3)
    keys = (-events["peak_excess_kmh"].astype("float64").fillna(0), grade, events["review"] == "dismissed")
    graded = events.assign(severity=pd.array(SEVERITIES, dtype="str")[grade])
    return graded.iloc[np.lexsort(keys)].reset_index(drop=True)
