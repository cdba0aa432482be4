"""The night's work, and the rebuild, in order. The flows run these with Prefect tasks for their parts."""

import datetime as dt
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict

import pandas as pd

from toras.settings import Settings
from toras.steps.assess_day import assess_day
from toras.steps.desk.pages import refresh_desk
from toras.steps.incidents import update_incidents
from toras.steps.intake import take_in
from toras.steps.observe import observe
from toras.steps.outdated import outdated_days
from toras.steps.plan import OBSERVED_TABLES, TAGGED_TABLES
from toras.steps.retrain import retrain_due
from toras.steps.routes import route_folders
from toras.steps.runner import Runner, progress
from toras.steps.summary import Summary
from toras.steps.traced_days import today
from toras.store.archive import clear_unfinished
from toras.store.journal import last_completed, recorded
from toras.store.snapshot import TAKEN, Snapshot
from toras.store.workspace import INBOX_KINDS, Workspace
from toras.store.writer import batch_lock, remove_damaged, sweep, transaction, write_partition


def tomorrow(settings: Settings) -> dt.date:
    return today(settings) + dt.timedelta(days=1)


def run_night(
    workspace: Workspace,
    dates: Sequence[dt.date],
    runner: Runner | None = None,
    retrain: Callable[[], str] | None = None,
) -> Summary:
    """Take in all new files, store their observations, and write the reports of ``dates``.

    ``retrain`` is called before the reports when retraining is due, and says how it went.
    """
    runner, settings = runner or Runner(), workspace.settings()
    with _batch(workspace, "nightly", settings) as summary:
        summary.add_intake(take_in(workspace, settings, INBOX_KINDS, runner))
        observe(workspace, settings, runner)
        incidents = runner.call(update_incidents, workspace)
        summary.incidents += incidents.notes
        if retrain and (incidents.retrain or _has_new_incidents(workspace) or retrain_due(workspace)):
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
        summary.warnings += runner.call(refresh_desk, workspace, settings, max(dates, default=None))
    return summary


def rebuild(workspace: Workspace, runner: Runner | None = None) -> Summary:
    """Make again what is out of date or damaged, from the archive and under today's routes and settings."""
    runner, settings = runner or Runner(), workspace.settings()
    with _batch(workspace, "rebuild", settings) as summary:
        summary.add_intake(take_in(workspace, settings, INBOX_KINDS, runner, reread=True))
        remove_damaged(Snapshot.of(workspace), (*TAGGED_TABLES, *OBSERVED_TABLES))
        outdated = outdated_days(Snapshot.of(workspace), settings)
        observe(workspace, settings, runner, {day for days in outdated.values() for day in days})
        if (workspace.reports / "index.html").exists():
            summary.warnings += runner.call(refresh_desk, workspace, settings)
    return summary


@contextmanager
def _batch(workspace: Workspace, flow: str, settings: Settings) -> Iterator[Summary]:
    """Hold the lock, record the run, and then sum up and tidy away what it has replaced."""
    with batch_lock(workspace), recorded(workspace, flow) as record:
        before, summary, began = Snapshot.of(workspace), Summary(), time.time()
        yield summary
        after = Snapshot.of(workspace)
        summary.add_changes(before, after, settings)
        record |= asdict(summary) | {"revision": after.revision}
        if after.revision != before.revision:
            sweep(workspace, before.manifest)
        clear_unfinished(workspace, began, summary.reports)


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
