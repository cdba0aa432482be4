"""The batches of a workspace, run on this machine with no scheduler."""

import datetime as dt
from dataclasses import dataclass

from toras.app.batch.cores import CoresRunner
from toras.app.batch.nightly import days_to_assess, rebuild, run_night
from toras.app.training.retrain import Retraining, retrain
from toras.app.workspace.summary import Summary
from toras.store.workspace import Workspace


@dataclass(frozen=True)
class Batches:
    workspace: Workspace

    def nightly(self, first: dt.date | None = None, last: dt.date | None = None) -> Summary:
        dates = days_to_assess(self.workspace.settings(), first, last)
        with self._runner() as runner:
            return run_night(self.workspace, dates, runner, retrain=lambda: self.retrain().message)

    def rebuild(self) -> Summary:
        with self._runner() as runner:
            return rebuild(self.workspace, runner)

    def retrain(self) -> Retraining:
        return retrain(self.workspace)

    def _runner(self) -> CoresRunner:
        return CoresRunner(self.workspace.settings().operation.processes)
