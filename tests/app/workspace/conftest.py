import datetime as dt
import shutil

import pandas as pd
import pytest

from tests.store.railway import DAY, NEXT_DAY, deliver, make_workspace, timetable, trace
from toras.app.batch.nightly import run_night
from toras.store.workspace import Workspace


@pytest.fixture(scope="package")
def _office(tmp_path_factory):
    """One night: the trace names the driver of train 1, and the crew file that of train 2."""
    workspace = make_workspace(tmp_path_factory.mktemp("office"))
    deliver(workspace, "timetable", "t.csv", timetable({"1": "10:00", "2": "11:00"}))
    deliver(workspace, "traces", "a.csv", trace("1", f"{DAY} 10:00", 2).assign(driver="Lin Mei"))
    deliver(workspace, "traces", "b.csv", trace("2", f"{DAY} 11:00", 3)[:47])
    duties = [("1", DAY, "Lin Mei"), ("2", DAY, "Wang Wei")]
    deliver(workspace, "crew", "c.csv", pd.DataFrame(duties, columns=["train", "date", "driver"]))
    run_night(workspace, [dt.date.fromisoformat(NEXT_DAY)])
    return workspace.root


@pytest.fixture
def office(_office, cli, tmp_path, monkeypatch):
    workspace = Workspace(shutil.copytree(_office, tmp_path / "office"))
    monkeypatch.chdir(workspace.root)
    return workspace
