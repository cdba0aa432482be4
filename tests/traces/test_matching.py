"""Fixes on a railway with a junction: a line from A to J, which goes on to B or branches off to C."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from tests.traces.fixes import both_ways, drawn, moved, ride, speeds
from tests.traces.helpers import MORNING, assert_same, marks, noted, route, tagged
from tests.traces.test_placing import blocks, timetable
from toras.traces.intervals import Intervals
from toras.traces.locate.itinerary import train_routes
from toras.traces.locate.matching import _viterbi
from toras.traces.notes import Reason

A, J, B, C = 0, 4, 8, 6 + 0.06j + 2j
BRANCH = [J, 6 + 0.06j, C]  # beside the main line for 2 km
RAILWAY = [
    *both_ways("a", [A, J], "A", "J"),
    *both_ways("b", [J, B], "J", "B", start_km=50),
    *both_ways("c", BRANCH, "J", "C"),
]
TO_B, TO_C = "a1 a2 a3 a4 b1 b2 b3 b4", "a1 a2 a3 a4 c1 c2 c3 c4"


def seconds(result, column="time"):
    return (result.tags[column] - MORNING).dt.total_seconds().tolist()


@pytest.mark.parametrize(("every_s", "noise_m"), [(1, 0), (1, 8), (40, 25)])
@pytest.mark.parametrize(
    ("way", "expected"),
    [([A, B], TO_B), ([A, *BRANCH], TO_C), ([*BRANCH[::-1], A], "C1 C2 C3 C4 A1 A2 A3 A4")],
)
def test_direction_and_branch_come_from_the_whole_run(way, expected, every_s, noise_m):
    result = tagged(ride(way, every_s=every_s, noise_m=noise_m), RAILWAY)
    assert (blocks(result), set(result.tags["part"])) == (expected, {1})
    assert seconds(result) == pytest.approx(np.arange(8) * 50, abs=1 + noise_m / 7)


def test_a_run_is_watched_across_a_junction_where_the_km_begin_again():
    assert tagged(ride([A, B]), RAILWAY).tags["coverage"].tolist() == pytest.approx([1] * 8, abs=1e-3)


def test_a_route_between_two_sparse_fixes_is_passed_too():
    routes = [drawn(n, [k, k + 1], {f"S{k}": 0, f"S{k + 1}": 1}) for k, n in enumerate("abcdefg")]
    result = tagged(ride([0.5, 6.5], every_s=100), routes)
    assert (blocks(result), result.tags["checks"].tolist()) == ("a1 b1 c1 d1 e1 f1 g1", [1, 0, 1, 0, 1, 0, 1])


@pytest.mark.parametrize("every_s", [1, 20])
def test_a_line_that_doubles_back(every_s):
    hairpin = [0, 2.98, 2.98 + 0.04j, 0.04j]
    result = tagged(ride(hairpin, every_s=every_s, noise_m=15), [drawn("h", hairpin, {"P": 0, "Q": 6})])
    assert blocks(result) == "h1 h2 h3 h4 h5 h6"
    assert seconds(result) == pytest.approx(np.arange(6) * 50, abs=4)


@pytest.mark.parametrize("every_s", [1, 25])
def test_a_run_that_turns_back_has_two_parts(every_s):
    result = tagged(ride([A, 3.5, A], every_s=every_s), RAILWAY)
    first, second = (" ".join(rows["route"] + rows["block"]) for _, rows in result.tags.groupby("part"))
    assert first.startswith("a1 a2 a3")
    assert second.endswith("A2 A3 A4")


def test_of_two_copies_of_a_track_the_timetable_chooses():
    copies = [drawn(name, [0, 4], {f"{name}0": 0, f"{name}4": 4}) for name in "xy"]
    calls = train_routes(timetable("y0", "y4"), copies)
    assert blocks(tagged(ride([0, 4]), copies, train_routes=calls)) == "y1 y2 y3 y4"
    assert blocks(tagged(ride([0, 4]).assign(route="x"), copies, train_routes=calls)) == "x1 x2 x3 x4"


def test_a_route_with_only_stations_reaches_the_track_that_bows_away():
    straight = replace(drawn("s", [0, 6], {"P": 0, "Q": 6}, [{"speed_kmh": 40}]), geometry=None)
    result = tagged(ride([0, 3 + 0.9j, 6]), [straight])
    assert (blocks(result), marks(result, "overspeed")[1:-1]) == ("s1 s2 s3 s4 s5 s6", "????")
    assert noted(result, Reason.DOUBTFUL) > 200


@pytest.mark.parametrize("every_s", [1, 40])
@pytest.mark.parametrize(
    ("by_km", "reason"),
    [(5j, Reason.DISTANT), (3, Reason.LEAPING), (-3, Reason.LEAPING), (900, Reason.DISTANT)],
)
def test_a_bad_fix_is_set_aside_and_counted(every_s, by_km, reason):
    clean = ride([A, B], every_s=every_s)
    result = tagged(moved(clean, [160], by_km), RAILWAY)
    assert (blocks(result), noted(result, reason)) == (TO_B, 1)
    assert seconds(result) == pytest.approx(seconds(tagged(clean, RAILWAY)), abs=1)


def test_repeated_stale_and_missing_fixes_are_counted():
    table, place = ride([A, B], every_s=20), ["latitude", "longitude"]
    table.loc[[120, 140], place] = table.loc[100, place].to_numpy()
    table.loc[300, place] = 0
    result = tagged(pd.concat([table, table[:3]]), RAILWAY)
    assert [noted(result, why) for why in (Reason.REPEATED, Reason.STALE, Reason.NO_READING)] == [3, 2, 1]
    assert seconds(result) == pytest.approx(np.arange(8) * 50, abs=1)


def test_a_second_vehicle_under_one_trip_is_set_aside():
    other = ride([B, 5], every_s=40).assign(vehicle="w", time=lambda rows: rows["time"] + pd.Timedelta("7s"))
    result = tagged(pd.concat([ride([A, B], every_s=40).assign(vehicle="v"), other]), RAILWAY)
    assert (blocks(result), noted(result, Reason.OTHER_VEHICLE)) == (TO_B, len(other))


def test_each_bad_run_has_its_cause_and_stops_no_other():
    good = ride([A, B], every_s=20)
    runs = {
        Reason.SWAPPED: good.assign(latitude=good["longitude"], longitude=good["latitude"]),
        Reason.NOT_DEGREES: good.assign(latitude=2_655_000.0, longitude=250_000.0),
        Reason.DISTANT: good.assign(latitude=-good["latitude"]),
        Reason.STANDING: ride([A, B], 0, 20, seconds=400),
    }
    result = tagged(pd.concat([good, *(run.assign(run_id=why.name) for why, run in runs.items())]), RAILWAY)
    assert [noted(result, why) for why in runs] == [len(good)] * len(runs)
    assert_same(result, tagged(good, RAILWAY))


def test_the_wrong_way_and_no_map_are_named():
    assert noted(tagged(ride([J, A], every_s=20), RAILWAY[:1]), Reason.WRONG_WAY) == 11
    assert noted(tagged(ride([A, J]), [route()]), Reason.NO_COURSE) == 201


def test_a_train_may_go_by_its_trip_id_and_one_that_the_timetable_lacks_is_named():
    calls = train_routes(timetable("A", "B", train="408", trip_id="weekday_1"), RAILWAY)
    assert calls[["route", "station", "stops"]].to_numpy().tolist() == [
        ["a", "A", True], ["a", "J", False], ["b", "J", False], ["b", "B", True]
    ]  # fmt: skip
    runs = [ride([A, B], every_s=40, run_id=name, train=name) for name in ("weekday_1", "weekday_2")]
    result = tagged(pd.concat(runs), RAILWAY, train_routes=calls)
    assert result.tags.groupby("train").size().to_dict() == {"408": 8, "weekday_2": 8}
    assert noted(result, Reason.NO_TIMETABLE) == 11


def test_a_trip_id_that_is_kept_after_the_journey_names_no_train():
    calls = train_routes(timetable("A", "B"), RAILWAY)
    result = tagged(ride([A, B, A, B], every_s=20), RAILWAY, train_routes=calls)
    assert result.tags.groupby("part")["train"].count().tolist() == [8, 0, 0]


def test_no_passing_time_is_made_up_in_a_long_silence():
    table = ride([A, B], 24, 60)
    result = tagged(table.drop(index=range(300, 960, 60)), RAILWAY)
    assert (blocks(result), result.tags["part"].tolist()) == ("a1 a2 b3 b4", [1, 1, 2, 2])


@pytest.mark.parametrize("short_m", [40, -40])
def test_the_block_at_a_station_is_entered_on_leaving_wherever_the_train_stood(short_m):
    speed_kmh = speeds((0, 72), (180, 72), (220, 0), (340, 0), (380, 72), (500, 72))
    result = tagged(ride([-short_m / 1000, B], speed_kmh), RAILWAY)
    assert seconds(result)[4] == pytest.approx(348, abs=6)
    assert seconds(result, "exit_time")[:-1] == seconds(result)[1:]


def test_runs_with_km_and_runs_with_fixes_may_share_a_table():
    fixes = ride([A, J], run_id="f")
    logged = fixes.assign(run_id="k", position_km=50 + fixes.index * 0.02, route="b")
    assert blocks(tagged(pd.concat([fixes, logged]), RAILWAY)) == "a1 a2 a3 a4 b1 b2 b3 b4"


def test_the_recursion_finds_the_cheapest_of_all_choices():
    random, runs = np.random.default_rng(0), Intervals(np.array([0, 1, 7]), np.array([0, 6, 10]))
    place_cost, step_cost = random.random((11, 3)), random.random((11, 3, 3))

    def cost(at, choice):
        return place_cost[at, choice].sum() + step_cost[at[1:], choice[1:], choice[:-1]].sum()

    fixes = np.split(np.arange(11), runs.first[1:])
    best = [min(product(range(3), repeat=len(at)), key=lambda choice: cost(at, choice)) for at in fixes]
    assert _viterbi(place_cost, step_cost, runs).tolist() == np.concatenate(best).tolist()


def garbled(random, run_id):
    way = random.choice(np.array([A, 2, J, B, C, 5 + 3j]), random.integers(2, 5))
    table = ride(
        way, 90, random.choice([1, 7, 60]), random.choice([0, 20, 300]), random.choice([1, 40, 400]), run_id
    )
    for name, odd in {"latitude": [np.nan, 0, 1e300, 91], "speed_kmh": [np.nan, -1, 0, 400, 1e300]}.items():
        table.loc[random.random(len(table)) < 0.05, name] = random.choice(odd)
    silence_s = np.cumsum(random.choice([0, 40, 900], len(table), p=[0.98, 0.01, 0.01]))
    accuracy_m = random.choice([np.nan, -1, 5, 1e300], len(table), p=[0.1, 0.1, 0.78, 0.02])
    return table.assign(time=table["time"] + pd.to_timedelta(silence_s, "s"), accuracy_m=accuracy_m)


@pytest.mark.parametrize("seed", range(2))
def test_garbled_fixes_give_tables_that_hold_together(seed):
    random = np.random.default_rng(seed)
    limited = [
        replace(each, features=drawn("", [0, 60], {"": 0}, [{"speed_kmh": 60}]).features) for each in RAILWAY
    ]
    runs = [garbled(random, f"r{number:03}") for number in range(120)]
    calls = train_routes(timetable("A", "C"), limited)
    result = tagged(pd.concat(runs), limited, train_routes=calls)
    tags, key = result.tags, ["run_id", "date", "part", "route", "block"]
    assert tags["coverage"].between(0, 1).all()
    assert (tags["time"] <= tags["exit_time"]).all()
    assert not tags.duplicated(key).any()
    assert set(result.runs["run_id"]) == {*tags["run_id"], *result.notes["run_id"]}
    assert tags.loc[(tags["checks"] == 0) & (tags["coverage"] < 0.8), "overspeed"].isna().all()
    assert len(result.events) > 20
    assert_same(tagged(pd.concat(runs[::-1]), limited, train_routes=calls), result)
