"""How a batch runs its units of work. The flows put one in its place that makes each unit a Prefect task."""

import logging
from collections.abc import Callable, Iterator, Sequence
from typing import ParamSpec, TypeVar

from toras.core.errors import TorasError

P = ParamSpec("P")
Unit = TypeVar("Unit")
Result = TypeVar("Result")

progress = logging.getLogger("toras.progress")


class WorkerDiedError(TorasError):
    """The process that had a unit of work ended without an answer, most often for want of memory."""


class Runner:
    """Runs everything here and in turn."""

    def call(self, work: Callable[P, Result], *args: P.args, **kwargs: P.kwargs) -> Result:
        """Do work that commits or needs a lock, and so must stay in this process."""
        return work(*args, **kwargs)

    def apart(self, work: Callable[[Unit], Result], unit: Unit) -> Result:
        """Do a unit that could bring its process down, in another process if this runner has any."""
        return self.call(work, unit)

    def rest(self) -> None:
        """Let idle processes go, and their memory, before a stage that this one does alone."""

    def each(self, label: str, work: Callable[[Unit], Result], units: Sequence[Unit]) -> list[Result]:
        """Do units that could run anywhere: they hold paths, write only new files, and may be repeated."""
        results = []
        for done, result in enumerate(self._results(work, units), 1):
            results.append(result)
            show_progress(label, done, len(units))
        return results

    def _results(self, work: Callable[[Unit], Result], units: Sequence[Unit]) -> Iterator[Result]:
        return (self.call(work, unit) for unit in units)


def named_after(work: Callable[..., Result], stand_in: Callable[[], Result]) -> Callable[[], Result]:
    """So that Prefect shows a task by the name of its work, wherever that is done."""

    def named() -> Result:
        return stand_in()

    named.__name__ = work.__name__
    return named


def show_progress(label: str, done: int, total: int) -> None:
    progress.info("%s: %d of %d", label, done, total, extra={"midway": done < total})
