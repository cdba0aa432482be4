"""`toras tag` on millions of samples, against the time that pandas needs just to read them."""

import datetime as dt
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import TORAS, best_seconds, command_cost, result

from toras.io.files import example_data
from toras.io.writing import write_table
from toras.railway.readers.route import read_route
from toras.settings import Settings
from toras.simulation.operations import observations, operate
from toras.simulation.scenario import Fault, Scenario
from toras.simulation.traces import simulated_days
from toras.traces.locate.itinerary import train_routes
from toras.traces.tagging import tag

SAMPLES = 5_000_000
DAY = dt.date(2024, 9, 16)
SETTINGS = Settings()
FOLDER = example_data() / "routes" / "shulin-hualien"
ROUTE = read_route(FOLDER, SETTINGS)


def night(trains, faults=()):
    operations = operate(ROUTE, DAY, DAY, Scenario(trains=trains, faults=frozenset(faults)), SETTINGS)
    return operations, next(simulated_days(operations))


def short_runs(runs=4000, seconds=1000):
    """Ten columns and times with no offset. Each run has two events of each of the three tags."""
    second = np.tile(np.arange(seconds), runs)
    run, phase = np.repeat(np.arange(runs), seconds), second % 500
    times = np.datetime64(f"{DAY}T05:00:00") + (run * 15 + second).astype("timedelta64[s]")
    return pd.DataFrame(
        {
            "run_id": pd.Categorical.from_codes(run, [f"run-{number}" for number in range(runs)]),
            "train": run + 1000,
            "time": times,
            "position_km": (ROUTE.line_km(run % 100 + second * 0.02)).round(3),
            "speed_kmh": 72.0,
            "permitted_kmh": np.where((phase >= 100) & (phase < 110), 60, 80),
            "indication": ((phase >= 95) & (phase < 115)).astype(int),
            "controller": "traction",
            "atp_brake": pd.Categorical.from_codes(((phase >= 105) & (phase < 110)) * 1, ["none", "service"]),
            "atp_isolated": 0,
        }
    )


def against_pandas(label, path):
    pandas = command_cost([sys.executable, "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", path])
    ours = command_cost([*TORAS, "tag", path, "--route", FOLDER])
    ratio = ours.seconds / pandas.seconds
    result(f"pandas reads {label}", f"{pandas.seconds:.1f} s, {pandas.peak_mb:.0f} MB")
    measured = f"{ours.seconds:.1f} s, {ours.peak_mb:.0f} MB: {ratio:.2f} times pandas"
    result("`toras tag` reads and tags them", measured, "1.5 times", ratio <= 1.5)


def planted_answers(label, faults):
    operations, day = night(900, faults)
    found = tag(day.traces, [ROUTE], SETTINGS, train_routes=train_routes(operations.timetable, [ROUTE]))
    sides = pd.merge(day.events, found.events, "outer", ["run_id", "kind", "block"], indicator="side")["side"]
    missed, invented = sides.eq("left_only").sum(), sides.eq("right_only").sum()
    measured = f"{missed} missed, {invented} invented"
    result(f"{len(day.events):,} planted events, {label}", measured, "none", missed == invented == 0)


def simulator():
    samples = []
    seconds = best_seconds(lambda: samples.append(len(night(1100)[1].traces)), repeats=1)
    result(f"Simulate {samples[0]:,} samples", f"{seconds:.1f} s", "60 s", seconds <= 60)
    month = (ROUTE, DAY, DAY + dt.timedelta(days=29), Scenario(trains=320), SETTINGS)
    seconds = best_seconds(lambda: samples.append(len(observations(operate(*month)))), repeats=1)
    result(f"Simulate {samples[1]:,} observations with no traces", f"{seconds:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch) / "simulated-traces.csv"
        write_table(night(640)[1].traces[:SAMPLES], log)
        against_pandas(f"{SAMPLES:,} samples", log)
        short_runs().to_csv(log, index=False)
        against_pandas("4,000 runs of 1,000 samples", log)
    planted_answers("faultless recorders", ())
    planted_answers("every recorder fault at once", Fault)
    simulator()
