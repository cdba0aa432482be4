"""What the safety desk's pages show. Each table is the one that its command gives."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from toras.settings.desk import DeskSettings
from toras.vocabulary import Factor, FloatArray

SEVERITIES = ("critical", "high", "medium", "low")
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


@dataclass(frozen=True)
class Weather:
    """The share of the coming day's passages with no rain value, and the age of the oldest value in use."""

    unknown_share: float
    age_hours: float | None


@dataclass(frozen=True, eq=False)
class Outlook:
    """The coming day. ``storm_change`` is the share by which rain everywhere would raise its risk."""

    date: dt.date
    simulated: bool
    trains: pd.DataFrame
    failed: int
    heat_map: pd.DataFrame
    measures: pd.DataFrame
    storm_change: float
    weather: Weather
    factors: Mapping[str, Factor]


@dataclass(frozen=True, eq=False)
class Desk:
    """``events`` are those of the recent days, and ``documents`` lists other pages under reports/ by kind."""

    findings: Findings
    outlook: Outlook | None
    days: pd.DataFrame
    problems: pd.DataFrame
    events: pd.DataFrame
    trail: pd.DataFrame
    documents: Mapping[str, list[str]]


@dataclass(frozen=True, eq=False)
class RunEvents:
    """One run's events with their blocks' shares.

    ``samples`` has each channel around each event, by its id. ``signals`` has the km of each block's entry,
    by route.
    """

    events: pd.DataFrame
    samples: Mapping[str, Mapping[str, FloatArray]]
    signals: Mapping[str, Mapping[str, float]]
    factors: Mapping[str, Factor]
    local_names: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Pack:
    """A month for readers outside the office. It holds no driver's id and no free text."""

    month: str
    findings: Findings
    days: pd.DataFrame
    event_counts: pd.DataFrame
    serious_events: pd.DataFrame
