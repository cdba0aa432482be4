"""A train's report: its assessment, what surrounds it, and all that is needed to make it again.

The JSON file is this value, and the page is drawn from it alone.
"""

import datetime as dt
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from pydantic import Field

from toras.core.factors import Lever
from toras.core.vocabulary import Language
from toras.risk.consequences import ConsequenceVersion, Interval
from toras.risk.result import Assessment, Record, SectionRisk

FORMAT_VERSION = 2

DepotKind = Literal["restriction", "works", "accident", "serious_event", "hot_spot", "notice"]


class Leg(Record):
    """A part of the run, between two stations."""

    origin: str
    destination: str
    departure: dt.datetime | None = None
    arrival: dt.datetime | None = None


class LayoutFinding(Record):
    route: str
    section: str
    finding: dict[str, Any]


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
    """What a report was made from. The workspace keeps each file, route and model under its hash.

    ``factors`` are those that were declared at the time. Format 1 did not record them.
    """

    toras_version: str
    model: str
    model_sha256: str
    consequences: ConsequenceVersion
    routes: dict[str, str]
    inputs: tuple[InputFile, ...]
    settings: dict[str, Any]
    factors: tuple[str, ...] = ()

    @property
    def exposure_file(self) -> InputFile | None:
        return next((file for file in self.inputs if file.kind == "exposure"), None)


class LevelEdges(Record):
    """The four known risks at which levels 2 to 5 begin, as set on the section ``passages`` of one date.

    ``version`` is None where they were set on the report's own run, for lack of a timetable.
    ``usually_known`` are the factors that most of those passages have.
    """

    version: str | None
    date: dt.date
    passages: int
    edges: tuple[float, ...]
    usually_known: tuple[str, ...]


class Cut(Record):
    """What a planner can do: take a factor out of a section. ``amount`` is in ``unit``, or unknown."""

    factor: str
    amount: float | None
    unit: Lever
    risk_removed: float
    level_after: int


class ShownSection(SectionRisk):
    """A section as pages show it: by what is known. Reports of format 1 have none of these fields.

    ``known_risk`` is the weighted risk of its highest block, at ``known_position``, with nothing assumed.
    ``known_causes`` are the factors that raise that block, each with its share of it, largest first.
    ``shown_level`` is None where the section ``lacks`` factors that the others have.
    """

    shown_level: int | None = None
    shown_level_worst: int | None = None
    shown_level_dry: int | None = None
    known_risk: float = 0
    known_position: int = 0
    known_causes: dict[str, float] = Field(default_factory=dict)
    lacks: tuple[str, ...] = ()
    cuts: tuple[Cut, ...] = ()


class DepotItem(Record):
    """Something that the depot knows of, on the run's blocks from ``position`` to ``last_position``.

    ``key`` stays the same from issue to issue. ``date`` is when it began to hold, or when it last happened.
    ``text`` is a notice's words, a feature's name, an accident's type or a kind of event.
    """

    kind: DepotKind
    key: str
    route: str = ""
    position: int = 0
    last_position: int = 0
    start_km: float = 0
    end_km: float = 0
    date: dt.date | None = None
    until: dt.date | None = None
    text: str | None = None
    speed_kmh: float | None = None
    train_type: str | None = None
    count: int | None = None
    expected: float | None = None
    killed: int | None = None
    injured: int | None = None
    simulated: bool = False


class Depot(Record):
    """What the depot knows of a run, in running order.

    ``restrictions_dated`` is the day of the oldest list of restrictions and works along the run, or None
    with no list. ``unread`` are the kinds of item that could not be looked up.
    """

    items: tuple[DepotItem, ...] = ()
    restrictions_dated: dt.date | None = None
    restrictions_partial: bool = False
    unread: tuple[DepotKind, ...] = ()


class RunCourse(Record):
    """For each block, the latitude and longitude of its entry and then of its exit."""

    blocks: tuple[tuple[float, float, float, float], ...]
    credits: tuple[str, ...]


class Wording(Record):
    """A report's names in one language. ``texts`` are from the railway's own language file."""

    names: dict[str, str]
    labels: dict[str, str]
    actions: dict[str, str]
    route_notes: tuple[str, ...]
    texts: dict[str, str]
    is_added: bool


