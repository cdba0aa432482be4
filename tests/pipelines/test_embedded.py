import os
import socket
import subprocess
import sys
import time

import psutil
import pytest

from tests.store.railway import DAY, deliver, make_workspace, stored, timetable, trace

pytestmark = pytest.mark.xdist_group("embedded")


def start_night(workspace, **variables):
    outside = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    command = [sys.executable, "-m", "toras", "nightly", "--date", DAY, "--workspace", workspace.root]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return psutil.Popen(command, env=outside | variables, text=True, **pipes)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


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
