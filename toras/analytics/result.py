"""What the safety desk's pages show. Each table is the one that its command gives."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from toras.analytics.what_if import Measure
from toras.core.events import SEVERITIES, EventKind
from toras.core.factors import Factor
from toras.core.vocabulary import FloatArray
from toras.railway.route import Route
from toras.settings.desk import DeskSettings

SERIOUS = SEVERITIES[:2]


@dataclass(frozen=True, eq=False)
class Findings:
    """The comparisons of one period. ``crews`` and ``funnels`` are by ``driver`` and ``vehicle``."""

    first: dt.date
    last: dt.date
    model: str
    simulated: bool
    settings: DeskSettings
    local_names: Mapping[str, str]
    blocks: pd.DataFrame
    trend: pd.DataFrame
    crews: Mapping[str, pd.DataFrame]
    funnels: Mapping[str, pd.DataFrame]
    effects: pd.DataFrame
    forecast: pd.DataFrame
    kinds: Mapping[str, EventKind]
    acts: Sequence[str]


@dataclass(frozen=True)
class Weather:
    """The share of the coming day's passages with no rain value, and the age of the oldest value in use."""

    unknown_share: float
    age_hours: float | None


@dataclass(frozen=True)
class Gaps:
    """A day's trains with no trace, and its runs with no driver. A railway may not use crew files at all."""

    untraced: Sequence[str]
    no_driver: Sequence[str]
    has_crew: bool
    uses_crew: bool


@dataclass(frozen=True, eq=False)
class DayTrains:
    """A day's trains, each with its ``unknown`` factors, and how many ``failed`` to be assessed."""

    date: dt.date
    table: pd.DataFrame
    failed: int


@dataclass(frozen=True)
class Failure:
    """A night that failed. It has no ``error`` if it was killed."""

    time: dt.datetime
    error: str | None


@dataclass(frozen=True, eq=False)
class Outlook:
    """The coming day. ``storm_change`` is the share by which rain everywhere would raise its risk.

    With ``limit_assumed``, the model learned from speeds over a limit that was only assumed.
    """

    date: dt.date
    simulated: bool
    trains: DayTrains
    heat_map: pd.DataFrame
    measures: pd.DataFrame
    storm_change: float
    weather: Weather
    limit_assumed: bool


@dataclass(frozen=True, eq=False)
class Desk:
    """``events`` are those of the period and the older critical ones that are open.

    ``coming`` has the trains of the outlook's day and of any day after it. ``documents`` lists other pages
    under reports/ by kind, of which some packs are ``outdated``. Those pages are in ``reports_language``.
    """

    findings: Findings
    outlook: Outlook | None
    days: pd.DataFrame
    problems: pd.DataFrame
    events: pd.DataFrame
    trail: pd.DataFrame
    documents: Mapping[str, list[str]]
    outdated: Sequence[str]
    reports_language: str
    coming: Sequence[DayTrains]
    failure: Failure | None
    gaps: Gaps
    planned: Sequence[Measure]
    signals: pd.DataFrame
    accidents: pd.DataFrame
    routes: Sequence[Route]
    factors: Mapping[str, Factor]


@dataclass(frozen=True, eq=False)
class RunEvents:
    """One run's events in the order of time, each a row with its block's shares.

    ``samples`` has each channel around each event, by its id. ``signals`` has the km of each block's entry,
    by route.
    """

    events: Sequence[Mapping[Any, Any]]
    samples: Mapping[str, Mapping[str, FloatArray]]
    signals: Mapping[str, Mapping[str, float]]
    factors: Mapping[str, Factor]
    local_names: Mapping[str, str]
    kinds: Mapping[str, EventKind]


@dataclass(frozen=True, eq=False)
class Pack:
    """A month for readers outside the office. It holds no driver's id and no free text.

    ``made_from`` changes with the month's stored days.
    """

    month: str
    issued: dt.date
    made_from: str
    findings: Findings
    days: pd.DataFrame
    event_counts: pd.DataFrame
    serious_events: pd.DataFrame
