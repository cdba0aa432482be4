"""Poll a feed, and put what is new in it into the inbox as files of traces."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from threading import Event

import pandas as pd
from filelock import FileLock, Timeout

from toras.app.record.feed import Feed, FeedDownError
from toras.core.errors import InputError, counted
from toras.io.writing import write_table
from toras.store.workspace import Workspace
from toras.traces.readers.realtime import Position

_HEADERS = ["trip_id", "vehicle_id", "timestamp", "latitude", "longitude", "speed (m/s)"]
_FILE_EVERY_S = 900
_LONGEST_WAIT_S = 300


@dataclass
class Recorded:
    polls: int = 0
    failures: int = 0
    positions: int = 0
    repeats: int = 0
    files: int = 0

    def __str__(self) -> str:
        return (
            f"Recorded {counted(self.positions, 'position')} in {counted(self.files, 'file')}, and left out "
            f"{counted(self.repeats, 'repeat')}. {self.failures:,} of "
            f"{counted(self.polls, 'request')} failed."
        )


def record(
    workspace: Workspace,
    feed: Feed,
    *,
    every_s: float,
    polls: int | None,
    stop: Event,
    tell: Callable[[str], None],
) -> Recorded:
    """Ask ``polls`` times, or until ``stop`` is set. A feed that fails is asked less and less often.

    Only a refusal before the first good answer ends it, as that shows a wrong address or key.
    """
    recorded, failure, wait_s, due = Recorded(), None, every_s, time.monotonic()
    with _Recording(workspace.inbox("traces"), feed, recorded) as recording:
        while recorded.polls != polls and not stop.wait(max(0, due - time.monotonic())):
            began = time.monotonic()
            recorded.polls += 1
            try:
                positions = feed.positions()
            except InputError as error:
                recorded.failures += 1
                if recorded.failures == recorded.polls and not isinstance(error, FeedDownError):
                    raise
                if failure is None:
                    tell(f"{feed.name}: {error.cause}. Recording goes on when it answers.")
                failure, wait_s = error, max(every_s, min(2 * wait_s, _LONGEST_WAIT_S))
            else:
                if failure:
                    tell(f"{feed.name} answers again.")
                failure, wait_s = None, every_s
                recording.add(positions)
            recording.deliver_if_due()
            due = began + wait_s
    if failure and recorded.failures == recorded.polls:
        raise failure
    return recorded


class _Recording:
    """New positions gather in a hidden file that the inbox gets whole. One left by a crash goes first."""

    def __init__(self, inbox: Path, feed: Feed, recorded: Recorded) -> None:
        self.feed, self.recorded = feed, recorded
        self.stem = f"positions-{hashlib.sha256(feed.url.encode()).hexdigest()[:6]}"
        self.hidden, self.lock = inbox / f".{self.stem}.csv", FileLock(inbox / f".{self.stem}.lock")
        self.gathered: list[Position] = []
        self.known: dict[Position, float] = {}  # with when the feed last sent each
        self.began = time.monotonic()

    def __enter__(self) -> "_Recording":
        self.hidden.parent.mkdir(parents=True, exist_ok=True)
        try:
            self.lock.acquire(timeout=0)
        except Timeout:
            cause = "it is already being recorded into this workspace"
            raise InputError(cause, "Stop the other `toras record` first", self.feed.name) from None
        self._deliver()
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._deliver()
        finally:
            self.lock.release()

    def add(self, positions: list[Position]) -> None:
        timed = [each if each.seconds else each._replace(seconds=int(time.time())) for each in positions]
        new = [position for position in dict.fromkeys(timed) if position not in self.known]
        self.known |= dict.fromkeys(timed, time.monotonic())
        self.recorded.positions += len(new)
        self.recorded.repeats += len(timed) - len(new)
        if new:
            self.gathered += new
            write_table(pd.DataFrame(self.gathered).set_axis(_HEADERS, axis="columns"), self.hidden)

    def deliver_if_due(self) -> None:
        if time.monotonic() - self.began >= _FILE_EVERY_S:
            self.known = {position: sent for position, sent in self.known.items() if sent >= self.began}
            self._deliver()

    def _deliver(self) -> None:
        if self.hidden.exists():
            stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime(self.hidden.stat().st_mtime))
            paths = (self.hidden.with_name(f"{self.stem}-{stamp}-{turn}.csv") for turn in count(1))
            self.hidden.rename(next(path for path in paths if not path.exists()))
            self.recorded.files += 1
        self.gathered, self.began = [], time.monotonic()
