"""The rules for stops, calls and signals."""

from pydantic import Field

from toras.settings.base import Section


class StopSettings(Section):
    """The rules for stops, calls and signals."""

    station_zone_m: float = Field(
        300,
        gt=0,
        description="A stop this near to a call's platform, or else its km, is that call.",
    )
    margin_m: float = Field(
        10, ge=0, description="A train has passed a platform's end or a signal when it is this far beyond."
    )
    signal_zone_m: float = Field(
        300, gt=0, description="A train that stops this near to a signal waits at it."
    )
    signal_approach_m: float = Field(200, gt=0, description="Speed is checked this far before that signal.")
    signal_approach_kmh: float = Field(60, gt=0, description="An approach above this speed there is fast.")
    buffer_approach_m: float = Field(50, gt=0, description="Speed is checked this far before a buffer stop.")
    buffer_approach_kmh: float = Field(30, gt=0, description="An approach above this speed there is fast.")
