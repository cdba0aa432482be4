"""Get Prefect ready: quiet, without telemetry, and with a server. Import flows inside `prefect_ready`."""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from toras.app.workspace.opening import Workspace
from toras.core.errors import TorasError
from toras_pipelines.embedded import embedded_server

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "false",
    # Prefect's logs still reach its server. The terminal gets our own progress and errors.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_HANDLERS_DEBUG_LEVEL": "CRITICAL",
}


def server_configured() -> bool:
    return bool(os.environ.get("PREFECT_API_URL"))


@contextmanager
def prefect_ready(workspace: Workspace, serving_port: int | None = None) -> Iterator[None]:
    """Use the server at ``PREFECT_API_URL``, or run one until the block ends. Inner uses share it.

    On a ``serving_port`` ours is a whole server, with the scheduler and the web interface.
    """
    with ExitStack() as stack:
        stack.enter_context(environment({k: v for k, v in _DEFAULTS.items() if k not in os.environ}))
        if not server_configured():
            stack.enter_context(_own_server(workspace, serving_port))
        stack.enter_context(_connected(os.environ["PREFECT_API_URL"]))
        yield


@contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    earlier = {name: os.environ[name] for name in values if name in os.environ}
    os.environ.update(values)
    try:
        yield
    finally:
        for name in values:
            os.environ.pop(name, None)
        os.environ.update(earlier)


@contextmanager
def _own_server(workspace: Workspace, serving_port: int | None) -> Iterator[None]:
    users_home = Path(home) if (home := os.environ.get("PREFECT_HOME")) else None
    with embedded_server(workspace.cache / "prefect", users_home, serving_port) as server:
        # An office's proxy cannot reach this machine's loopback.
        direct = ",".join(
            filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"])
        )
        values = {"PREFECT_API_URL": server.url, "PREFECT_HOME": str(server.home), "no_proxy": direct}
        with environment(values):
            yield


@contextmanager
def _connected(url: str) -> Iterator[None]:
    from prefect.client.orchestration import get_client
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import PREFECT_API_URL, temporary_settings

    # Prefect reads the environment once, and may have been imported before the server was there.
    with temporary_settings({PREFECT_API_URL: url}):
        with get_client(sync_client=True) as client:
            fault = client.api_healthcheck()
        if fault:
            raise TorasError(
                f"The Prefect server at {url} does not answer ({fault}). "
                "Start it, or unset PREFECT_API_URL to use the embedded one."
            )
        try:
            yield
        finally:
            # Task records and logs are sent in the background, and must arrive before the server goes.
            APILogWorker.drain_all(timeout=5)
            EventsWorker.drain_all(timeout=5)
