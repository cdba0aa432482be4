"""GTFS feeds as publishers really write them."""

import datetime as dt

import pytest

from tests.fixtures.inputs import INPUTS
from tests.io.samples import FEED, assert_same, feed, read, zipped
from toras.core.errors import InputError
from toras.io.source import open_source
from toras.railway.readers.gtfs.feed import Feed
from toras.settings import Settings


def opened(path, **reading):
    settings = Settings.model_validate({"reading": reading})
    return Feed(open_source(path, settings.reading), settings)


def test_a_service_may_be_named_sum():
    assert list(read("timetable", INPUTS / "gtfs_trip_total").table["station"]) == [*"ABC"]


@pytest.mark.parametrize("name", ["Total", "# 1", "Note", "*", "NA", "km"])
def test_no_name_in_a_feed_is_taken_for_a_remark(save, name):
    renamed = {table: text.replace("WEEK", name).replace("\n", "\n\n") for table, text in FEED.items()}
    assert_same(read("timetable", save(feed(**renamed))).table, read("timetable", save(feed())).table)


def test_a_setting_for_peoples_numbers_does_not_touch_a_feed(save):
    path = save(
        feed(
            stops=FEED["stops"]
            .replace("24.03", "24.031")
            .replace("24.", "24.00")
            .replace("24.00031", "24.031")
        )
    )
    assert opened(path, decimal=",").stops.loc["B", "stop_lat"] == 24.031


def test_a_calendar_with_no_end():
    assert len(read("timetable", INPUTS / "gtfs_far_end", date=dt.date(2025, 6, 10)).table) == 3 * 3
    assert len(read("timetable", INPUTS / "gtfs_far_end", date=dt.date(2055, 6, 10)).table) == 3 * 3
    whole = read("timetable", INPUTS / "gtfs_far_end")
    assert whole.covers == (dt.date(2025, 1, 1), dt.date(dt.date.today().year + 1, 12, 31), "Moor Rail")
    assert whole.table["date"].max().date() == whole.covers.last
    assert any("has no end" in note for note in whole.notes)


def test_a_feed_covers_its_calendar_within_its_stated_period(save):
    calendar = FEED["calendar"].replace("20240916", "20240914")
    assert read("timetable", save(feed(calendar=calendar))).covers[:2] == (
        dt.date(2024, 9, 14),
        dt.date(2024, 9, 22),
    )
    stated = "feed_publisher_name,feed_start_date,feed_end_date\nHill,,20240920\n"
    assert read("timetable", save(feed(feed_info=stated))).covers.last == dt.date(2024, 9, 20)


def test_of_two_feeds_in_a_zip_the_outer_is_read_and_equals_are_refused(save):
    reading = read("timetable", INPUTS / "two-feeds.zip")
    assert set(reading.table["train"]) == {"11"}
    assert "Read the outermost GTFS feed, and not the one in previous/." in reading.notes
    both = zipped({f"{folder}/{name}.txt": text for folder in "ab" for name, text in FEED.items()})
    with pytest.raises(InputError, match="more than one GTFS feed: a/, b/"):
        read("timetable", save(both))


@pytest.mark.parametrize(("name", "train"), [("bus-trip.zip", "11"), ("twin-trip.zip", "t1")])
def test_neither_a_bus_nor_the_train_itself_is_the_train_ahead(cli, name, train):
    options = ("--route", INPUTS / "line", "--train", train, "--date", "2025-03-04")
    assert list(cli("exposure", "--timetable", INPUTS / name, *options).table["headway"]) == [0] * 4


def test_twins_with_different_numbers_are_kept_and_pointed_out(save):
    calls = FEED["stop_times"] + "twin,9:00:00,9:00:00,C,1\ntwin,9:15:00,9:15:00,A1,2\n"
    reading = read("timetable", save(feed(trips=FEED["trips"] + "R,WEEK,twin,202\n", stop_times=calls)))
    assert {"102", "202"} <= set(reading.table["train"])
    assert any("Trips 102 and 202 have the same calls" in note for note in reading.notes)
    assert not any("same calls" in note for note in read("timetable", save(feed())).notes)


def test_trips_are_known_by_their_ids_and_types_by_their_names(save):
    path = save(feed(routes="route_id,route_type,route_short_name\nR,0,Hill Line\nBUS,3,Coach\n"))
    table = read("timetable", path).table
    assert dict(zip(table["trip_id"], table["train"], strict=True)) == {
        "fast": "101",
        "back": "102",
        "slow": "103",
    }
    assert opened(path).type_names == {"Hill Line": "R", "R": "R"}


def test_what_refers_to_nothing_is_named(save):
    path = save(
        feed(trips=FEED["trips"].replace("R,WEEK,back,102\n", "").replace("R,WEEK,slow", "Q,WEEK,slow"))
    )
    notes = " ".join(read("timetable", path).notes)
    assert "trip slow, whose route is not in routes.txt" in notes
    assert "trip back, which is not in trips.txt" in notes
    notes = read("timetable", save(feed(trips=FEED["trips"].replace("R,WEEK,slow", "R,week,slow")))).notes
    assert "Left out 1 trip whose service, as week, has no calendar." in notes


def test_a_stop_at_zero_has_no_place_and_a_lost_parent_has_its_platforms():
    island = opened(INPUTS / "null-island.zip")
    assert island.stops.loc["B", ["stop_lat", "stop_lon"]].isna().all()
    assert "stop B is unknown: 0,0" in island.notes[0]
    lost = opened(INPUTS / "lost-parent.zip")
    places = lost.stops.loc[lost.calls().table["station"], "stop_lat"]
    assert list(places) == [25, 25.018, 25.036]


@pytest.mark.parametrize(
    ("day", "leaves"),
    [
        ("2025-10-25", "2025-10-26T02:30:00+01:00"),
        ("2025-03-29", "2025-03-30T04:30:00+02:00"),
        ("2025-07-01", "2025-07-02T03:30:00+02:00"),
    ],
)
def test_times_count_from_noon_less_twelve_hours(cli, day, leaves):
    zone = ("--date", day, "--timezone", "Europe/Berlin")
    assert cli("read", "timetable", INPUTS / "clock-change.zip", *zone, "--out", "saved.csv").code == 0
    for timetable in (INPUTS / "clock-change.zip", "saved.csv"):
        options = ("--route", INPUTS / "line-berlin", "--timetable", timetable, "--train", "11")
        assert cli("exposure", *options, *zone).table["time"][0] == leaves
