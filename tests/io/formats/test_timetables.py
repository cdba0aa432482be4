import datetime as dt
import json

import pandas as pd
import pytest

from tests.fixtures.inputs import INPUTS
from tests.io.samples import FEED, assert_same, clocks, feed, read
from toras.app.ingest.kinds import read_dropped
from toras.core.errors import InputError
from toras.io.calendars import WEEKDAYS
from toras.settings import Settings

HEADER = "train,station,arrival,departure\n"
MONDAY = dt.date(2024, 9, 16)


def tra(arrival="ARRTime", departure="DEPTime"):
    stops = [("1000", "10", "00:05:00", "00:06:00"), ("0990", "9", "23:58:00", "23:59:30")]
    infos = [dict(zip(("Station", "Order", arrival, departure), stop, strict=True)) for stop in stops]
    return json.dumps({"TrainInfos": [{"Train": "7", "CarClass": "1131", "TimeInfos": infos}]})


@pytest.mark.parametrize(
    "later", [("00:10", "00:20"), ("24:10", "24:20"), ("24:10", "00:20"), ("00:10", "24:20")]
)
def test_times_count_on_past_midnight(save, later):
    table = read(
        "timetable", save(HEADER + "1,A,,23:50\n2,A,,00:05\n1,B,{},\n1,C,{},\n".format(*later))
    ).table
    assert list(table["train"]) == ["1", "1", "1", "2"]
    assert clocks(table["arrival"].fillna(table["departure"])) == ["23:50", "24:10", "24:20", "00:05"]


def test_a_call_may_be_written_with_its_own_date(save):
    text = "train,station,arrival,departure,date\n1,A,,23:50,2024-09-16\n1,B,2024-09-17 00:10,,2024-09-16\n"
    assert clocks(read("timetable", save(text)).table["arrival"]) == [None, "24:10"]
    with pytest.raises(InputError, match="is not a time of day"):
        read("timetable", save(text.replace("2024-09-17", "2023-09-17")))


def test_a_run_of_two_nights(save):
    calls = "".join(
        f"1,{n},{time},\n" for n, time in enumerate(["22:00", "06:00", "14:00", "23:00", "05:00"])
    )
    assert clocks(read("timetable", save(HEADER + calls)).table["arrival"])[-1] == "53:00"


def test_an_actual_time_belongs_to_the_day_nearest_the_plan(save):
    text = "train,station,arrival,departure,actual_departure\n1,A,,23:50,00:03\n2,A,,00:01,23:59\n"
    actual = read("timetable", save(text)).table["actual_departure"]
    assert list(actual.dt.total_seconds() / 60) == [24 * 60 + 3, -1]


def test_times_that_go_backwards_set_the_whole_train_aside(save):
    path = save(HEADER + "1,A,,08:10\n1,B,08:05,08:20\n1,C,08:30,\n2,A,,09:00\n")
    with pytest.raises(
        InputError, match="row 3: the times of train 1 go backwards at station B, from 08:10 to 08:05"
    ):
        read("timetable", path)
    reading = read("timetable", path, set_aside=True)
    assert list(reading.table["train"]) == ["2"]
    assert list(reading.rejects["row"]) == [2, 3, 4]


def test_a_table_with_no_date_stays_undated(save):
    path = save(HEADER + "1,A,,08:10\n", "20240916.csv")
    assert "date" not in read("timetable", path, date=MONDAY).table
    assert "date" not in read_dropped("timetable", path, Settings()).table


@pytest.mark.parametrize("keys", [("ARRTime", "DEPTime"), ("ArrTime", "DepTime")])
def test_taiwan_railway_json_is_dated_by_the_caller(save, keys):
    path = save(tra(*keys), "20200101.json")
    table = read("timetable", path, date=MONDAY).table
    assert list(table["station"]) == ["0990", "1000"]
    assert clocks(table["arrival"]) == ["23:58", "24:05"]
    assert (table["date"] == "2024-09-16").all()
    assert read("timetable", path).table["date"].isna().all()


def test_in_a_workspace_it_is_dated_by_its_name(save):
    assert (
        read_dropped("timetable", save(tra(), "20240916.json"), Settings()).table["date"] == "2024-09-16"
    ).all()
    with pytest.raises(InputError, match="Put the date in its name"):
        read_dropped("timetable", save(tra(), "today.json"), Settings())


