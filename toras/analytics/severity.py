"""Events in the order in which a manager should look at them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from toras.core.events import EVENT_KINDS, SEVERITIES, EventKind
from toras.settings.desk import DeskSettings

_HIGH, _MEDIUM, _LOW = map(SEVERITIES.index, ("high", "medium", "low"))


def by_severity(
    events: pd.DataFrame, settings: DeskSettings, kinds: Mapping[str, EventKind] = EVENT_KINDS
) -> pd.DataFrame:
    """Add ``severity``, and sort: the gravest first, and the dismissed last.

    An event on an assumed limit has no severity. One of a kind that is no longer declared is low.
    """
    declared = {name: SEVERITIES.index(kind.severity) for name, kind in kinds.items()}
    grade = events["kind"].map(declared).astype("float64").fillna(_LOW).to_numpy(np.int64)
    excess_kmh = events["peak_excess_kmh"].astype("float64")
    graded = excess_kmh.where(events["kind"].isin([name for name in kinds if kinds[name].graded_by_excess]))
    steps = [graded >= settings.high_excess_kmh, graded >= settings.medium_excess_kmh]
    grade = np.minimum(grade, np.select(steps, [_HIGH, _MEDIUM], _LOW))
    grade[events.reindex(columns=["basis"])["basis"].isin(["assumed"])] = len(SEVERITIES)
    order = np.lexsort((-excess_kmh.fillna(0), grade, events["review"] == "dismissed"))
    table = events.assign(severity=pd.array([*SEVERITIES, None], dtype="str")[grade])
    return table.iloc[order].reset_index(drop=True)
