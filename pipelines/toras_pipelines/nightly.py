"""The nightly flow, and the rebuild."""

import datetime as dt
from contextlib import AbstractContextManager
from importlib.util import find_spec
from pathlib import Path

from prefect import flow

from toras.errors import InputError
from toras.steps.nightly import rebuild, run_night, tomorrow
from toras.steps.summary import Summary
from toras.store.workspace import Workspace
from toras_pipelines.cores import cores_runner
from toras_pipelines.tasks import TaskRunner


@flow(name="toras-nightly", persist_result=False)
def nightly_flow(root: Path, first: dt.date | None = None, last: dt.date | None = None) -> Summary:
    """Take in new files, store their observations, and assess each day from first (or tomorrow) to last."""
    workspace = Workspace.open(root)
    first = first or tomorrow(workspace.settings())
    dates = [first + dt.timedelta(days) for days in range(((last or first) - first).days + 1)]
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
        return cores_runner(operation.processes)
    if not find_spec("prefect_dask"):
        remedy = "Install TORAS with its dask extra, as toras[dask], or remove this setting"
        raise InputError("Dask is not installed", remedy, workspace.settings_file, "operation.dask_scheduler")
    from toras_pipelines.cluster import cluster_runner

    return cluster_runner(workspace, operation.dask_scheduler)


def _retrain(root: Path) -> str:
    from toras_pipelines.retrain import retrain_flow  # pgmpy takes seconds to import, and most nights skip it

    return retrain_flow(root).message
