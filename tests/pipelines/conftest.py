import pytest

from toras.store.workspace import Workspace
from toras_pipelines.runtime import prefect_ready


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """One server for all tests, at PREFECT_API_URL. Mark its users with ``xdist_group("prefect")``."""
    workspace = Workspace(tmp_path_factory.mktemp("prefect"))
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PREFECT_API_URL", raising=False)
        patch.delenv("PREFECT_HOME", raising=False)
        with prefect_ready(workspace):
            yield workspace.cache / "prefect"