def test_json_of_the_wrong_shape_names_what_it_lacks(save):
    with pytest.raises(InputError, match="lacks the key 'TimeInfos'"):
        read("timetable", save('{"TrainInfos": [{"Train": "1"}]}'))
    with pytest.raises(InputError, match="not laid out as Taiwan Railway"):
        read("timetable", save('{"TrainInfos": [7]}'))


@pytest.mark.parametrize("version", [2, 3])
def test_tdx_keeps_its_own_date_names_and_cancellations(save, version):
    stops = [
        {
            "StopSequence": n,
            "StationID": code,
            "StationName": {"En": code * 2},
            "ArrivalTime": at,
            "DepartureTime": at,
            "SuspendedFlag": n - 1,
        }
        for n, code, at in ((1, "A", "23:50"), (2, "B", "00:10"))
    ]
    info = {"TrainNo": "408", "SuspendedFlag": 2}
    documents = {
        2: [{"TrainDate": "2024-09-17", "DailyTrainInfo": info, "StopTimes": stops}],
        3: {"TrainDate": "2024-09-17", "TrainTimetables": [{"TrainInfo": info, "StopTimes": stops}]},
    }
    table = read("timetable", save(json.dumps(documents[version])), date=MONDAY).table
    assert (table["date"] == "2024-09-17").all()
    assert clocks(table["arrival"]) == ["23:50", "24:10"]
    assert table[["station_name", "cancelled"]].to_numpy().tolist() == [["AA", 0], ["BB", 1]]


def test_gtfs_follows_its_calendar_and_keeps_only_rail(save):
    table = read("timetable", save(feed())).table
    assert list(table["date"].dt.day.unique()) == [16, 17, 19, 20, 22]
    assert set(table["train"]) == {"101", "102", "103"}
    night = table[(table["train"] == "101") & (table["date"] == "2024-09-16")]
    assert list(night["station"]) == ["A", "C"]
    assert list(night["station_name"]) == ["Alder", "Cedar"]
    assert clocks(night["departure"]) == ["23:59", "24:10"]


def test_a_date_takes_that_day_and_its_neighbours_from_gtfs(save):
    reading = read("timetable", save(feed()), date=dt.date(2024, 9, 18))
    assert list(reading.table["date"].dt.day.unique()) == [17, 19]
    assert "No train of this feed runs on 2024-09-18." in reading.notes
    assert read("timetable", save(feed()), date=dt.date(2030, 1, 1)).table.empty


def test_gtfs_as_a_folder_or_inside_one(save):
    paths = [save(text, f"feed/{name}.txt") for name, text in FEED.items()]
    assert_same(read("timetable", paths[0].parent).table, read("timetable", save(feed("export/"))).table)


def test_gtfs_with_dates_alone_or_an_empty_table(save):
    assert set(read("timetable", save(feed(calendar=None))).table["date"].dt.day) == {22}
    header_only = "trip_id,start_time,end_time,headway_secs\n"
    assert len(read("timetable", save(feed(calendar_dates="", frequencies=header_only))).table) == 5 * 7


def test_gtfs_frequencies_repeat_a_trip_up_to_but_not_at_their_end(save):
    frequencies = (
        "trip_id,start_time,end_time,headway_secs\nslow,06:00:00,07:00:00,1200\nslow,23:50:00,24:00:01,600\n"
    )
    table = read("timetable", save(feed(frequencies=frequencies))).table
    calls = table[(table["station"] == "B") & (table["date"] == "2024-09-16")]
    assert list(calls["train"]) == ["103-0600", "103-0620", "103-0640", "103-2350", "103-2400"]
    assert clocks(calls["arrival"]) == ["06:05", "06:25", "06:45", "23:55", "24:05"]


def test_gtfs_trips_that_share_a_number_go_by_their_ids(save):
    table = read("timetable", save(feed(trips=FEED["trips"].replace("103", "101")))).table
    assert set(table["train"]) == {"fast", "slow", "102"}


def test_a_bad_gtfs_trip_is_set_aside_on_every_day(save):
    path = save(feed(stop_times=FEED["stop_times"].replace(",B,", ",Q,").replace("8:10:00,Z", "soon,Z")))
    with pytest.raises(InputError, match=r"stop_times\.txt, row 5: stop Q is not in stops\.txt"):
        read("timetable", path)
    assert set(read("timetable", path, set_aside=True).table["train"]) == {"101", "102"}


