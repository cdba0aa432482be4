"""Intrusion rates and the consequences of the two risk events."""

from typing import Any

from pydantic import Field, model_validator

from toras.core.vocabulary import RiskEvent
from toras.settings.base import Section


class IntrusionRates(Section):
    """Probability of an intrusion in a block with a share of 1 (Huang 2022)."""

    # Table 4-2 of Chen (2024) prints the last two swapped. This order gives its 142 intrusion bands.
    level_crossing: float = Field(2.3989e-4, ge=0, le=1, description="At a level crossing.")
    platform: float = Field(6.6875e-6, ge=0, le=1, description="At a platform.")
    construction: float = Field(4.2036e-4, ge=0, le=1, description="At works.")


class Accident(Section):
    probability: float = Field(ge=0, le=1, description="Of this accident, given its risk event.")
    mean_casualties: float = Field(ge=0, description="Killed and injured, per accident.")


class Consequences(Section):
    """The accidents that follow human failure and intrusion (Lin 2020)."""

    derailment: Accident = Accident(probability=0.0554, mean_casualties=6.76)
    collision: Accident = Accident(probability=0.013, mean_casualties=21.05)
    level_crossing: Accident = Accident(probability=0.3743, mean_casualties=1.86)
    obstruction: Accident = Accident(probability=0.2084, mean_casualties=1.11)

    def weight(self, event: RiskEvent) -> float:
        """Σ probability × mean casualties over the accidents that follow ``event``."""
        accidents: list[Accident] = [getattr(self, name) for name in ACCIDENTS_AFTER[event]]
        return sum(accident.probability * accident.mean_casualties for accident in accidents)

    @model_validator(mode="before")
    @classmethod
    def _keep_unmentioned_figures(cls, values: Any) -> Any:
        """Let a file change one figure of an accident without repeating the other."""
        if not isinstance(values, dict):
            return values
        return {
            name: cls.model_fields[name].default.model_dump() | figures
            if name in cls.model_fields and isinstance(figures, dict)
            else figures
            for name, figures in values.items()
        }


ACCIDENTS_AFTER: dict[RiskEvent, tuple[str, ...]] = {
    "human_failure": ("derailment", "collision"),
    "intrusion": ("level_crossing", "obstruction"),
}
