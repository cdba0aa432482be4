"""Observations as counts of share patterns, which is all that learning needs of them.

The same blocks are run all day, so a day's passages fall into far fewer patterns. A count table has the
columns of the observations, one row a distinct pattern, and ``passages``. Its rows are sorted, so it does
not depend on the order of the observations.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from toras.settings import Settings
from toras.vocabulary import TAGS, IntArray

PASSAGES = "passages"
PLACE = ("route", "block")

_LARGEST_KEY = 2**62


def count_patterns(observations: pd.DataFrame, settings: Settings, by: Sequence[str] = PLACE) -> pd.DataFrame:
    """Count the passages that can be learned from, for each pattern of ``by``, the shares and the tags.

    A poorly covered block is left out even where it has a tag: there a 1 can be seen and a 0 cannot.
    """
    names = [name for name in (*by, *settings.all_factors, *TAGS, "simulated") if name in observations]
    usable = observations[list(TAGS)].notna().any(axis="columns").to_numpy()
    if "coverage" in observations:
        usable = usable & ~(observations["coverage"].to_numpy(float) < settings.tagging.min_coverage)
    table = observations[names]
    return _counted(table if usable.all() else table[usable], None)


def merge_counts(tables: Iterable[pd.DataFrame], without: Sequence[str] = ()) -> pd.DataFrame:
    """Add count tables up, also over the columns in ``without``."""
    table = pd.concat(tables, ignore_index=True).drop(columns=list(without), errors="ignore")
    return _counted(table.drop(columns=PASSAGES), table[PASSAGES].to_numpy(float))


def ranked(values: "pd.Series[float] | np.ndarray") -> tuple[IntArray, int]:
    """Each value's place among the distinct values, with the unknown last, and how many there are."""
    codes, distinct = pd.factorize(values, sort=True)
    codes[codes < 0] = len(distinct)
    return codes, len(distinct) + 1


def group_rows(columns: Iterable[tuple[IntArray, int]], rows: int) -> tuple[IntArray, IntArray]:
    """Number the distinct rows of ranked columns in order: each row's group, and a row of each group."""
    key, size = np.zeros(rows, np.int64), 1
    for codes, levels in columns:
        if size * levels > _LARGEST_KEY:
            key, size = ranked(key)
        key *= levels
        key += codes
        size *= levels
    if size > 4 * rows:
        key, size = ranked(key)
    member = np.full(size, -1)
    member[key] = np.arange(rows)
    taken = member >= 0
    return (np.cumsum(taken) - 1)[key], member[taken]


def _counted(table: pd.DataFrame, passages: np.ndarray | None) -> pd.DataFrame:
    group, member = group_rows((ranked(table[name]) for name in table), len(table))
    counts = np.bincount(group, passages, len(member)).astype(np.int64)
    return table.iloc[member].reset_index(drop=True).assign(**{PASSAGES: counts})
