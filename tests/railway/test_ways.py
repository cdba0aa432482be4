from dataclasses import replace

import pandas as pd

from tests.exposure.railway import DAY, ZONE, at, exposure, route, train
from toras.exposure.headway import traffic_around
from toras.exposure.shares import passage_exposure
from toras.railway.legs import legs_on
from toras.railway.runs import trains_with_no_way, unassessed_stretches
from toras.railway.ways import calls_on_ways, find_ways, unjoined
from toras.settings import Settings

# A trunk to the junction J, and two ways on from there to Z.
FORK = [route("trunk", "ABJ"), route("short", "JKZ"), route("long", "JLMZ")]
IMPORTED = [replace(each, imported=True) for each in FORK]
EXPRESS = train("express", "A 10:00, Z 10:40")


def test_an_express_takes_the_shortest_way_past_a_junction():
    table = exposure(EXPRESS, routes=FORK)
    assert table["route"].tolist() == ["trunk"] * 10 + ["short"] * 10
    assert table["time"].tolist() == list(pd.date_range(at("10:00"), periods=20, freq="2min"))
    assert table["headway_rough"].eq(1).all()
    assert unassessed_stretches(FORK, EXPRESS, DAY, Settings()).empty


def test_a_passing_point_chooses_the_other_way():
    table = exposure(train("1", "A 10:00, M 10:40, Z 10:50", passes=[0, 1, 0]), routes=FORK)
    assert table["route"].unique().tolist() == ["trunk", "long"]


def test_an_express_counts_in_the_headways_behind_it_but_did_not_in_version_1():
    local = train("local", "J 10:24, K 10:34")
    assert exposure(local, EXPRESS, routes=FORK)["headway_min"].tolist() == [4] * 5
    assert exposure(local, EXPRESS, routes=unjoined(FORK))["headway"].eq(0).all()


def test_an_express_counts_behind_a_real_passage_too():
    timetable = pd.concat([train("local", "J 10:24, K 10:34"), EXPRESS])
    real = pd.DataFrame({"train": ["local"], "date": pd.Timestamp(DAY), "block": "1", "time": at("10:27")})
    traffic = traffic_around(FORK, timetable, [DAY], Settings())
    table = passage_exposure(FORK[1], real, timetable, None, Settings(), traffic=traffic)
    assert table["headway_min"].tolist() == [7]


def test_a_leg_across_the_ends_of_a_ring_is_not_counted_the_long_way():
    ring = [route("round", "ABCDEFGH"), route("closing", "HA"), route("back", "HGFEDCBA")]
    across, other_way = train("1", "H 10:00, A 10:10"), train("2", "H 10:02, G 10:12")
    assert exposure(across, routes=ring)["route"].unique().tolist() == ["closing"]
    assert exposure(other_way, across, routes=ring)["headway"].eq(0).all()


def test_a_train_against_a_one_way_ring_has_no_way():
    ring = [route("round", "ABCDEFGH"), route("closing", "HA")]
    gaps = unassessed_stretches(ring, train("1", "C 10:00, B 10:10"), DAY, Settings())
    assert gaps[["from_station", "to_station"]].to_numpy().tolist() == [["C", "B"]]


def test_links_have_every_station_passed():
    links = find_ways(FORK, legs_on(EXPRESS, [DAY], ZONE)).links
    assert (links["from_station"] + links["to_station"]).tolist() == ["AB", "BJ", "JK", "KZ"]
    assert links["route"].tolist() == ["trunk", "trunk", "short", "short"]
    assert links["arrival"].tolist() == [at(f"10:{tens}0") for tens in "1234"]


def test_calls_on_a_way_have_the_junction_on_both_routes():
    calls = calls_on_ways(pd.concat([train("1", "X 9:50, A 10:00, K 10:30, Z 10:40"), EXPRESS]), FORK)
    own = calls[calls["train"] == "1"]
    assert own["station"].tolist() == list("ABJJKZ")
    assert own["call"].tolist() == [1, 2, 3, 3, 4, 5]
    assert own["km"].tolist() == [0, 10, 20, 0, 10, 20]
    assert own["stops"].tolist() == [True, False, False, False, True, True]
    assert calls_on_ways(EXPRESS.iloc[:0], FORK).empty


def test_behind_a_train_with_no_way_the_headway_is_unknown_only_where_it_may_have_run():
    stray = train("stray", "J 10:00, X 10:10, Z 10:20")
    behind, later = train("1", "J 10:05, Z 10:25"), train("2", "J 10:35, Z 10:55")
    assert exposure(behind, stray, routes=IMPORTED)["headway"].isna().all()
    assert exposure(later, stray, routes=IMPORTED)["headway"].eq(0).all()
    assert exposure(train("3", "A 10:00, J 10:20"), stray, routes=IMPORTED)["headway"].eq(0).all()
    assert exposure(behind, stray, routes=FORK)["headway"].eq(0).all()


def test_a_train_that_leaves_for_an_unknown_station_may_be_ahead_on_any_branch():
    stray = train("stray", "B 10:00, X 10:20")
    assert exposure(train("1", "J 10:15, L 10:25"), stray, routes=IMPORTED)["headway"].isna().all()


def test_an_imported_railway_names_the_trains_with_no_way_by_cause():
    trains = pd.concat([EXPRESS, train("7", "J 10:00, X 10:10, Z 10:20"), train("8", "Z 10:00, A 10:40")])
    backwards, unknown = trains_with_no_way(IMPORTED, trains, DAY, Settings())
    assert "no way leads from Z to A: 8." in backwards
    assert "station X is on no route: 7." in unknown
    assert trains_with_no_way(IMPORTED, EXPRESS, DAY, Settings()) == []
    assert trains_with_no_way(FORK, trains, DAY, Settings()) == []
