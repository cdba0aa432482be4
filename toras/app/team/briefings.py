"""Briefings in the app: a driver's duty, who has read which issue, what has changed since, and notices."""

import datetime as dt
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

from toras.app.reports import briefings as issued
from toras.app.reports.depot.notices import LONGEST_TEXT, Notice, add_notice, stored_notices, withdraw_notice
from toras.app.reports.report import TrainSummary
from toras.app.team.office import Office, file_stamp
from toras.app.team.people.access import Account, Right, may
from toras.app.team.refusals import (
    ConflictError,
    Date,
    Entry,
    ForbiddenError,
    Km,
    Line,
    NotFoundError,
    Number,
    RefusedError,
    Text,
    blaming,
)
from toras.core.codes import as_known
from toras.core.errors import InputError
from toras.core.vocabulary import Language
from toras.store.conditions import conditions
from toras.store.decisions.crew import Acknowledgement, acknowledgements_on, add_acknowledgement
from toras.store.manifest import timestamp
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

__all__ = ["LONGEST_TEXT", "Acknowledgement", "Notice"]

_DAYS_SEARCHED = 7


class Issue(Entry):
    issue: Number


class NewNotice(Entry):
    """Its place is a station, the stretch between two, or a route's km."""

    text: Text
    first: Date | None = None
    last: Date | None = None
    station: Line | None = None
    to_station: Line | None = None
    route: Line | None = None
    km: Km | None = None
    to_km: Km | None = None
    both_directions: bool = False


@dataclass(frozen=True)
class Briefing:
    """A train's current issue, its ``driver`` by the crew table, and who has acknowledged which issue."""

    date: dt.date
    summary: TrainSummary
    driver: str | None
    acknowledgements: list[Acknowledgement]

    @property
    def last_read(self) -> Acknowledgement | None:
        """What a driver read before the train went to someone else does not count."""
        return next((own for own in reversed(self.acknowledgements) if own.driver == self.driver), None)

    @property
    def state(self) -> str:
        if self.last_read is None:
            return "unread" if self.driver else "no_driver"
        return "read" if self.last_read.issue == self.summary.issue else "outdated"


def report_dates(workspace: Workspace) -> list[dt.date]:
    dates = []
    for folder in workspace.reports.glob("[12]???-??-??"):
        with suppress(ValueError):
            dates.append(dt.date.fromisoformat(folder.name))
    return sorted(dates)


def nearest_date(office: Office) -> dt.date:
    """Today if it has briefings, else the next day that has, else the last."""
    dates, today = report_dates(office.workspace), office.today()
    return next((date for date in dates if date >= today), dates[-1] if dates else today)


def day_briefings(office: Office, account: Account, date: dt.date) -> list[Briefing]:
    """In order of departure. A driver gets their own."""
    read: dict[str, list[Acknowledgement]] = {}
    for own in acknowledgements_on(office.workspace, str(date)):
        if may(account, Right.DISPATCH) or own.driver == account.driver:
            read.setdefault(own.train, []).append(own)
    drivers = _drivers(office, date)
    return [
        Briefing(date, summary, drivers.get(summary.train), read.get(summary.train, []))
        for summary in day_summaries(office.workspace, date)
        if may(account, Right.ALL_BRIEFINGS) or drivers.get(summary.train, "") == account.driver
    ]


def duties(office: Office, account: Account) -> dict[dt.date, list[Briefing]]:
    """Today's first, with yesterday's if it is not over, and then the days to come. Else the last duty."""
    today, now = office.today(), dt.datetime.now(dt.UTC)
    dates = report_dates(office.workspace)
    coming = [date for date in dates if date >= today - dt.timedelta(days=1)][:_DAYS_SEARCHED]
    found = {date: own for date in coming if (own := day_briefings(office, account, date))}
    current = {
        date: own
        for date, own in found.items()
        if date >= today or any(run.arrival > now for one in own if (run := one.summary.run) and run.arrival)
    }
    if current:
        return current
    earlier = (date for date in reversed(dates[-_DAYS_SEARCHED:]) if date < today)
    return next(({date: own} for date in earlier if (own := day_briefings(office, account, date))), {})


def find_briefing(office: Office, account: Account, date: dt.date, train: str) -> Briefing:
    """A driver is not told whether another's train has a briefing."""
    if found := [own for own in day_briefings(office, account, date) if own.summary.train == train]:
        return found[0]
    if not may(account, Right.ALL_BRIEFINGS):
        raise ForbiddenError("not_your_train")
    raise NotFoundError("no_briefing", train=train[:40], date=date)