class Revision(Record):
    """One difference from the issue before: a section's level, an item of the depot, or the run's times."""

    kind: Literal["level", "added", "removed", "times", "weather"]
    section: str | None = None
    before: int | None = None
    after: int | None = None
    item: DepotItem | None = None


class Issue(Record):
    """Which of a train's reports for one day this is, and how much the store knew by then."""

    number: int
    time: dt.datetime
    store_revision: int
    revisions: tuple[Revision, ...] = ()
    has_desk: bool = False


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
    ``known_contributions`` are each factor's part of the run's weighted risk with nothing assumed.
    ``section_ends`` are the stations at each section's entry and exit, where it has any.
    ``further_shares`` has a share for each block of the known factors that the model does not rate.
    """

    sections: tuple[ShownSection, ...]
    levels: LevelEdges | None = None
    known_contributions: dict[str, float] = Field(default_factory=dict)
    further_shares: dict[str, tuple[float | None, ...]] = Field(default_factory=dict)
    weather_factors: tuple[str, ...] = ()
    depot: Depot = Field(default_factory=Depot)
    section_ends: tuple[tuple[str | None, str | None], ...] = ()
    course: RunCourse | None = None
    wording: dict[str, Wording] = Field(default_factory=dict)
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

    @property
    def shown_level(self) -> int | None:
        return max((section.shown_level or 0 for section in self.sections), default=0) or None

    @property
    def shown_level_worst(self) -> int | None:
        return max((section.shown_level_worst or 0 for section in self.sections), default=0) or None

    @property
    def whole_run(self) -> Leg | None:
        """From the train's own origin to its destination, with the ends that are not assessed."""
        if self.run is None or self.run.departure is None:
            return self.run
        legs = [leg for leg in (*self.not_assessed, self.run) if leg.departure and leg.arrival]
        first = min(legs, key=attrgetter("departure"), default=self.run)
        last = max(legs, key=attrgetter("arrival"), default=self.run)
        return first.model_copy(update={"destination": last.destination, "arrival": last.arrival})

    @property
    def other_languages(self) -> list[str]:
        """Those in which every briefing is written too: by the settings, or by the railway's own file."""
        listed = self.provenance.settings.get("briefing", {}).get("languages", ())
        wanted = (language for language, own in self.wording.items() if language in listed or own.is_added)
        return [language for language in wanted if language != self.language]

    def shares(self, factor: str) -> tuple[float | None, ...]:
        """The factor's share in each block, whether the model rates it or not."""
        return self.further_shares.get(factor) or tuple(block.shares.get(factor) for block in self.blocks)

    def stations_of(self, section: ShownSection) -> tuple[str | None, str | None]:
        number = [one.positions[0] for one in self.sections].index(section.positions[0])
        return self.section_ends[number] if self.section_ends else (None, None)

    def name(self, section_or_station: str) -> str:
        return self.local_names.get(section_or_station, section_or_station)


class MapMark(NamedTuple):
    """For the day's map: a section at a high ``level``, or with none the place of a depot item."""

    route: str
    start_km: float
    end_km: float
    level: int | None
    name: str


class TrainSummary(Record):
    """A train's line in the index of its day. Names are in the language of its report.

    ``level_counts`` are its sections with not enough data, and then those at levels 1 to 5.
    """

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
    issue: int = 1
    shown_level: int | None = None
    known_risk: float = 0
    level_counts: tuple[int, ...] = ()
    raised_by_weather: bool = False
    depot_items: int = 0
    marks: tuple[MapMark, ...] = ()
    levels: str | None = None

    @property
    def departure_s(self) -> float:
        """For sorting: a train that leaves at 24:20 comes last, and one with no times first."""
        return self.run.departure.timestamp() if self.run and self.run.departure else 0


class MissingData(Record):
    """A factor that is ``unknown`` in a share of a day's section passages, and ``could_raise`` a share."""

    factor: str
    unknown: float
    could_raise: float


class DayIndex(Record):
    """``failed`` gives the reason for each train that could not be assessed."""

    format_version: int = FORMAT_VERSION
    date: dt.date
    trains: tuple[TrainSummary, ...] = ()
    failed: dict[str, str] = Field(default_factory=dict)
    off_route: int = 0
    missing: tuple[MissingData, ...] = ()
