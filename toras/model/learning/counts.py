"""Observations as counts of share patterns, which is all that learning needs of them.

The same blocks are run all day, so a day's passages fall into far fewer patterns. A count table has the
columns of the observations, one row a distinct pattern, and ``passages``. Its rows are sorted, so it does
not depend on the order of the observations. ``checks`` is as `spot_checks` gives it. A column that is absent,
as in the counts of an earlier release, is unknown throughout.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from toras.core.vocabulary import FloatArray, IntArray
from toras.model.block_effects import PLACE
from toras.model.spot_checks import CHECKS, numbers, spot_checks
from toras.settings import Settings

PASSAGES = "passages"
LIMIT_ASSUMED = "limit_assumed"

_LARGEST_KEY = 2**62


def count_patterns(observations: pd.DataFrame, settings: Settings, by: Sequence[str] = PLACE) -> pd.DataFrame:
    """Count the passages that can be learned from, for each pattern of ``by``, the shares and the tags.

    In a poorly covered block a 1 can be seen and a 0 cannot. So its tags are left out, but for those that a
    spot check can tell.
    """
    tags = [name for name in settings.event_kinds if name in observations and name not in settings.factors]
    table = observations[
        [name for name in dict.fromkeys((*by, *counted_columns(settings))) if name in observations]
    ]
    checks = spot_checks(observations, settings.tagging.min_coverage)
    if (sparse := ~np.isnan(checks)).any():
        untold = {tag: checks == 0 if settings.event_kinds[tag].spot_checked else sparse for tag in tags}
        table = table.assign(**{tag: table[tag].mask(untold[tag]) for tag in tags}, **{CHECKS: checks})
    usable = table[tags].notna().any(axis="columns").to_numpy()
    return _counted(table if usable.all() else table[usable], None)


def counted_columns(settings: Settings) -> tuple[str, ...]:
    """The columns of the observations that make a pattern."""
    return *settings.all_factors, *settings.event_kinds, LIMIT_ASSUMED, "simulated"


def outcomes(counts: pd.DataFrame, tag: str) -> tuple[FloatArray, FloatArray]:
    """Each row's events, and its passages in which the tag was evaluated."""
    state, passages = numbers(counts, tag), numbers(counts, PASSAGES)
    return passages * (state == 1), passages * ~np.isnan(state)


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


def distinct_rows(table: pd.DataFrame, columns: Iterable[str]) -> tuple[IntArray, IntArray]:
    """As `group_rows`, by those of ``columns`` that the table has."""
    return group_rows((ranked(table[name]) for name in columns if name in table), len(table))


def _counted(table: pd.DataFrame, passages: np.ndarray | None) -> pd.DataFrame:
    group, member = distinct_rows(table, table.columns)
    counts = np.bincount(group, passages, len(member)).astype(np.int64)
    return table.iloc[member].reset_index(drop=True).assign(**{PASSAGES: counts})
