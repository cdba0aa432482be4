import pytest

from tests.model.learning.known import STRONG, in_runs, line_shares
from tests.model.learning.workspaces import store, workspace_with

pytestmark = pytest.mark.xdist_group("prefect")


def test_the_command_refuses_too_little_data_and_then_activates_a_model(prefect_server, cli, tmp_path):
    observations = in_runs(STRONG.draw(line_shares(20_000)), days=8)
    workspace = workspace_with(tmp_path, observations[:2_500])
    refused = cli("retrain")
    assert refused.code == 1
    assert "too few days" in refused.err

    store(workspace, observations)
    assert "Model v1 is now the active model" in cli("retrain").out
    assert cli("model", "list").table["active"].tolist() == [0, 1]
