"""What a command needs around a batch: the lock, Prefect unless it is run directly, and progress."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from toras.app.batch.runner import progress

if TYPE_CHECKING:
    from toras.app.batch.direct import Batches
    from toras.app.workspace.opening import Workspace

DirectOption = Annotated[
    bool,
    typer.Option("--direct", help="Run without Prefect: a quicker start, but no retries and no cluster."),
]

_LOG_EVERY_S = 10


@contextmanager
def batch(workspace: "Workspace", *, direct: bool = False) -> Iterator["Batches"]:
    """Prefect is slow to start, so whatever would refuse the run gets its say first."""
    from toras.app.batch.direct import Batches
    from toras.app.batch.supervision import batch_lock
    from toras.app.workspace.opening import check_usable
    from toras_pipelines.runtime import prefect_ready

    check_usable(workspace)
    with batch_lock(workspace), showing_progress():
        if direct:
            yield Batches(workspace)
            return
        with prefect_ready(workspace):
            from toras_pipelines.batches import FlowBatches

            yield FlowBatches(workspace)


@contextmanager
def showing_progress() -> Iterator[None]:
    """One line that changes on a terminal, and a few lines a stage in a log."""
    handler = _StatusLine() if sys.stderr.isatty() else _LogLines(sys.stderr)
    progress.setLevel(logging.INFO)
    progress.propagate = False
    progress.addHandler(handler)
    try:
        yield
    finally:
        progress.removeHandler(handler)
        if isinstance(handler, _StatusLine):
            handler.status.stop()


class _LogLines(logging.StreamHandler[TextIO]):
    """Of a stage's counts, the last one and one every few seconds before it."""

    last_line = 0.0

    def emit(self, record: logging.LogRecord) -> None:
        if not getattr(record, "midway", False) or record.created - self.last_line > _LOG_EVERY_S:
            self.last_line = record.created
            super().emit(record)


class _StatusLine(logging.Handler):
    def __init__(self) -> None:
        from rich.console import Console

        super().__init__()
        self.status = Console(stderr=True).status("")
        self.status.start()

    def emit(self, record: logging.LogRecord) -> None:
        from rich.markup import escape

        self.status.update(escape(record.getMessage()))
