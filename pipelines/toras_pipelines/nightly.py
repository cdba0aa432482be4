"""The nightly flow, and the rebuild."""

import datetime as dt
from contextlib import AbstractContextManager
from importlib.util import find_spec
from pathlib import Path

from prefect import flow

from toras.app.batch.nightly import days_to_assess, rebuild, run_night
from toras.app.workspace.opening import Workspace
from toras.app.workspace.summary import Summary
from toras.core.errors import InputError
from toras_pipelines.tasks import CoresTaskRunner, TaskRunner


@flow(name="toras-nightly", persist_result=False)
def nightly_flow(root: Path, first: dt.date | None = None, last: dt.date | None = None) -> Summary:
    """Take in new files, store their observations, and assess first to last, or today and tomorrow."""
    workspace = Workspace.open(root)
    dates = days_to_assess(workspace.settings(), first, last)
    with _runner(workspace) as runner:
        return run_night(workspace, dates, runner, retrain=lambda: _retrain(root))


@flow(name="toras-rebuild", persist_result=False)
def rebuild_flow(root: Path) -> Summary:
    """Redo the stored days that are out of date."""
    workspace = Workspace.open(root)
    with _runner(workspace) as runner:
        return rebuild(workspace, runner)


def _runner(workspace: Workspace) -> AbstractContextManager[TaskRunner]:
    operation = workspace.settings().operation
    if not operation.dask_scheduler:
        return CoresTaskRunner(operation.processes)
    if not find_spec("prefect_dask"):
        remedy = "Install TORAS with its dask extra, as toras[dask], or remove this setting"
        raise InputError("Dask is not installed", remedy, workspace.settings_file, "operation.dask_scheduler")
    from toras_pipelines.cluster import cluster_runner

    return cluster_runner(workspace, operation.dask_scheduler)


def _retrain(root: Path) -> str:
    from toras_pipelines.retrain import retrain_flow  # pgmpy takes seconds to import, and most nights skip it

    return retrain_flow(root).message
