import datetime as dt

import numpy as np
import pandas as pd
import pytest
from astral import Observer, sun
from hypothesis import given
from hypothesis import strategies as st

from tests.exposure.railway import DAY, at, exposure, route, train
from toras.exposure.light import SUNRISE_ELEVATION_DEG, sun_position_deg
from toras.exposure.track import covered_share
from toras.settings import Settings


def feature(kind, start_km, end_km=np.nan, **more):
    return {"kind": kind, "start_km": start_km, "end_km": end_km, **more}


def shares(name, *features, **options):
    return exposure(routes=[route(features=list(features), **options)])[name].tolist()


@given(st.lists(st.tuples(st.integers(-20, 120), st.integers(0, 60)), max_size=8))
def test_covered_share_equals_counting_on_a_grid(stretches):
    edges = np.array([0, 7, 30, 31, 100])
    grid = np.array([any(start <= x < start + length for start, length in stretches) for x in range(100)])
    start, length = np.array(stretches).reshape(-1, 2).T / 10
    expected = np.add.reduceat(grid.astype(int), edges[:-1]) / np.diff(edges)
    np.testing.assert_allclose(covered_share(edges / 10, start, start + length), expected, atol=1e-9)


@pytest.mark.parametrize("km", [lambda along: along, lambda along: 57.1 - along], ids=["rising", "falling"])
def test_features_become_shares_by_their_thresholds(km):
    features = [
        feature("curve", 0.5, 1.5, radius_m=-899),
        feature("curve", 1, 2.5, radius_m=300),
        feature("curve", 4, 6, radius_m=900),
        feature("grade", 0, 1, grade_permille=-5.1),
        feature("grade", 2, 3, grade_permille=-5),
        feature("grade", 4, 5, grade_permille=20),
        feature("level_crossing", 1.95),
        feature("level_crossing", 4, 4.5),
        feature("platform", 1.9, 2),
        feature("platform", 4, 4),
        feature("tunnel", 3, 1.5),
    ]
    table = exposure(routes=[route(features=features, km=km)]).head(3)
    assert table["curve"].tolist() == [0.75, 0.25, 0]
    assert table["steep_grade"].tolist() == [0.5, 0, 0]
    assert table["level_crossing"].tolist() == [0.075, 0.025, 0.25]
    assert table["platform"].tolist() == [1, 0, 1]
    assert table["light"].tolist() == [0.25, 0.5, 0]
    assert table["construction"].tolist() == [0, 0, 0]


def test_the_larger_of_a_ready_made_share_and_a_feature_stands():
    given = [0.3, 0.3, np.nan] + [0] * 7
    found = shares("curve", feature("curve", 1.8, 3, radius_m=500), curve=given)
    np.testing.assert_array_equal(found[:4], [0.3, 0.5, np.nan, 0])


def test_what_is_not_known_is_not_safe():
    assert exposure()["assumed"][0] == "light;rain;steep_grade;curve;level_crossing;platform;construction"
    assert np.isnan(shares("signal_density", not_surveyed=["signal_density"])).all()
    np.testing.assert_array_equal(shares("curve", feature("curve", 0, 1))[:2], [np.nan, 0])
    np.testing.assert_array_equal(shares("construction", feature("construction", 1))[:2], [np.nan, 0])


@pytest.mark.parametrize(("limit_m", "expected"), [(2000, 0), (2001, 1)])
def test_signal_density_follows_the_block_length(limit_m, expected):
    settings = Settings(exposure={"block_length_m": limit_m})
    table = exposure(routes=[route(km=lambda along: along + 0.1)], settings=settings)
    assert table["signal_density"].tolist() == [expected] * 10


def test_works_count_while_they_are_valid_with_both_ends_included():
    works = feature("construction", 0, 20, valid_from=at("10:04"), valid_to=at("10:08"))
    open_ended = feature("construction", 17, 20, valid_from=at("09:00"))
    assert shares("construction", works, open_ended) == [0, 0, 1, 1, 1, 0, 0, 0, 0.5, 1]


@pytest.mark.parametrize("place", [(25.0, 121.5), (47.4, 8.5), (-33.9, 151.2), (37.8, -122.4), (69.1, 18.5)])
def test_the_sun_agrees_with_astral_all_year(place):
    times = pd.date_range("2026-01-01", "2026-12-31", freq="101h", tz="UTC", unit="us")
    theirs = [sun.elevation(Observer(*place), time, with_refraction=False) for time in times]
    np.testing.assert_allclose(sun_position_deg(times.asi8, *place)[0], theirs, atol=0.03)


def test_night_falls_at_sunset():
    sunset = sun.sunset(Observer(25.0, 121.5), DAY, "Asia/Taipei")
    table = exposure(train("1", "A 17:48, C 18:08"), routes=[route(tunnel=0.2)])
    assert set(table["light"]) == {0.2, 1}
    assert table["light"].tolist() == np.where(table["time"] > sunset, 1, 0.2).tolist()
    assert sun.elevation(Observer(25.0, 121.5), sunset, False) == pytest.approx(
        SUNRISE_ELEVATION_DEG, abs=0.06
    )


def test_night_is_dark_even_where_the_tunnels_are_unknown():
    assert exposure(train("1", "A 23:00, C 23:20"))["light"].tolist() == [1] * 10


def test_rain_comes_from_the_nearest_station_and_the_hour_that_ends_after_entry():
    weather = pd.DataFrame(
        [
            ("A", at("10:00"), 0.1, 0.9),
            ("B", at("10:00"), 0.2, None),
            ("B", at("11:00"), None, 0.3),
            ("B", at("11:00"), None, None),
            ("C", at("12:00"), 0.0, None),
        ],
        columns=["station", "time", "rain_mm", "rain_probability"],
    )
    table = exposure(train("1", "A 9:50, C 10:10"), weather=weather)
    np.testing.assert_array_equal(table["rain"], [0, 0, 0, 1, 1, 0.3, 0.3, 0.3, np.nan, np.nan])
    assert table["rain_basis"][4:6].tolist() == ["observed", "forecast"]


@pytest.mark.parametrize(
    ("rule", "value", "expected"),
    [
        ({"above": 6}, 6.0, 0),
        ({"above": 6}, 6.5, 1),
        ({"below": 11}, 9.0, 1),
        ({"below": 11}, np.nan, np.nan),
        ({"unsafe_values": ["emu500"]}, "EMU500", 1),
        ({}, 0.4, 0.4),
    ],
)
def test_a_further_factor_comes_from_the_crew_table(rule, value, expected):
    settings = Settings(factors={"own": {"column": "raw", **rule}})
    crew = pd.DataFrame({"train": ["1"], "date": pd.Timestamp(DAY), "raw": [value]})
    np.testing.assert_array_equal(exposure(settings=settings, crew=crew)["own"], [expected] * 10)
    other_day = crew.assign(date=pd.Timestamp(DAY + dt.timedelta(days=1)))
    assert exposure(settings=settings, crew=other_day)["own"].isna().all()
