import shutil

import pytest

from tests.web.depot import Depot, make_depot
from toras.store.workspace import Workspace


@pytest.fixture(scope="session")
def template(tmp_path_factory):
    return make_depot(tmp_path_factory.mktemp("depot"))


@pytest.fixture
def workspace(template, tmp_path):
    return Workspace.open(shutil.copytree(template.root, tmp_path, dirs_exist_ok=True))


@pytest.fixture
def depot(workspace):
    return Depot(workspace)
