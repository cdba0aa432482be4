"""The retraining flow."""

from pathlib import Path

from prefect import flow

from toras.app.training.retrain import Retraining, retrain
from toras.app.workspace.opening import Workspace
from toras_pipelines.tasks import TaskRunner


@flow(name="toras-retrain", persist_result=False)
def retrain_flow(root: Path) -> Retraining:
    """Learn a candidate from the workspace's observations, and activate it if it beats the active model."""
    return retrain(Workspace.open(root), TaskRunner())
