import random
import shutil

import numpy as np
import pandas as pd
import pytest

from tests.store.railway import (
    DAY,
    NEXT_DAY,
    by_train,
    deliver,
    file_hashes,
    make_workspace,
    results,
    store_night,
    stored,
    timetable,
    trace,
    weather,
)
from toras.app.batch.runner import Runner


class Watching(Runner):
    def __init__(self):
        self.days = {}

    def each(self, label, work, units):
        self.days[work.__name__] = [getattr(unit, "key", None) for unit in units]
        return super().each(label, work, units)


def test_each_covered_block_is_joined_with_what_the_run_met(workspace):
    deliver(workspace, "timetable", "t.csv", timetable({"1": "10:58"}))
    deliver(
        workspace, "weather", "w.csv", weather(f"{DAY} 11:00", rain_mm=2), weather(f"{DAY} 12:00", rain_mm=0)
    )
    deliver(workspace, "crew", "c.csv", pd.DataFrame([{"train": "1", "date": DAY, "driver": "D7"}]))
    deliver(workspace, "traces", "a.csv", trace("1", f"{DAY} 10:58", overspeed_in=2)[:50])
    store_night(workspace)
    assert stored(workspace)[
        ["block", "overspeed", "rain", "curve", "light", "driver"]
    ].to_numpy().tolist() == [
        ["B1", 0, 1, 0.5, 0, "D7"],
        ["B2", 1, 1, 0, 0, "D7"],
        ["B3", 0, 0, 0, 0, "D7"],
    ]
    events = stored(workspace, "events")
    assert events[["kind", "block", "review", "driver"]].to_numpy().tolist() == [
        ["overspeed", "B2", "open", "D7"]
    ]
    assert stored(workspace, "counts")["passages"].sum() == 3


def test_late_and_cancelled_trains_change_the_headways(workspace):
    deliver(
        workspace, "timetable", "t.csv", timetable({"1": "10:00", "2": "10:20", "3": "11:00", "4": "11:05"})
    )
    deliver(workspace, "traces", "a.csv", trace("2", f"{DAY} 10:20"), trace("4", f"{DAY} 11:05"))
    store_night(workspace)
    assert by_train(workspace, "headway") == {"2": [0] * 4, "4": [1] * 4}
    deliver(workspace, "traces", "b.csv", trace("1", f"{DAY} 10:15"))
    deliver(workspace, "timetable", "x.csv", timetable({"3": "11:00"}, date=DAY, cancelled=1))
    store_night(workspace)
    assert by_train(workspace, "headway") == {"1": [0] * 4, "2": [1] * 4, "4": [0] * 4}
    assert stored(workspace, "trains")["train"].tolist() == ["1", "2", "4"]


def test_a_late_train_of_yesterday_shortens_a_headway_and_is_still_yesterdays(workspace):
    deliver(workspace, "timetable", "t.csv", timetable({"1": "23:30", "2": "23:50", "3": "00:20"}))
    runs = trace("1", f"{DAY} 23:58"), trace("2", f"{NEXT_DAY} 00:04"), trace("3", f"{NEXT_DAY} 00:20")
    deliver(workspace, "traces", "a.csv", *runs)
    store_night(workspace)
    headways = by_train(workspace, "headway_min")
    assert (headways["2"], headways["3"]) == ([6] * 4, [16] * 4)
    assert stored(workspace, "trains")["traced"].tolist() == [True, True, False, False, False, True]


def test_a_trace_with_no_train_is_kept_with_its_headway_unknown(workspace):
    deliver(workspace, "traces", "a.csv", trace("9", f"{DAY} 10:00"))
    store_night(workspace)
    assert stored(workspace)[["headway", "rain"]].isna().to_numpy().tolist() == [[True, True]] * 4


def test_late_weather_fills_its_own_day_and_tags_nothing_again(workspace):
    deliver(workspace, "traces", "a.csv", trace("1", f"{DAY} 10:00"), trace("2", "2024-09-25 10:00"))
    deliver(workspace, "weather", "w.csv", weather("2024-09-25 11:00", rain_mm=0))
    store_night(workspace)
    hours = weather(f"{DAY} 11:00", rain_mm=4), weather("2024-09-25 11:00", rain_mm=0)
    deliver(workspace, "weather", "w.csv", *hours)
    store_night(workspace, runner := Watching())
    assert by_train(workspace, "rain") == {"1": [1] * 4, "2": [0] * 4}
    assert (runner.days["tag_day"], runner.days["observe_day"]) == ([], [DAY])


