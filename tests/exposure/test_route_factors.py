"""The factors of limits, sun and single track, against astral and values worked out by hand."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from astral import Observer, sun

from tests.traces.helpers import route
from toras.exposure.light import sun_position_deg
from toras.exposure.shares import day_exposure
from toras.railway.course import Course
from toras.settings import Settings

DAY, NAN = dt.date(2024, 3, 20), np.nan
LINE = route("up", 0, 4, {"A": 0, "B": 2, "C": 4})
LINE = replace(LINE, stations=LINE.stations.assign(latitude=25.0, longitude=[121, 121.02, 121.04]))


def timetable(**trains):
    rows = [(train, *call.split()) for train, calls in trains.items() for call in calls.split(",")]
    table = pd.DataFrame(rows, columns=["train", "station", "arrival"])
    clock = pd.to_timedelta(table["arrival"] + ":00")
    return table.assign(arrival=clock, departure=clock)


def exposure(line, *features, date=DAY, **trains):
    line = replace(line, features=pd.DataFrame(features) if features else None)
    calls = timetable(**trains or {"t": "A 08:00, B 08:03, C 08:06"})
    return day_exposure([line], calls, date, None, Settings(), trains=["t"])


def limit(start_km, end_km, speed_kmh, **more):
    return {"kind": "speed_limit", "start_km": start_km, "end_km": end_km, "speed_kmh": speed_kmh, **more}


def test_a_railway_with_no_such_data_has_no_such_columns():
    for table in (exposure(LINE), exposure(LINE, limit(0, 4, 120, assumed=1))):
        assert not {"speed_drop", "restriction", "meet", "low_sun", "wind"} & set(table)


def test_a_limit_that_falls_by_30_or_more():
    table = exposure(LINE, limit(0, 4, 120), limit(0.5, 0.8, 91), limit(2, 2.5, 90), limit(3.9, 4, 40))
    assert table["speed_drop"].tolist() == [0, 0, 1, 1]
    assert table["restriction"].tolist() == [0] * 4
    np.testing.assert_equal(exposure(LINE, limit(0, 2, 120))["speed_drop"].to_numpy(), [0, 0, NAN, NAN])


@pytest.mark.parametrize(("days_later", "shares"), [(0, [0, 0.5, 0.25, 0]), (2, [0] * 4)])
def test_a_temporary_limit_counts_while_it_is_valid(days_later, shares):
    works = limit(1.5, 2.25, 40, valid_to=pd.Timestamp("2024-03-21 23:59", tz="Asia/Taipei"))
    table = exposure(LINE, limit(0, 4, 120), works, date=DAY + dt.timedelta(days_later))
    assert table["restriction"].tolist() == shares
    assert table["speed_drop"].tolist() == [0, days_later == 0, 0, 0]


def test_the_suns_azimuth_is_that_of_astral():
    times = pd.date_range("2024-01-01", periods=50, freq="173h", tz="UTC", unit="us")
    theirs = [sun.azimuth(Observer(47.4, 8.5), time.to_pydatetime()) for time in times]
    np.testing.assert_allclose(sun_position_deg(times.asi8, 47.4, 8.5)[1], theirs, atol=0.05)


@pytest.mark.parametrize(
    ("hour", "shares"), [("06", [1, 1, 0, 0]), ("05", [0] * 4), ("08", [0] * 4), ("17", [0] * 4)]
)
def test_at_the_equinox_the_morning_sun_dazzles_a_train_that_runs_east(hour, shares):
    east_then_north = Course(
        *np.array([[0, 2, 4], [25, 25, 25.018], [121, 121.02, 121.02]]), np.empty((0, 2))
    )
    table = exposure(replace(LINE, geometry=east_then_north), t=f"A {hour}:20, B {hour}:23, C {hour}:26")
    assert table["low_sun"].tolist() == shares


@pytest.mark.parametrize(
    ("opposing", "shares"),
    [
        ("C 07:59, B 08:04, A 08:07", [0.5, 1, 0, 0]),
        ("C 08:30, B 08:33, A 08:36", [0, 0, 0, 0]),
        ("C 08:08, B 08:20, A 08:23", [0, 0, 0, 0]),
        ("C 07:50, B 07:53, A 07:56", [0, 0, 0, 0]),
    ],
)
def test_the_single_track_before_a_station_where_a_train_is_met(opposing, shares):
    tracks = [
        {"kind": "tracks", "start_km": start_km, "end_km": end_km, "tracks": count}
        for start_km, end_km, count in ((0, 0.5, 2), (0.5, 4, 1))
    ]
    assert exposure(LINE, *tracks, t="A 08:00, B 08:03, C 08:06", other=opposing)["meet"].tolist() == shares


def test_a_hole_in_the_survey_hides_curves_but_not_platforms():
    table = exposure(LINE, {"kind": "not_surveyed", "start_km": 1.2, "end_km": 1.4})
    np.testing.assert_equal(table[["curve", "platform"]].to_numpy().T, [[0, NAN, 0, 0], [0] * 4])
