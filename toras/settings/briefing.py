"""What a driver's briefing shows."""

from typing import Literal
from unicodedata import east_asian_width

from pydantic import Field, field_validator

from toras.core.vocabulary import Language
from toras.settings.base import Section

_WIDEST_ACTION = 80


class BriefingSettings(Section):
    """What a driver's briefing shows."""

    actions: dict[str, str | dict[str, str]] = Field(
        default_factory=dict,
        description="Your rule book's words for a hazard's action: one text, or one for each language, as in "
        'briefing.actions.rain = { en = "Apply rule 12.4." }. The hazards are the factors, and restriction, '
        "accident, serious_event, hot_spot and history.",
    )
    languages: tuple[Language, ...] = Field(
        (), description="Every briefing is also written in these languages, beside the main one."
    )
    units: Literal["km", "miles"] = Field(
        "km", description="Briefings give places and speeds in km and km/h, or in miles and mph."
    )
    restrictions_source: str = Field(
        "features.csv",
        description="Where the routes' restrictions and works come from, as drivers know that document.",
    )
    renew_levels_days: int = Field(
        90, ge=1, description="The edges between levels are set anew this many days after they were set."
    )

    @field_validator("actions")
    @classmethod
    def _short(cls, actions: dict[str, str | dict[str, str]]) -> dict[str, str | dict[str, str]]:
        """Three actions must fit a phone's first screen whole."""
        for name, words in actions.items():
            for text in [words] if isinstance(words, str) else words.values():
                if not 0 < sum(2 if east_asian_width(one) in "WF" else 1 for one in text) <= _WIDEST_ACTION:
                    raise ValueError(
                        f"the action for {name} needs 1 to {_WIDEST_ACTION} letters, or half in Chinese"
                    )
        return actions
