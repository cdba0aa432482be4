"""Steps as Prefect tasks."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.utilities.annotations import quote

from toras.app.batch.cores import CoresRunner
from toras.app.batch.runner import Runner
from toras.app.batch.supervision import BusyError

P = ParamSpec("P")
Result = TypeVar("Result")

_RETRY_DELAYS_S = [1.0, 5.0]


def step(work: Callable[P, Result]) -> Task[P, Result]:
    """A task that is tried again after a passing fault. The store knows what is done: nothing is cached."""
    return Task(
        work,
        name=work.__name__.strip("_").replace("_", "-"),
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(_RETRY_DELAYS_S),
        retry_delay_seconds=_RETRY_DELAYS_S,
        retry_condition_fn=_may_pass,
    )


class TaskRunner(Runner):
    def call(self, work: Callable[P, Result], *args: P.args, **kwargs: P.kwargs) -> Result:
        # Unquoted, Prefect would search every argument for futures, a manifest's thousands of entries too.
        quoted: Any = map(quote, args)
        return step(work)(*quoted, **kwargs)


class CoresTaskRunner(TaskRunner, CoresRunner):
    """Each unit is a task, whichever of this machine's processes does its work."""


def _may_pass(task: Any, task_run: Any, state: State[Any]) -> bool:
    """A shared folder that drops out or a busy lock may be back in a moment. Bad input will not be."""
    return isinstance(state.data, OSError | BusyError)
