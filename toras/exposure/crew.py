"""The operator's own factors, from the crew table."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from toras.core.codes import as_known
from toras.core.vocabulary import FloatArray
from toras.settings.exposure import FurtherFactor


def crew_shares(
    passages: pd.DataFrame, crew: pd.DataFrame | None, factors: Mapping[str, FurtherFactor]
) -> dict[str, FloatArray]:
    """Each further factor for each passage, by train and date. A run with no crew row is unknown."""
    if crew is None or crew.empty or not factors:
        return {name: np.full(len(passages), np.nan) for name in factors}
    crew = crew.assign(train=as_known(crew["train"], passages["train"].unique()))
    duties = crew.drop_duplicates(["train", "date"], keep="last")
    row = _runs(duties).get_indexer(_runs(passages))
    return {
        name: np.append(_share(duties.reindex(columns=[rule.column or name]).iloc[:, 0], rule), np.nan)[row]
        for name, rule in factors.items()
    }


def _runs(table: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([table["train"].astype("str"), table["date"].dt.as_unit("s")])


def _share(values: pd.Series, rule: FurtherFactor) -> FloatArray:
    if rule.unsafe_values:
        unsafe = values.astype("str").str.casefold().isin([text.casefold() for text in rule.unsafe_values])
    elif rule.has_threshold:
        lowest = -np.inf if rule.below is None else rule.below
        unsafe = ~values.between(lowest, np.inf if rule.above is None else rule.above)
    else:
        return values.to_numpy(dtype=np.float64)
    return np.where(values.isna(), np.nan, unsafe)
