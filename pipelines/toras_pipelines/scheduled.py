"""The flows as `toras serve` runs them, each in a process of its own with nobody watching."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from prefect import flow
from prefect.client.schemas.objects import State
from prefect.states import Completed

from toras.app.batch.cores import end_with_parent
from toras.app.batch.due import days_due
from toras.app.batch.refresh import refresh_reports
from toras.app.batch.runner import progress
from toras.app.batch.supervision import batch_lock, flow_runs, is_locked, locked
from toras.app.workspace.opening import Workspace
from toras.core.errors import counted, explain
from toras_pipelines.log import log_to_stderr
from toras_pipelines.nightly import nightly_flow
from toras_pipelines.notify import Notifier, watched
from toras_pipelines.retrain import retrain_flow
from toras_pipelines.tasks import step

_LOCK_WAIT_S = 6 * 3600  # behind a long backfill or rebuild


@flow(name=nightly_flow.name, persist_result=False)
def scheduled_night(root: Path) -> State[None] | None:
    """Run the latest night and any that were missed, unless that has been done."""
    workspace = Workspace(root)
    with _unattended(workspace, "nightly") as notifier, batch_lock(workspace, _LOCK_WAIT_S):
        days = days_due(dt.datetime.now(dt.UTC), flow_runs(workspace, "nightly"), workspace.settings())
        if not days:
            return Completed(name="Skipped", message="This night has been run already.")
        summary = nightly_flow.fn(root, days[0], days[-1])
        for line in (*summary.lines(), *summary.warning_lines()):
            progress.info(line)
        notifier.tell_if_incomplete(summary)
    return None


@flow(name=retrain_flow.name, persist_result=False)
def scheduled_retraining(root: Path) -> None:
    """Learn a candidate model once no other batch runs, and activate it if it is better."""
    workspace = Workspace(root)
    with _unattended(workspace, "retrain"), batch_lock(workspace, _LOCK_WAIT_S):
        progress.info(retrain_flow.fn(root).message)


@flow(name="toras-refresh", persist_result=False)
def scheduled_refresh(root: Path) -> State[None] | None:
    """Bring the latest weather, timetable and crew into the reports of the trains that leave soon."""
    workspace = Workspace(root)
    if is_locked(workspace, "refresh"):
        return Completed(name="Skipped", message="The last refresh is still running.")
    with _unattended(workspace, "refresh") as notifier, locked(workspace, "refresh", _LOCK_WAIT_S):
        refresh = step(refresh_reports)(workspace, dt.datetime.now(dt.UTC))
        if refresh.trains:
            progress.info("%s checked against the latest weather", counted(refresh.trains, "report"))
        for warning in (*refresh.warnings, *refresh.failed):
            progress.warning("Warning: %s", warning)
        notifier.tell("incomplete", [*refresh.warnings, *refresh.failed])
    return None


@contextmanager
def _unattended(workspace: Workspace, name: str) -> Iterator[Notifier]:
    end_with_parent()
    log_to_stderr(name)
    try:
        with watched(workspace, name) as notifier:
            yield notifier
    except Exception as error:
        progress.error("Error: %s", explain(error))
        raise
