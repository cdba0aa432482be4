"""Every threshold and rate that an operator can change, as read from ``toras.toml``."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from toras.schemas import EXPOSURE, OBSERVATIONS
from toras.settings.base import Section, read_toml, validated
from toras.settings.crossings import CrossingSettings
from toras.settings.desk import DeskSettings
from toras.settings.exposure import ExposureSettings, FurtherFactor
from toras.settings.incidents import IncidentSettings
from toras.settings.learning import LearningSettings
from toras.settings.operation import OperationSettings
from toras.settings.reading import ReadingSettings
from toras.settings.risk import Consequences, IntrusionRates
from toras.settings.schedule import NotifySettings, ScheduleSettings
from toras.settings.tagging import TaggingSettings
from toras.vocabulary import FACTORS, Factor, Language

__all__ = ["Settings"]


class Settings(Section):
    """All settings. ``Settings()`` holds the defaults, and ``Settings.from_toml(path)`` reads a file."""

    timezone: str = Field("Asia/Taipei", description="The zone of every time that has no offset.")
    language: Language = Field("en", description="The language of pages: en or zh-TW.")
    exposure: ExposureSettings = Field(default_factory=ExposureSettings)
    factors: dict[str, FurtherFactor] = Field(
        default_factory=dict, description="Further factors, one table each, such as [factors.duty_hours]."
    )
    intrusion: IntrusionRates = Field(default_factory=IntrusionRates)
    consequences: Consequences = Field(default_factory=Consequences)
    reading: ReadingSettings = Field(default_factory=ReadingSettings)
    tagging: TaggingSettings = Field(default_factory=TaggingSettings)
    learning: LearningSettings = Field(default_factory=LearningSettings)
    incidents: IncidentSettings = Field(default_factory=IncidentSettings)
    crossings: CrossingSettings = Field(default_factory=CrossingSettings)
    desk: DeskSettings = Field(default_factory=DeskSettings)
    operation: OperationSettings = Field(default_factory=OperationSettings)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    notify: NotifySettings = Field(default_factory=NotifySettings)

    @classmethod
    def from_toml(cls, path: str | Path) -> Self:
        return validated(cls, read_toml(Path(path)), path)

    @property
    def all_factors(self) -> Mapping[str, Factor]:
        """The nine factors, then the operator's own."""
        further = {
            name: Factor(name, {"en": factor.label or "", "zh-TW": factor.label_zh or ""}, factor.actor)
            for name, factor in self.factors.items()
        }
        return {**FACTORS, **further}

    def with_factors(self, names: Iterable[str]) -> Self:
        """These settings with ``names`` among the factors, so that a model's own columns are read too."""
        undeclared = {name: FurtherFactor() for name in names if name not in self.all_factors}
        return self.model_copy(update={"factors": self.factors | undeclared})

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("Give an IANA time zone, such as Asia/Taipei or Europe/Zurich") from None
        return name

    @field_validator("factors")
    @classmethod
    def _free_names(cls, factors: dict[str, FurtherFactor]) -> dict[str, FurtherFactor]:
        for name in factors:
            if name in (*EXPOSURE.names, *OBSERVATIONS.names, "assumed"):
                raise ValueError(f"{name} is already a column of TORAS, so it cannot name a further factor")
            if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
                raise ValueError(f"a factor's name has only a to z, digits and underscores, unlike {name!r}")
        return factors
