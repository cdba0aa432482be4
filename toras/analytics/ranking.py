"""Measures by the risk that each would remove from all the trains of a day."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import pandas as pd

from toras.analytics.what_if import RETIME, Measure, changed, weighted_risk
from toras.model.network import Model
from toras.settings import Settings

_NOTICEABLE = 1e-15  # less is rounding


def risk_removed(
    exposure: pd.DataFrame,
    measures: Sequence[Measure],
    model: Model,
    settings: Settings,
    retimed_exposure: Callable[[Measure], pd.DataFrame],
) -> pd.DataFrame:
    """One row a measure, each taken alone and in the order given. A measure that adds risk is below 0."""
    before = weighted_risk(exposure, model, settings)
    rows_of = exposure.groupby(["route", "block"]).indices
    train = pd.factorize(exposure["train"])[0]

    @cache
    def gains(action: str) -> np.ndarray:
        # Blocks do not affect each other, so one scoring serves every measure of a kind.
        return (before - weighted_risk(changed(exposure, action), model, settings)).to_numpy()

    def by_train(measure: Measure) -> np.ndarray:
        if measure.action == RETIME:
            after = retimed_exposure(measure)
            risks = weighted_risk(after, model, settings).groupby(after["train"]).sum()
            return before.groupby(exposure["train"]).sum().sub(risks, fill_value=0).to_numpy()
        rows = np.concatenate([rows_of.get(place, []) for place in measure.places]).astype(np.int64)
        return np.bincount(train[rows], gains(measure.action)[rows])

    effects = [by_train(measure) for measure in measures]
    removed = np.array([effect.sum() for effect in effects], dtype=np.float64)
    costs = np.array([measure.cost for measure in measures], dtype=np.float64)
    return pd.DataFrame(
        {
            "trains": [int((np.abs(effect) > _NOTICEABLE).sum()) for effect in effects],
            "risk_removed": removed,
            "share_removed": removed / before.sum(),
            "cost": costs,
            "removed_per_cost": pd.Series(removed) / costs,
        }
    )
