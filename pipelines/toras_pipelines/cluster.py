"""Run a flow's units of work on a Dask cluster whose workers share the workspace's folder."""

import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from distributed import KilledWorker
from prefect_dask import DaskTaskRunner

from toras import __version__
from toras.app.batch.runner import Result, Unit, WorkerDiedError, named_after
from toras.app.workspace.opening import Workspace
from toras.core.errors import InputError, TorasError
from toras.io.files import write_text
from toras_pipelines.tasks import TaskRunner, step

CONNECT_WAIT_S = 15.0
WORKER_WAIT_S = 300.0  # time for a cluster's manager to replace its workers
_LOOK_EVERY_S = 5


class ClusterRunner(TaskRunner):
    """Commits stay in this process. Dask gives the units of a worker that dies to another."""

    def __init__(self, dask: Any) -> None:
        self._dask = dask

    def apart(self, work: Callable[[Unit], Result], unit: Unit) -> Result:
        return next(self._results(work, [unit]))

    def _results(self, work: Callable[[Unit], Result], units: Sequence[Unit]) -> Iterator[Result]:
        # As an argument, a unit would be searched and rebuilt by both Prefect and Dask.
        futures = [self._dask.submit(step(named_after(work, partial(work, unit))), {}) for unit in units]
        return map(self._result, futures)

    def _result(self, future: Any) -> Any:
        while True:
            try:
                return future.result(timeout=_LOOK_EVERY_S)
            except KilledWorker as error:
                remedy = "Give the workers more memory, or see their logs"
                cause = "One task has ended every Dask worker that tried it"
                raise WorkerDiedError(f"{cause}. {remedy}.") from error
            except TimeoutError:
                if future.wrapped_future.done():
                    return future.result()
                _require_worker(self._dask.client)


@contextmanager
def cluster_runner(workspace: Workspace, address: str) -> Iterator[ClusterRunner]:
    with DaskTaskRunner(address=address, client_kwargs={"timeout": CONNECT_WAIT_S}) as dask:
        try:
            client = dask.client
        except (OSError, ValueError) as error:
            raise InputError(
                f"the Dask scheduler at {address} does not answer",
                "Start it, correct its address, or remove this setting to run on one machine",
                workspace.settings_file,
                "operation.dask_scheduler",
            ) from error
        _require_worker(client)
        _require_fit_workers(client, workspace)
        yield ClusterRunner(dask)


def _require_worker(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_WAIT_S)
    except TimeoutError:
        address = client.scheduler.address
        raise TorasError(
            f"The Dask scheduler at {address} has no worker. Start one with `dask worker {address}`."
        ) from None


def _require_fit_workers(client: Any, workspace: Workspace) -> None:
    """A worker with a folder of its own, or another release, would write results that do not belong here."""

    def survey(path: str) -> tuple[str, bool]:
        # Defined here, it travels whole, and so runs also where TORAS is missing.
        try:
            import toras
        except ImportError:
            return "none", False
        return toras.__version__, Path(path).exists()

    mark = workspace.cache / f"dask-{uuid.uuid4().hex}"
    write_text(mark, "")
    try:
        answers = client.run(survey, str(mark), on_error="ignore")
    finally:
        mark.unlink()
    for worker, (version, shares_folder) in answers.items():
        if version != __version__:
            raise TorasError(f"The Dask worker {worker} has TORAS {version}. Install {__version__} there.")
        if not shares_folder:
            raise TorasError(
                f"The Dask worker {worker} does not see {workspace.root}. Mount it at that path."
            )
