"""From the probabilities of the two risk events to bands, an index and a weighted risk."""

from dataclasses import dataclass

import numpy as np

from toras.core.vocabulary import FloatArray, IntArray
from toras.model.extremes import brake_range
from toras.model.inference import Shares
from toras.model.network import Model
from toras.settings import Settings
from toras.settings.risk import IntrusionRates

BANDS = 10
LEVELS = 5
# A value that lies on an edge belongs to the step above it, also when rounding has left it just short.
ON_EDGE = 1e-9


def band(value: FloatArray, low: FloatArray | float, high: FloatArray | float, steps: int) -> IntArray:
    """Place each value on ``steps`` equal bands from ``low`` to ``high``, from 1 (Chen 2024, Table 4-3)."""
    span = np.where(high - low > ON_EDGE * high, high - low, np.inf)  # with no span, all are in band 1
    step = np.floor((value - low) * (steps / span) + ON_EDGE)
    bands: IntArray = np.clip(step, 0, steps - 1).astype(np.int64) + 1
    return bands


@dataclass(frozen=True)
class RiskScale:
    """What a model and the settings fix for every block alike."""

    human_range: tuple[float, float]
    human_weight: float
    intrusion_weight: float
    rates: IntrusionRates
    level_edges: tuple[float, ...]

    @classmethod
    def of(cls, model: Model, settings: Settings) -> "RiskScale":
        """The model's edges follow the weights, so that new casualty figures do not move every level."""
        weight = settings.consequences.weight
        human, intrusion = weight("human_failure"), weight("intrusion")
        edges = (round(edge * (human + intrusion) / model.level_weight, 12) for edge in model.level_edges)
        return cls(brake_range(model), human, intrusion, settings.intrusion, tuple(edges))

    def p_intrusion(self, shares: Shares) -> FloatArray:
        return (
            self.rates.level_crossing * shares["level_crossing"] * shares["crossing_rate_ratio"]
            + self.rates.platform * shares["platform"]
            + self.rates.construction * shares["construction"]
        )

    def human_band(self, p_human_failure: FloatArray) -> IntArray:
        return band(p_human_failure, *self.human_range, BANDS)

    def intrusion_band(self, p_intrusion: FloatArray) -> IntArray:
        highest = self.rates.level_crossing + self.rates.platform + self.rates.construction
        return band(p_intrusion, 0, highest, BANDS)

    def risk_index(self, p_human_failure: FloatArray, p_intrusion: FloatArray) -> FloatArray:
        return self.weighted(self.human_band(p_human_failure), self.intrusion_band(p_intrusion))

    def fixed_level(self, risk_index: FloatArray) -> IntArray:
        """The level from 1 to 5 on the model's own edges, which compares across trains and days."""
        return np.searchsorted(self.level_edges, risk_index + ON_EDGE, side="right") + 1

    def weighted(self, human: FloatArray | IntArray, intrusion: FloatArray | IntArray) -> FloatArray:
        """Weigh each event by its consequences: bands give the index, and probabilities ``weighted_risk``."""
        return np.asarray(human * self.human_weight + intrusion * self.intrusion_weight, dtype=np.float64)
