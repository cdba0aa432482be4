"""Tell the operator of a run that went wrong. A webhook needs no Prefect, so it works when that is down."""

import datetime as dt
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from toras.app.batch.nightly import failure_shown
from toras.app.batch.supervision import digest
from toras.app.workspace.alerts import Alert, State, interrupted_night, night_problems, post, recipients
from toras.app.workspace.opening import Workspace
from toras.app.workspace.summary import Summary
from toras.core.errors import explain
from toras.io.files import write_text
from toras_pipelines.runtime import prefect_ready


@dataclass(frozen=True)
class Notifier:
    """Speaks for one flow. A message that cannot be sent is a warning, and never fails the run."""

    workspace: Workspace
    flow: str

    def tell(self, state: State, problems: list[str]) -> None:
        alert = Alert(str(self.workspace.root), self.flow, state, problems)
        for channel, send in self._channels().items() if problems else ():
            try:
                self._send_once(alert, channel, send)
            except Exception as error:
                print(f"Warning: notify.{channel} was not told ({_without_urls(error)}).", file=sys.stderr)

    def tell_if_incomplete(self, summary: Summary) -> None:
        if self._channels():
            self.tell("incomplete", night_problems(self.workspace, summary))

    def _channels(self) -> dict[str, Callable[[Alert], None]]:
        notify = recipients(self.workspace)
        return {
            **({"webhook": partial(post, notify.webhook)} if notify.webhook else {}),
            **({"block": partial(self._through_block, notify.block)} if notify.block else {}),
        }

    def _send_once(self, alert: Alert, channel: str, send: Callable[[Alert], None]) -> None:
        """A run that is tried again and again says the same thing only once a day."""
        file = self.workspace.cache / "told" / f"{self.flow}-{alert.state}-{channel}"
        mark = digest(dt.date.today(), alert, recipients(self.workspace))
        if not file.is_file() or file.read_text("utf-8") != mark:
            send(alert)
            with suppress(OSError):  # a full disk may be the very thing that was told
                write_text(file, mark, durable=False)

    def _through_block(self, name: str, alert: Alert) -> None:
        with prefect_ready(self.workspace):
            from prefect.blocks.core import Block

            block: Any = Block.load(name)
            with block.raise_on_failure():
                block.notify(alert.body, subject=alert.subject)


@contextmanager
def watched(workspace: Workspace, flow: str) -> Iterator[Notifier]:
    """Tell of a failure inside the block, and first of a night that was killed before this one."""
    notifier = Notifier(workspace, flow)
    try:
        if flow == "nightly":
            notifier.tell("interrupted", interrupted_night(workspace))
        with failure_shown(workspace) if flow == "nightly" else nullcontext():
            yield notifier
    except Exception as error:
        notifier.tell("failed", [explain(error)])
        raise


def _without_urls(error: Exception) -> str:
    """A webhook's URL is its password."""
    return re.sub(r"\w+://\S+", "its URL", str(error) or type(error).__name__)
