"""Serve a workspace's flows until told to stop.

Prefect starts runs on their schedules. Beside it, a watch starts any night that is still due: one that was
missed while nothing was serving, that failed, or that was killed.
"""

import asyncio
import datetime as dt
import multiprocessing
import signal
from contextlib import suppress
from uuid import UUID

from prefect.client.orchestration import PrefectClient, get_client
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.runner import Runner
from prefect.states import Cancelled

from toras.app.batch.due import days_due, latest_night, next_try, night_begins
from toras.app.batch.runner import progress
from toras.app.batch.supervision import batch_is_running, flow_runs
from toras.app.workspace.opening import Workspace
from toras.core.errors import TorasError
from toras.settings import Settings
from toras_pipelines.deployments import deployment_name, describe, schedules

_POLL_S = 5
_STOP_WAIT_S = 10
_SERVER_SILENCE_S = 120
_RUNS_AT_ONCE = 4  # one of each flow, and a night that was asked for twice


def serve(workspace: Workspace, settings: Settings) -> None:
    """Return after Ctrl-C or SIGTERM, with the schedules paused and every run ended."""
    asyncio.run(_serve(workspace, settings))


async def _serve(workspace: Workspace, settings: Settings) -> None:
    # By default runs start ten seconds early, when their night is not yet due.
    runner = Runner(query_seconds=_POLL_S, prefetch_seconds=0, limit=_RUNS_AT_ONCE)
    name, parameters = deployment_name(workspace), {"root": str(workspace.root)}
    deployments = [
        await runner.aadd_flow(flow, name=name, schedules=times, parameters=parameters)
        for flow, times in schedules(settings).items()
    ]
    async with get_client() as client:
        await _cancel_leftovers(client, deployments)
        running = asyncio.create_task(runner.start())
        await asyncio.sleep(0)  # The runner sets a handler for SIGTERM, which ours must replace.
        watch = asyncio.create_task(_watch(client, deployments[0], workspace, settings))
        _cancel_on_signals(watch)
        for line in (*describe(settings), f"Serving {workspace.root}. Ctrl-C stops it."):
            progress.info(line)
        done, _ = await asyncio.wait([running, watch], return_when=asyncio.FIRST_COMPLETED)
        await _stop(runner, running)
    if not watch.cancelled():
        raise TorasError(f"Serving has ended: {done.pop().exception()}. Start it again.")


def _cancel_on_signals(task: asyncio.Task[None]) -> None:
    loop = asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(task.cancel))


async def _cancel_leftovers(client: PrefectClient, deployments: list[UUID]) -> None:
    """What a killed service left running or late. One catch-up does the work of them all."""
    unfinished = {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING", "CANCELLING"]}}
    late = {"state": unfinished, "expected_start_time": {"before_": dt.datetime.now(dt.UTC)}}
    while runs := await client.read_flow_runs(
        deployment_filter=DeploymentFilter.model_validate({"id": {"any_": deployments}}),
        flow_run_filter=FlowRunFilter.model_validate(late),
    ):
        for run in runs:
            await client.set_flow_run_state(run.id, Cancelled(message="Nothing was serving."), force=True)


async def _watch(client: PrefectClient, nightly: UUID, workspace: Workspace, settings: Settings) -> None:
    """Start each night that is overdue. It ends only if the server has gone."""
    tries: list[dt.datetime] = []
    answered = dt.datetime.now(dt.UTC)
    while True:
        now = dt.datetime.now(dt.UTC)
        if not await client.api_healthcheck():
            answered = now
            if _is_overdue(now, tries, workspace, settings):
                tries.append(now)
                progress.info("The night of %s is still due, and starts now", latest_night(now, settings))
                await client.create_flow_run_from_deployment(nightly)
        elif (now - answered).total_seconds() > _SERVER_SILENCE_S:
            raise TorasError(f"the Prefect server at {client.api_url} does not answer")
        await asyncio.sleep(_POLL_S)


def _is_overdue(now: dt.datetime, tries: list[dt.datetime], workspace: Workspace, settings: Settings) -> bool:
    return (
        now >= next_try(night_begins(latest_night(now, settings), settings), tries)
        and bool(days_due(now, flow_runs(workspace, "nightly"), settings))
        and not batch_is_running(workspace)
    )


async def _stop(runner: Runner, running: asyncio.Task[None]) -> None:
    """Let Prefect record the end of each run if it can. A run loses nothing by being killed."""
    progress.info("Stopping")
    with suppress(Exception):
        async with asyncio.timeout(_STOP_WAIT_S):
            await runner.astop()
            await asyncio.shield(running)
    for run in multiprocessing.active_children():
        run.kill()
        run.join()
    running.cancel()
    await asyncio.gather(running, return_exceptions=True)
