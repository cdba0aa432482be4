"""Write the desk's pages: ``reports/index.html``, and what it links to under ``reports/desk/``."""

import datetime as dt
from pathlib import Path

import pandas as pd
from filelock import FileLock

from toras.analytics.what_if import Measure
from toras.errors import InputError
from toras.reporting.desk import desk_pages
from toras.results.desk import Desk, Outlook
from toras.settings import Settings
from toras.steps.desk.arrivals import arrivals, file_problems, last_night
from toras.steps.desk.coming_day import ComingDay, latest_assessed
from toras.steps.desk.events import listed_events, write_event_pages
from toras.steps.desk.history import History
from toras.steps.desk.measures import measures_file, read_measures
from toras.steps.desk.reviews import audit_trail
from toras.steps.report_files import write_changed
from toras.steps.runner import progress
from toras.store.workspace import Workspace

_DAYS_LISTED = 28
_DOCUMENTS = {
    "days": "????-??-??/index.html",
    "models": "models/*.html",
    "incidents": "incidents.html",
    "packs": "packs/*.html",
}


def write_desk(workspace: Workspace, settings: Settings, date: dt.date | None = None) -> list[str]:
    """Write what has changed, for the coming ``date`` or the latest assessed one. Returns any warnings."""
    progress.info("Writing the safety desk")
    workspace.store.mkdir(parents=True, exist_ok=True)
    with FileLock(workspace.store / "desk.lock"):
        history, faults = History(workspace, settings), list[InputError]()
        coming = date or latest_assessed(history.snapshot)
        last = last_night(history, coming) or history.last
        days = arrivals(history, last - dt.timedelta(days=_DAYS_LISTED - 1), last)
        recent = [f"{day:%Y-%m-%d}" for day in days["date"].head(settings.desk.event_days)]
        events = listed_events(history, last - dt.timedelta(days=settings.desk.event_days - 1), last)
        write_event_pages(history, events, recent)
        measures = _measures(history, faults)
        desk = Desk(
            findings=history.findings(history.trend(), history.effects(measures)),
            outlook=_outlook(history, coming, measures),
            days=days,
            problems=_problems(workspace, faults),
            events=events,
            trail=audit_trail(history.snapshot, settings.timezone, history.first),
            documents={kind: _found(workspace.reports, pattern) for kind, pattern in _DOCUMENTS.items()},
        )
        for name, page in desk_pages(desk, settings.language).items():
            write_changed(workspace.reports / name, page)
    return [f"The desk leaves out the measures: {fault}" for fault in faults]


def refresh_desk(workspace: Workspace, settings: Settings, date: dt.date | None = None) -> list[str]:
    """As `write_desk`, for callers whose own work is done and must not fail with it."""
    try:
        return write_desk(workspace, settings, date)
    except Exception as error:
        return [
            f"The safety desk's pages are out of date. Run `toras desk pages`, which failed with: {error}"
        ]


def _measures(history: History, faults: list[InputError]) -> list[Measure]:
    try:
        return read_measures(measures_file(history.workspace), history.routes, history.settings)
    except InputError as error:
        faults.append(InputError(error.cause, error.remedy, Path(error.source or "").name, error.place))
        return []


def _outlook(history: History, date: dt.date | None, measures: list[Measure]) -> Outlook | None:
    if date is None or str(date) not in history.snapshot.partitions("scores"):
        return None
    try:
        return ComingDay(history.workspace, history.settings, date).outlook(history.aggregates, measures)
    except InputError:
        return None  # its trains have left the timetable or the routes since they were assessed


def _problems(workspace: Workspace, faults: list[InputError]) -> pd.DataFrame:
    files = file_problems(workspace)
    own = [("set aside", fault.source, str(fault), 1) for fault in faults]
    return pd.DataFrame([*files.itertuples(index=False), *own], columns=files.columns)


def _found(reports: Path, pattern: str) -> list[str]:
    """The latest first: v10 is later than v9."""
    names = (path.relative_to(reports).as_posix() for path in reports.glob(pattern))
    return sorted(names, key=lambda name: (len(name), name), reverse=True)
