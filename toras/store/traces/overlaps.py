"""Two recordings of one run that overlap in time: which samples stand, and whether they disagree.

Recordings that agree are joined, however their samples were divided. Where they disagree, mixing them would
make a journey that no train made, so one stands for all that it covers.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from toras.core.times import epoch_us
from toras.core.vocabulary import BoolArray, FloatArray

# Each channel of position, with about how many km its unit is.
POSITION_KM = {"position_km": 1.0, "odometer_m": 0.001, "latitude": 111.0, "longitude": 111.0}

_NOT_COMPARED = ["run_id", "time", "vehicle", "accuracy_m", "hdop", "recording"]
_COVERED_GAP_US = 300e6  # another recording may fill a longer silence
_JITTER_KM = 0.005
_SAME_STRETCH_KM = 0.5


@dataclass(frozen=True)
class Disagreement:
    """The recordings are given by their numbers."""

    stands: int
    yields: int
    columns: tuple[str, ...]
    start: pd.Timestamp
    end: pd.Timestamp


def settle(run: pd.DataFrame) -> tuple[pd.Index, list[Disagreement]]:
    """The rows of a run that must go. A higher ``recording`` number is a later delivery."""
    parts = [rows.sort_values("time", kind="stable") for _, rows in run.groupby("recording")]
    # Positions from a feed must not displace the ATP's own log, whenever they come.
    parts.sort(key=lambda rows: "permitted_kmh" in rows and bool(rows["permitted_kmh"].notna().any()))
    gone, found = [run.index[:0]], []
    for earlier, later in combinations(parts, 2):
        start = max(earlier["time"].iloc[0], later["time"].iloc[0])
        end = min(earlier["time"].iloc[-1], later["time"].iloc[-1])
        if start > end:
            continue
        columns = tuple(dict.fromkeys([*_differing(earlier, later), *_zigzagging(earlier, later)]))
        if columns:
            numbers = (int(rows["recording"].iloc[0]) for rows in (later, earlier))
            found.append(Disagreement(next(numbers), next(numbers), columns, start, end))
        if POSITION_KM.keys() & set(columns) and _is_whole_again(earlier, later):
            gone.append(earlier.index)
        elif columns or _are_two_recorders(earlier, later):
            gone.append(earlier.index[_covered(earlier, later)])
        else:
            gone.append(_repeats(earlier, later))
    return gone[0].append(gone[1:]).unique(), found


def _at_same_times(earlier: pd.DataFrame, later: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Of a recording's own rows with one time, the last is the one that the tagger takes."""
    one, other = (rows.drop_duplicates("time", keep="last") for rows in (earlier, later))
    return one[one["time"].isin(other["time"])], other[other["time"].isin(one["time"])]


def _differing(earlier: pd.DataFrame, later: pd.DataFrame) -> Iterator[str]:
    one, other = _at_same_times(earlier, later)
    for name in one.columns.difference(_NOT_COMPARED, sort=False):
        known = one[name].notna().to_numpy() & other[name].notna().to_numpy()
        old, new = one[name][known].to_numpy(), other[name][known].to_numpy()
        if not (np.allclose(old, new, rtol=0, atol=1e-6) if old.dtype.kind == "f" else (old == new).all()):
            yield name


def _zigzagging(earlier: pd.DataFrame, later: pd.DataFrame) -> Iterator[str]:
    """The channels in which the samples, taken together, go back and forth as neither's do alone."""
    one = earlier[_covered(earlier, later) & ~earlier["time"].isin(later["time"]).to_numpy()]
    other = later[later["time"].between(earlier["time"].iloc[0], earlier["time"].iloc[-1])]
    together = pd.concat([one, other]).sort_values("time", kind="stable")
    for name in _shared_positions(one, other):
        alone = _turns(one, name) + _turns(other, name)
        if _turns(together, name) > 2 * alone + max(4, min(len(one), len(other)) / 2):
            yield name


def _turns(samples: pd.DataFrame, name: str) -> int:
    steps_km: FloatArray = np.diff(samples[name].dropna().to_numpy()) * POSITION_KM[name]
    return int(np.count_nonzero(np.diff(np.sign(steps_km[np.abs(steps_km) > _JITTER_KM]))))


def _shared_positions(one: pd.DataFrame, other: pd.DataFrame) -> list[str]:
    return [name for name in POSITION_KM if name in one and one[name].count() and other[name].count()]


def _is_whole_again(earlier: pd.DataFrame, later: pd.DataFrame) -> bool:
    """Whether the later one is all of the same journey, with a corrected clock or other km."""
    old, new = (rows["time"].iloc[-1] - rows["time"].iloc[0] for rows in (earlier, later))
    beyond_km = (
        max(later[name].min() - earlier[name].min(), earlier[name].max() - later[name].max())
        * POSITION_KM[name]
        for name in _shared_positions(earlier, later)
    )
    return bool(
        new >= 0.95 * old and max(beyond_km) <= _SAME_STRETCH_KM and _covered(earlier, later).mean() > 0.5
    )


def _are_two_recorders(earlier: pd.DataFrame, later: pd.DataFrame) -> bool:
    old, new = (set(rows["vehicle"].dropna()) if "vehicle" in rows else set() for rows in (earlier, later))
    return bool(old and new and old.isdisjoint(new)) or not _shared_positions(earlier, later)


def _covered(earlier: pd.DataFrame, later: pd.DataFrame) -> BoolArray:
    times, marks = epoch_us(earlier["time"]), epoch_us(later["time"])
    before, after = np.searchsorted(marks, times, "right") - 1, np.searchsorted(marks, times, "left")
    inside = (before >= 0) & (after < len(marks))
    return np.asarray(inside & (marks[after.clip(max=len(marks) - 1)] - marks[before] <= _COVERED_GAP_US))


def _repeats(earlier: pd.DataFrame, later: pd.DataFrame) -> pd.Index:
    """Of two samples that agree, the one that says less. If they say as much, the earlier."""
    one, other = _at_same_times(earlier, later)
    says_more = one.count(axis=1).to_numpy() > other.count(axis=1).to_numpy()
    yielding = earlier.index[earlier["time"].isin(one["time"][~says_more])]
    return yielding.append(later.index[later["time"].isin(one["time"][says_more])])
