"""The night's work, and the rebuild, in order. The flows run these with Prefect tasks for their parts."""

import datetime as dt
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict

import pandas as pd

from toras.app.batch.runner import Runner, progress
from toras.app.desk.writing import refresh_desk
from toras.app.incidents.update import update_incidents
from toras.app.ingest.intake import take_in
from toras.app.observe.observe import observe
from toras.app.observe.outdated import outdated_days
from toras.app.observe.plan import OBSERVED_TABLES, TAGGED_TABLES, expired_days
from toras.app.observe.traced_days import today
from toras.app.railway.routes import archive_routes, load_routes, route_folders
from toras.app.reports.assess_day import assess_day
from toras.app.team.alerts import send_alerts
from toras.app.training.retrain import retrain_due
from toras.app.workspace.retention import apply_retention
from toras.app.workspace.summary import Summary, span
from toras.app.workspace.upgrade import upgrade
from toras.core.errors import InputError
from toras.railway.runs import trains_with_no_way
from toras.settings import Settings
from toras.store.archive import clear_unfinished
from toras.store.conditions import timetable_of
from toras.store.journal import FlowRun, flow_runs, last_completed, record_failure, recorded
from toras.store.snapshot import TAKEN, Snapshot
from toras.store.workspace import INBOX_KINDS, Workspace
from toras.store.writer import BusyError, batch_lock, remove_damaged, sweep, transaction, write_partition


def days_to_assess(settings: Settings, first: dt.date | None, last: dt.date | None) -> list[dt.date]:
    """The days from ``first`` to ``last``. With neither, today and tomorrow."""
    if first is None:
        first, last = today(settings), last or today(settings) + dt.timedelta(days=1)
    return [first + dt.timedelta(days) for days in range(((last or first) - first).days + 1)]


def run_night(
    workspace: Workspace,
    dates: Sequence[dt.date],
    runner: Runner | None = None,
    retrain: Callable[[], str] | None = None,
) -> Summary:
    """Take in all new files, store their observations, and write the reports of ``dates``.

    ``retrain`` is called before the reports when retraining is due, and says how it went.
    """
    runner = runner or Runner()
    with failure_shown(workspace), _batch(workspace, "nightly") as (summary, settings):
        summary.add_intake(take_in(workspace, settings, INBOX_KINDS, runner))
        observe(workspace, settings, runner)
        incidents = runner.call(update_incidents, workspace)
        summary.incidents += incidents.notes
        if retrain and (incidents.retrain or _has_new_incidents(workspace) or retrain_due(workspace)):
            runner.rest()
            summary.retraining = _try_retraining(retrain)
            # A calibration holds for one model only.
            summary.incidents += runner.call(update_incidents, workspace).notes
        if not route_folders(workspace):
            summary.warnings.append(
                f"There is no route in {workspace.routes}, so nothing was tagged or assessed."
            )
            return summary
        for date in dates:
            progress.info("Assessing the trains of %s", date)
            scores = assess_day(workspace, date, runner)
            summary.add_reports(date, scores)
            _store_scores(workspace, str(date), scores)
        summary.no_way = _trains_with_no_way(workspace, settings, dates[-1:])
        summary.expired = runner.call(apply_retention, workspace, settings, list(summary.reports))
        summary.warnings += runner.call(refresh_desk, workspace, settings, runner)
        summary.warnings += runner.call(send_alerts, workspace)
    return summary


@contextmanager
def failure_shown(workspace: Workspace) -> Iterator[None]:
    """Leave the desk saying that the night failed, even if that was before it could begin."""
    before = next(flow_runs(workspace, "nightly"), None)
    try:
        yield
    except Exception as error:
        # A night that is refused because another batch runs has not failed.
        if not isinstance(error, BusyError) or before != next(flow_runs(workspace, "nightly"), None):
            with suppress(Exception):  # the first error is the one to tell
                _show_failure(workspace, error, before)
        raise


