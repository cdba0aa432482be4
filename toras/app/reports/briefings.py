"""The briefings that have been issued: finding them, drawing them, and issuing them anew for a notice."""

import datetime as dt
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from toras.app.reports.assess_day import assess_chunk
from toras.app.reports.batch import day_batch
from toras.app.reports.day_index import read_index, update_rows
from toras.app.reports.depot.notices import Notice
from toras.app.reports.files import current_page, earlier_page, last_issue, read_record
from toras.app.reports.pages import duty
from toras.app.reports.pages.lines import revision_text
from toras.app.reports.pages.report import report_page
from toras.app.reports.pages.words import Words
from toras.app.reports.report import Report, TrainSummary
from toras.app.reports.revisions import revisions
from toras.app.reports.sources import current_sources
from toras.core.codes import as_known
from toras.core.errors import InputError
from toras.io.files import safe_name
from toras.store.conditions import conditions
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace


def day_briefings(workspace: Workspace, date: dt.date) -> list[TrainSummary]:
    """The day's trains in the order in which they leave."""
    return sorted(read_index(workspace, date).trains, key=lambda row: (row.departure_s, row.train))


def report_path(workspace: Workspace, date: dt.date, train: str, issue: int | None = None) -> Path:
    """The JSON file of the current issue, or of the one with this number."""
    page = current_page(workspace, date, train)
    path = page.with_suffix(".json")
    if not path.is_file():
        raise InputError(f"train {train} has no briefing for {date}", "Check both, or run `toras assess`")
    if issue is None or issue == read_record(Report, path).issue.number:
        return path
    if not (path := earlier_page(page, issue).with_suffix(".json")).is_file():
        raise InputError(f"the briefing of train {train} on {date} has no issue {issue}", "Check its number")
    return path


def stored_report(workspace: Workspace, date: dt.date, train: str, issue: int | None = None) -> Report:
    return read_record(Report, report_path(workspace, date, train, issue))


def briefing_page(
    workspace: Workspace, date: dt.date, train: str, issue: int | None = None, language: str | None = None
) -> str:
    """An issue's page. One of format 1 is given as it was drawn, in its own language."""
    path = report_path(workspace, date, train, issue)
    report = read_record(Report, path)
    if not report.wording:
        return path.with_suffix(".html").read_text(encoding="utf-8")
    return report_page(report, language, replaced=path.parent.name == "earlier")


def changes_in_words(earlier: Report, later: Report, language: str | None = None) -> list[str]:
    """What a driver who read ``earlier`` should know of ``later``, in short sentences."""
    words = Words(later, language)
    return (
        [revision_text(revision, words, with_text=True) for revision in revisions(earlier, later)]
        if later.wording
        else []
    )


def driver_trains(workspace: Workspace, date: dt.date, driver: str) -> list[str]:
    """The trains that the crew files give this driver on a service date, in the order in which they leave."""
    known = conditions(Snapshot.of(workspace), date, date, workspace.settings().timezone)
    crew, calls = (table[table["date"] == pd.Timestamp(date)] for table in (known.crew, known.timetable))
    if "driver" not in crew:
        return []
    own = as_known(crew["train"][as_known(crew["driver"], [driver]) == driver], calls["train"].unique())
    leaves = calls.groupby("train")["departure"].min().reindex(own.unique())
    return [str(train) for train in leaves.sort_values(kind="stable").index]


def duty_page(
    workspace: Workspace,
    date: dt.date,
    trains: Sequence[str],
    language: str | None = None,
    link: Callable[[str], str] = lambda train: f"{safe_name(train)}.html",
) -> str:
    """One briefing for all these trains, from their current issues. ``link`` gives each one's own page."""
    reports = {train: last_issue(current_page(workspace, date, train)) for train in trains}
    return duty.duty_page(date, reports, language or workspace.settings().language, link)


def reissue_for_notice(workspace: Workspace, notice: Notice) -> list[str]:
    """Issue anew the briefings that gain or lose this notice. Returns each as ``DATE TRAIN``.

    Days that are over keep their briefings, and so does a train that was assessed from ready-made shares.
    """
    settings, reissued = workspace.settings(), []
    days = [
        dt.date.fromisoformat(page.parent.name) for page in workspace.reports.glob("????-??-??/index.html")
    ]
    eve = dt.timedelta(days=1)  # a train of the day before may pass after midnight
    first = max(notice.first, min(notice.posted.date(), max(days, default=notice.first))) - eve
    for date in sorted(day for day in days if first <= day <= notice.last):
        issues = {row.train: row.issue for row in read_index(workspace, date).trains}
        sources = current_sources(workspace, settings, date)
        if not (issues and sources.routes and len(sources.conditions.timetable)):
            continue
        batch = day_batch(sources, list(issues))
        trains = [
            train
            for train, fields in batch.surroundings.items()
            if notice.withdrawn or any(item.key == notice.notice_id for item in fields["depot"].items)
            if _awaits(current_page(workspace, date, train), notice)
        ]
        if trains:
            rows = assess_chunk(batch.part(trains)).summaries
            update_rows(workspace, date, rows, settings.language, sources.routes)
            reissued += [f"{date} {row.train}" for row in rows if row.issue != issues[row.train]]
    return reissued


def _awaits(page: Path, notice: Notice) -> bool:
    """Whether the report still lacks a notice that holds, or still has one that was withdrawn."""
    report = last_issue(page)
    if report is None or report.provenance.exposure_file:
        return False
    return any(item.key == notice.notice_id for item in report.depot.items) == bool(notice.withdrawn)
