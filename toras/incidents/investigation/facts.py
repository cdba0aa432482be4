"""The date, the place and the casualties that an investigation report states."""

import datetime as dt
import math
import re
from dataclasses import dataclass

from toras.incidents.investigation.casualties import casualties_in
from toras.incidents.investigation.dates import dates_in
from toras.incidents.investigation.report import InvestigationReport
from toras.incidents.text import HAN, fold

_MONTH = r"(?:January|February|March|April|May|June|July|August|September|October|November|December)\b"
_NAME = rf"(?!{_MONTH})[A-ZÀ-Þ][\w'’-]+"
_NAMES = rf"{_NAME}(?: {_NAME})*"
_PLACE = re.compile(
    r"\b(?:[Aa]t|[Nn]ear|[Bb]etween|in|outside|(?:north|south|east|west) of|leave|leaving) "
    rf"((?:level crossing )?{_NAMES}(?: (?:station|yard|depot|junction|level crossing))?"
    rf"(?:(?:,| and| in) {_NAMES})?)"
    rf"|[於在經]((?:(?![於在經])[{HAN}]){{2,12}}?(?:站間|站|隧道|平交道|路段))"
)
_KM = re.compile(
    r"(?<![a-z])k ?(\d{1,4}) ?\+ ?(\d{3})|(?<!\d)(?<!\d )\b(?:km|kilometre|kilometer) (\d{1,4}[.,]\d+)"
)


@dataclass(frozen=True)
class Facts:
    date: dt.date | None = None
    km: float = math.nan
    killed: float = math.nan
    injured: float = math.nan


def facts_of(report: InvestigationReport) -> Facts:
    """A document on several accidents has none, as no one date or count would be true of it."""
    if report.has_several_accidents:
        return Facts()
    summary = [own.text for own in report.summary]
    killed, injured = casualties_in(summary)
    if math.isnan(killed + injured):
        further = casualties_in(own.text for own in report.casualties)
        killed, injured = (killed, injured) if math.isnan(sum(further)) else further
    return Facts(_date(report), _km(" ".join([report.cover, *summary])), killed, injured)


def place_of(report: InvestigationReport) -> str | None:
    """In the report's own words, from its title or else its summary."""
    texts = () if report.has_several_accidents else (report.title, *(own.text for own in report.summary))
    return next((found[1] or found[2] for text in texts if (found := _PLACE.search(text))), None)


def _date(report: InvestigationReport) -> dt.date | None:
    """The title's, else the earliest on the cover or the summary's first: a report follows its accident."""
    told = [day for own in report.summary for day in dates_in(own.text)]
    return min(dates_in(report.title) or [*dates_in(report.cover), *told[:1]], default=None)


def _km(text: str) -> float:
    if (found := _KM.search(fold(text))) is None:
        return math.nan
    return float(found[3].replace(",", ".")) if found[3] else int(found[1]) + int(found[2]) / 1000
