"""A train's report: its assessment, what surrounds it, and all that is needed to make it again.

The JSON file is this value, and the page is drawn from it alone.
"""

import datetime as dt
from typing import Any

from pydantic import Field

from toras.results.assessment import Assessment, Record
from toras.results.consequences import ConsequenceVersion, Interval
from toras.results.line import Finding
from toras.vocabulary import Language

FORMAT_VERSION = 1


class Leg(Record):
    """A part of the run, between two stations."""

    origin: str
    destination: str
    departure: dt.datetime | None = None
    arrival: dt.datetime | None = None


class LayoutFinding(Record):
    route: str
    section: str
    finding: Finding


class JunctionConflict(Record):
    """The probabilities hold given that this train passes the signal at danger. They are uncalibrated."""

    junction: str
    case: str
    time: dt.datetime
    other_train: str | None
    other_time: dt.datetime | None
    p_overlap: float | None
    p_conflict: float | None


class InputFile(Record):
    kind: str
    name: str
    sha256: str


class Provenance(Record):
    """What a report was made from. The workspace keeps each file, route and model under its hash."""

    toras_version: str
    model: str
    model_sha256: str
    consequences: ConsequenceVersion
    routes: dict[str, str]
    inputs: tuple[InputFile, ...]
    settings: dict[str, Any]

    @property
    def exposure_file(self) -> InputFile | None:
        return next((file for file in self.inputs if file.kind == "exposure"), None)


class Issue(Record):
    """Which of a train's reports for one day this is, and how much the store knew by then."""

    number: int
    time: dt.datetime
    store_revision: int


class _Heading(Record):
    format_version: int = FORMAT_VERSION
    train: str
    date: dt.date
    language: Language
    simulated: bool
    issue: Issue
    run: Leg | None
    not_assessed: tuple[Leg, ...]


class Report(Assessment, _Heading):
    """``weather_received`` is when the oldest value in use arrived.

    ``local_names`` translates sections and stations. ``left_out`` names route files that could not be read.
    """

    weather_received: dt.datetime | None
    route_notes: tuple[str, ...]
    local_names: dict[str, str]
    findings: tuple[LayoutFinding, ...]
    conflicts: tuple[JunctionConflict, ...]
    junction_notes: tuple[str, ...]
    left_out: tuple[str, ...]
    casualties_per_million_train_km: Interval | None
    provenance: Provenance

    @property
    def has_all_plans(self) -> bool:
        return len({(plan.route, plan.section) for plan in self.plans}) == len(self.sections)

    def name(self, section_or_station: str) -> str:
        return self.local_names.get(section_or_station, section_or_station)


class TrainSummary(Record):
    """A train's line in the index of its day. Names are in the language of its report."""

    train: str
    page: str
    run: Leg | None
    risk_index: float
    fixed_level: int
    fixed_level_worst: int
    fixed_level_dry_daylight: int
    weighted_risk: float
    worst_section: str
    causes: tuple[str, ...]
    assumed: tuple[str, ...]
    is_partial: bool
    model: str
    simulated: bool
    issued: dt.datetime


class DayIndex(Record):
    """``failed`` gives the reason for each train that could not be assessed."""

    format_version: int = FORMAT_VERSION
    date: dt.date
    trains: tuple[TrainSummary, ...] = ()
    failed: dict[str, str] = Field(default_factory=dict)
    off_route: int = 0
