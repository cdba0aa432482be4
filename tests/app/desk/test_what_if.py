"""A what-if must give what the reports would say if the change were made in the files."""

import datetime as dt
import shutil

import pandas as pd
import pytest

from tests.app.desk.office import COMING, night, office
from tests.store.railway import deliver, timetable
from toras.app.ingest.intake import CONDITION_KINDS, take_in
from toras.app.reports.assess_day import assess_day
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

FEATURES = {
    "--light-tunnel": "tunnel,1.5,4.0",
    "--close-crossing": "level_crossing,2.0,2.0",
    "--end-works": "construction,3.2,4.4",
}


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    workspace = office(tmp_path_factory.mktemp("planned"), work=lambda new: lay(new, *FEATURES.values()))
    night(workspace)
    return workspace


@pytest.fixture
def before(planned):
    return by_train(Snapshot.of(planned).read("scores"))


@pytest.fixture
def workspace(planned, tmp_path):
    return Workspace.open(shutil.copytree(planned.root, tmp_path, dirs_exist_ok=True))


def by_train(scores):
    return scores.groupby("train")["weighted_risk"].sum()


def lay(workspace, *features):
    (workspace.routes / "east" / "features.csv").write_text("\n".join(["kind,start_km,end_km", *features]))


def reported(workspace):
    take_in(workspace, workspace.settings(), CONDITION_KINDS)
    return by_train(assess_day(workspace, COMING))


def both_sides(outcome):
    table = outcome.table.set_index("train").sort_index()
    return [pytest.approx(table[f"weighted_risk_{side}"].tolist()) for side in ("before", "after")]


@pytest.mark.parametrize("option", FEATURES)
def test_a_change_to_the_track(cli, workspace, before, option):
    foreseen, ranked = both_sides(cli("what-if", option, "B2..B3")), cli("desk", "measures").table
    lay(workspace, *(feature for name, feature in FEATURES.items() if name != option))
    after = reported(workspace)
    assert [before.tolist(), after.tolist()] == foreseen
    removed = ranked.set_index("action")["risk_removed"][option[2:].replace("-", "_")]
    assert removed == pytest.approx((before - after).sum())
    assert removed > 0


def test_a_retimed_train_changes_the_one_behind_it(cli, workspace, before):
    foreseen = both_sides(cli("what-if", "--retime", "1=-30"))
    deliver(workspace, "timetable", "plan.csv", timetable({"1": "09:30", "2": "10:04", "3": "22:00"}))
    after = reported(workspace)
    assert [before.tolist(), after.tolist()] == foreseen
    assert after["2"] < before["2"]


def test_a_storm(cli, workspace, before):
    foreseen = both_sides(cli("what-if", "--storm"))
    sections = cli("what-if", "--storm", "--train", "3").table
    hours = pd.date_range(COMING, periods=25, freq="h")
    deliver(workspace, "weather", "rain.csv", pd.DataFrame({"station": "W", "time": hours, "rain_mm": 50}))
    after = reported(workspace)
    assert [before.tolist(), after.tolist()] == foreseen
    assert sections["weighted_risk_after"].tolist() == pytest.approx([after["3"]])


def test_measures_with_a_cost_rank_per_cost_and_done_ones_are_not_proposed(cli, workspace):
    (workspace.root / "data" / "measures.csv").write_text(
        "measure,action,blocks,train,minutes,cost,done\n"
        "dear,end_works,A-B,,,1000,\ncheap,retime,,1,-30,1,\nfree,light_tunnel,east:B2,,,0,\n"
        "past,close_crossing,B2,,,1,2024-01-01\nelsewhere,retime,,99,5,1,\n"
    )
    table = cli("desk", "measures").table
    assert table["measure"].dropna().tolist() == ["free", "cheap", "dear"]
    assert table["removed_per_cost"][2] == pytest.approx(table["risk_removed"][2] / 1000)
    assert "close_crossing" not in set(table["action"])
    assert cli("desk", "before-after").table[["measure", "finding"]].to_numpy().tolist() == [
        ["past", "too little data"]
    ]


def test_a_measure_needs_no_cost_or_date(cli, workspace):
    (workspace.root / "data" / "measures.csv").write_text("measure,action,blocks\nlamps,light_tunnel,B2\n")
    listed = cli("desk", "measures").table.query("measure == 'lamps'")
    assert listed[["train", "cost"]].isna().to_numpy().tolist() == [[True, True]]


@pytest.mark.parametrize(
    ("arguments", "code", "told"),
    [
        ([], 2, "name a change"),
        (["--retime", "1"], 2, "TRAIN=MINUTES"),
        (["--retime", "9=+5"], 1, "no train 9"),
        (["--storm", "--train", "9"], 1, "no train 9"),
        (["--end-works", "B1,B22"], 1, "Did you mean B2"),
        (["--end-works", "B1"], 0, "meet no known construction at B1"),
        (["--storm", "--date", dt.date(2030, 1, 1)], 0, "rain is unknown"),
    ],
)
def test_what_users_are_told(cli, workspace, arguments, code, told):
    outcome = cli("what-if", *arguments)
    assert (outcome.code, told in outcome.err) == (code, True), outcome.err