def follow_amendments(workspace: Workspace) -> list[str]:
    """Make the days and the desk again after a withdrawal or its undoing, and say what has changed."""
    settings = workspace.settings()
    try:
        with batch_lock(workspace):
            before = Snapshot.of(workspace)
            observe(workspace, settings)
            after = Snapshot.of(workspace)
            warnings = _redraw_desk(workspace, settings)
    except BusyError:
        return ["Another run is writing to this workspace. The counts follow with the next nightly run."]
    runs, events = (
        " to ".join(
            f"{sum(part.rows for part in each.partitions(table).values()):,}" for each in (before, after)
        )
        for table in ("runs", "events")
    )
    later = "The reports and the incident analysis follow with the next nightly run."
    return [f"The stored runs went from {runs}, and the events from {events}. {later}", *warnings]


def rebuild(workspace: Workspace, runner: Runner | None = None) -> Summary:
    """Make again what is out of date or damaged, from the archive and under today's routes and settings."""
    runner = runner or Runner()
    with _batch(workspace, "rebuild") as (summary, settings):
        summary.add_intake(take_in(workspace, settings, INBOX_KINDS, runner, reread=True))
        remove_damaged(Snapshot.of(workspace), (*TAGGED_TABLES, *OBSERVED_TABLES))
        outdated = outdated_days(Snapshot.of(workspace), settings)
        observe(workspace, settings, runner, {day for days in outdated.values() for day in days})
        summary.warnings += runner.call(_redraw_desk, workspace, settings)
        if expired := expired_days(Snapshot.of(workspace), settings):
            summary.expired.append(f"{span(expired)} kept the stored tags, as the raw traces have expired")
    return summary


@contextmanager
def _batch(workspace: Workspace, flow: str) -> Iterator[tuple[Summary, Settings]]:
    """Hold the lock, record the run, and then sum up and tidy away what it has replaced."""
    with batch_lock(workspace), recorded(workspace, flow) as record:
        settings = workspace.settings()
        upgrade(workspace)
        before, summary, began = Snapshot.of(workspace), Summary(), time.time()
        yield summary, settings
        after = Snapshot.of(workspace)
        summary.add_changes(before, after, settings)
        record |= asdict(summary) | {"revision": after.revision}
        if after.revision != before.revision:
            sweep(workspace, before.manifest)
        clear_unfinished(workspace, began, summary.reports)


def _show_failure(workspace: Workspace, error: Exception, before: FlowRun | None) -> None:
    if next(flow_runs(workspace, "nightly"), None) == before:
        record_failure(workspace, "nightly", error)
    try:
        settings = workspace.settings()
    except InputError:
        settings = Settings()
    refresh_desk(workspace, settings)


def _redraw_desk(workspace: Workspace, settings: Settings) -> list[str]:
    return refresh_desk(workspace, settings) if (workspace.reports / "index.html").exists() else []


def _trains_with_no_way(
    workspace: Workspace, settings: Settings, dates: Sequence[dt.date]
) -> dict[str, list[str]]:
    routes, snapshot = load_routes(workspace, archive_routes(workspace), settings), Snapshot.of(workspace)
    found = {
        str(date): trains_with_no_way(routes, timetable_of(snapshot, [str(date)]), date, settings)
        for date in dates
        if any(route.imported for route in routes)
    }
    return {day: sentences for day, sentences in found.items() if sentences}


def _has_new_incidents(workspace: Workspace) -> bool:
    """Since the last night that completed: one that was killed may have analysed them and not retrained."""
    night, files = last_completed(workspace, "nightly"), Snapshot.of(workspace).inputs("incidents")
    seen = night.summary.get("revision", 0) if night else 0
    return bool(((files["status"] == TAKEN) & (files["revision"] > seen)).any())


def _try_retraining(retrain: Callable[[], str]) -> str:
    """Trains need their reports whatever becomes of a candidate. `toras status` shows the failure."""
    try:
        return retrain()
    except Exception as error:
        return f"Retraining failed, and the active model stays: {error}"


def _store_scores(workspace: Workspace, key: str, scores: pd.DataFrame) -> None:
    scores.attrs = {}  # Parquet would keep them
    with transaction(workspace) as change:
        if scores.empty:
            change.drop("scores", key)
        else:
            change.put("scores", key, write_partition(workspace, "scores", key, scores))
