"""How accident reports are analysed."""

from pydantic import Field

from toras.settings.base import Section


class IncidentSettings(Section):
    """How accident reports are analysed."""

    prior_accidents: float = Field(
        10, gt=0, description="The mean casualties under [consequences] weigh as much as this many accidents."
    )
    max_characters: int = Field(200_000, ge=1, description="A longer report is set aside.")