def test_a_feed_of_another_zone_is_not_taken_in_unseen(save):
    path = save(feed(agency="agency_name,agency_timezone\nAlps,Europe/Zurich\n"), "feed-2024-09-16.zip")
    assert "--timezone Europe/Zurich" in read("timetable", path).notes[-1]
    with pytest.raises(InputError, match='Set timezone = "Europe/Zurich"'):
        read_dropped("timetable", path, Settings())
    table = read_dropped("timetable", path, Settings(timezone="Europe/Berlin")).table
    assert table["date"].max() == pd.Timestamp("2024-09-22")


@pytest.mark.parametrize("version", [2, 3])
def test_tdxs_general_timetable_runs_each_train_on_its_days(save, version):
    def entry(time, *days):
        stops = [{"StationID": code, "ArrivalTime": time, "DepartureTime": time} for code in "AB"]
        runs = {day.title(): int(day in days) for day in WEEKDAYS}
        return {
            "GeneralTrainInfo" if version == 2 else "TrainInfo": {"TrainNo": "1"},
            "StopTimes": stops,
            "ServiceDay": runs,
        }

    entries = [entry("08:00", "monday", "tuesday"), entry("07:00", "sunday")]
    start = {"EffectiveDate": "2024-09-17T00:00:00+08:00"}
    documents = {
        2: [{**start, "ExpiringDate": "2024-09-23", "GeneralTimetable": each} for each in entries],
        3: {**start, "ExpireDate": "2024-09-23T00:00:00+08:00", "TrainTimetables": entries},
    }
    path = save(json.dumps(documents[version]), "20240916.json")
    first_calls = read_dropped("timetable", path, Settings()).table.query("station == 'A'")
    assert list(first_calls["date"].dt.day) == [17, 22, 23]
    assert clocks(first_calls["departure"]) == ["08:00", "07:00", "08:00"]
    assert set(first_calls["train"]) == {"1"}
    assert set(read("timetable", path, date=MONDAY).table["date"].dt.day) == {17}


def test_zero_is_no_time_unless_the_train_passes_midnight(save):
    table = read("timetable", INPUTS / "zero-time.csv").table
    assert (clocks(table["arrival"]), clocks(table["departure"])) == (
        [None, "08:03", "08:07"],
        ["08:00", "08:04", None],
    )
    rows = (
        "1,A,0:00,14:00\n1,B,0:00,0:00\n1,C,18:00,0:00\n2,A,,23:50\n2,B,0:00,0:00\n2,C,0:10,\n3,A,0:00,0:02\n"
    )
    table = read("timetable", save(HEADER + rows)).table
    assert clocks(table["arrival"]) == [None, None, "18:00", None, "24:00", "24:10", "00:00"]
    assert clocks(table["departure"])[:3] == ["14:00", None, None]


def test_zero_is_no_time_for_a_last_call_half_a_day_later(save):
    table = read("timetable", save(HEADER + "1,A,,14:00\n1,B,0:00,0:00\n2,A,,23:00\n2,B,0:00,0:00\n")).table
    assert clocks(table["arrival"]) == [None, None, None, "24:00"]


def test_zero_is_no_actual_time_far_from_midnight(save):
    text = "train,station,arrival,departure,actual_departure\n1,A,,14:00,00:00\n2,A,,23:55,00:00\n"
    assert clocks(read("timetable", save(text)).table["actual_departure"]) == [None, "24:00"]


def test_a_date_that_changes_during_a_run_does_not_cut_it_in_two(save):
    night = "1,A,23:49,23:50,2024-09-{}\n1,B,00:10,00:11,2024-09-{}\n"
    header = HEADER.replace("\n", ",date\n")
    day = "2,A,07:59,08:00,2024-09-16\n2,B,08:10,08:11,2024-09-16\n"
    by_call = save(header + night.format(16, 17) + night.format(17, 18) + day + day.replace("-16", "-17"))
    with pytest.raises(InputError, match="date of train 1 changes at midnight"):
        read("timetable", by_call)
    assert list(read("timetable", by_call, set_aside=True).table["train"]) == ["2"] * 4
    by_run = read("timetable", save(header + night.format(16, 16) + night.format(17, 17))).table
    assert clocks(by_run["arrival"]) == ["23:49", "24:10"] * 2


def test_each_row_of_a_train_that_is_set_aside_names_the_fault(save):
    path = save(HEADER + "1,A,,08:00\n1,B,08:10,08:11\n1,C,07:20,\n2,A,,09:00\n")
    reasons = read("timetable", path, set_aside=True).rejects["reason"]
    assert reasons[0].startswith("this train has a fault in row 4: the times of train 1 go backwards")
