"""The design takes change. Each test edits a copy of the package, and runs its commands."""

import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.store.railway import deliver, make_workspace, timetable, trace

ROOT = Path(__file__).parents[1]
SNOW = """
def snow(context):
    depth_cm = context.weather("snow_cm")
    return (depth_cm > context.settings["snow_cm"]) + depth_cm * 0 if context.hourly.has("snow_cm") else None
"""
SNOW_DECLARED = """
    Factor(
        "snow",
        {"en": "deep snow", "zh-TW": "積雪"},
        "driver",
        share="toras.exposure.snow:snow",
        action={"en": "Test the brake often.", "zh-TW": "經常試軔。"},
        reads=(WeatherColumn("snow_cm", (0, 900), "max"),),
        thresholds=(Threshold("snow_cm", 5, "Snow deeper than this is deep."),),
    ),
"""
POWERING = """
from toras.traces.placed import Detection


def powering(runs):
    return Detection(runs.movement.comes_on(runs.samples.controller == 0), runs.samples.controller >= 0)
"""
POWERING_DECLARED = """
    EventKind(
        "powering",
        {"en": "Needless power", "zh-TW": "多餘加速"},
        "low",
        detector="toras.traces.detectors.powering:powering",
        modelled=True,
    ),
"""
DAYS = pd.date_range("2024-09-01", "2024-09-09")
DEPARTURES = {f"{hour:02}00": f"{hour:02}:10" for hour in range(6, 18)}


@pytest.fixture
def package(tmp_path):
    """A copy of the package, which is first on the path of every command that `toras` runs."""
    shutil.copytree(ROOT / "toras", tmp_path / "source" / "toras")
    return tmp_path / "source" / "toras"


def toras(package, workspace, *arguments):
    paths = os.pathsep.join(map(str, (package.parent, ROOT / "pipelines")))
    environment = os.environ | {"PYTHONPATH": paths, "TORAS_WORKSPACE": str(workspace.root)}
    command = [sys.executable, "-m", "toras", "--debug", *map(str, arguments)]
    done = subprocess.run(command, cwd=workspace.root, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def register(path, declaration):
    before, _, after = path.read_text("utf-8").rpartition("\n]\n")
    path.write_text(f"{before}{declaration}]\n{after}", "utf-8")


def snowy_days(workspace):
    """Snow lies until noon, and in it every driver takes power in every block until the ATP brakes."""
    hours = pd.date_range(DAYS[0], DAYS[-1] + pd.Timedelta(days=1), freq="h")
    deliver(workspace, "timetable", "plan.csv", timetable(DEPARTURES))
    weather = pd.DataFrame({"station": "W", "time": hours, "snow_cm": np.where(hours.hour <= 12, 20, 0)})
    deliver(workspace, "weather", "snow.csv", weather)
    runs = [trace(train, f"{day:%F} {clock}") for day in DAYS[:-1] for train, clock in DEPARTURES.items()]
    samples = pd.concat(runs, ignore_index=True)
    errs = (samples["time"].dt.hour < 12) & (samples["position_km"] % 1.5).between(0.5, 1)
    samples.loc[errs, ["controller", "atp_brake"]] = ["traction", "service"]
    deliver(workspace, "traces", "days.csv", samples)


def test_a_factor_and_an_act_each_take_one_module_and_one_declaration(package, tmp_path):
    workspace, last = make_workspace(tmp_path / "railway"), f"{DAYS[-1]:%F}"
    workspace.settings_file.write_text("learning.min_events = 10\nlearning.rivals = false\n")
    snowy_days(workspace)
    (package / "exposure" / "snow.py").write_text(SNOW)
    register(package / "core" / "factors.py", SNOW_DECLARED)
    (package / "traces" / "detectors" / "powering.py").write_text(POWERING)
    register(package / "core" / "events.py", POWERING_DECLARED)

    toras(package, workspace, "nightly", "--direct", "--date", last)
    stored = pd.read_csv(io.StringIO(toras(package, workspace, "export", "observations")))
    assert stored["snow"].tolist() == (stored["train"] < 1200).tolist()
    assert stored["powering"].tolist() == (stored["train"] < 1200).tolist()

    toras(package, workspace, "retrain", "--direct")
    toras(package, workspace, "assess", "--train", "0600", "--date", last)
    path = workspace.reports / last / "0600.json"
    report = json.loads(path.read_bytes())
    assert report["provenance"]["model"] == "v1"
    assert "snow" in report["sections"][0]["causes"]
    page = path.with_suffix(".html").read_text("utf-8")
    assert "Test the brake often." in page
    assert "is incomplete" not in page
    toras(package, workspace, "reproduce", path)

    exposure = tmp_path / "exposure.csv"
    stored.query("block == 'B3'").drop_duplicates("snow").to_csv(exposure, index=False)
    in_snow, clear = pd.read_csv(io.StringIO(toras(package, workspace, "score", exposure)))["p_powering"]
    assert in_snow > 0.5 > 0.1 > clear


def test_a_report_made_before_a_factor_was_declared_is_made_again(package, tmp_path):
    workspace = make_workspace(tmp_path / "railway")
    snowy_days(workspace)
    toras(package, workspace, "assess", "--train", "0600", "--date", "2024-09-02")
    (package / "exposure" / "snow.py").write_text(SNOW)
    register(package / "core" / "factors.py", SNOW_DECLARED)
    toras(package, workspace, "reproduce", workspace.reports / "2024-09-02" / "0600.json")


def test_the_companions_go_with_their_folders_and_registrations(package, tmp_path):
    for name in ("line", "junction", "crossing"):
        shutil.rmtree(package / "companions" / name)
        for registry in (package / "app" / "companions.py", package / "cli" / "app.py"):
            lines = registry.read_text("utf-8").splitlines(keepends=True)
            registry.write_text("".join(line for line in lines if f"companions.{name}" not in line), "utf-8")
    shutil.rmtree(package / "cli" / "companions")
    workspace = make_workspace(tmp_path / "railway")
    snowy_days(workspace)
    assert "junction" not in toras(package, workspace, "--help")
    toras(package, workspace, "nightly", "--direct", "--date", "2024-09-09")
    assert (workspace.reports / "2024-09-09" / "0600.html").is_file()
