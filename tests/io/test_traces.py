import datetime as dt

import numpy as np
import pandas as pd
import pytest

from tests.io.samples import CLEAN, read
from toras.core.errors import InputError

RECORDER = "T,DIST,V,VP,HANDLE,EB\n23:59:59,0,1000,2500,1,0\n00:00:00,10,65535,,-1,2\n"
RECORDER += "00:00:01,65535,900,65535,65535,0\n"
MAPPING = """
date = 2024-09-16
train = "0408"
units = { speed_kmh = "cm/s", permitted_kmh = "cm/s" }
codes.controller = { "1" = "traction", "0" = "coast", "-1" = "brake" }
codes.atp_brake = { "0" = "none", "1" = "service", "2" = "emergency" }
[columns]
time = "T"
odometer_m = "DIST"
speed_kmh = "V"
permitted_kmh = "VP"
controller = "HANDLE"
atp_brake = "EB"
"""


def test_a_saved_mapping_names_columns_units_codes_and_the_day(cli, save):
    table = cli("read", "traces", save(RECORDER, "unit 7.csv"), "--mapping", save(MAPPING, "m.toml")).table
    assert list(table.columns) == [
        "run_id",
        "train",
        "time",
        "odometer_m",
        "speed_kmh",
        "permitted_kmh",
        "controller",
        "atp_brake",
    ]
    assert table.loc[0, ["run_id", "train"]].tolist() == ["unit 7", "0408"]
    assert list(table["time"].str[8:19]) == ["16T23:59:59", "17T00:00:00", "17T00:00:01"]
    assert list(table["odometer_m"]) == [0, 10, 65535]
    np.testing.assert_array_equal(table["speed_kmh"], [36, np.nan, 32.4])
    assert table["permitted_kmh"].iloc[2] > 2000  # no reading is not "unchanged"
    assert table["controller"].tolist() == ["traction", "brake", np.nan]
    assert table["atp_brake"].tolist() == ["none", "emergency", "none"]


def test_options_map_a_log_and_what_is_assumed_is_said(cli, save):
    path = save("timestamp,mp,speed\n20:45:04,1,50\n", "run.csv")
    assert "times of day but no date" in cli("read", "traces", path).err
    outcome = cli(
        "read",
        "traces",
        path,
        "--date",
        "2024-09-16",
        "--column",
        "position_km=mp",
        "--unit",
        "position_km=miles",
        "--run-id",
        "r",
    )
    assert outcome.table.loc[0, ["run_id", "position_km"]].tolist() == ["r", 1.609344]
    assert "speed was taken to be in km/h" in outcome.err
    assert "mp was taken" not in outcome.err


@pytest.mark.parametrize(
    ("header", "cell", "name"),
    [
        ("date,time", "2024/9/16,20:45:04", "log.csv"),
        ("time", "204504", "log_20240916.csv"),
        ("time (s)", "74704", "log_20240916.csv"),
        ("time_ms", "1726490704000", "log.csv"),
    ],
)
def test_ways_of_telling_the_time(save, header, cell, name):
    table = read("traces", save(f"{header},position_km,speed_kmh\n{cell},1,2\n", name)).table
    assert table["time"].item().isoformat() == "2024-09-16T20:45:04+08:00"


def test_rows_out_of_order_around_midnight_stay_in_that_night(save):
    rows = "".join(f"{time},1,2\n" for time in ("23:59:58", "00:00:00", "23:59:59", "00:00:01"))
    table = read("traces", save("time,position_km,speed_kmh\n" + rows, "2024-09-16.csv")).table
    assert list(table["time"].dt.day) == [16, 17, 16, 17]


def test_a_bare_counter_is_not_taken_for_a_clock(save):
    path = save("time,position_km,speed_kmh\n" + "".join(f"{n},1,2\n" for n in range(200)))
    with pytest.raises(InputError, match="is not a date and time"):
        read("traces", path, date=dt.date(2024, 9, 16), set_aside=True)


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ({"columns": {"sped_kmh": "V"}}, "Did you mean speed_kmh"),
        ({"units": {"speed_kmh": "km"}}, "'km' is not a unit of speed_kmh"),
        ({"columns": {"permitted_kmh": "VP"}}, "no column VP"),
    ],
)
def test_a_wrong_mapping_is_refused(save, mapping, message):
    with pytest.raises(InputError, match=message):
        read("traces", save(CLEAN["traces"]), settings={"reading": {"traces": mapping}})


def test_a_bad_row_is_set_aside_and_the_order_kept(save):
    rows = [
        "r,1,2024-09-16 08:00:05,1,2,coast",
        "r,1,2024-09-16 08:00:06,1,2,fly",
        "r,1,2024-09-16 08:00:01,1,2,",
    ]
    path = save("\n".join(["run_id,train,time,position_km,speed_kmh,controller", *rows]))
    reading = read("traces", path, set_aside=True)
    assert list(reading.table["time"].dt.second) == [5, 1]
    assert list(reading.rejects["row"]) == [3]


@pytest.mark.parametrize("time_format", ["%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%H:%M:%S"])
def test_the_repeated_hour_is_told_by_each_runs_own_order(save, time_format):
    spans_utc = {
        "through": ("00:00", 150),
        "before": ("00:00", 30),
        "after": ("01:30", 60),
        "across": ("00:50", 20),
    }
    runs = {
        run: pd.date_range(f"2024-10-27 {start}Z", periods=count, freq="min").tz_convert("Europe/Zurich")
        for run, (start, count) in spans_utc.items()
    }
    runs["through"] = runs["through"].insert(0, runs["through"][0] - pd.Timedelta(minutes=1))
    rows = "".join(
        f"{run},{time.strftime(time_format)},1,2\n" for run, times in runs.items() for time in times
    )
    path = save("run_id,time,position_km,speed_kmh\n" + rows, "2024-10-27.csv")
    table = read("traces", path, settings={"timezone": "Europe/Zurich"}).table
    assert list(table["time"]) == [time for times in runs.values() for time in times]
