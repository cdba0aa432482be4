"""How a batch runs its units of work. The flows put one in its place that makes each unit a Prefect task."""

import logging
from collections.abc import Callable, Iterator, Sequence
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
Unit = TypeVar("Unit")
Result = TypeVar("Result")

progress = logging.getLogger("toras.progress")


class Runner:
    """Runs everything here and in turn."""

    def call(self, work: Callable[P, Result], *args: P.args, **kwargs: P.kwargs) -> Result:
        """Do work that commits or needs a lock, and so must stay in this process."""
        return work(*args, **kwargs)

    def each(self, label: str, work: Callable[[Unit], Result], units: Sequence[Unit]) -> list[Result]:
        """Do units that could run anywhere: they hold paths, write only new files, and may be repeated."""
        results = []
        for done, result in enumerate(self._results(work, units), 1):
            results.append(result)
            show_progress(label, done, len(units))
        return results

    def _results(self, work: Callable[[Unit], Result], units: Sequence[Unit]) -> Iterator[Result]:
        return (self.call(work, unit) for unit in units)


def show_progress(label: str, done: int, total: int) -> None:
    progress.info("%s: %d of %d", label, done, total, extra={"midway": done < total})
