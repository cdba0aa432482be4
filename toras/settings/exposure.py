"""When a factor is in its unsafe state."""

from typing import TYPE_CHECKING, Self

from pydantic import Field, create_model, model_validator

from toras.core.factors import FACTORS
from toras.core.vocabulary import Actor
from toras.settings.base import Section

if TYPE_CHECKING:
    _Thresholds = Section
else:
    _Thresholds = create_model(
        "Thresholds",
        __base__=Section,
        **{
            each.name: (
                float,
                Field(each.default, description=each.meaning, **{"gt" if each.positive else "ge": 0}),
            )
            for factor in FACTORS.values()
            for each in factor.thresholds
        },
    )


class ExposureSettings(_Thresholds):
    """When each factor is in its unsafe state."""

    rough_headway_km: float = Field(
        30, gt=0, description="Between timing points further apart, a headway is a rough estimate."
    )
    weather_reach_km: float = Field(
        50, gt=0, description="A weather station with coordinates serves blocks up to this far away."
    )

    def __getitem__(self, threshold: str) -> float:
        """The value of a threshold that a factor declares."""
        return float(getattr(self, threshold))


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
