import datetime as dt

import pandas as pd

from tests.store.railway import store_night, stored
from toras.app.demo.simulate import install_route, simulate_workspace
from toras.app.workspace.init import init_workspace
from toras.core.events import TAGS
from toras.io.files import example_data
from toras.railway.readers.route import read_route
from toras.simulation.operations import operate
from toras.simulation.scenario import Effect, Fault, Scenario

PASSAGE = ["run_id", "date", "block"]


def test_the_store_holds_every_planted_act_and_no_other_under_all_faults(tmp_path):
    workspace, folder = init_workspace(tmp_path), example_data() / "routes" / "shulin-hualien"
    install_route(workspace, folder)
    settings = workspace.settings()
    scenario = Scenario(trains=6, effects=(Effect(20),), faults=frozenset(Fault))
    days = dt.date(2024, 9, 16), dt.date(2024, 9, 17)
    simulate_workspace(
        workspace, operate(read_route(folder, settings), *days, scenario, settings), ".parquet"
    )
    assert store_night(workspace).warnings == []

    def planted(table):
        files = sorted((workspace.root / "data" / "planted").glob(f"*-{table}-*"))
        return pd.concat(pd.read_csv(file, dtype={"run_id": "str", "block": "str"}) for file in files)

    def listed(table, columns):
        return sorted(table[columns].astype("str").fillna("").itertuples(index=False))

    events = planted("events")
    assert len(events) > 50
    assert listed(stored(workspace, "events"), [*PASSAGE, "kind"]) == listed(events, [*PASSAGE, "kind"])
    found = stored(workspace).astype({"date": "str"})
    paired = found.merge(planted("tags"), on=PASSAGE, suffixes=("", "_planted"), validate="1:1")
    assert len(paired) == len(found) > 500
    for name in TAGS:
        known = paired.dropna(subset=name)
        assert known[name].tolist() == known[f"{name}_planted"].tolist()
    assert found["simulated"].eq(1).all()