def test_a_night_works_on_its_own_day_and_the_one_before_only(workspace):
    days = [f"2024-09-{day}" for day in range(10, 15)]
    deliver(workspace, "traces", "old.csv", *(trace("1", f"{day} 10:00") for day in days[:-1]))
    store_night(workspace)
    deliver(workspace, "traces", "new.csv", trace("1", f"{days[-1]} 10:00"))
    store_night(workspace, runner := Watching())
    assert (runner.days["tag_day"], runner.days["observe_day"]) == (days[-1:], days[-2:])
    assert stored(workspace).groupby("date").size().tolist() == [4] * 5


def test_a_rerun_and_a_second_copy_change_nothing(workspace):
    run = trace("1", f"{DAY} 10:00", overspeed_in=1)
    deliver(workspace, "traces", "b.csv", run)
    store_night(workspace)
    files, before = file_hashes(workspace.store), results(workspace)
    store_night(workspace)
    assert file_hashes(workspace.store) == files
    deliver(workspace, "traces", "a.csv", run)
    store_night(workspace)
    assert results(workspace) == before


def test_a_corrected_file_replaces_what_it_covers_and_can_be_changed_back(workspace):
    first = trace("1", f"{DAY} 10:00", overspeed_in=1), trace("2", f"{NEXT_DAY} 10:00", overspeed_in=3)
    deliver(workspace, "traces", "a.csv", *first)
    store_night(workspace)
    before = results(workspace)
    deliver(workspace, "traces", "a.csv", trace("1", f"{DAY} 10:00", overspeed_in=2))
    store_night(workspace)
    assert by_train(workspace, "overspeed") == {"1": [0, 1, 0, 0], "2": [0, 0, 1, 0]}
    deliver(workspace, "traces", "a.csv", *first)
    store_night(workspace)
    assert results(workspace) == before


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """Runs past midnight and a run_id used every day, and the results when they come as one file."""
    workspace = make_workspace(tmp_path_factory.mktemp("whole"))
    runs = [trace("1", f"{day} 23:57", overspeed_in=3) for day in (DAY, NEXT_DAY)]
    samples = pd.concat([*runs, trace("2", f"{NEXT_DAY} 00:03", overspeed_in=1)], ignore_index=True)
    others = [
        ("timetable", "t.csv", timetable({"1": "23:57", "2": "00:03"})),
        ("weather", "w.csv", weather(f"{NEXT_DAY} 01:00", rain_mm=1)),
    ]
    for file in (*others, ("traces", "all.csv", samples)):
        deliver(workspace, *file)
    store_night(workspace)
    assert by_train(workspace, "overspeed") == {"1": [0, 0, 1, 0] * 2, "2": [1, 0, 0, 0]}
    return samples, others, results(workspace)


@pytest.mark.parametrize("seed", range(3))
def test_the_order_and_grouping_of_files_change_nothing(workspace, whole, seed, monkeypatch):
    samples, others, expected = whole
    chance = random.Random(seed)
    if seed:  # as with large files: kept in several row groups, and tagged a few runs at a time
        monkeypatch.setattr("toras.store.parquet._ROWS_PER_GROUP", 16)
        monkeypatch.setattr("toras.app.observe.tag_day._SAMPLES_AT_ONCE", 50)
    pieces = np.split(samples.index, sorted(chance.sample(range(1, len(samples)), 4)))
    files = [*others, *(("traces", f"{n}.csv", samples.loc[rows[::-1]]) for n, rows in enumerate(pieces))]
    chance.shuffle(files)
    for file in files:
        deliver(workspace, *file)
        if chance.random() < 0.5:
            store_night(workspace)
    store_night(workspace)
    assert results(workspace) == expected


def test_runs_that_fit_no_route_are_listed_and_give_no_observations(workspace):
    run = trace("1", f"{DAY} 10:00")
    deliver(workspace, "traces", "a.csv", run.assign(position_km=run["position_km"] + 500))
    store_night(workspace)
    (listed,) = stored(workspace, "runs").to_dict("records")
    assert (listed["blocks"], len(stored(workspace))) == (0, 0)
    assert listed["notes"].startswith("not evaluated")


