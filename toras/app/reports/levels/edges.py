"""The edges between levels: set on one dry day of the timetable, and kept as a version.

They stay while the weather and the works change, so that a storm shows as worse than a dry day.
"""

import datetime as dt
from collections.abc import Callable

import numpy as np
import pandas as pd
from filelock import FileLock

from toras.app.reports.levels.known import KnownRisk, weather_factors
from toras.app.reports.report import LevelEdges
from toras.app.reports.sources import Sources
from toras.core.vocabulary import FloatArray, IntArray
from toras.railway.route import Route
from toras.store.manifest import digest, read_record, write_record

# The shares of passages below levels 2, 3, 4 and 5.
_BELOW = (0.5, 0.7, 0.85, 0.95)
_MOST_AT_TOP = 0.075
# A level that the dry day does not reach begins this many times higher than what lies below it.
_STEP = 1.5
_DIGITS = 9
_SETTINGS_RATED = ("exposure", "factors", "intrusion", "consequences", "crossings")
_PASSING_FEATURES = ("speed_limit", "construction")


def level_of(risk: FloatArray, edges: LevelEdges) -> IntArray:
    return np.searchsorted(edges.edges, risk, side="right") + 1


def split_levels(risk: FloatArray) -> tuple[float, ...]:
    """Four edges that put about half of these risks at level 1, and a twentieth at level 5.

    Equal risks share a level, and a tie that would overfill level 5 takes 4. An edge lies midway between two
    risks, so that rounding never decides a level.

    >>> split_levels(np.array([1.0] * 70 + [3.0] * 30))
    (2.0, 2.0, 2.0, 4.5)
    """
    exact, counts = np.unique(risk, return_counts=True)
    values, tie = np.unique([float(f"{value:.{_DIGITS}g}") for value in exact], return_inverse=True)
    share = np.bincount(tie, counts) / len(risk)
    up_to = np.cumsum(share)
    level = np.searchsorted(_BELOW, up_to - share / 2, side="right") + 1
    level[(up_to > _BELOW[-1]) & (level < 4)] = 4
    level[(level == 5) & (1 - up_to + share > _MOST_AT_TOP)] = 4
    level[0] = 1
    edges, beyond = [], float(values[-1])
    for first in np.searchsorted(level, [2, 3, 4, 5]):
        beyond *= _STEP if first == len(values) else 1
        edges.append(beyond if first == len(values) else float(values[first - 1 : first + 1].mean()))
    # A model may give a block with no hazard no risk at all. That is still level 1.
    return tuple(max(edge, np.finfo(float).tiny) for edge in edges)


def edges_on(exposure: pd.DataFrame, sources: Sources, version: str | None = None) -> LevelEdges:
    """The edges that these runs give when the weather is fair."""
    known, weather = KnownRisk(exposure, sources.model, sources.settings), weather_factors()
    # Night is dark whether or not tunnels are known, so a share of 1 does not show that there is data.
    has_data = known.shares.lt(1).sum() > known.shares.isna().sum()
    return LevelEdges(
        version=version,
        date=sources.date,
        passages=known.sections,
        edges=split_levels(known.without(weather)),
        usually_known=tuple(name for name in known.factors if has_data[name] and name not in weather),
    )


def edges_in_force(sources: Sources, whole_day: Callable[[], pd.DataFrame]) -> LevelEdges:
    """The version that holds for this day. If none does, one is set on the exposure of the ``whole_day``.

    A version holds while the model, the casualty weights, the thresholds and the permanent way are the same,
    for ``briefing.renew_levels_days``, and until a day has more than twice as many trains.
    """
    folder, timetable = sources.workspace.store / "levels", sources.conditions.timetable
    basis, trains = (
        _basis(sources),
        timetable["train"][timetable["date"].eq(pd.Timestamp(sources.date))].nunique(),
    )
    period = dt.timedelta(days=sources.settings.briefing.renew_levels_days)
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".lock"):
        numbers = sorted((int(path.stem[1:]) for path in folder.glob("e[0-9]*.json")), reverse=True)
        for number in numbers:
            kept = read_record(folder / f"e{number}.json")
            edges = LevelEdges.model_validate(kept)
            if (
                kept["basis"] == basis
                and abs(edges.date - sources.date) <= period
                and trains <= 2 * kept["trains"]
            ):
                return edges
        edges = edges_on(whole_day(), sources, f"e{max(numbers, default=0) + 1}")
        record = edges.model_dump(mode="json") | {"basis": basis, "trains": trains}
        write_record(folder / f"{edges.version}.json", record)
    return edges


def _basis(sources: Sources) -> str:
    made = sources.provenance
    rated = [made.settings[name] for name in _SETTINGS_RATED]
    # A measure that is done changes the model's file, but only in its intervals.
    model = [made.model, *(table.probability.tolist() for table in sources.model.tables)]
    return digest(model, rated, [_permanent_way(route) for route in sources.routes])


def _permanent_way(route: Route) -> list[object]:
    """New restrictions and works must move the level where they are, and nowhere else."""
    features = pd.DataFrame({"kind": []}) if route.features is None else route.features
    lasting = features[~features["kind"].isin(_PASSING_FEATURES)].dropna(axis="columns", how="all")
    blocks = route.blocks.drop(columns="construction", errors="ignore")
    tables = [table.to_numpy().tolist() for table in (blocks, lasting)]
    return [route.name, sorted(route.not_surveyed), *tables]
