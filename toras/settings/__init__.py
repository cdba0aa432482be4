"""Every threshold and rate that an operator can change, as read from ``toras.toml``."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, ValidationInfo, field_validator, model_validator

from toras.core.errors import suggest
from toras.core.events import ACTS, EVENT_KINDS, TAGS, EventKind
from toras.core.factors import FACTORS, OPTIONAL_FACTORS, Factor
from toras.core.schemas import EXPOSURE, OBSERVATIONS
from toras.core.vocabulary import Language
from toras.settings.base import Section
from toras.settings.briefing import BriefingSettings
from toras.settings.crossings import CrossingSettings
from toras.settings.desk import DeskSettings
from toras.settings.exposure import ExposureSettings, FurtherFactor
from toras.settings.incidents import IncidentSettings
from toras.settings.learning import LearningSettings
from toras.settings.operation import OperationSettings
from toras.settings.reading import ReadingSettings
from toras.settings.retention import RetentionSettings
from toras.settings.risk import Consequences, IntrusionRates
from toras.settings.rules import Rule
from toras.settings.schedule import NotifySettings, ScheduleSettings
from toras.settings.stops import StopSettings
from toras.settings.tagging import TaggingSettings
from toras.settings.web import WebSettings

__all__ = ["Settings"]

# Names that were free in an earlier release stay free.
_RESERVED = {*EXPOSURE.names, *OBSERVATIONS.names, "assumed"} - {*OPTIONAL_FACTORS, *EVENT_KINDS} | {*TAGS}
_TAG_COLUMNS = {"run", "row", "part", "own", "passages", "limit_assumed", "latitude", "longitude"}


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
    stops: StopSettings = Field(default_factory=StopSettings)
    rules: dict[str, Rule] = Field(
        default_factory=dict, description="Your own kinds of event, one table each, such as [rules.coasting]."
    )
    learning: LearningSettings = Field(default_factory=LearningSettings)
    incidents: IncidentSettings = Field(default_factory=IncidentSettings)
    crossings: CrossingSettings = Field(default_factory=CrossingSettings)
    briefing: BriefingSettings = Field(default_factory=BriefingSettings)
    desk: DeskSettings = Field(default_factory=DeskSettings)
    operation: OperationSettings = Field(default_factory=OperationSettings)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    notify: NotifySettings = Field(default_factory=NotifySettings)
    web: WebSettings = Field(default_factory=WebSettings)
    retention: RetentionSettings = Field(default_factory=RetentionSettings)

    @property
    def all_factors(self) -> Mapping[str, Factor]:
        """The declared factors, then the operator's own, which take the place of any of the same name."""
        further = {
            name: Factor(name, {"en": factor.label or "", "zh-TW": factor.label_zh or ""}, factor.actor)
            for name, factor in self.factors.items()
        }
        return {**FACTORS, **further}

    @property
    def event_kinds(self) -> Mapping[str, EventKind]:
        """The declared kinds of event, then the railway's own."""
        return {**EVENT_KINDS, **{name: rule.kind(name) for name, rule in self.rules.items()}}

    @property
    def acts(self) -> tuple[str, ...]:
        """The kinds of event that a new model learns and forecasts."""
        return self.learning.acts or ACTS

    def with_factors(self, names: Iterable[str]) -> Self:
        """These settings with ``names`` among the factors, so that a model's own columns are read too."""
        undeclared = {name: FurtherFactor() for name in names if name not in self.all_factors}
        return self.model_copy(update={"factors": self.factors | undeclared})

    @model_validator(mode="after")
    def _known_acts(self) -> Self:
        for act in set(self.learning.acts) - set(self.event_kinds):
            known = f"{suggest(act, self.event_kinds)}The kinds are {', '.join(self.event_kinds)}"
            raise ValueError(f"learning.acts names {act}, which is no kind of event. {known}")
        return self

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("Give an IANA time zone, such as Asia/Taipei or Europe/Zurich") from None
        return name

    @field_validator("factors", "rules")
    @classmethod
    def _free_names(cls, named: dict[str, Any], field: ValidationInfo) -> dict[str, Any]:
        is_rule = field.field_name == "rules"
        taken = {*_RESERVED, *_TAG_COLUMNS, *EVENT_KINDS, *FACTORS, *field.data.get("factors", ())}
        for name in named:
            if name in (taken if is_rule else _RESERVED):
                what = "a rule" if is_rule else "a further factor"
                raise ValueError(f"{name} is already a column of TORAS, so it cannot name {what}")
            if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
                raise ValueError(f"a name has only a to z, digits and underscores, unlike {name!r}")
        return named
