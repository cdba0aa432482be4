import datetime as dt

import numpy as np
import pandas as pd
import pytest

from tests.exposure.railway import DAY, at, clock, exposure, route, train
from toras.core.errors import InputError
from toras.exposure.shares import passage_exposure
from toras.railway.passages import scheduled_passages
from toras.railway.runs import require_run, unassessed_stretches
from toras.settings import Settings

OURS = train("1", "A 10:00, C 10:20")
NEXT_DAY = DAY + dt.timedelta(days=1)


def times(table, column="time"):
    return table[column].dt.strftime("%H:%M").tolist()


@pytest.mark.parametrize(
    "km", [lambda along: along + 3.3, lambda along: 57.1 - along], ids=["rising", "falling"]
)
def test_times_run_from_each_departure_to_the_next_arrival(km):
    table = exposure(train("1", "A 9:50 10:00, B 10:10 10:15, C 10:35"), routes=[route(km=km)])
    assert times(table)[3:8] == ["10:06", "10:08", "10:15", "10:19", "10:23"]
    assert times(table, "exit_time")[4] == "10:10"


def test_a_block_that_holds_a_station_is_passed_once_and_a_train_may_start_in_it():
    line = route()
    line.stations.loc[1, "km"] = 11
    through = exposure(train("1", "A 10:00, B 10:11 10:20, C 10:29"), routes=[line])
    assert through["block"].tolist() == line.blocks["block"].tolist()
    assert (times(through)[5], times(through, "exit_time")[5]) == ("10:10", "10:21")
    starting = exposure(train("1", "B 10:20, C 10:29"), routes=[line])
    assert (starting["block"][0], times(starting)[0]) == ("6", "10:20")


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (train("2", "A 9:51, C 10:11"), [1] * 10),
        (train("2", "A 9:50, C 10:10"), [0] * 10),
        (train("2", "A 10:00, C 10:20"), [1] * 10),
        (train("2", "A 10:01, C 10:21"), [0] * 10),
        (train("2", "C 9:45, A 10:05"), [0] * 10),
        (train("2", "X 9:00, B 10:05, C 10:15"), [0] * 5 + [1] * 5),
        (train("2", "A 9:55, B 10:05, X 11:00"), [1] * 5 + [0] * 5),
        (train("2", "A 9:55, X 10:05, C 10:15"), [0] * 10),
        (train("2", "A 9:55, C 10:35"), [1] * 3 + [0] * 7),
        (train("2", "A 9:55, C 10:15", cancelled=[1, None]), [0] * 10),
        (train("2", "A 9:55, B 10:05, C 10:15", cancelled=[0, 0, 1]), [1] * 5 + [0] * 5),
        (train("2", "A 9:00, C 9:20", actual_departure=clock(["9:55", None])), [1] * 10),
    ],
    ids=[
        *("9 min", "10 min", "equal times", "behind", "other way", "joins", "leaves", "another line"),
        *("overtaken", "cancelled", "cut short", "late"),
    ],
)
def test_headway(other, expected):
    assert exposure(OURS, other)["headway"].tolist() == expected


def test_headway_crosses_midnight_both_ways():
    late, early = train("2", "A 24:03, C 24:23"), train("3", "A 0:08, C 0:28", NEXT_DAY)
    assert exposure(early, late, date=NEXT_DAY)["headway_min"].tolist() == [5] * 10
    assert exposure(train("4", "A 24:10, C 24:30"), early)["headway_min"].tolist() == [2] * 10


def test_headway_just_after_midnight_is_unknown_without_the_day_before():
    table = exposure(train("1", "A 0:05, C 0:25"))
    np.testing.assert_array_equal(table["headway"][:4], [np.nan, np.nan, np.nan, 0])


def test_an_everyday_train_runs_unless_a_dated_one_replaces_it():
    usual = train("2", "A 9:55, C 10:15", date=None)
    assert exposure(OURS, usual)["headway"].all()
    assert not exposure(OURS, usual, train("2", "A 8:00, C 8:20"))["headway"].any()


