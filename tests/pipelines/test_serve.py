import datetime as dt
import signal
import socket
import sys
import urllib.request
from contextlib import contextmanager, suppress
from zoneinfo import ZoneInfo

import psutil
import pytest

from tests.pipelines.helpers import ask, has_ended, runs_of, wait_until, without_prefect
from tests.store.railway import deliver, make_workspace, timetable
from toras.store.journal import flow_runs, last_completed
from toras.store.writer import locked, transaction
from toras_pipelines.embedded import free_port

ZONE = ZoneInfo("Europe/Zurich")


@contextmanager
def serving(workspace, *options, **variables):
    command = [sys.executable, "-m", "toras", "serve", "--workspace", workspace.root, *map(str, options)]
    with (workspace.root / "log").open("wb") as log:
        service = psutil.Popen(command, env=without_prefect() | variables, stdout=log, stderr=log)
    try:
        yield service
    finally:
        with suppress(psutil.NoSuchProcess):
            service.kill()
        service.wait()
        print((workspace.root / "log").read_text())


def stop(service, number):
    family = service.children(recursive=True)
    service.send_signal(number)
    code = service.wait(120)
    wait_until(lambda: all(map(has_ended, family)))
    return code


def night_process(service):
    for child in service.children():
        with suppress(psutil.Error):
            if any(file.path.endswith("batch.lock") for file in child.open_files()):
                return child
    return None


def skipped(url):
    return [run for run in runs_of(url, "toras-nightly") if run["state_name"] == "Skipped"]


@pytest.fixture
def workspace(tmp_path, webhook):
    """Its night began two hours ago, and its one train leaves in half an hour."""
    workspace, now = make_workspace(tmp_path), dt.datetime.now(dt.UTC)
    began, leaves = ((now + dt.timedelta(hours=hours)).astimezone(ZONE) for hours in (-2, 0.5))
    workspace.settings_file.write_text(
        f'timezone = "{ZONE}"\nnotify.webhook = "{webhook.url}"\nschedule.nightly_at = "{began:%H:%M}"\n'
    )
    deliver(workspace, "timetable", "t.csv", timetable({"1": f"{leaves:%H:%M}"}))
    return workspace


@pytest.mark.xdist_group("embedded")
def test_serving_on_its_own_server(workspace, webhook):
    with workspace.settings_file.open("a") as settings:
        settings.write("schedule.refresh_every_minutes = 0.5\n")
    url = f"http://127.0.0.1:{(port := free_port())}/api"
    with serving(workspace, "--port", port, "--web", "--web-port", web_port := free_port()) as service:
        # The missed night starts by itself. It cannot commit while we hold the lock, and is killed there.
        with transaction(workspace):
            wait_until(lambda: next(flow_runs(workspace, "nightly"), None))
            wait_until(lambda: night_process(service)).kill()
        (killed,) = wait_until(
            lambda: [r for r in runs_of(url, "toras-nightly") if r["state_type"] == "CRASHED"]
        )

        # Asked for twice more, as a clock change might, it runs once.
        for _ in range(2):
            ask(url, f"deployments/{killed['deployment_id']}/create_flow_run")
        wait_until(lambda: skipped(url))
        assert [run.state for run in flow_runs(workspace, "nightly")] == ["completed", "started"]
        assert [message["state"] for message in webhook.received] == ["interrupted"]

        assert wait_until(lambda: last_completed(workspace, "refresh")).summary["trains"] == 1
        coming = runs_of(url, "toras-nightly", sort="EXPECTED_START_TIME_DESC")[0]
        local = dt.datetime.fromisoformat(coming["expected_start_time"]).astimezone(ZONE)
        assert (coming["auto_scheduled"], local.time()) == (True, workspace.settings().schedule.nightly_at)
        assert runs_of(url, "toras-retrain")[0]["auto_scheduled"]
        with urllib.request.urlopen(f"http://127.0.0.1:{web_port}/health") as answer:
            assert answer.status == 200
        assert stop(service, signal.SIGTERM) == 0
    assert "Traceback" not in (workspace.root / "log").read_text()


@pytest.mark.xdist_group("prefect")
@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 0), (signal.SIGKILL, -signal.SIGKILL)])
def test_a_stop_in_mid_run_leaves_no_process(prefect_server, workspace, number, code):
    variables = {"PREFECT_API_URL": prefect_server, "PREFECT_HOME": str(workspace.cache / "home")}
    with transaction(workspace), serving(workspace, **variables) as service:
        wait_until(lambda: next(flow_runs(workspace, "nightly"), None))
        assert stop(service, number) == code
    assert "Traceback" not in (workspace.root / "log").read_text()


def test_a_second_service_and_a_port_in_use_are_refused(cli, workspace, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    with locked(workspace, "serve", 1):
        assert "running here already" in cli("serve", "--workspace", workspace.root).err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli("serve", "--workspace", workspace.root, "--port", taken.getsockname()[1])
    assert (outcome.code, "is in use" in outcome.err) == (1, True)
