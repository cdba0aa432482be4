"""All that `toras serve` starts, in order. Prefect is imported only once its server is known."""

import os
import signal
from contextlib import suppress

from toras.errors import TorasError
from toras.steps.runner import progress
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras.store.writer import is_locked, locked
from toras_pipelines.embedded import free_port
from toras_pipelines.notify import watched
from toras_pipelines.processes import log_to_stderr
from toras_pipelines.runtime import prefect_ready, server_configured

_USUAL_PORT = 4200


def run_service(workspace: Workspace, port: int | None) -> None:
    settings = workspace.settings()
    Snapshot.of(workspace)
    if is_locked(workspace, "serve"):
        raise TorasError(f"{workspace.root}: `toras serve` is running here already. Stop that one first.")
    own_port = _own_port(port)
    log_to_stderr("serve")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        locked(workspace, "serve", wait_s=1),
        watched(workspace, "serve"),
        prefect_ready(workspace, own_port),
    ):
        from toras_pipelines.serve import serve

        progress.info("PREFECT_API_URL=%s", os.environ["PREFECT_API_URL"])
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
