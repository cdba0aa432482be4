"""A Prefect server on loopback for the length of a command, whose database heals itself."""

import http.client
import os
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from toras.app.batch.runner import progress
from toras.core.errors import TorasError

_START_LIMIT_S = 300  # a first start makes the database, which takes half a minute on a busy machine


@dataclass(frozen=True)
class Server:
    url: str
    home: Path


class _StartError(TorasError):
    pass


@contextmanager
def embedded_server(own_home: Path, users_home: Path | None, serving_port: int | None) -> Iterator[Server]:
    """Serve from the user's Prefect home if they have set one and it works, else from ``own_home``.

    Ours holds nothing that the workspace needs, so when it is damaged we begin a new one.
    """
    progress.info("Starting Prefect")
    with ExitStack() as stack:
        own_home = stack.enter_context(_claimed(own_home))
        try:
            server = stack.enter_context(
                _serving(users_home or own_home, serving_port, is_ours=not users_home)
            )
        except _StartError:
            progress.info("Prefect's database cannot be used, so a new one takes its place")
            shutil.rmtree(own_home, ignore_errors=True)
            server = stack.enter_context(_serving(own_home, serving_port, is_ours=True))
        yield server


@contextmanager
def _claimed(home: Path) -> Iterator[Path]:
    """``home``, or a temporary one while another command's server is using it."""
    home.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(home.with_suffix(".lock"), timeout=0))
        except Timeout:
            home = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        yield home


@contextmanager
def _serving(home: Path, serving_port: int | None, *, is_ours: bool) -> Iterator[Server]:
    home.mkdir(parents=True, exist_ok=True)
    log, port = home / "server.log", serving_port or free_port()
    if not _is_sound(home / "prefect.db"):
        raise _StartError(f"{home / 'prefect.db'}: Prefect's database is damaged. Delete it.")
    command = [
        sys.executable,
        "-P",
        "-m",
        "toras_pipelines.server",
        str(port),
        *(["whole"] if serving_port else []),
    ]
    defaults = _variables(home, port, is_whole=bool(serving_port), is_ours=is_ours)
    variables = defaults | os.environ | {"PREFECT_HOME": str(home)}
    variables.pop("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", None)
    with (
        log.open("wb") as output,
        # In a session of its own it does not get the terminal's Ctrl-C, and can record how runs ended.
        subprocess.Popen(
            command,
            env=variables,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,
        ) as child,
    ):
        try:
            if not _comes_up(child, port):
                raise _StartError(
                    f"{log}: Prefect did not start. This log says why; check the free space too."
                )
            yield Server(f"http://127.0.0.1:{port}/api", home)
        finally:
            child.kill()


def _variables(home: Path, port: int, *, is_whole: bool, is_ours: bool) -> dict[str, str]:
    if not is_whole:
        return {"PREFECT_UI_ENABLED": "false"}
    elsewhere = any(name.startswith("PREFECT_") and "DATABASE" in name for name in os.environ)
    return {
        "PREFECT_UI_API_URL": "/api",
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),  # by default it writes into its own package
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        # No page from elsewhere may start runs through the operator's browser.
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"http://127.0.0.1:{port}",
        # Prefect would delete the old runs of every flow, and the user's own database may hold others.
        **(
            {"PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs"}
            if is_ours and not elsewhere
            else {}
        ),
    }


def _is_sound(database: Path) -> bool:
    if not database.exists():
        return True
    try:
        with closing(sqlite3.connect(database)) as connection:
            return bool(connection.execute("PRAGMA quick_check").fetchone() == ("ok",))
    except sqlite3.DatabaseError:
        return False


def free_port(wanted: int = 0) -> int:
    """``wanted`` if it can be had, or else any."""
    try:
        with socket.create_server(("127.0.0.1", wanted)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        if not wanted:
            raise
        return free_port()


def _comes_up(child: subprocess.Popen[bytes], port: int) -> bool:
    """Wait until the server answers a question that needs its database."""
    deadline = time.monotonic() + _START_LIMIT_S
    while child.poll() is None and time.monotonic() < deadline:
        try:
            with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
                connection.request("POST", "/api/flow_runs/count")
                # A server with a password, which the user's own settings may give it, answers 401.
                return connection.getresponse().status < http.client.INTERNAL_SERVER_ERROR
        except OSError:
            time.sleep(0.1)
    return False
