"""The batches of a workspace, run as Prefect flows."""

import datetime as dt

from toras.app.batch.direct import Batches
from toras.app.training.retrain import Retraining
from toras.app.workspace.summary import Summary
from toras_pipelines.nightly import nightly_flow, rebuild_flow
from toras_pipelines.retrain import retrain_flow


class FlowBatches(Batches):
    def nightly(self, first: dt.date | None = None, last: dt.date | None = None) -> Summary:
        return nightly_flow(self.workspace.root, first, last)

    def rebuild(self) -> Summary:
        return rebuild_flow(self.workspace.root)

    def retrain(self) -> Retraining:
        return retrain_flow(self.workspace.root)
