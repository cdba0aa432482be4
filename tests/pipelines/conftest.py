import json
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from toras.store.workspace import Workspace
from toras_pipelines.runtime import prefect_ready


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("prefect"))
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PREFECT_API_URL", raising=False)
        patch.delenv("PREFECT_HOME", raising=False)
        with prefect_ready(workspace):
            # Tests that do not ask for the server must not find it.
            yield os.environ.pop("PREFECT_API_URL")


@pytest.fixture
def prefect_server(shared_server, monkeypatch):
    """The URL of one server for all tests. Mark those that use it with ``xdist_group("prefect")``."""
    monkeypatch.setenv("PREFECT_API_URL", shared_server)
    return shared_server


class _Listener(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(self.server.status)
        self.end_headers()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def webhook():
    """A mock on loopback, with its ``url``, what it has ``received``, and the ``status`` that it answers."""
    with HTTPServer(("127.0.0.1", 0), _Listener) as server:
        server.url, server.received, server.status = f"http://127.0.0.1:{server.server_port}/secret", [], 200
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()
