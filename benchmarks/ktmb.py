"""A real railway from nothing to briefings: a month of KTM Berhad's positions, with its feed and its map.

    python benchmarks/ktmb.py [WORKSPACE]

The workspace is kept if it is named. The speed limits are assumptions, so no event here shows that a driver
was speeding. The reference lengths and times were derived from the same files by an independent script.
"""

import io
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from harness import SHARED, TORAS, command_cost, result

from toras.app.ingest.kinds import read
from toras.railway.joining import railway_of
from toras.railway.readers.route import read_route
from toras.settings import Settings

DATA = SHARED / "real" / "ktmb"
DAY = "2024-10-01"
SETTINGS = Settings(timezone="Asia/Kuala_Lumpur")
# Each line's train type, its ends, and its length in the reference.
LINES = {
    "seremban": ("KC05_KB18", "BATU CAVES", "Pulau Sebang (Tampin)", 133.7),
    "port_klang": ("KA15_KD19", "TANJUNG MALIM", "PEL. KLANG (S)", 126.5),
}
LIMITS = ["--limit-kmh", "140", "--limit-kmh", "Seremban Line=120", "--limit-kmh", "Port Klang Line=120"]
COMMANDS = [
    ["railway", "import", "--timetable", DATA / "gtfs.zip", "--track", DATA / "track.geojson.gz", *LIMITS],
    ["deliveries", "add", "traces", DATA / "positions"],
    ["deliveries", "add", "weather", DATA / "weather.csv"],
    ["nightly", "--date", DAY, "--direct"],
]
FEWEST_RUNS = 20  # behind a reference median that is compared


def run_job(workspace):
    costs = [command_cost([*TORAS, *each, "--workspace", workspace], repeats=1) for each in COMMANDS]
    result("KTMB: import the railway", f"{costs[0].seconds:.0f} s", "30 s", costs[0].seconds <= 30)
    seconds, peak_mb = sum(cost.seconds for cost in costs), max(cost.peak_mb for cost in costs)
    each = " + ".join(f"{cost.seconds:.0f}" for cost in costs)
    measured = f"{seconds:.0f} s ({each}), {sum(os.times()[2:4]):.0f} s of CPU, {peak_mb:.0f} MB"
    result(
        "KTMB: the month, in four commands", measured, "180 s, 1500 MB", seconds <= 180 and peak_mb <= 1500
    )


def table_of(workspace, *command):
    command = [*TORAS, *command, "--format", "csv", "--workspace", workspace]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    return pd.read_csv(io.BytesIO(printed), dtype={"train": "str", "run_id": "str", "block": "str"})


def check_products(workspace, observations, timetable):
    days = observations["date"].between("2024-09-03", "2024-09-30")
    count, checked = observations["date"][days].nunique(), observations["overspeed"].notna().sum()
    measured = f"{count} days, {len(observations):,} passages, {checked:,} of them checked"
    result("KTMB: observations", measured, "28 days", count == 28)
    trains = timetable.loc[timetable["date"] == DAY, "train"].unique()
    briefed = sum((workspace / "reports" / DAY / f"{train}.html").exists() for train in trains)
    result(f"KTMB: briefings for {DAY}", f"{briefed} of {len(trains)} trains", "all", briefed == len(trains))
    model = table_of(workspace, "model", "list").iloc[-1]
    measured = f"{model['version']}, from {model['passages']:,.0f} passages; "
    measured += (
        f"{'better' if model['better'] == 1 else 'no better'} than {model['tested_against']} on later days"
    )
    result("KTMB: model", measured, "learned, with a backtest", pd.notna(model["tested_against"]))
    has_map = 'class="map' in (workspace / "reports" / "desk" / "blocks.html").read_text("utf-8")
    result("KTMB: desk", "with a map" if has_map else "no map", "a map", has_map)


def check_length(routes, line):
    _, first, last, reference_km = LINES[line]
    stations, railway = pd.concat(route.stations for route in routes), railway_of(routes)
    ends = railway.stations(stations.drop_duplicates("name").set_index("name")["station"][[first, last]])
    km = sum(part.km for part in railway.way(*ends))
    measured = f"{km:.1f} km against {reference_km}"
    result(f"KTMB: length of the {line} line", measured, "within 1%", abs(km / reference_km - 1) <= 0.01)


def section_times(routes, observations):
    """The median time from leaving each station to leaving the next.

    The reference counts from 300 m past a station, and TORAS from 250 m past one at which the train stopped.
    """
    starts = pd.concat(
        route.blocks.merge(route.stations, left_on="start_km", right_on="km").assign(route=route.name)
        for route in routes
    )
    journey = ["run_id", "date", "part"]
    left = observations.merge(starts[["route", "block", "name"]], on=["route", "block"]).rename(
        columns={"name": "from"}
    )
    left = left.assign(time=pd.to_datetime(left["time"], format="ISO8601"))
    following = left.groupby(journey)[["from", "time"]].shift(-1)
    sections = left.assign(
        to=following["from"], seconds=(following["time"] - left["time"]).dt.total_seconds()
    )
    return sections.groupby(["from", "to"], as_index=False)["seconds"].median()


def check_times(routes, observations, timetable, line):
    trains = timetable.loc[timetable["train_type"] == LINES[line][0], "train"]
    ours = section_times(routes, observations[observations["train"].isin(trains)])
    reference = pd.read_csv(DATA / "reference" / f"sections_{line}.csv").query("n >= @FEWEST_RUNS")
    both = reference.merge(ours, "left")
    error_s = (both["seconds"] - both["median_s"]).abs()
    print(both[~(error_s <= 15)].to_string(), file=sys.stderr)
    measured = (
        f"{(error_s <= 15).sum()} of {len(both)} within 15 s; "
        f"median difference {error_s.median():.1f} s, largest {error_s.max():.0f} s"
    )
    result(f"KTMB: median section times, {line} line", measured, "all within 15 s", (error_s <= 15).all())


def check(workspace):
    routes = [read_route(folder, SETTINGS) for folder in sorted((workspace / "data" / "routes").iterdir())]
    timetable = read("timetable", DATA / "gtfs.zip", SETTINGS).table
    observations = table_of(workspace, "export", "observations")
    check_products(workspace, observations, timetable)
    for line in LINES:
        check_length(routes, line)
        check_times(routes, observations, timetable, line)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[1] if sys.argv[1:] else scratch)
        run_job(folder)
        check(folder)
