"""``toras record``."""

import re
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event
from typing import Annotated

import typer

from toras.cli.options import WorkspaceOption

_HEADER = re.compile(r"([\w-]+):\s*([ -~]+)", re.ASCII)


def record(
    url: Annotated[str, typer.Argument(metavar="URL", help="A GTFS-Realtime feed of vehicle positions.")],
    every: Annotated[
        float, typer.Option(metavar="SECONDS", min=0.01, max=86_400, help="The time between two requests.")
    ] = 30,
    polls: Annotated[
        int | None, typer.Option(min=1, help="Stop after this many requests. Default: at Ctrl-C.")
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", min=0.01, max=3600, help="Give up on a slower answer.")
    ] = 20,
    header: Annotated[
        list[str] | None,
        typer.Option(
            metavar="'NAME: VALUE'", help="A header for each request, such as a key; repeat it for more."
        ),
    ] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Record a live feed of train positions into the inbox, until you stop it."""
    from toras.app.record import recorder
    from toras.app.record.feed import Feed
    from toras.app.workspace.opening import open_workspace
    from toras.cli import output

    headers = [_HEADER.fullmatch(text.strip()) for text in header or ()]
    if not all(headers):
        raise typer.BadParameter("write it as 'NAME: VALUE'.", param_hint="--header")
    feed = Feed(url, {match[1]: match[2] for match in headers if match}, timeout)
    opened = open_workspace(workspace)
    output.notes([f"Recording {feed.name} every {every:g} s. Ctrl-C stops it, and loses nothing."])
    with _until_stopped() as stop:
        recorded = recorder.record(
            opened, feed, every_s=every, polls=polls, stop=stop, tell=lambda text: output.notes([text])
        )
    output.notes([str(recorded)])


@contextmanager
def _until_stopped() -> Iterator[Event]:
    """Ctrl-C, or a service manager's request to end, lets the request in hand finish."""
    stop = Event()
    before = {each: signal.signal(each, lambda *_: stop.set()) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
