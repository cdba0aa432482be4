"""Observations summed for each day, which is all that the desk's comparisons need of them.

A tally has a row for each block, driver and vehicle (``by`` and ``name``) on each ``date``. For each tag it
counts the passages that have it and those in which it was evaluated, and for each act those expected.
"""

import numpy as np
import pandas as pd

from toras.network.inference import probabilities
from toras.network.model import Model
from toras.risk.filling import fill_unknown
from toras.risk.scoring import group_numbers
from toras.vocabulary import ACTS, TAGS, FloatArray

CREWS = ("driver", "vehicle")
EXPECTED = [f"{act}_expected" for act in ACTS]
SUMS = ["passages", *TAGS, *(f"{tag}_passages" for tag in TAGS), *EXPECTED]
TALLY_COLUMNS = ["date", "by", "route", "name", *SUMS]

# The published tables hold a rounded 0, against which one act would be infinitely many.
_LEAST_PROBABILITY = 1e-4


def tally(observations: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Sum any number of days. A passage counts for a tag only where that tag was evaluated."""
    counts = _passage_counts(observations, model)
    keys = observations.reindex(columns=["date", "route", "block", *CREWS])
    blocks = counts.groupby([keys["date"], keys["route"], keys["block"].rename("name")]).sum()
    shared = counts.assign(**_shared_out(counts, group_numbers(keys, ("date", "route", "block"))))
    crews = {by: shared.groupby([keys["date"], keys[by].astype("str").rename("name")]).sum() for by in CREWS}
    parts = [rows.reset_index().assign(by=by) for by, rows in {"block": blocks, **crews}.items()]
    return pd.concat(parts, ignore_index=True)[TALLY_COLUMNS].astype({"route": "str", "name": "str"})


def block_acts(tallies: pd.DataFrame) -> pd.DataFrame:
    """The blocks' rows, with the ``observed`` acts and the ``expected`` ones at the period's overall rate."""
    rows = tallies[tallies["by"] == "block"]
    expected = sum(
        rows[column] * (rows[act].sum() / (rows[column].sum() or 1))
        for act, column in zip(ACTS, EXPECTED, strict=True)
    )
    return rows.assign(observed=rows[list(ACTS)].sum(axis="columns"), expected=expected)


def crew_acts(tallies: pd.DataFrame, by: str) -> pd.DataFrame:
    """The drivers' or the vehicles' rows, with their ``observed`` and ``expected`` acts."""
    rows = tallies[tallies["by"] == by]
    return rows.assign(observed=rows[list(ACTS)].sum(axis="columns"), expected=rows[EXPECTED].sum(axis=1))


def _passage_counts(observations: pd.DataFrame, model: Model) -> pd.DataFrame:
    chances = probabilities(model, fill_unknown(observations, model).shares)
    tags = {tag: observations[tag].to_numpy(np.float64, na_value=np.nan) for tag in TAGS}
    evaluated = {tag: ~np.isnan(values) for tag, values in tags.items()}
    counts = {
        "passages": np.any([evaluated[act] for act in ACTS], axis=0),
        **{tag: values == 1 for tag, values in tags.items()},
        **{f"{tag}_passages": known for tag, known in evaluated.items()},
    }
    expected = {
        column: np.maximum(getattr(chances, act), _LEAST_PROBABILITY) * evaluated[act]
        for act, column in zip(ACTS, EXPECTED, strict=True)
    }
    return pd.DataFrame(counts, observations.index, dtype=np.int64).assign(**expected)


def _shared_out(counts: pd.DataFrame, block_day: np.ndarray) -> dict[str, FloatArray]:
    """Share each block's acts of a day among its passages, in proportion to the model's probabilities.

    A bad block or a bad day then counts against nobody, even where the model knows nothing of it.
    """
    totals = counts[[*ACTS, *EXPECTED]].groupby(block_day).transform("sum")
    return {
        column: (counts[column] * totals[act] / totals[column]).fillna(0).to_numpy()
        for act, column in zip(ACTS, EXPECTED, strict=True)
    }
