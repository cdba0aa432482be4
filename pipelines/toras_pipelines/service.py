"""All that `toras serve` starts, in order. Prefect is imported only once its server is known."""

import os
import signal
from contextlib import AbstractContextManager, nullcontext, suppress

from toras.app.batch.runner import progress
from toras.app.batch.supervision import is_locked, locked
from toras.app.workspace.opening import Workspace, check_usable
from toras.core.errors import TorasError
from toras_pipelines.embedded import free_port
from toras_pipelines.log import log_to_stderr
from toras_pipelines.notify import watched
from toras_pipelines.runtime import prefect_ready, server_configured

_USUAL_PORT = 4200


def run_service(
    workspace: Workspace, port: int | None, web: AbstractContextManager[str] | None = None
) -> None:
    """``web`` serves the web app while it is entered, and gives its address."""
    check_usable(workspace)
    settings = workspace.settings()
    if is_locked(workspace, "serve"):
        raise TorasError(f"{workspace.root}: `toras serve` is running here already. Stop that one first.")
    own_port = _own_port(port)
    log_to_stderr("serve")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        locked(workspace, "serve", wait_s=1),
        watched(workspace, "serve"),
        web or nullcontext() as address,
        prefect_ready(workspace, own_port),
    ):
        from toras_pipelines.serve import serve

        progress.info("PREFECT_API_URL=%s", os.environ["PREFECT_API_URL"])
        if address:
            progress.info("The web app is at %s", address)
        serve(workspace, settings)


def _own_port(asked: int | None) -> int | None:
    if server_configured():
        if asked:
            raise TorasError("PREFECT_API_URL names the server, so --port has no use. Leave out one of them.")
        return None
    port = free_port(asked or _USUAL_PORT)
    if asked and port != asked:
        raise TorasError(f"Port {asked} cannot be used, or is in use. Give another with --port.")
    return port
