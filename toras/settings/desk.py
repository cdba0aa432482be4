"""The safety desk's comparisons."""

from pydantic import Field

from toras.settings.base import Section


class DeskSettings(Section):
    """The safety desk's comparisons."""

    period_days: int = Field(
        90, ge=1, le=3660, description="Blocks, drivers and vehicles are compared over this many days."
    )
    event_days: int = Field(7, ge=1, le=366, description="Events have pages for this many days.")
    false_alarm_rate: float = Field(
        0.05, gt=0, lt=0.5, description="The chance that a list names anything when only chance is at work."
    )
    least_expected: float = Field(
        5, gt=0, description="A driver or vehicle is not judged on fewer expected unsafe acts than this."
    )
    medium_excess_kmh: float = Field(5, gt=0, description="An overspeed from this up is of medium severity.")
    high_excess_kmh: float = Field(10, gt=0, description="An overspeed from this up is of high severity.")
    above_usual: float = Field(
        1.25, gt=1, description="A train is above its usual risk from this many times that risk."
    )
    least_complete: float = Field(
        0.9, ge=0, le=1, description="The desk warns when a smaller share of trains or blocks came in."
    )
    stale_weather_hours: float = Field(
        12, gt=0, description="Weather is stale if it was older than this when the reports were issued."
    )
