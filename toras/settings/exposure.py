"""When a factor is in its unsafe state."""

from typing import Self

from pydantic import Field, model_validator

from toras.settings.base import Section
from toras.vocabulary import Actor


class ExposureSettings(Section):
    """Thresholds of the nine factors (Chen 2024)."""

    headway_min: float = Field(10, gt=0, description="A headway under this many minutes is short.")
    rain_mm: float = Field(0.1, ge=0, description="An hour with more rain than this is wet.")
    downhill_permille: float = Field(5, ge=0, description="A downhill grade beyond this is steep.")
    curve_radius_m: float = Field(900, gt=0, description="A curve with a smaller radius is tight.")
    block_length_m: float = Field(1200, gt=0, description="A shorter block has close signals.")
    crossing_zone_m: float = Field(200, gt=0, description="The zone centred on a crossing given as a point.")
    rough_headway_km: float = Field(
        30, gt=0, description="Between timing points further apart, a headway is a rough estimate."
    )


class FurtherFactor(Section):
    """The operator's own factor, from a column of the crew table. With no rule, that column is a share."""

    column: str | None = Field(None, description="The crew table's column, if it is not the factor's name.")
    above: float | None = Field(None, description="Values above this are unsafe.")
    below: float | None = Field(None, description="Values below this are unsafe.")
    unsafe_values: tuple[str, ...] = Field((), description="These texts are unsafe, such as train types.")
    label: str | None = Field(None, description="Its name on English pages.")
    label_zh: str | None = Field(None, description="Its name on Chinese pages.")
    actor: Actor = Field("planner", description="Who can act on it: driver or planner.")

    @property
    def has_threshold(self) -> bool:
        return self.above is not None or self.below is not None

    @model_validator(mode="after")
    def _one_kind_of_rule(self) -> Self:
        if self.unsafe_values and self.has_threshold:
            raise ValueError("give either unsafe_values or a threshold (above, below), not both")
        return self
