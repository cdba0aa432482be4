"""Observations summed for each day, which is all that the desk's comparisons need of them.

A tally has rows for each block, driver and vehicle (``by`` and ``name``) on each ``date``. For each tag it
counts the passages that have it and those in which it was evaluated, and for each act those expected.
A block has a row for each class of spot ``checks``, and for passages with and with no ``limit_assumed``.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from toras.core.events import ACTS, EVENT_KINDS, TAGS
from toras.core.groups import group_numbers
from toras.core.vocabulary import FloatArray
from toras.model.expectation import expected
from toras.model.network import Model
from toras.model.spot_checks import check_class, numbers, spot_checks
from toras.settings import Settings

CREWS = ("driver", "vehicle")
AT_SIGNALS = ("unscheduled_stop", "fast_approach")
KEYS = ["date", "by", "route", "name", "checks", "limit_assumed"]
# The published tables hold a rounded 0, against which one act would be infinitely many.
LEAST_PROBABILITY = 1e-4

_AGAINST_LIMIT = [name for name, kind in EVENT_KINDS.items() if kind.graded_by_excess]


def counted_acts(model: Model, settings: Settings) -> list[str]:
    """The railway's acts and the model's. One that the model lacks is expected at a flat rate."""
    return list(dict.fromkeys([*settings.acts, *model.acts]))


def counted_tags(acts: Sequence[str]) -> list[str]:
    return list(dict.fromkeys([*TAGS, *acts, *AT_SIGNALS]))


def sum_columns(acts: Sequence[str] = ACTS) -> list[str]:
    tags = counted_tags(acts)
    return ["passages", *tags, *(f"{tag}_passages" for tag in tags), *(f"{act}_expected" for act in acts)]


def acts_of(tallies: pd.DataFrame) -> list[str]:
    return [name.removesuffix("_expected") for name in tallies.columns if name.endswith("_expected")]


def shown_tags(tallies: pd.DataFrame) -> list[str]:
    """The tags that the desk's tables have columns for."""
    return list(dict.fromkeys([*TAGS, *acts_of(tallies)]))


def tally(observations: pd.DataFrame, model: Model, settings: Settings | None = None) -> pd.DataFrame:
    """Sum any number of days. A passage counts for a tag only where that tag was evaluated.

    The model's block effects are left out, or a hot spot would vanish once the model had learned it.
    """
    settings = settings or Settings()
    acts, checks = counted_acts(model, settings), spot_checks(observations, settings.tagging.min_coverage)
    chances = expected(model.without_block_effects(), observations, checks)
    seen = {tag: numbers(observations, tag) for tag in counted_tags(acts)}
    is_assumed = numbers(observations, "limit_assumed") == 1
    keys = observations.reindex(columns=["date", "route", "block", *CREWS]).assign(
        checks=check_class(checks), limit_assumed=is_assumed
    )
    counts = _passage_counts(seen, {act: chances.get(act, 0.0) for act in acts}, keys.index)
    place = [keys[name] for name in ("date", "route", "block", "checks", "limit_assumed")]
    parts = [counts.groupby(place).sum().reset_index().rename(columns={"block": "name"}).assign(by="block")]
    if is_assumed.any():  # nobody answers for a speed over a limit that was only assumed
        seen |= {tag: np.where(is_assumed, np.nan, seen[tag]) for tag in _AGAINST_LIMIT}
        counts = _passage_counts(seen, {act: chances.get(act, 0.0) for act in acts}, keys.index)
    shared = counts.assign(**_shared_out(counts, group_numbers(keys, ("date", "route", "block", "checks"))))
    for by in CREWS:
        sums = shared.groupby([keys["date"], keys[by].astype("str").rename("name")]).sum()
        parts.append(sums.reset_index().assign(by=by, checks=0, limit_assumed=False))
    table = pd.concat(parts, ignore_index=True)[[*KEYS, *sum_columns(acts)]]
    return table.astype({"route": "str", "name": "str"})


def block_acts(tallies: pd.DataFrame) -> pd.DataFrame:
    """The blocks' rows, with the ``observed`` acts, and the ``expected`` ones at the period's overall rate.

    ``on_assumed_limit`` counts those observed acts that are speeds over a limit which was only assumed.
    """
    rows, acts = tallies[tallies["by"] == "block"], acts_of(tallies)
    against_limit = rows[[act for act in acts if act in _AGAINST_LIMIT]].sum(axis="columns")
    return rows.assign(
        observed=rows[acts].sum(axis="columns"),
        expected=sum(at_overall_rate(rows, act, f"{act}_expected") for act in acts),
        on_assumed_limit=(against_limit * rows["limit_assumed"]).astype("int64"),
    )


def at_overall_rate(blocks: pd.DataFrame, act: str, weight: str) -> "pd.Series[float]":
    """An act's total, shared among the rows by ``weight``.

    Each class of spot checks sees a share of its own, and an assumed limit is passed at a rate of its own.
    """
    alike = blocks["checks"] * 2 + (blocks["limit_assumed"] & (act in _AGAINST_LIMIT))
    totals = blocks[[act, weight]].groupby(alike).transform("sum")
    return (blocks[weight] * totals[act] / totals[weight]).fillna(0)


def crew_acts(tallies: pd.DataFrame, by: str) -> pd.DataFrame:
    """The drivers' or the vehicles' rows, with their ``observed`` and ``expected`` acts."""
    rows, acts = tallies[tallies["by"] == by], acts_of(tallies)
    due = rows[[f"{act}_expected" for act in acts]].sum(axis="columns")
    return rows.assign(observed=rows[acts].sum(axis="columns"), expected=due)


def _passage_counts(
    seen: dict[str, FloatArray], chances: dict[str, FloatArray | float], index: pd.Index
) -> pd.DataFrame:
    evaluated = {tag: ~np.isnan(values) for tag, values in seen.items()}
    counts = {
        "passages": np.any([evaluated[act] for act in chances], axis=0),
        **{tag: values == 1 for tag, values in seen.items()},
        **{f"{tag}_passages": known for tag, known in evaluated.items()},
    }
    due = {f"{act}_expected": np.maximum(p, LEAST_PROBABILITY) * evaluated[act] for act, p in chances.items()}
    return pd.DataFrame(counts, index, dtype=np.int64).assign(**due)


def _shared_out(counts: pd.DataFrame, block_day: np.ndarray) -> dict[str, FloatArray]:
    """Share each block's acts of a day among its passages, in proportion to the model's probabilities.

    A bad block or a bad day then counts against nobody, even where the model knows nothing of it.
    """
    columns = {act: f"{act}_expected" for act in acts_of(counts)}
    totals = counts[[*columns, *columns.values()]].groupby(block_day).transform("sum")
    return {
        column: (counts[column] * totals[act] / totals[column]).fillna(0).to_numpy()
        for act, column in columns.items()
    }
