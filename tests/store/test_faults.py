import json
import os
import shutil
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from tests.store.railway import (
    DAY,
    TABLES,
    deliver,
    make_workspace,
    results,
    store_night,
    stored,
    timetable,
    trace,
    weather,
)
from toras.app.workspace.upgrade import upgrade
from toras.store.reviews import trail_marks
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and SIGKILL"),
    pytest.mark.xdist_group("faults"),
]
# Set this to 1000 to try every point.
KILLS = int(os.environ.get("TORAS_TEST_KILLS", "8"))


@dataclass
class Night:
    root: Path
    points: int
    old: dict
    new: dict


def drive(*arguments):
    command = [sys.executable, "-B", "-m", "tests.store.faults", *map(str, arguments)]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=True)
    return [int(word) for word in done.stdout.split()]


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """A store with one day, whose inbox holds a correction of that day, its weather, and a second day."""
    workspace = make_workspace(tmp_path_factory.mktemp("faults") / "start")
    deliver(workspace, "timetable", "t.csv", timetable({"1": "10:00"}))
    deliver(workspace, "traces", "a.csv", trace("1", f"{DAY} 10:00", overspeed_in=1))
    store_night(workspace)
    deliver(workspace, "traces", "a.csv", trace("1", f"{DAY} 10:00", overspeed_in=2))
    deliver(workspace, "traces", "b.csv", trace("1", "2024-09-20 10:00", overspeed_in=3))
    deliver(workspace, "weather", "w.csv", weather(f"{DAY} 11:00", rain_mm=1))
    undisturbed = Workspace(shutil.copytree(workspace.root, workspace.root.with_name("undisturbed")))
    (points,) = drive("none", undisturbed.root)
    assert results(workspace) != results(undisturbed)
    return Night(workspace.root, points, results(workspace), results(undisturbed))


def survive(night, tmp_path, fault, points):
    """Each child's exit code, once readers have seen the old or the new state and a next run the new."""
    root = shutil.copytree(night.root, tmp_path / "copy")
    codes = drive(fault, root, *points)
    for point in points:
        workspace = Workspace(Path(f"{root}-{point}"))
        assert results(workspace) in (night.old, night.new), point
        store_night(workspace)
        assert results(workspace) == night.new, point
    return codes


def test_after_a_kill_at_any_point_the_next_run_completes_the_work(night, tmp_path):
    points = np.unique(np.linspace(0, night.points - 1, KILLS).astype(int))
    assert survive(night, tmp_path, "kill", points) == [-signal.SIGKILL] * len(points)


def test_after_a_full_disk_the_next_run_completes_the_work(night, tmp_path):
    points = np.linspace(0, night.points * 0.9, 4).astype(int)
    assert survive(night, tmp_path, "disk_full", points) == [1] * 4


def test_a_write_that_is_cut_short_is_never_seen(night, tmp_path):
    assert survive(night, tmp_path, "size_limit", [100, 5000, 12000]) == [1] * 3


def test_a_kill_cannot_spoil_the_upgrade_from_format_1(tmp_path):
    old, undisturbed = (Workspace(tmp_path / name) for name in ("old", "undisturbed"))
    for workspace in (old, undisturbed):
        shutil.unpack_archive(
            Path(__file__).parents[1] / "fixtures" / "format-1" / "workspace.zip", workspace.root
        )
    before = results(old)
    (points,) = drive("none", undisturbed.root)
    assert json.loads((undisturbed.store / "manifest.json").read_bytes())["format_version"] == 2
    for table in TABLES:
        then = stored(old, table)
        assert table == "counts" or stored(undisturbed, table)[then.columns].to_csv() == then.to_csv()
    redone = [
        (table, day)
        for table in ("tags", "events")
        for day, part in Snapshot.of(undisturbed).partitions(table).items()
        if part != Snapshot.of(old).partitions(table)[day]
    ]
    assert redone == [("events", "2024-09-11")]  # the day that was reviewed
    points = range(min(points, KILLS // 2 + 4))  # the upgrade comes first
    assert set(drive("kill", old.root, *points)) == {-signal.SIGKILL}
    for workspace in (Workspace(Path(f"{old.root}-{point}")) for point in points):
        upgrade(workspace)
        snapshot = Snapshot.of(workspace)
        assert (results(workspace), snapshot.partitions("reviews")) == (before, {})
        assert trail_marks(snapshot) == trail_marks(Snapshot.of(old)) != {}