def test_the_simulated_flag_follows_its_run(workspace):
    deliver(workspace, "traces", "a.csv", trace("1", f"{DAY} 10:00", 1))
    deliver(workspace, "traces", "b.csv", trace("2", f"{DAY} 11:00", 1).assign(simulated=1))
    store_night(workspace)
    assert by_train(workspace, "simulated") == {"1": [0] * 4, "2": [1] * 4}
    assert [stored(workspace, table)["simulated"].tolist() for table in ("events", "runs")] == [[0, 1]] * 2


def test_the_same_timetable_sent_every_night_makes_no_day_due(workspace):
    deliver(workspace, "traces", "a.csv", trace("1", f"{DAY} 10:00"))
    for name in ("monday.csv", "tuesday.csv"):
        deliver(workspace, "timetable", name, timetable({"1": "10:00"}))
        store_night(workspace, runner := Watching())
    assert (runner.days["tag_day"], runner.days["observe_day"]) == ([], [])


def roster(*duties):
    return pd.DataFrame(duties, columns=["train", "date", "driver"])


def test_a_run_id_that_is_several_trains_has_the_driver_of_each(workspace):
    deliver(workspace, "timetable", "t.csv", timetable({"1": "23:58", "2": "10:00", "3": "12:00"}))
    duties = ("1", "2024-09-15", "Chen"), ("1", DAY, "Lin"), ("2", DAY, "Wang"), ("3", DAY, "Wu")
    deliver(workspace, "crew", "c.csv", roster(*duties))
    late_and_punctual = (trace("1", f"{DAY} {clock}", overspeed_in=2) for clock in ("00:05", "23:58"))
    one_vehicle = (trace(train, f"{DAY} {hour}:00", 2, "EMU") for train, hour in (("2", 10), ("3", 12)))
    deliver(workspace, "traces", "a.csv", *late_and_punctual, *one_vehicle)
    store_night(workspace)
    assert by_train(workspace, "driver") == {
        "1": ["Chen"] * 4 + ["Lin"] * 4,
        "2": ["Wang"] * 4,
        "3": ["Wu"] * 4,
    }
    assert stored(workspace, "events")["driver"].tolist() == ["Wang", "Wu", "Chen", "Lin"]
    assert stored(workspace, "trains")["traced"].tolist() == [True] * 3


def test_a_train_that_lost_its_zero_keeps_its_route_its_timetable_and_its_driver(workspace):
    other = shutil.copytree(workspace.routes / "east", workspace.routes / "west")
    (other / "stations.csv").write_text(
        "station,name,km,latitude,longitude\nX,Yew,0,24,121\nY,Elm,6,24,121.06\n"
    )
    deliver(workspace, "timetable", "t.csv", timetable({"0900": "10:00"}))
    deliver(workspace, "crew", "c.csv", roster(("0900", DAY, "Lin")))
    deliver(workspace, "traces", "a.csv", trace("900", f"{DAY} 10:00"))
    store_night(workspace)
    assert stored(workspace)[["route", "driver"]].to_numpy().tolist() == [["east", "Lin"]] * 4
    assert stored(workspace, "trains")["traced"].tolist() == [True]


@pytest.mark.parametrize("copy", ["a (1).csv", "a_again.csv"])
def test_a_copy_of_the_old_version_does_not_undo_a_correction(workspace, copy):
    for name in ("a.csv", copy):
        deliver(workspace, "traces", name, trace("1", f"{DAY} 10:00", overspeed_in=2))
    store_night(workspace)
    deliver(workspace, "traces", "a.csv", trace("1", f"{DAY} 10:00", overspeed_in=3))
    store_night(workspace)
    assert by_train(workspace, "overspeed") == {"1": [0, 0, 1, 0]}


def test_a_copy_does_not_rename_a_run_that_is_named_after_its_file(workspace):
    for name in ("log.csv", "log (1).csv"):
        deliver(workspace, "traces", name, trace("1", f"{DAY} 10:00").drop(columns=["run_id", "train"]))
        store_night(workspace)
        assert stored(workspace, "runs")["run_id"].tolist() == ["log"]