def briefing_json(office: Office, briefing: Briefing, issue: int | None = None) -> Path:
    try:
        path = issued.report_path(office.workspace, briefing.date, briefing.summary.train, issue)
    except InputError:
        path = None
    if path is None or not path.is_file():
        raise NotFoundError("no_briefing", train=briefing.summary.train, date=briefing.date)
    return path


def briefing_html(office: Office, briefing: Briefing, language: Language) -> str:
    """The very issue that its reader will acknowledge, even if a newer one is being written."""
    train, issue = briefing.summary.train, briefing.summary.issue
    briefing_json(office, briefing, issue)
    return issued.briefing_page(office.workspace, briefing.date, train, issue, language)


def changes(office: Office, briefing: Briefing, language: Language) -> tuple[int, list[str]] | None:
    """What differs from the issue that its driver last acknowledged, or else from the one before."""
    train, issue, read = briefing.summary.train, briefing.summary.issue, briefing.last_read
    since = read.issue if read and read.issue < issue else issue - 1
    if since < 1:
        return None
    try:
        reports = [issued.stored_report(office.workspace, briefing.date, train, n) for n in (since, issue)]
    except InputError:
        return None  # the earlier issue is no longer kept
    return since, issued.changes_in_words(reports[0], reports[1], language)


def acknowledge(office: Office, account: Account, date: dt.date, train: str, read: Issue) -> Acknowledgement:
    current = find_briefing(office, account, date, train).summary.issue
    if read.issue != current:
        raise ConflictError("other_issue", issue=current, read=read.issue)
    new = Acknowledgement(str(date), train, current, account.name, account.driver or "", timestamp())
    return add_acknowledgement(office.workspace, new)


def current_notices(office: Office) -> list[Notice]:
    """Those in force or to come, the latest first."""
    today = office.today()
    return [
        own for own in reversed(stored_notices(office.workspace)) if not own.withdrawn and own.last >= today
    ]


def post_notice(office: Office, account: Account, new: NewNotice) -> Notice:
    """The briefings that it bears on are issued anew in the background."""
    if len(" ".join(new.text.split())) > LONGEST_TEXT:
        raise RefusedError("too_long", "text", most=LONGEST_TEXT)
    first = new.first or office.today()
    if new.last and new.last < first:
        raise RefusedError("ends_early", "last")
    if (new.station is None) == (new.km is None):
        raise RefusedError("one_place", "station")
    with blaming("station" if new.station else "km"):
        notice = add_notice(
            office.workspace, by=account.name, first=first, **new.model_dump(exclude={"first"})
        )
    return _reissued(office, notice)


def end_notice(office: Office, account: Account, notice_id: str) -> Notice:
    if notice_id not in {notice.notice_id for notice in stored_notices(office.workspace)}:
        raise NotFoundError("no_notice")
    return _reissued(office, withdraw_notice(office.workspace, notice_id, by=account.name))


def _reissued(office: Office, notice: Notice) -> Notice:
    office.chores[notice.notice_id] = partial(issued.reissue_for_notice, office.workspace, notice)
    return notice


def day_summaries(workspace: Workspace, date: dt.date) -> list[TrainSummary]:
    return _day_summaries(workspace, date, file_stamp(workspace.store / "report-index" / f"{date}.json"))


@lru_cache(maxsize=16)
def _day_summaries(workspace: Workspace, date: dt.date, _stamp: Hashable) -> list[TrainSummary]:
    return issued.day_briefings(workspace, date)


def _drivers(office: Office, date: dt.date) -> dict[str, str]:
    trains = tuple(summary.train for summary in day_summaries(office.workspace, date))
    return _day_drivers(office.workspace, date, trains, office.input_files()) if trains else {}


@lru_cache(maxsize=16)
def _day_drivers(
    workspace: Workspace, date: dt.date, trains: tuple[str, ...], _stamp: Hashable
) -> dict[str, str]:
    crew = conditions(Snapshot.of(workspace), date, date, workspace.settings().timezone).crew
    crew = crew[crew["date"] == str(date)].reindex(columns=["train", "driver"]).dropna()
    return dict(zip(as_known(crew["train"], trains), crew["driver"], strict=True))
