"""What the causal analysis of accident reports gives, and what an analyst may correct in it."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from toras.core.vocabulary import Language
from toras.settings.base import Section


class Correction(Section):
    """An analyst's ruling on one report. ``sentence`` supports the cause that is added."""

    incident_id: str
    reason: str
    made: dt.datetime
    add: str | None = None
    sentence: str | None = None
    remove: str | None = None
    cause_group: str | None = None
    accident_type: str | None = None
    risk_event: str | None = None


@dataclass(frozen=True, eq=False)
class Corpus:
    """The analysis of a set of reports. docs/guides/incidents.md lists the columns of each table.

    A corpus for sharing holds nothing that a report's author wrote, since that may name people.
    """

    reports: pd.DataFrame
    findings: pd.DataFrame
    statements: pd.DataFrame
    chains: pd.DataFrame
    factors: pd.DataFrame
    levels: Mapping[str, tuple[str, ...]]
    cause_labels: Mapping[str, Mapping[Language, str]]
    factor_labels: Mapping[str, Mapping[Language, str]]
    simulated: bool = False
    for_sharing: bool = False
