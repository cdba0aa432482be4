"""The risk of what is known. Nothing is assumed, and no hazard ever lowers it."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from toras.core.factors import FACTORS, INTRUSION_FACTORS
from toras.core.vocabulary import FloatArray
from toras.model.network import Model
from toras.risk.assessment import visits
from toras.risk.scoring import worst_weighted_risk
from toras.settings import Settings


def weather_factors() -> list[str]:
    return [name for name, factor in FACTORS.items() if factor.reads]


class KnownRisk:
    """The blocks of any number of runs, and the passages through sections that they make up.

    A block's risk is its weighted risk with every unknown factor left out, and with any known one left out
    that the model rates below its absence. A section takes its highest block.
    """

    def __init__(self, exposure: pd.DataFrame, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self.factors = list(dict.fromkeys((*model.factors, *INTRUSION_FACTORS)))
        # Scoring refuses a run with a share out of range. That must not cost the others their levels.
        self.shares = exposure.reindex(columns=self.factors).astype(np.float64).clip(0, 1)
        self.exposure = exposure.assign(**{name: self.shares[name].fillna(0) for name in self.factors})
        self.section = visits(exposure)
        self.sections = int(self.section.max(initial=-1)) + 1
        self.of_blocks = worst_weighted_risk(self.exposure, model, settings)
        self.of_sections = self.highest(self.of_blocks)

    def highest(self, by_block: FloatArray) -> FloatArray:
        highest = np.zeros(self.sections)
        np.maximum.at(highest, self.section, by_block)
        return highest

    def summed(self, by_block: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self.section, by_block, self.sections), dtype=np.float64)

    def without(self, factors: Collection[str]) -> FloatArray:
        """Each section's risk if these factors were absent."""
        return self._changed({name: np.zeros(len(self.shares)) for name in self.factors if name in factors})

    def at_worst(self, factors: Collection[str]) -> FloatArray:
        """Each section's risk if these factors were present wherever they are unknown."""
        return self._changed({name: self.shares[name].fillna(1).to_numpy() for name in factors})

    def unknown_part(self, factor: str) -> FloatArray:
        """The share of each section's blocks in which the factor is unknown."""
        return self.summed(self.shares[factor].isna().to_numpy().astype(np.float64)) / np.bincount(
            self.section
        )

    def _changed(self, shares: dict[str, FloatArray]) -> FloatArray:
        differs = np.zeros(len(self.shares), dtype=bool)
        for name, share in shares.items():
            differs |= share != self.exposure[name].to_numpy()
        risk = self.of_blocks.copy()
        if differs.any():
            changed = self.exposure[differs].assign(**{name: own[differs] for name, own in shares.items()})
            risk[differs] = worst_weighted_risk(changed, self.model, self.settings)
        return self.highest(risk)
