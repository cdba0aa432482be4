import multiprocessing

import pytest

from tests.pipelines.helpers import runs_of
from tests.store.railway import DAY, NEXT_DAY, deliver, make_workspace, results, stored, timetable, trace
from toras.app.batch.cores import CoresRunner
from toras.core.errors import InputError

pytestmark = pytest.mark.xdist_group("prefect")


@pytest.fixture
def workspace(tmp_path):
    workspace = make_workspace(tmp_path / "workspace")
    deliver(workspace, "timetable", "t.csv", timetable({"1": "10:00"}))
    deliver(workspace, "traces", "a.csv", trace("1", f"{DAY} 10:00", overspeed_in=2))
    return workspace


def states(url, flow):
    return [run["state_type"] for run in runs_of(url, flow, sort="START_TIME_DESC") if run["start_time"]]


def test_a_backfill_and_a_rebuild_run_as_flows(prefect_server, cli, workspace):
    night = cli("nightly", "--workspace", workspace.root, "--from", DAY, "--to", NEXT_DAY)
    assert night.code == 0, night.err
    assert "Events:   1" in night.out
    assert "Tagging (days): 1 of 1" in night.err
    assert [(workspace.reports / day / "1.html").exists() for day in (DAY, NEXT_DAY)] == [True, True]
    assert states(prefect_server, "toras-nightly")[0] == "COMPLETED"
    workspace.settings_file.write_text("tagging.overspeed_kmh = 20")
    assert cli("rebuild", "--workspace", workspace.root).code == 0
    assert stored(workspace, "events").empty


def test_several_processes_store_what_one_does_and_none_stays(prefect_server, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("toras.app.batch.cores.WORTH_SPREADING_S", 0)
    stores, helped, sent, submit = [], [], [], CoresRunner._submit
    monkeypatch.setattr(CoresRunner, "_submit", lambda *call: sent.append(call[1]) or submit(*call))
    for processes in (1, 2):
        workspace = make_workspace(tmp_path / str(processes))
        workspace.settings_file.write_text(f"operation.processes = {processes}")
        deliver(workspace, "traces", "a.csv", *(trace("1", f"2024-09-1{day} 10:00", 2) for day in range(4)))
        assert cli("nightly", "--workspace", workspace.root).code == 0
        stores.append(results(workspace))
        helped.append(len(sent))
        sent.clear()
    assert helped[0] == 1 < helped[1]  # files are read apart in any case
    assert (len(stored(workspace)), stores[1]) == (16, stores[0])
    assert multiprocessing.active_children() == []


def test_assess_is_a_flow_where_there_is_a_server(prefect_server, cli, workspace):
    outcome = cli("assess", "--workspace", workspace.root, "--train", "1", "--date", DAY)
    assert outcome.code == 0, outcome.err
    assert states(prefect_server, "toras-assess")[0] == "COMPLETED"


def test_bad_input_fails_the_flow_with_its_own_message(prefect_server, cli, workspace):
    (workspace.routes / "east" / "stations.csv").unlink()
    night = cli("nightly", "--workspace", workspace.root)
    assert (night.code, "stations" in night.err, "Traceback" in night.err) == (1, True, False)
    assert states(prefect_server, "toras-nightly")[0] == "FAILED"


def test_a_task_is_tried_again_after_a_passing_fault_only(prefect_server):
    from prefect import flow

    from toras_pipelines.tasks import TaskRunner

    def work(faults):
        if faults:
            raise faults.pop()
        return "done"

    @flow(validate_parameters=False)
    def meet(fault):
        return TaskRunner().call(work, [fault()])

    assert meet(OSError) == "done"
    with pytest.raises(InputError):
        meet(lambda: InputError("wrong", "Correct it"))


@pytest.mark.parametrize(
    "dates", [("--from", DAY), ("--from", NEXT_DAY, "--to", DAY), ("--date", DAY, "--to", DAY)]
)
def test_dates_that_make_no_sense_are_a_wrong_call(cli, dates):
    assert cli("nightly", *dates).code == 2
