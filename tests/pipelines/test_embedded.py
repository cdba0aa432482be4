import os
import socket
import subprocess
import sys

import psutil
import pytest

from tests.pipelines.helpers import has_ended, wait_until, without_prefect
from tests.store.railway import DAY, deliver, make_workspace, stored, timetable, trace
from toras_pipelines import embedded

pytestmark = pytest.mark.xdist_group("embedded")


def start_night(workspace, **variables):
    command = [sys.executable, "-m", "toras", "nightly", "--date", DAY, "--workspace", workspace.root]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return psutil.Popen(command, env=without_prefect() | variables, text=True, **pipes)


def test_a_kill_leaves_no_server_and_a_damaged_database_heals_quietly(tmp_path):
    workspace = make_workspace(tmp_path)
    deliver(workspace, "timetable", "t.csv", timetable({"1": "10:00"}))
    deliver(workspace, "traces", "a.csv", trace("1", f"{DAY} 10:00"))
    with start_night(workspace) as killed:
        wait_until(killed.children)
        (server,) = killed.children()
        killed.kill()
    wait_until(lambda: has_ended(server))

    (workspace.cache / "prefect" / "prefect.db").write_bytes(b"SQLite format 3\0" + b"\xff" * 5000)
    with start_night(workspace) as night:
        out, err = night.communicate()
    assert (night.returncode, len(stored(workspace))) == (0, 4), err
    assert out.startswith("Files:    2 taken in")
    ours = ("Starting Prefect", "Prefect's database", "Reading", "Tagging", "Joining", "Assessing", "Writing")
    assert [line for line in err.splitlines() if not line.startswith(ours)] == []


def test_a_configured_server_that_is_down_is_named(tmp_path):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unanswered.getsockname()[1]}/api"
        variables = {"PREFECT_API_URL": url, "PREFECT_HOME": str(tmp_path / "home")}
        with start_night(make_workspace(tmp_path), **variables) as night:
            _, err = night.communicate()
    assert night.returncode == 1
    assert err.startswith(f"Error: The Prefect server at {url} does not answer")


@pytest.mark.parametrize("is_users", [True, False])
def test_old_runs_are_deleted_only_from_our_own_database(tmp_path, monkeypatch, is_users):
    given, start = {}, subprocess.Popen

    def start_nothing(command, env, **options):
        given.update(env)
        return start([sys.executable, "-c", ""], **options)

    monkeypatch.setattr(os, "environ", without_prefect())
    monkeypatch.setattr(subprocess, "Popen", start_nothing)
    monkeypatch.setattr(embedded, "_comes_up", lambda *_: True)
    with embedded.embedded_server(tmp_path / "ours", tmp_path / "theirs" if is_users else None, 4200):
        assert ("flow_runs" in given.get("PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED", "")) != is_users
