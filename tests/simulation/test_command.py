import pandas as pd
import pytest

from tests.simulation.helpers import events_of
from toras.app.batch.runner import Runner
from toras.app.ingest.intake import take_in
from toras.io.files import example_data
from toras.store.workspace import Workspace

SMALL = ("simulate", "--trains", 1, "--from", "2024-09-16")


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


@pytest.fixture
def workspace(cli, tmp_path):
    assert cli("init", ".").code == 0
    return tmp_path


def test_the_seed_fixes_every_byte_whatever_was_simulated_before(cli, tmp_path):
    assert cli(*SMALL, "--parquet", "--out", "b", "--fault", "split", "--plant", 0).code == 0
    for folder, seed in (("a", 1), ("b", 1), ("c", 2)):
        assert cli(*SMALL, "--parquet", "--out", folder, "--seed", seed).code == 0
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")


def test_a_workspace_gets_labelled_files_that_can_be_read_and_tagged(cli, workspace):
    assert cli(*SMALL, "--plant", 10).code == 0
    files = [*(workspace / "data" / "inbox").glob("*/*.csv"), *(workspace / "data" / "planted").iterdir()]
    assert {path.parent.name for path in files} == {"traces", "timetable", "weather", "crew", "planted"}
    for path in files:
        assert path.name.startswith("simulated-")
        assert pd.read_csv(path)["simulated"].eq(1).all()
        assert path.parent.name in ("planted", "traces") or cli("read", path.parent.name, path).code == 0
    events = cli("tag", *(workspace / "data" / "inbox" / "traces").glob("*.csv"), "--events").table
    planted = pd.read_csv(workspace / "data" / "planted" / "simulated-events-2024-09-16.csv", dtype="str")
    assert events_of(events) == events_of(planted) != []
    assert events["simulated"].eq(1).all()


def test_every_fault_at_once_through_files(cli, tmp_path):
    assert cli(*SMALL, "--to", "2024-09-17", "--plant", 10, "--fault", "all", "--out", "sim").code == 0
    traces, timetable = sorted(tmp_path.glob("sim/traces/*")), "sim/timetable/simulated-timetable.csv"
    route = example_data() / "routes" / "shulin-hualien"
    events = cli("tag", *traces, "--route", route, "--timetable", timetable, "--events").table
    planted = pd.concat(pd.read_csv(path, dtype="str") for path in tmp_path.glob("sim/planted/*events*"))
    assert (len(traces), events["run_id"].nunique()) == (6, 1)
    for date in ("2024-09-16", "2024-09-17"):
        assert events_of(events[events["date"] == date]) == events_of(planted[planted["date"] == date]) != []


def test_real_data_is_never_joined(cli, workspace):
    (workspace / "data" / "inbox" / "timetable" / "winter.csv").write_text(
        "train,station,arrival,departure\n"
    )
    before, outcome = contents(workspace), cli(*SMALL)
    assert (outcome.code, "winter.csv" in outcome.err) == (1, True)
    assert contents(workspace) == before


def test_observations_with_no_traces_on_a_given_timetable(cli, tmp_path):
    (tmp_path / "own.csv").write_text(
        "train,station,arrival,departure\n0900,1040,23:50,23:50\n0900,1000,00:05,00:05\n"
    )
    assert cli(*SMALL, "--timetable", "own.csv", "--observations", "--out", "sim").code == 0
    table = cli("read", "observations", "sim/simulated-observations.csv").table
    assert table["run_id"].unique().tolist() == ["sim-20240916-0900"]
    assert table["rain"].notna().all()


@pytest.mark.parametrize(
    "options",
    [
        ("--plant", "often"),
        ("--plant", "2,blok=3"),
        ("--fault", "rust"),
        ("--observations",),
        ("--to", "2024-09-01"),
    ],
)
def test_a_wrong_call_exits_with_2(cli, options):
    assert cli(*SMALL, *options).code == 2


def test_a_workspace_places_an_odometer_by_the_timetable_that_it_has_taken_in(cli, workspace):
    assert cli(*SMALL, "--plant", 10, "--fault", "odometer", "--parquet").code == 0
    command = ("tag", *workspace.glob("data/inbox/traces/*.parquet"), "--events")
    assert cli(*command).code == 1
    take_in(Workspace(workspace), Workspace(workspace).settings(), ["timetable"], Runner())
    planted = pd.read_csv(workspace / "data" / "planted" / "simulated-events-2024-09-16.csv", dtype="str")
    assert events_of(cli(*command).table) == events_of(planted) != []
