"""What the manager is told, above all when something is missing."""

import datetime as dt
import os
import re
import shutil

import pandas as pd
import pytest

from tests.app.desk.office import COMING, DAY, events, night, office, too_fast
from tests.store.railway import deliver, file_hashes, make_workspace, store_night, timetable, trace
from toras.app.desk import aggregates
from toras.app.desk import events as event_pages
from toras.app.training.retrain import retrain

TABLES = ("data", "events", "hot-spots", "trend", "drivers", "vehicles", "before-after", "pseudonyms")
DAY_TABLES = ("trains", "heat-map", "measures")


def front_page(workspace):
    body = (workspace.reports / "index.html").read_text("utf-8").partition("<main>")[2]
    return " ".join(re.sub("<[^>]+>", " ", body).split())


def test_an_empty_workspace_has_a_desk_and_empty_tables(cli, tmp_path):
    workspace = make_workspace(tmp_path)
    night(workspace)
    assert "Trains with a trace No traces" in front_page(workspace)
    assert [len(cli("desk", name).table) for name in TABLES] == [0] * len(TABLES)
    assert cli("events", "trail").table.empty
    for name in (*DAY_TABLES, "pack"):
        outcome = cli("desk", name)
        assert (outcome.code, "unexpectedly" in outcome.err) == (1, False)


def test_missing_traces_weather_and_files_are_at_the_top(cli, tmp_path):
    workspace = office(
        tmp_path, trace("1", f"{DAY} 10:00"), trace("77", f"{DAY} 15:00").drop(index=range(20, 28))
    )
    (workspace.inbox("traces") / "broken.csv").write_text("nothing,of\nuse,here\n")
    (workspace.root / "data" / "measures.csv").write_text("measure,action,blocks\nlamps,light_tunnel,B9\n")
    assert "measures.csv, row 2" in " ".join(night(workspace).warnings)
    page = front_page(workspace)
    for told in (
        "1 of 3 one more trace matches no train",
        "33.3%",
        "Rejected files 1 one file has rejected rows",
        "Missing",
        "broken.csv",
    ):
        assert told in page.partition("What happened?")[0]

    night(workspace, COMING + dt.timedelta(days=2))
    assert "No traces 2024-09-17" in front_page(workspace)
    assert "Unknown: no trace could be evaluated" in front_page(workspace)
    assert cli("desk", "data").table[["scheduled", "traced"]].to_numpy().tolist() == [[3, 0], [3, 1]]


def test_an_old_forecast_is_stale(tmp_path):
    workspace = office(tmp_path, work=store_night)
    hours = pd.DataFrame({"station": "W", "time": pd.date_range(COMING, periods=25, freq="h")})
    path = deliver(workspace, "weather", "rain.csv", hours.assign(rain_probability=0.2))
    os.utime(path, (0, path.stat().st_mtime - 30 * 3600))
    night(workspace)
    assert "Stale 30 h old" in front_page(workspace)


def test_events_come_by_severity(cli, tmp_path):
    runs = [too_fast(trace(str(kmh), f"{DAY} {kmh + 5}:00"), (2, 2.4), by_kmh=kmh) for kmh in (2, 5, 10)]
    office(
        tmp_path,
        *(run.assign(atp_isolated=0) for run in runs),
        trace("1", f"{DAY} 20:00").assign(atp_isolated=1),
    )
    table = cli("desk", "events").table
    assert table["severity"].tolist() == ["critical", "high", "medium", "low"]
    assert table["train"].tolist() == ["1", "10", "5", "2"]


def test_a_train_stands_out_against_its_own_past_with_the_reason(cli, tmp_path):
    past = [
        trace(train, f"2024-09-{day} {clock}")
        for day in (14, 15, 16)
        for train, clock in (("2", "12:00"), ("03", "22:00"))
    ]
    workspace = office(tmp_path, *past, work=store_night)
    deliver(workspace, "timetable", "plan.csv", timetable({"1": "10:00", "2": "10:02", "3": "22:00"}))
    night(workspace)
    trains = cli("desk", "trains").table.set_index("train")
    assert trains.index[0] == "2"
    assert trains.loc["2", ["above_usual", "more_than_usual"]].tolist() == [1, "headway"]
    assert trains.loc["3", "times_usual"] == pytest.approx(1)
    assert trains.loc["1", ["times_usual", "above_usual"]].isna().all()
    assert cli("desk", "heat-map").table[["hour", "trains"]].to_numpy().tolist() == [[10, 2], [22, 1]]


