"""Running the app under uvicorn, in this thread or beside other work."""

import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import uvicorn

from toras.app.workspace.opening import Workspace
from toras.core.errors import InputError
from toras.web.app import create_app

_STOP_WAIT_S = 10
# Longer than clients and proxies keep a connection, or one could send just as the server closes it.
_KEEP_OPEN_S = 130


def serve(
    workspace: Workspace,
    host: str = "127.0.0.1",
    port: int = 8000,
    on_listening: Callable[[str], object] = lambda address: None,
) -> None:
    """Serve until interrupted. Port 0 takes a free one."""
    server = _server(workspace)
    with _listening(host, port) as (listener, address), suppress(KeyboardInterrupt):
        on_listening(address)
        server.run([listener])


@contextmanager
def running(workspace: Workspace, host: str = "127.0.0.1", port: int = 8000) -> Iterator[str]:
    """Serve from a thread while the block runs. It yields the app's address."""
    server = _server(workspace)
    with _listening(host, port) as (listener, address):
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()


def _server(workspace: Workspace) -> uvicorn.Server:
    # The app itself decides which proxies to believe. Addresses name drivers, so there is no log of them.
    config = uvicorn.Config(
        create_app(workspace),
        log_level="warning",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        ws="none",
        timeout_keep_alive=_KEEP_OPEN_S,
        timeout_graceful_shutdown=_STOP_WAIT_S,
    )
    return uvicorn.Server(config)


@contextmanager
def _listening(host: str, port: int) -> Iterator[tuple[socket.socket, str]]:
    """The port is taken here, so that a fault is told plainly and no early request is turned away."""
    is_v6 = ":" in host
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if is_v6 else socket.AF_INET)
    except OSError as error:
        cause = f"the app cannot listen on {host}, port {port} ({(error.strerror or '').partition(' (')[0]})"
        raise InputError(cause, "Choose another --port, or check --host") from error
    with listener:
        # Without this, each answer on a connection that is kept open waits 40 ms for the client's receipt.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        yield listener, f"http://{f'[{host}]' if is_v6 else host}:{listener.getsockname()[1]}"
