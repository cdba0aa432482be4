"""Spread a long stage over this machine's cores, and keep risky work out of the main process."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from typing import Self

from toras.app.batch.runner import Result, Runner, Unit, WorkerDiedError, named_after
from toras.core.collector import collect_seldom

WORTH_SPREADING_S = 8.0  # of work left, against the two seconds that a process takes to start
_MANY_UNITS = 8  # worth spreading untried


class CoresRunner(Runner):
    """Works alone until a stage proves long, so that a small railway's night starts few processes."""

    def __init__(self, processes: int) -> None:
        self._processes, self._has_spread = processes, False
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.rest()

    def apart(self, work: Callable[[Unit], Result], unit: Unit) -> Result:
        return self.call(self._begun(work, unit))

    def rest(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
        self._pool, self._has_spread = None, False

    def _results(self, work: Callable[[Unit], Result], units: Sequence[Unit]) -> Iterator[Result]:
        unit_s = 0.0
        self._has_spread |= len(units) >= _MANY_UNITS
        for done, unit in enumerate(units):
            left = len(units) - done
            if min(left, self._processes) > 1 and (self._has_spread or left * unit_s > WORTH_SPREADING_S):
                self._has_spread = True
                yield from map(self.call, [self._begun(work, unit) for unit in units[done:]])
                return
            began = time.process_time()
            yield self.call(work, unit)
            unit_s = time.process_time() - began

    def _begun(self, work: Callable[[Unit], Result], unit: Unit) -> Callable[[], Result]:
        """Begin a unit, and return what waits for it. Called again after a fault, that begins it anew."""
        first_try = [self._submit(work, unit)]

        def collect() -> Result:
            try:
                return (first_try.pop() if first_try else self._submit(work, unit)).result()
            except BrokenExecutor as error:
                self.rest()
                remedy = "Run again, and if memory is short, lower operation.processes"
                raise WorkerDiedError(
                    f"One of the run's processes was ended from outside. {remedy}."
                ) from error

        return named_after(work, collect)

    def _submit(self, work: Callable[[Unit], Result], unit: Unit) -> Future[Result]:
        context = multiprocessing.get_context("spawn")
        self._pool = self._pool or ProcessPoolExecutor(self._processes, context, become_helper)
        try:
            return self._pool.submit(work, unit)
        except BrokenExecutor as error:
            failed: Future[Result] = Future()
            failed.set_exception(error)
            return failed


def end_with_parent() -> None:
    """Outlive the parent by no more than a moment, however it ends. The store is safe at any moment."""
    if parent := multiprocessing.parent_process():
        threading.Thread(target=_exit_after, args=[parent], daemon=True).start()


def become_helper() -> None:
    """Set up a process that works for another, which handles Ctrl-C for both."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Each helper has one core. numpy's own threads would only spin on the others'.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_seldom()
    end_with_parent()


def _exit_after(parent: multiprocessing.process.BaseProcess) -> None:
    parent.join()
    os._exit(1)
