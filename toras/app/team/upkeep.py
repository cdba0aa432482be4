"""What the server does between requests. None of it holds up a page, and all of it resumes after a kill."""

import multiprocessing
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial

from toras.app.batch.cores import become_helper
from toras.app.team.alerts import send_alerts
from toras.app.team.following import days_behind, follow_decisions
from toras.app.team.office import Office, log
from toras.app.team.review.indexing import update_index
from toras.core.errors import explain

_PAUSE_S = 1
_ALERT_PAUSE_S = 5
_STOP_WAIT_S = 5


@contextmanager
def kept_up(office: Office) -> Iterator[None]:
    """Each duty has a thread, so that a mail server that hangs does not delay the counts."""
    stop, counter, helper = threading.Event(), _Helper(), _Helper()
    duties: list[tuple[Callable[[], object], float]] = [
        (lambda: _follow(office, counter), _PAUSE_S),
        (lambda: update_index(office), _PAUSE_S),
        (office.routes, _PAUSE_S),  # so that a page seldom waits for them to be read
        (lambda: do_chores(office, helper.run), _PAUSE_S),
        (lambda: _send_alerts(office), _ALERT_PAUSE_S),
    ]
    threads = [threading.Thread(target=_repeat, args=(*duty, stop), daemon=True) for duty in duties]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join(_STOP_WAIT_S)
        counter.close()
        helper.close()


def do_chores(office: Office, run: Callable[[Callable[[], object]], object] = lambda chore: chore()) -> None:
    """A chore that is asked for again while it runs is done once more."""
    for name in list(office.chores):
        run(office.chores.pop(name))


class _Helper:
    """A process for work that would take the interpreter from the requests. It starts when first needed."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    def run(self, chore: Callable[[], object]) -> None:
        self._pool = self._pool or ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), become_helper)
        try:
            self._pool.submit(chore).result()
        except BrokenExecutor:
            self._pool = None
            raise

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


def _follow(office: Office, helper: _Helper) -> None:
    if days_behind(office.snapshot()):
        helper.run(partial(follow_decisions, office.workspace))
        office.desk_changed()


def _send_alerts(office: Office) -> None:
    for warning in send_alerts(office.workspace, patient=True):
        log.warning(warning)


def _repeat(duty: Callable[[], object], pause_s: float, stop: threading.Event) -> None:
    last_told = None
    while not stop.is_set():
        try:
            duty()
        except Exception as error:
            if (told := explain(error)) != last_told:
                log.warning("Work in the background failed: %s", last_told := told)
        stop.wait(pause_s)
