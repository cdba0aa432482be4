"""What a command needs around a flow: the lock, Prefect, and progress on standard error."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from rich.console import Console
from rich.markup import escape

from toras.steps.runner import progress
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras.store.writer import batch_lock
from toras_pipelines.runtime import prefect_ready

_LOG_EVERY_S = 10


@contextmanager
def batch(workspace: Workspace) -> Iterator[None]:
    """Prefect is slow to start, so whatever would refuse the run gets its say first."""
    workspace.settings()
    Snapshot.of(workspace)
    with batch_lock(workspace), showing_progress(), prefect_ready(workspace):
        yield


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
        super().__init__()
        self.status = Console(stderr=True).status("")
        self.status.start()

    def emit(self, record: logging.LogRecord) -> None:
        self.status.update(escape(record.getMessage()))
