"""Write the desk's pages: ``reports/index.html``, and what it links to under ``reports/desk/``."""

import datetime as dt
from contextlib import suppress
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
from filelock import FileLock

from toras.analytics.result import DayTrains, Desk, Failure, Outlook
from toras.analytics.what_if import Measure
from toras.app.batch.runner import Runner, progress
from toras.app.desk.arrivals import arrivals, file_problems, gaps_of, last_night
from toras.app.desk.coming_day import ComingDay, coming_days
from toras.app.desk.events import period_events, signal_table, with_pages, write_event_pages
from toras.app.desk.history import History
from toras.app.desk.measures import office_measures
from toras.app.desk.pack import outdated_packs
from toras.app.desk.pages.desk import desk_pages, failed_page
from toras.app.desk.reviews import audit_trail
from toras.app.incidents.accidents import recorded_accidents
from toras.app.reports.files import write_changed
from toras.app.workspace.status import failed_night
from toras.core.errors import InputError, explain
from toras.settings import Settings
from toras.store.manifest import read_record, write_record
from toras.store.workspace import Workspace

_DAYS_LISTED = 28
_DOCUMENTS = {
    "days": "????-??-??/index.html",
    "models": "models/*.html",
    "incidents": "incidents.html",
    "packs": "packs/*.html",
}


def write_desk(
    workspace: Workspace,
    settings: Settings,
    date: dt.date | None = None,
    language: str | None = None,
    runner: Runner | None = None,
) -> list[str]:
    """Write what has changed, for the coming ``date`` or else for today and tomorrow. Returns any warnings.

    The desk keeps a ``language`` until it is given another, or the workspace's own changes. If it cannot be
    made, its first page says so, and does not go on showing what was true before.
    """
    progress.info("Writing the safety desk")
    workspace.store.mkdir(parents=True, exist_ok=True)
    with FileLock(workspace.store / "desk.lock"):
        shown, failure = _in_language(workspace, settings, language), _failure(workspace, settings)
        try:
            desk, faults = _desk(
                History(workspace, shown), date, failure, settings.language, runner or Runner()
            )
            pages = desk_pages(desk, shown.language)
        except Exception as error:
            write_changed(
                workspace.reports / "index.html", failed_page(failure, explain(error), shown.language)
            )
            raise
        for name, page in pages.items():
            write_changed(workspace.reports / name, page)
    return [f"The desk leaves out {fault}" for fault in faults]


def refresh_desk(workspace: Workspace, settings: Settings, runner: Runner | None = None) -> list[str]:
    """As `write_desk`, for callers whose own work is done and must not fail with it."""
    try:
        return write_desk(workspace, settings, runner=runner)
    except Exception as error:
        return [
            f"The safety desk's pages are out of date. Run `toras desk pages`, which failed with: {error}"
        ]


def _desk(
    history: History, date: dt.date | None, failure: Failure | None, reports_language: str, runner: Runner
) -> tuple[Desk, list[InputError]]:
    workspace, settings, last = history.workspace, history.settings, last_night(history, date)
    ahead = _coming_days(history, date)
    days = arrivals(history, last - dt.timedelta(days=_DAYS_LISTED - 1), last)
    recent = [f"{day:%Y-%m-%d}" for day in days["date"].head(settings.desk.event_days)]
    events = with_pages(period_events(history, last), recent)
    write_event_pages(history, events, recent, runner)
    runner.rest()
    measures, faults = office_measures(workspace, history.routes, settings)
    outlook, coming = _outlook(history, ahead, measures)
    desk = Desk(
        findings=history.findings(history.trend(), history.effects(measures)),
        outlook=outlook,
        days=days,
        problems=_problems(workspace, faults),
        events=events,
        trail=audit_trail(history.snapshot, settings.timezone, history.first),
        documents={kind: _found(workspace.reports, pattern) for kind, pattern in _DOCUMENTS.items()},
        outdated=outdated_packs(history.snapshot),
        reports_language=reports_language,
        coming=coming,
        failure=failure,
        gaps=gaps_of(history, last),
        planned=[measure for measure in measures if measure.planned],
        signals=signal_table(history, events),
        accidents=recorded_accidents(workspace, history.routes).dropna(subset="route"),
        routes=history.routes,
        factors=settings.all_factors,
    )
    return desk, faults


def _in_language(workspace: Workspace, settings: Settings, language: str | None) -> Settings:
    path = workspace.store / "desk-language.json"
    if language:
        write_record(path, {"language": language, "in_place_of": settings.language})
    with suppress(OSError, InputError, KeyError):
        if (chosen := read_record(path))["in_place_of"] == settings.language:
            return settings.model_copy(update={"language": chosen["language"]})
    return settings


def _failure(workspace: Workspace, settings: Settings) -> Failure | None:
    if (run := failed_night(workspace)) is None:
        return None
    return Failure(dt.datetime.fromisoformat(run.started).astimezone(ZoneInfo(settings.timezone)), run.error)


def _coming_days(history: History, date: dt.date | None) -> list[ComingDay]:
    days = []
    for one in [date] if date else coming_days(history.snapshot, history.settings):
        with suppress(InputError):
            days.append(ComingDay(history.workspace, history.settings, one))
    return days


def _outlook(
    history: History, days: list[ComingDay], measures: list[Measure]
) -> tuple[Outlook | None, list[DayTrains]]:
    """The first day in full, and the trains of each."""
    outlook, trains = None, []
    for day in days:
        # Its trains may have left the timetable or the routes since they were assessed.
        with suppress(InputError):
            outlook = outlook or day.outlook(history.aggregates, measures)
            trains.append(outlook.trains if outlook.date == day.date else day.day_trains(history.aggregates))
    return outlook, trains


def _problems(workspace: Workspace, faults: list[InputError]) -> pd.DataFrame:
    files = file_problems(workspace)
    own = [
        (
            "rows set aside" if fault.place else "set aside",
            Path(fault.source or "").name,
            str(InputError(fault.cause, fault.remedy, place=fault.place)),
            1,
        )
        for fault in faults
    ]
    return pd.DataFrame([*files.itertuples(index=False), *own], columns=files.columns)


def _found(reports: Path, pattern: str) -> list[str]:
    """The latest first: v10 is later than v9."""
    names = (path.relative_to(reports).as_posix() for path in reports.glob(pattern))
    return sorted(
        names, key=lambda name: (len(name.split(".")[0]), name.split(".")[0], -len(name)), reverse=True
    )
