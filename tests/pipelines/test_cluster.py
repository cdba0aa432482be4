import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest

from tests.pipelines.helpers import wait_until, without_prefect
from tests.store.railway import DAY, NEXT_DAY, deliver, make_workspace, results, stored, timetable, trace
from toras.app.reports.files import page_lock
from toras_pipelines.embedded import free_port

pytestmark = pytest.mark.xdist_group("prefect")
distributed = pytest.importorskip("distributed")


def railway(folder, scheduler=None):
    workspace = make_workspace(folder)
    if scheduler:
        workspace.settings_file.write_text(f'operation.dask_scheduler = "{scheduler}"')
    deliver(workspace, "timetable", "t.csv", timetable({"1": "10:00", "2": "10:08"}))
    for day in ("2024-09-14", "2024-09-15", DAY):
        runs = trace("1", f"{day} 10:00", overspeed_in=2), trace("2", f"{day} 10:09")
        deliver(workspace, "traces", f"{day}.csv", *runs)
    return workspace


def night(cli, workspace):
    return cli("nightly", "--workspace", workspace.root, "--date", NEXT_DAY)


def contents(workspace):
    return results(workspace) | {"scores": stored(workspace, "scores").to_csv()}


@contextmanager
def dask(folder, *arguments):
    command = [sys.executable, "-m", "dask", *map(str, arguments), "--host", "127.0.0.1", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    variables = without_prefect() | {"PREFECT_HOME": str(folder), "DASK_TEMPORARY_DIRECTORY": str(folder)}
    with subprocess.Popen(command, env=variables) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def cluster(tmp_path):
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    with ExitStack() as stack:
        stack.enter_context(dask(tmp_path, "scheduler", "--port", port))
        options = ("--no-nanny", "--nthreads", 1, "--name")
        workers = {
            name: stack.enter_context(dask(tmp_path, "worker", address, *options, name)) for name in "ab"
        }
        client = stack.enter_context(distributed.Client(address, timeout=120, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(address=address, workers=workers, client=client)


def writing_reports(cluster):
    names = {
        address: worker["name"] for address, worker in cluster.client.scheduler_info()["workers"].items()
    }
    stacks = cluster.client.call_stack()
    return next((names[address] for address, calls in stacks.items() if "issue_report" in str(calls)), None)


def test_the_store_is_that_of_one_machine_also_when_a_worker_is_killed(
    prefect_server, cli, cluster, tmp_path, monkeypatch
):
    alone = railway(tmp_path / "alone")
    whole, wounded = (railway(tmp_path / name, cluster.address) for name in ("whole", "wounded"))
    for workspace in (alone, whole):
        assert (outcome := night(cli, workspace)).code == 0, outcome.err
    assert (len(stored(alone)), contents(whole)) == (24, contents(alone))
    done = cluster.client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(done.values()) > 0

    def kill_the_worker_that_writes_reports():
        with page_lock(wounded, "2"):  # which holds it in the middle of its task
            cluster.workers.pop(wait_until(lambda: writing_reports(cluster))).kill()

    with ThreadPoolExecutor() as pool:
        killing = pool.submit(kill_the_worker_that_writes_reports)
        outcome = night(cli, wounded)
        killing.result()
    assert outcome.code == 0, outcome.err
    assert contents(wounded) == contents(alone)
    assert (wounded.reports / NEXT_DAY / "2.html").exists()

    monkeypatch.setattr("toras_pipelines.cluster.__version__", "0.1")
    assert "Install 0.1 there" in night(cli, whole).err
    monkeypatch.setattr("toras_pipelines.cluster.WORKER_WAIT_S", 1)
    cluster.workers.popitem()[1].kill()
    wait_until(lambda: not cluster.client.nthreads())
    assert "has no worker" in night(cli, whole).err


def test_a_scheduler_that_is_down_is_named(prefect_server, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("toras_pipelines.cluster.CONNECT_WAIT_S", 0.5)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        outcome = night(cli, railway(tmp_path, address))
    assert (outcome.code, f"scheduler at {address} does not answer" in outcome.err) == (1, True)


def test_a_missing_extra_is_named(prefect_server, cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    outcome = night(cli, railway(tmp_path, f"tcp://127.0.0.1:{free_port()}"))
    assert (outcome.code, "toras[dask]" in outcome.err) == (1, True)
