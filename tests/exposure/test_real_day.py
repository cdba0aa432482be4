"""Taiwan Railway's real timetable and weather, against plain loops over the raw files."""

import csv
import gzip
import json
from itertools import pairwise

import pandas as pd
import pytest

from toras.io.files import example_data

ROUTE = example_data() / "routes" / "shulin-hualien"
STATIONS = pd.read_csv(ROUTE / "stations.csv", dtype={"station": "str", "weather_station": "str"})
BLOCKS = pd.read_csv(ROUTE / "blocks.csv", dtype={"block": "str"})


@pytest.fixture
def run_408(cli, shared):
    weather = [part for path in (shared / "real/weather").glob("codis_*") for part in ("--weather", path)]
    timetable = shared / "real/timetables/tra_20240916.json.gz"
    return lambda date: cli(
        "exposure", "--route", ROUTE, "--timetable", timetable, "--train", "408", "--date", date, *weather
    )


def entry_minutes(train):
    """Block by block, for the legs of one train of the raw file."""
    km, entries = dict(zip(STATIONS["station"], STATIONS["km"], strict=True)), {}
    for here, there in pairwise(sorted(train["TimeInfos"], key=lambda call: int(call["Order"]))):
        start, end = km.get(here["Station"], 999), km.get(there["Station"], -1)
        leaves, arrives = (pd.Timedelta(t).total_seconds() / 60 for t in (here["DEPTime"], there["ARRTime"]))
        for block in BLOCKS.itertuples() if start < end else ():
            if block.end_km > start and block.start_km < end:
                part = max(block.start_km - start, 0) / (end - start)
                entries.setdefault(block.block, leaves + part * ((arrives - leaves) % 1440))
    return entries


def test_headways_equal_a_plain_loop_over_all_887_trains(run_408, shared):
    trains = json.loads(gzip.decompress((shared / "real/timetables/tra_20240916.json.gz").read_bytes()))
    entries = {train["Train"]: entry_minutes(train) for train in trains["TrainInfos"]}
    ours = entries.pop("408")
    expected = [
        min(time - other[block] for other in entries.values() if other.get(block, 9999) <= time)
        for block, time in ours.items()
    ]
    outcome = run_408("2024-09-16")
    assert len(entries) == 886
    assert outcome.table["headway_min"].tolist() == pytest.approx(expected, abs=1e-4)
    assert set(outcome.table["headway"]) == {0, 1}
    assert outcome.table["rain"].isna().all()
    assert "Not assessed" in outcome.err


def test_rain_on_a_day_of_showers_equals_the_files_block_by_block(run_408, shared):
    wet = {}
    for path in (shared / "real/weather").glob("codis_*"):
        with gzip.open(path, "rt", encoding="utf-8-sig") as stream:
            for row in (row for row in csv.DictReader(stream) if row["Date"] == "2021-10-23"):
                wet[row["Station"], int(row["ObsTime"])] = row["Precp"] != "T" and float(row["Precp"]) > 0.1
    table = run_408("2021-10-23").table
    nearest = [STATIONS["weather_station"][(STATIONS["km"] - km).abs().idxmin()] for km in BLOCKS["start_km"]]
    expected = [
        wet[station, int(time[11:13]) + 1] for station, time in zip(nearest, table["time"], strict=True)
    ]
    assert table["rain"].tolist() == expected
    assert 0 < sum(expected) < 142
