import datetime as dt
import shutil

import pytest

from tests.app.desk.office import night
from toras.app.demo.desk import add_demo_decisions
from toras.app.demo.simulate import install_route, simulate_workspace
from toras.app.workspace.init import init_workspace
from toras.io.files import example_data
from toras.railway.readers.route import read_route
from toras.simulation.operations import operate
from toras.simulation.scenario import Effect, Scenario
from toras.store.workspace import Workspace


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """Four days on the example line, furnished as the demo is. Tests must leave it as it is."""
    workspace = init_workspace(tmp_path_factory.mktemp("desk"))
    folder, settings = example_data() / "routes" / "shulin-hualien", workspace.settings()
    install_route(workspace, folder)
    scenario = Scenario(trains=6, effects=(Effect(3), Effect(25, block="43")))
    days = dt.date(2024, 9, 13), dt.date(2024, 9, 16)
    simulate_workspace(
        workspace, operate(read_route(folder, settings), *days, scenario, settings), ".parquet"
    )
    night(workspace)
    add_demo_decisions(workspace, dt.date(2024, 9, 15))
    return workspace


@pytest.fixture
def copied(simulated, tmp_path):
    return Workspace.open(shutil.copytree(simulated.root, tmp_path / "copy"))
