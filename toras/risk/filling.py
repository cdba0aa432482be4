"""An exposure table's shares as arrays, with the unknown ones filled in and remembered."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from toras.core.errors import InputError
from toras.core.factors import BASE_FACTORS
from toras.core.vocabulary import BoolArray, FloatArray
from toras.model.expectation import block_ratios
from toras.model.network import Model


@dataclass(frozen=True)
class Filled:
    """``shares`` has every factor, ``crossing_rate_ratio`` and any ratios from the blocks' own history.

    ``unknown`` marks what was filled in, and its keys are the factors.
    """

    shares: dict[str, FloatArray]
    unknown: dict[str, BoolArray]

    @property
    def ceilings(self) -> dict[str, FloatArray]:
        """The most that each share can be: itself, or 1 where it is unknown."""
        highest = {name: np.where(unknown, 1, self.shares[name]) for name, unknown in self.unknown.items()}
        return self.shares | highest


def fill_unknown(exposure: pd.DataFrame, model: Model) -> Filled:
    """Fill each unknown share with the model's base rate. A column that is absent is unknown throughout."""
    given = {name: _share(exposure, name) for name in dict.fromkeys((*BASE_FACTORS, *model.factors))}
    unknown = {name: np.isnan(share) for name, share in given.items()}
    shares = {name: np.where(unknown[name], model.base_rate(name), share) for name, share in given.items()}
    # A block whose crossings are not modelled keeps the flat rate.
    ratio = _column(exposure, "crossing_rate_ratio")
    ratios = {"crossing_rate_ratio": np.where(np.isnan(ratio), 1, ratio), **block_ratios(model, exposure)}
    return Filled(shares | ratios, unknown)


def filling_notes(exposure: pd.DataFrame, model: Model) -> list[str]:
    """One line for each factor that scoring has to assume."""
    return [
        f"{name} is unknown in {unknown.sum():,} of {len(unknown):,} blocks, where the model's base rate of "
        f"{model.base_rate(name):.2g} is assumed."
        for name, unknown in fill_unknown(exposure, model).unknown.items()
        if unknown.any()
    ]


def _column(exposure: pd.DataFrame, name: str) -> FloatArray:
    if name not in exposure:
        return np.full(len(exposure), np.nan)
    return exposure[name].to_numpy(dtype=np.float64, na_value=np.nan)


def _share(exposure: pd.DataFrame, name: str) -> FloatArray:
    share = _column(exposure, name)
    if (outside := (share < 0) | (share > 1)).any():
        first = int(outside.argmax())
        cause = f"{name} is {share[first]:g}, which is outside 0 to 1"
        remedy = "Give a share such as 0.35, or leave it empty if it is unknown"
        raise InputError(cause, remedy, "the exposure table", f"block {exposure['block'].iloc[first]}")
    return share
