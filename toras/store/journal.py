"""The workspace's own record of runs. It outlives Prefect's, and a killed run leaves its mark in it."""

import datetime as dt
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from toras.store.manifest import read_record, timestamp, write_record
from toras.store.workspace import Workspace


@dataclass
class FlowRun:
    flow: str
    started: str
    state: Literal["started", "completed", "failed"] = "started"
    ended: str | None = None
    error: str | None = None
    summary: dict[str, Any] = field(default_factory=dict)


@contextmanager
def recorded(workspace: Workspace, flow: str) -> Iterator[dict[str, Any]]:
    """Record the start and the end of a run. What the caller puts in the yielded summary is kept with it."""
    now = dt.datetime.now(dt.UTC)
    path = workspace.store / "journal" / flow / f"{now:%Y%m%dT%H%M%S%f}-{uuid.uuid4().hex[:6]}.json"
    run = FlowRun(flow, timestamp())
    write_record(path, asdict(run))
    try:
        yield run.summary
    except Exception as error:  # A run that is stopped from outside stays as started, like a killed one.
        run.state, run.ended, run.error = "failed", timestamp(), str(error) or type(error).__name__
        with suppress(OSError):  # on a full disk, the first error is the one to tell
            write_record(path, asdict(run))
        raise
    run.state, run.ended = "completed", timestamp()
    write_record(path, asdict(run))


def record_failure(workspace: Workspace, flow: str, error: Exception) -> None:
    """Record a run that failed before it could begin."""
    with suppress(type(error)), recorded(workspace, flow):
        raise error


def flow_runs(workspace: Workspace, flow: str) -> Iterator[FlowRun]:
    """The runs of a flow, the latest first."""
    return (FlowRun(**read_record(path)) for path in _records(workspace, flow))


def forget_old_runs(workspace: Workspace, flow: str, kept: int) -> None:
    for path in _records(workspace, flow)[kept:]:
        path.unlink(missing_ok=True)


def last_completed(workspace: Workspace, flow: str) -> FlowRun | None:
    return next((run for run in flow_runs(workspace, flow) if run.state == "completed"), None)


def _records(workspace: Workspace, flow: str) -> list[Path]:
    return sorted((workspace.store / "journal" / flow).glob("*.json"), reverse=True)
