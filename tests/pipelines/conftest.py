import os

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
