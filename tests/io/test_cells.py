"""Each kind of cell, in the ways that people write it."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from tests.io.samples import clocks
from toras.core.errors import InputError
from toras.core.schemas import Column, Schema
from toras.io.dates import date_in_name
from toras.io.table import read_table
from toras.settings import Settings


@pytest.fixture
def parse(save):
    def column(kind, cells, name="value", header=None, timezone="Asia/Taipei", **reading):
        schema = Schema(
            "test", (Column("station", "text", "filled"), Column(name, kind, choices=("coast", "brake")))
        )
        path = save(f"station;{header or name}\n" + "".join(f"s;{cell}\n" for cell in cells))
        settings = Settings.model_validate({"timezone": timezone, "reading": reading})
        return read_table(path, schema, settings).table[name]

    return column


@pytest.mark.parametrize(
    ("kind", "cells", "expected"),
    [
        ("number", ["1.5", "−2", "+3e2", " ４ ", "n/a", "-", ""], [1.5, -2, 300, 4, np.nan, np.nan, np.nan]),
        ("number", ["1,5", "1.234,5", "1,234", "1 234,5"], [1.5, 1234.5, 1.234, 1234.5]),
        ("number", ["1.5", "1,234", "1,234,567.5", "1'234"], [1.5, 1234, 1234567.5, 1234]),
        ("number", ["1.234"], [1.234]),
        ("share", ["90%", "0.9", "57％", "1"], [0.9, 0.9, 0.57, 1]),
        ("share", ["Y", "n", "TRUE", "否", "0.5", "n/a"], [1, 0, 1, 0, 0.5, np.nan]),
        (
            "km",
            ["K12+345", "12k+345", "12+45", "DK0+500.5", "1500 m", "2 km"],
            [12.345, 12.345, 12.045, 0.5005, 1.5, 2],
        ),
    ],
)
def test_numbers(parse, kind, cells, expected):
    np.testing.assert_array_equal(parse(kind, cells), expected)


@pytest.mark.parametrize(
    ("kind", "name", "header", "cells", "expected"),
    [
        ("number", "speed_kmh", "Speed (m/s)", ["10", "50 km/h"], [36, 50]),
        ("number", "speed_kmh", "speed_mph", ["100"], [160.9344]),
        ("number", "grade_permille", "grade [%]", ["-1.2"], [-12]),
        ("km", "start_km", "start (m)", ["1500", "K2+000"], [1.5, 2]),
        ("km", "start_km", "start (ft)", ["100+00", "Sta. 152+80", "1000"], [3.048, 4.657344, 0.3048]),
        ("km", "start_km", "start (miles)", ["1+0880", "1m 40ch", "1 mi 880 yd", "1.5"], [2.414016] * 4),
        ("km", "start_km", "start (miles.chains)", ["1.40", "1+40", "1.4"], [2.414016] * 3),
        ("km", "start_km", "start_km", ["26.0+100", "km 26,1+0"], [26.1, 26.1]),
        (
            "number",
            "grade_permille",
            "grade",
            ["1 in 80", "-1:200", "1/1,000 F", "level"],
            [12.5, -5, -1, 0],
        ),
        ("number", "grade_permille", "grade (1 in X)", ["80", "-200", "0"], [12.5, -5, 0]),
        ("number", "temperature_c", "temperature (°F)", ["50", "10 °C", "283.15 K"], [10] * 3),
        ("number", "longitude", "Longitude (°W)", ["3.5", "3°30'"], [-3.5] * 2),
        ("number", "latitude", "lat", ["25,125", "南緯33度30分", "0°30'S"], [25.125, -33.5, -0.5]),
        ("share", "curve", "curve %", ["1", "25"], [0.01, 0.25]),
        ("share", "curve", "curve %", ["0.5%", "1%"], [0.005, 0.01]),
        ("share", "curve", "curve (%)", ["0.25", "1"], [0.25, 1]),
    ],
)
def test_a_unit_in_the_header_is_converted(parse, kind, name, header, cells, expected):
    np.testing.assert_allclose(parse(kind, cells, name, header), expected, rtol=1e-12)


def test_a_unit_that_is_not_understood_is_never_dropped(parse):
    with pytest.raises(KeyError):
        parse("number", ["10"], "speed_kmh", "speed (furlongs)")


def test_flags_and_choices(parse):
    assert parse("flag", ["Y", "n", "TRUE", "1.0", "0E+00", "是", "否", ""]).tolist() == [
        1,
        0,
        1,
        1,
        0,
        1,
        0,
        pd.NA,
    ]
    assert parse("choice", ["Brake", "惰行", "N/A"]).tolist() == ["brake", "coast", np.nan]


@pytest.mark.parametrize(
    "text",
    [
        *("2024-09-16", "2024/9/16", "20240916", "16/09/2024", "9/16/2024", "9/16/24", "16.09.24", "45551"),
        *(
            "113/09/16",
            "1130916",
            "民國113年9月16日",
            "2024年9月16日(一)",
            "16-Sep-24",
            "Monday, September 16th, 2024",
        ),
        *("16/09/2567", "2567-09-16", "2024-09-16 00:00:00", "2024-09-16T23:00:00-05:00"),
    ],
)
def test_dates(parse, text):
    assert parse("date", [text]).item() == pd.Timestamp("2024-09-16")


def test_an_ambiguous_date_is_settled_by_its_neighbours_or_the_setting(parse):
    with pytest.raises(InputError, match=r"'03/04/2025' is ambiguous.*reading\.date_order"):
        parse("date", ["03/04/2025"])
    assert parse("date", ["03/04/2025", "13/04/2025"]).iloc[0].month == 4
    assert parse("date", ["03/04/2025", "03/14/2025"]).iloc[0].month == 3
    assert parse("date", ["03/04/2025"], date_order="mdy").item().month == 3
    assert parse("date", ["99/09/16"], date_order="minguo").item().year == 2010
    assert parse("date", ["03/04/2025", "14/03/2025"], date_order="mdy").iloc[0].month == 4


def test_a_short_year_that_may_be_thai_is_not_guessed(parse):
    with pytest.raises(InputError, match=r"may be Thai \(Buddhist\)"):
        parse("time", ["16/09/67 14:00"])
    assert parse("time", ["16/09/67 14:00"], date_order="buddhist").item().isoformat()[:13] == "2024-09-16T14"
    assert parse("date", ["16/09/70", "16/09/85"]).iloc[0].year == 1970


def test_a_period_with_no_end(parse):
    assert (
        parse(
            "to_time",
            ["9999-12-31", "31/12/9999", "99991231", "25001231", "3000-01-01", "2999-12-31 23:59:59"],
        )
        .isna()
        .all()
    )


def test_an_ambiguous_number_is_settled_by_the_setting(parse):
    with pytest.raises(InputError, match=r"'1,234' may have a decimal comma.*reading\.decimal"):
        parse("number", ["1,234"])
    assert parse("number", ["1,234"], decimal=",").item() == 1.234
    assert parse("number", ["1,234"], decimal=".").item() == 1234


@pytest.mark.parametrize(
    "text",
    [
        *("2024-09-16 20:05", "2024-09-16T12:05:00Z", "2024-09-16 07:05:00-0500", "2024/9/16 下午 08:05:00"),
        *("9/16/2024 8:05 PM", "202409162005", "20240916T200500", "113年9月16日 20時05分", "45551.836806"),
        *(
            "1726488300",
            "1726488300000",
            "1726488300000000000",
            "2024-09-16 14:05 CEST",
            "16 Sep 2024 12:05:00 GMT",
        ),
    ],
)
def test_times(parse, text):
    assert parse("time", [text]).item().isoformat() == "2024-09-16T20:05:00+08:00"


def test_a_zone_in_the_header_and_the_end_of_a_day(parse):
    assert parse("time", ["2024-09-16 12:05"], "time", "Time (UTC)").item().hour == 20
    assert (
        parse("time", ["2024-09-16 12:05"], "time", "time (GMT-05:30)").item().isoformat()[11:16] == "01:35"
    )
    assert parse("time", ["2024-09-16 24:00"]).item().isoformat() == "2024-09-17T00:00:00+08:00"
    ends = parse("to_time", ["2024-09-16", "2024-09-16 06:00"])
    assert [end.isoformat()[11:] for end in ends] == ["23:59:59.999999+08:00", "06:00:00+08:00"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (
            ["8:05", "25:10:00", "8:05 PM", "12:05 am", "8h05", "--:--"],
            ["08:05", "25:10", "20:05", "00:05", "08:05", None],
        ),
        (["0805", "805", "5", "2310"], ["08:05", "08:05", "00:05", "23:10"]),
        (["08.05", "0.15"], ["08:05", "00:15"]),
        (["0.5", "1.25", "0,75"], ["12:00", "30:00", "18:00"]),
        (["00:10+1", "1 day, 0:10:00", "1900-01-01 00:10:00"], ["24:10"] * 3),
    ],
)
def test_clock_times(parse, cells, expected):
    assert clocks(parse("clock", cells)) == expected


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("number", "inf", "is not a number"),
        ("number", "1e999", "is not a number"),
        ("number", "12 apples", "is not a number"),
        ("number", "1.2.3", "is not a number"),
        ("share", "90", "is not a share from 0 to 1"),
        ("flag", "-1", "is not a flag"),
        ("flag", "0.5", "is not a flag"),
        ("choice", "fly", "is not known"),
        ("date", "2024-02-30", "is not a date"),
        ("clock", "8:61", "is not a time of day"),
        ("time", "74704", "has no time of day"),
        ("time", "2024-09-16", "has no time of day"),
        ("time", "0001-01-01 00:00", "is not a date and time"),
    ],
)
def test_a_bad_cell_is_quoted_with_its_row(parse, kind, text, cause):
    with pytest.raises(InputError, match=f"row 2: value '{text}' {cause}"):
        parse(kind, [text])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        *(
            (name, dt.date(2024, 9, 16))
            for name in ("20240916.json.gz", "466880-2024-09-16.csv", "1130916.json")
        ),
        *(
            (name, dt.date(2024, 9, 16))
            for name in ("408_2024_09_16.csv", "log20240916071200", "113年9月16日.csv")
        ),
        *(
            (name, None)
            for name in ("2024-09-16/run.csv", "20241340.json", "010230-99999-2021", "codis_466880.csv")
        ),
    ],
)
def test_the_date_in_a_name(name, expected):
    assert date_in_name(name) == expected