def test_a_night_sums_and_draws_only_what_is_new(tmp_path, monkeypatch):
    workspace, summed, drawn = office(tmp_path), [], []
    tally, run_page = aggregates.tally, event_pages.run_page
    monkeypatch.setattr(aggregates, "tally", lambda rows, *rest: summed.append(rows) or tally(rows, *rest))
    monkeypatch.setattr(
        event_pages, "run_page", lambda run, language: drawn.append(run) or run_page(run, language)
    )
    deliver(workspace, "traces", "later.csv", trace("2", "2024-09-19 10:04", overspeed_in=3))
    night(workspace, dt.date(2024, 9, 20))
    assert [str(rows["date"][0].date()) for rows in summed] == ["2024-09-19"]
    assert [[event["train"] for event in run.events] for run in drawn] == [["2"]]


def test_a_mistyped_year_does_not_stay_the_coming_day(cli, tmp_path):
    workspace = office(tmp_path)
    night(workspace, dt.date(2199, 9, 17))
    assert cli("desk", "trains").table["departure"].str[:10].unique().tolist() == ["2024-09-17"]


def test_old_events_lose_their_page_and_can_still_be_drawn(cli, tmp_path):
    workspace = office(tmp_path)
    deliver(workspace, "traces", "later.csv", trace("2", "2024-09-30 10:04"))
    night(workspace, dt.date(2024, 10, 1))
    assert not (workspace.reports / "desk" / DAY).exists()
    assert cli("events", "plot", events(workspace)["event_id"][0], "--page", "old.html").code == 0
    assert "Speed against distance" in (tmp_path / "old.html").read_text("utf-8")


def test_the_pages_do_not_depend_on_the_cache(cli, copied):
    pages = file_hashes(copied.reports)
    for tallies in (copied.cache / "desk" / "tallies").iterdir():
        tallies.write_bytes(b"cut short")
    shutil.rmtree(copied.cache / "desk" / "drawn")
    shutil.rmtree(copied.reports / "desk")
    assert cli("desk", "pages", "--workspace", copied.root).code == 0
    assert file_hashes(copied.reports) == pages


@pytest.mark.parametrize("name", [*TABLES[:-1], *DAY_TABLES])
def test_every_table_is_a_command_and_says_that_it_is_simulated(cli, simulated, name):
    table = cli("desk", name, "--workspace", simulated.root).table
    assert len(table)
    assert table["simulated"].eq(1).all()


def test_the_trail_says_that_it_is_simulated(cli, copied):
    review = ("confirm", events(copied)["event_id"][0], "--reason", "seen")
    assert cli("events", *review, "--workspace", copied.root).code == 0
    assert set(cli("events", "trail", "--workspace", copied.root).table["simulated"]) == {1}


def test_the_command_that_the_desk_gives_makes_a_report_again(cli, copied, monkeypatch):
    command = re.search(
        "<code>toras (reproduce .*?)</code>", (copied.reports / "desk" / "records.html").read_text("utf-8")
    )
    monkeypatch.chdir(copied.root)
    assert "Identical" in cli(*command[1].split()).err


def test_a_wrong_clock_does_not_hide_last_night(cli, tmp_path):
    run = trace("1", f"{DAY} 10:00", overspeed_in=2)
    run.loc[[5, 9], "time"] = pd.to_datetime(["1970-01-02", "2025-09-16"]).to_numpy()
    workspace = office(tmp_path, run, trace("2", "2099-09-16 10:04"))
    page = front_page(workspace)
    assert "One critical or high event, of 1 in all." in page
    assert "this day is still to come: correct the times of r2" in page
    assert cli("desk", "events").table["block"].tolist() == ["B2"]
    assert cli("desk", "data").table["date"].tolist() == [DAY]
    assert cli("desk", "hot-spots").table["passages"].sum() == 4
    clocks = cli("status").table.query("topic == 'wrong clock'")
    assert clocks[["subject", "problem"]].to_numpy().tolist() == [
        ["1970-01-02", 0],
        ["2025-09-16", 0],
        ["2099-09-16", 1],
    ]
    assert "The store has 1," in retrain(workspace).message
