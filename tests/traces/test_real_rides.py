"""Rides between Budapest and Füzesabony, logged by phone, and Belgian logs. The limits here are planted."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.io.samples import read
from tests.traces.helpers import SETTINGS, route, tagged
from toras.io.source import open_source
from toras.railway.course import Course
from toras.railway.geodesy import measure_km
from toras.railway.readers.geojson import read_line
from toras.railway.readers.tying import tied_course

RIDES = {
    "FA_SU_20210629_103517_IR": "west",
    "SR_SU_20210715_085129_IC_cut_FA_SU": "west",
    "SU_FA_20210819_140037_IR": "east",
    "X_SU_FA_20210910_130004_IR": "east",
    "moGPXTracker_20220108192943": "west",
    "moGPXTracker_20220130130003": "east",
    "receiver_20220130": "east",
}
LIMITS = pd.DataFrame(
    {"kind": "speed_limit", "start_km": [0, 102], "end_km": [125, 104], "speed_kmh": [120, 80]}
)


@pytest.fixture(scope="module")
def routes(shared):
    folder = shared / "real" / "gnss" / "mav"
    stations = pd.read_csv(folder / "stations.csv")
    line = read_line(open_source(folder / "line.geojson", SETTINGS.reading))

    def directed(name, stations):
        plain = route(name, *stations["km"].iloc[[0, -1]])
        course = tied_course(
            line, stations[["latitude", "longitude"]].to_numpy(), plain.along_km(stations["km"])
        )
        return replace(plain, stations=stations, geometry=course, features=LIMITS)

    return [directed("east", stations), directed("west", stations[::-1].reset_index(drop=True))]


@pytest.fixture(scope="module")
def rides(shared):
    return pd.concat(read("traces", path).table for path in (shared / "real" / "gnss" / "mav").glob("*.gz"))


@pytest.fixture(scope="module")
def result(rides, routes):
    return tagged(rides, routes)


def overspeeds(result):
    return result.events[result.events["kind"] == "overspeed"]


def test_each_ride_is_placed_in_its_direction_and_mostly_watched(result):
    tags = result.tags.groupby("run_id")
    assert tags["route"].agg(set).to_dict() == {ride: {direction} for ride, direction in RIDES.items()}
    watched = result.tags[result.tags["overspeed"].notna() & (result.tags["coverage"] >= 0.8)]
    assert (watched.value_counts("run_id").drop("FA_SU_20210629_103517_IR") / 125).min() >= 0.85


def test_the_restriction_is_found_in_every_ride_and_no_false_reading_is(result, rides):
    events = overspeeds(result)
    assert rides["speed_kmh"].max() > 155
    assert set(events["run_id"]) == set(RIDES)
    assert events["km"].between(102, 104).all()


def test_the_phone_and_the_receiver_agree(result):
    phone, receiver = (
        [
            table[table["run_id"].str.contains(name)].reset_index()
            for table in (result.tags, overspeeds(result))
        ]
        for name in ("20220130130003", "receiver")
    )
    assert (phone[0]["time"] - receiver[0]["time"]).abs().median() < pd.Timedelta(seconds=1.5)
    assert (phone[1]["start"] - receiver[1]["start"]).abs().max() < pd.Timedelta(seconds=2)
    assert phone[1]["peak_excess_kmh"].tolist() == pytest.approx(
        receiver[1]["peak_excess_kmh"].tolist(), abs=2
    )


@pytest.mark.parametrize("name", ["moGPXTracker_20220130130003", "X_SU_FA_20210910_130004_IR"])
def test_a_planted_140_that_the_positions_confirm_is_found(rides, routes, name):
    ride = rides[rides["run_id"] == name].reset_index(drop=True)
    step_s = ride["time"].diff().dt.total_seconds().fillna(1)
    kmh = (
        np.append(0, np.diff(measure_km(ride["latitude"].to_numpy(), ride["longitude"].to_numpy())))
        / step_s
        * 3600
    )
    # Time is made to pass more quickly over 70 fixes of steady running.
    steady = kmh.where(kmh.between(105, 125)).rolling(70)
    last = steady.std().idxmin()
    faster = np.where(ride.index.isin(range(last - 69, last + 1)), 140 / steady.mean()[last], 1)
    time = ride["time"][0] + pd.to_timedelta((step_s / faster).cumsum(), "s").dt.as_unit("us")
    events = overspeeds(tagged(ride.assign(time=time, speed_kmh=ride["speed_kmh"] * faster), routes))
    planted = events[~events["km"].between(102, 104)]
    assert planted["peak_excess_kmh"].tolist() == [pytest.approx(21, abs=3)]
    assert planted["start"].between(time[last - 75], time[last]).all()


def test_belgian_logs_with_no_speed_are_placed_on_a_line_drawn_from_the_best_of_them(shared):
    logs = {
        path.name[4:9]: read("traces", path).table for path in (shared / "real/gnss/belgium").glob("log_*")
    }
    assert {name: len(log) for name, log in logs.items()} == {"28586": 1465, "28876": 1132, "29083": 878}
    latitude, longitude = logs["28876"][["latitude", "longitude"]].to_numpy()[::-10].T
    along_km = measure_km(latitude, longitude)
    line = route("east", 0, along_km[-1])
    line = replace(
        line,
        stations=line.stations.assign(latitude=latitude[[0, -1]], longitude=longitude[[0, -1]]),
        geometry=Course(along_km, latitude, longitude, np.empty((0, 2))),
        features=LIMITS[:1].assign(speed_kmh=160),
    )
    result = tagged(pd.concat(logs.values()), [line])
    placed = result.tags.groupby(result.tags["run_id"].str[4:9])["overspeed"].count()
    assert (placed.index.tolist(), len(overspeeds(result))) == (["28586", "29083"], 0)
    assert placed["29083"] >= 3
