"""`toras assess` as a whole command, and a day of 900 reports.

Every train is invented and runs the whole shipped route (142 blocks), under a forecast that differs by hour
and station, so that few sections repeat. With ../shared, train 408 is also assessed on the real timetable.
"""

import datetime as dt
import itertools
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import SHARED, TORAS, command_cost, result

from toras.app.ingest.intake import CONDITION_KINDS, take_in
from toras.app.reports.assess_day import assess_day
from toras.app.workspace.init import init_workspace
from toras.io.files import example_data

DATE = dt.date(2021, 10, 23)
TRAINS = 900
ROUTE = example_data() / "routes" / "shulin-hualien"


def workspace_with_route(folder):
    workspace = init_workspace(folder)
    shutil.copytree(ROUTE, workspace.routes / ROUTE.name)
    return workspace


def invent_day(workspace):
    stations, random = pd.read_csv(ROUTE / "stations.csv", dtype={"station": str}), np.random.default_rng(0)
    calls = []
    for train in range(TRAINS):
        seconds = random.uniform(0, 21 * 3600) + stations["km"] / random.uniform(60, 100) * 3600
        clock = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds.astype(int)]
        calls.append(stations[["station"]].assign(train=train, date=DATE, arrival=clock, departure=clock))
    pd.concat(calls).to_csv(workspace.inbox("timetable") / "day.csv", index=False)
    hours = itertools.product(stations["weather_station"].unique(), pd.date_range(DATE, periods=30, freq="h"))
    forecast = pd.DataFrame(hours, columns=["station", "time"])
    forecast["rain_probability"] = random.integers(0, 11, len(forecast)) / 10
    forecast.to_csv(workspace.inbox("weather") / "forecast.csv", index=False)


def time_command(work, workspace, *options):
    """Each repeat writes the report afresh."""
    command = [
        *TORAS,
        "assess",
        "--train",
        "408",
        "--date",
        str(DATE),
        "--workspace",
        workspace.root,
        *options,
    ]
    timings = []
    for _ in range(3):
        shutil.rmtree(workspace.reports, ignore_errors=True)
        timings.append(command_cost(command, repeats=1).seconds)
    result(work, f"{min(timings):.2f} s (first run {timings[0]:.2f} s)", "under 2 s", min(timings) < 2)


def time_day(workspace):
    invent_day(workspace)
    take_in(workspace, workspace.settings(), CONDITION_KINDS)
    for work in (f"{TRAINS} reports of 142 blocks, in one process", "the same again, with nothing changed"):
        start, start_cpu = time.perf_counter(), time.process_time()
        scores = assess_day(workspace, DATE)
        seconds, cpu_s = time.perf_counter() - start, time.process_time() - start_cpu
        assert scores["train"].nunique() == TRAINS, scores.attrs
        result(work, f"{seconds:.1f} s ({cpu_s:.1f} s of CPU)", "under 60 s", seconds < 60)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        given = workspace_with_route(Path(scratch) / "given")
        time_command(
            "`toras assess --exposure`", given, "--exposure", example_data() / "train-408/exposure.csv"
        )
        if (SHARED / "real").is_dir():
            real = workspace_with_route(Path(scratch) / "real")
            timetable = real.inbox("timetable") / f"{DATE}.json.gz"
            shutil.copy(SHARED / "real/timetables/tra_20240916.json.gz", timetable)
            for file in SHARED.glob("real/weather/codis_*"):
                shutil.copy(file, real.inbox("weather"))
            time_command("`toras assess`, real timetable and weather (first run takes them in)", real)
        time_day(workspace_with_route(Path(scratch) / "national"))


if __name__ == "__main__":
    main()
