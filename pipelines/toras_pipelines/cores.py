"""Spread a long stage over this machine's cores."""

import multiprocessing
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager

from toras.errors import TorasError
from toras.steps.runner import Result, Unit
from toras.steps.stage import read_files
from toras_pipelines.processes import become_helper
from toras_pipelines.tasks import TaskRunner, named_after, step

WORTH_SPREADING_S = 8.0  # of work left, against the two seconds that a process takes to start


class CoresRunner(TaskRunner):
    """Works alone until a stage proves long, so a small railway's night starts no process."""

    def __init__(self, pool: ProcessPoolExecutor) -> None:
        self._pool, self._has_started = pool, False

    def _results(self, work: Callable[[Unit], Result], units: Sequence[Unit]) -> Iterator[Result]:
        # Reading uses every core as it is, and takes twice a file's size in memory.
        may_spread = work is not read_files
        unit_s = 0.0
        for done, unit in enumerate(units):
            left = len(units) - done
            if may_spread and left > 1 and (self._has_started or left * unit_s > WORTH_SPREADING_S):
                yield from self._spread(work, units[done:])
                return
            began = time.process_time()
            yield self.call(work, unit)
            unit_s = time.process_time() - began

    def _spread(self, work: Callable[[Unit], Result], units: Sequence[Unit]) -> Iterator[Result]:
        self._has_started = True
        return (step(collect)() for collect in [self._begun(work, unit) for unit in units])

    def _begun(self, work: Callable[[Unit], Result], unit: Unit) -> Callable[[], Result]:
        """Begin a unit, and return what waits for it. Called again after a fault, that begins it anew."""
        first_try = [self._pool.submit(work, unit)]
        return named_after(
            work, lambda: (first_try.pop() if first_try else self._pool.submit(work, unit)).result()
        )


@contextmanager
def cores_runner(processes: int) -> Iterator[TaskRunner]:
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), become_helper)
    try:
        yield CoresRunner(pool) if processes > 1 else TaskRunner()
    except BrokenExecutor as error:
        remedy = "Run again, and if memory is short, lower operation.processes"
        raise TorasError(f"One of the run's processes was ended from outside. {remedy}.") from error
    finally:
        pool.shutdown(cancel_futures=True)
