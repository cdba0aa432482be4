"""How accident reports are analysed."""

from pydantic import Field

from toras.settings.base import Section


class IncidentSettings(Section):
    """How accident reports are analysed."""

    prior_accidents: float = Field(
        10, gt=0, description="The mean casualties under [consequences] weigh as much as this many accidents."
    )
    max_characters: int = Field(
        200_000,
        ge=1,
        description="A longer report is cut to the pages of its summary and conclusions, or set aside.",
    )
    require_approval: bool = Field(
        False,
        description="New mean casualties, which move every level, wait for `toras incidents approve`.",
    )
