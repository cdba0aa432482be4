"""The weather's factors, and which station serves a block, against values worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from toras.exposure import weather
from toras.exposure.context import Context
from toras.railway.route import Route
from toras.settings import Settings

NOON = pd.Timestamp("2024-09-16 12:00", tz="Asia/Taipei")
NAN = np.nan
# Three blocks that start at 24.0, 24.5 and 25.0 degrees north, which is 56 km apart.
ROUTE = Route(
    "north",
    pd.DataFrame({"block": list("123"), "section": "S", "start_km": [0, 56, 112], "end_km": [56, 112, 168]}),
    pd.DataFrame({"station": ["A", "B"], "km": [0, 168], "latitude": [24, 25.5], "longitude": 121.0}),
)


def shares(factor, *stations):
    passages = pd.DataFrame({"block": list("123"), "time": NOON - pd.Timedelta(minutes=30)})
    return factor(Context(ROUTE, passages, pd.DataFrame(), pd.concat(stations), Settings().exposure))


def hours(station="*", **columns):
    """The last value of each column is that of the hour in which the trains pass."""
    table = pd.DataFrame(columns, dtype=float)
    return table.assign(station=station, time=pd.date_range(end=NOON, periods=len(table), freq="h"))


@pytest.mark.parametrize(
    ("mean", "gust", "share"),
    [(15, 20, 0), (15.1, NAN, 1), (5, 21, 1), (5, NAN, 0), (NAN, 12, 0), (NAN, 18, NAN), (NAN, NAN, NAN)],
)
def test_wind(mean, gust, share):
    np.testing.assert_equal(shares(weather.wind, hours(wind_ms=[1, mean], gust_ms=[1, gust])), share)


@pytest.mark.parametrize(("visibility", "share"), [(0.9, 1), (1, 0), (NAN, NAN)])
def test_visibility(visibility, share):
    np.testing.assert_equal(shares(weather.poor_visibility, hours(visibility_km=[9, visibility])), share)


@pytest.mark.parametrize(
    ("rain", "share"),
    [
        ([0] * 6 + [0.5], 1),
        ([0] * 6 + [8], 0),
        ([0] * 5 + [0.5, 0.5], 0),
        ([3] + [0] * 5 + [0.5], 0),
        ([3] + [0] * 6 + [0.5], 1),
        ([0, 0, NAN, 0, 0, 0, 0.5], NAN),
        ([0, 0, NAN, 0, 0, 0, 0], 0),
    ],
)
def test_rails_are_slippery_in_the_first_light_rain(rain, share):
    np.testing.assert_equal(shares(weather.low_adhesion, hours(rain_mm=rain)), share)


@pytest.mark.parametrize(("rain", "air", "share"), [(0, -1, 1), (NAN, 0, 1), (0, 4, 0), (0, NAN, NAN)])
def test_and_in_frost(rain, air, share):
    table = hours(rain_mm=[0, rain], temperature_c=[5, air])
    np.testing.assert_equal(shares(weather.low_adhesion, table), share)


def test_a_factor_with_no_data_at_all_is_left_out():
    assert shares(weather.wind, hours(rain_mm=[0], wind_ms=[NAN])) is None


def test_a_station_with_coordinates_serves_the_blocks_nearest_to_it_within_reach():
    south = hours("south", rain_mm=[5], latitude=24.0, longitude=121.1)
    middle = hours("middle", rain_mm=[0], latitude=24.4, longitude=121.0)
    np.testing.assert_equal(shares(weather.rain, south, middle), [1, 0, NAN])
    np.testing.assert_equal(shares(weather.rain, south, middle, hours(rain_mm=[5])), [1, 0, 1])


def test_the_station_that_the_route_names_comes_first():
    near = hours("near", rain_mm=[5], latitude=24.0, longitude=121.0)
    assert shares(weather.rain, near, hours("A", rain_mm=[0]))[0] == 0