def test_actual_times_replace_planned_ones_and_say_so():
    actual = {
        "actual_departure": clock([None, "10:30", None]),
        "actual_arrival": clock([None, None, "10:35"]),
    }
    table = exposure(train("1", "A 10:00, B 10:10, C 10:20", **actual))
    assert times(table)[4:7] == ["10:08", "10:30", "10:31"]
    assert table["time_basis"].iloc[-1] == "actual"
    assert set(exposure()["time_basis"]) == {"planned"}


def test_headway_is_rough_between_distant_timing_points():
    table = exposure(train("1", "A 10:00, B 10:10, F 11:00"), routes=[route(stations="ABCDEF")])
    assert table["headway_rough"].tolist() == [0] * 5 + [1] * 20


def test_a_clock_change_keeps_the_running_time_true():
    night, zurich = dt.date(2024, 3, 31), Settings(timezone="Europe/Zurich")
    table = exposure(train("1", "A 1:50, C 3:10", night), date=night, settings=zurich)
    assert times(table)[4:6] == ["01:58", "03:00"]


def test_real_passages_replace_planned_ones_even_from_the_day_after():
    timetable = pd.concat([train("1", "A 24:20, C 24:40"), train("2", "A 24:40, C 25:00")])
    real = pd.DataFrame(
        {
            "train": ["1", "1", "2", "9"],
            "date": pd.Timestamp(NEXT_DAY),
            "block": "1",
            "time": [at(f"{NEXT_DAY} {time}") for time in ("00:25", "00:25", "00:33", "00:50")],
        }
    )
    table = passage_exposure(route(), real, timetable, None, Settings())
    np.testing.assert_array_equal(table["headway"], [0, 0, 1, np.nan])
    assert passage_exposure(route(), real.iloc[:0], timetable, None, Settings()).empty


def test_station_codes_match_when_a_spreadsheet_has_dropped_their_zeros():
    line = route(stations=["0900", "0910", "0920"])
    assert len(exposure(train("1", "900 10:00, 920 10:20"), routes=[line])) == 10
    both = route(stations=["01", "1", "2"])
    assert len(exposure(train("1", "1 10:00, 2 10:20"), routes=[both])) == 5


def test_with_no_timetable_every_real_headway_is_unknown():
    real = scheduled_passages(route(), OURS, DAY, Settings())
    assert passage_exposure(route(), real, OURS.iloc[:0], None, Settings())["headway"].isna().all()


def test_a_run_counts_each_stretch_once_and_names_the_rest():
    routes = [route("east", "CDE"), route("overlap", "BC"), route("west", "ABC")]
    run = train("1", "X 9:00, A 10:00, B 10:10, C 10:20, E 10:40, Y 11:00, Z 12:00")
    assert exposure(run, routes=routes)["route"].tolist() == ["west"] * 10 + ["east"] * 10
    stretches = unassessed_stretches(routes, run, DAY, Settings())
    assert stretches[["from_station", "to_station"]].to_numpy().tolist() == [["X", "A"], ["E", "Z"]]


@pytest.mark.parametrize(
    ("number", "date", "message"),
    [
        ("409", DAY, "no train 409. Did you mean 408"),
        ("480", DAY, "Did you mean 408"),
        ("900", DAY, "Did you mean 0900"),
        ("408", NEXT_DAY, r"does not run on 2024-09-17.*\(2024-09-16\)"),
        ("0900", DAY, "against the direction of main"),
        ("5", DAY, "not on any route"),
        ("6", DAY, "cancelled"),
    ],
)
def test_a_train_that_cannot_be_assessed_is_explained(number, date, message):
    trains = [
        train("408", "A 10:00, C 10:20"),
        train("0900", "C 10:00, A 10:20"),
        train("5", "A 10:00, X 10:10, C 10:20"),
        train("6", "A 10:00, C 10:20", cancelled=1),
    ]
    with pytest.raises(InputError, match=message):
        require_run([route()], pd.concat(trains), number, date, Settings())
