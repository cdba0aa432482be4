"""The desk says what is so, and is never green for want of data."""

import datetime as dt
import json
import re

import numpy as np
import pandas as pd
import pytest

from tests.analytics.test_forecast import check, planted
from tests.app.desk.office import COMING, DAY, events, night, office
from tests.app.desk.test_morning import front_page
from tests.store.railway import deliver, make_workspace, store_night, timetable, trace
from toras.app.batch.nightly import run_night
from toras.app.desk.history import History
from toras.app.observe.traced_days import today
from toras.core.errors import InputError


def html(workspace, name="index.html"):
    return (workspace.reports / name).read_text("utf-8")


def listed(workspace, name):
    table = json.loads(re.search('application/json">(.*?)</script>', html(workspace, name))[1])
    return pd.DataFrame(
        {
            name: pd.Categorical.from_codes(codes, values).tolist()
            for name, (values, codes) in table["columns"].items()
        }
    )


def test_a_failed_night_is_the_first_thing_said_until_it_is_put_right(tmp_path):
    workspace = office(tmp_path)
    blocks = workspace.routes / "east" / "blocks.csv"
    good = blocks.read_text()
    blocks.write_text(good.replace("B2,A-B,1.5", "B2,A-B,abc"))
    with pytest.raises(InputError):
        run_night(workspace, [COMING])
    assert front_page(workspace).startswith("Last night&#39;s run failed")
    assert "abc" in front_page(workspace)
    assert not re.search('class="(tile|notice) good', html(workspace))
    blocks.write_text(good)
    night(workspace)
    assert "failed" not in front_page(workspace)


def test_runs_that_are_cut_short_cover_that_share_of_the_scheduled_blocks(cli, tmp_path):
    runs = (
        trace(train, f"{DAY} {clock}").head(17)
        for train, clock in (("1", "10:00"), ("2", "10:04"), ("3", "22:00"))
    )
    workspace = office(tmp_path, *runs)
    assert cli("desk", "data").table["coverage"].tolist() == [0.25]
    assert '<div class="tile alert"><span>Coverage</span><b>25.0%' in html(workspace)


def test_a_file_that_cannot_be_opened_a_train_with_no_trace_and_a_missing_crew_file_are_named(tmp_path):
    workspace, clocks = make_workspace(tmp_path), {str(train): f"{train}:00" for train in range(10, 20)}
    deliver(workspace, "timetable", "plan.csv", timetable(clocks))
    deliver(
        workspace,
        "traces",
        "day.csv",
        *(trace(train, f"{DAY} {clocks[train]}") for train in list(clocks)[1:]),
    )
    deliver(
        workspace, "crew", "old.csv", pd.DataFrame([{"date": "2024-09-01", "train": "11", "driver": "D1"}])
    )
    locked = deliver(workspace, "traces", "locked.csv", trace("10", f"{DAY} 10:00"))
    locked.unlink()
    locked.symlink_to(tmp_path / "unmounted.csv")
    night(workspace)
    top = front_page(workspace).partition("What happened?")[0]
    for told in ("One train has no trace: 10", "No crew file has come for this day, so 9 runs", "locked.csv"):
        assert told in top
    assert '<div class="tile warning"><span>Trains with a trace' in html(workspace)


def test_rain_that_is_assumed_puts_no_train_above_its_usual(cli, tmp_path):
    workspace = office(
        tmp_path, *(trace("1", f"2024-09-{day} 10:00") for day in (14, 15, 16)), work=store_night
    )
    hours = pd.DataFrame({"station": "W", "time": pd.date_range("2024-09-14", DAY + " 23:00", freq="h")})
    deliver(workspace, "weather", "dry.csv", hours.assign(rain_mm=0))
    night(workspace)
    train = cli("desk", "trains").table.set_index("train").loc["1"]
    assert (train["times_usual"], pd.isna(train["more_than_usual"])) == (pytest.approx(1), True)
    assert "assumed: rain" in front_page(workspace).lower()


def test_a_pack_bears_its_date_and_is_marked_once_an_event_is_dismissed(cli, tmp_path):
    workspace = office(tmp_path)
    cli("desk", "pack")
    night(workspace)
    assert f"Issued on {today(workspace.settings())}" in html(workspace, "packs/2024-09.html")
    assert "xlsx out of date" not in front_page(workspace)
    cli("events", "dismiss", events(workspace)["event_id"][0], "--reason", "wheel slip")
    assert "xlsx out of date" in front_page(workspace)


def test_an_open_critical_event_stays_in_the_queue_with_its_page(cli, tmp_path):
    workspace = office(tmp_path, trace("1", f"{DAY} 10:00").assign(atp_isolated=1))
    deliver(workspace, "traces", "later.csv", trace("2", "2025-03-01 10:04"))
    night(workspace, dt.date(2025, 3, 2))
    queue = listed(workspace, "desk/records.html")
    assert queue[["date", "severity", "link"]].to_numpy().tolist() == [[DAY, "critical", "r1.html"]]
    assert (workspace.reports / "desk" / DAY / "r1.html").is_file()
    cli("events", "confirm", queue["event_id"][0], "--reason", "seen")
    assert "No such event awaits review" in html(workspace, "desk/records.html")
    cli("events", "restore", queue["event_id"][0], "--reason", "not yet")
    assert len(listed(workspace, "desk/records.html")) == 1


def test_a_past_day_that_is_run_again_leaves_the_desk_on_the_latest_and_is_checked(cli, tmp_path):
    workspace = office(tmp_path)
    night(workspace, dt.date.fromisoformat(DAY))
    assert f"Traces of {DAY}, trains of {COMING}" in html(workspace)
    assert "No traces" not in front_page(workspace)
    assert cli("desk", "forecast").table.loc[0, ["group", "passages", "observed"]].tolist() == ["all", 4, 1]
    assert "Too early to tell" in front_page(workspace)


def test_the_desk_warns_of_a_forecast_that_loses_to_block_history(cli, tmp_path, monkeypatch):
    run = planted(12, 2)
    table = check(run, run["chance"] / np.where(run["is_bad"], 12, 1)).reset_index()
    monkeypatch.setattr(History, "forecast", lambda _: table)
    workspace = office(tmp_path)
    assert "The forecast does no better than each block" in front_page(workspace)
    assert "by the level that was issued" in html(workspace, "desk/forecast.html")
    assert "no better than the block history" in cli("desk", "forecast").err


def test_todays_trains_come_first_and_then_tomorrows_each_with_its_date(tmp_path):
    workspace = office(tmp_path, work=store_night)
    days = [today(workspace.settings()) + dt.timedelta(days=ahead) for ahead in (0, 1)]
    run_night(workspace, days)
    card = (
        front_page(workspace).partition("Which trains need attention?")[2].partition("Where is the line")[0]
    )
    assert re.findall(r"\d{4}-\d\d-\d\d", card) == list(map(str, days))


def test_a_bad_row_leaves_the_other_measures_and_a_future_one_is_not_done(cli, tmp_path):
    workspace = office(tmp_path, work=store_night)
    ahead = dt.date.today() + dt.timedelta(days=30)
    (workspace.root / "data" / "measures.csv").write_text(
        f"measure,action,blocks,done\nboard,other,B2,{DAY}\ntypo,other,B9,{DAY}\nwhen,other,B1,soon\n"
        f"lamps,other,B3,{ahead}\n"
    )
    night(workspace)
    for told in ("board", "row 3", "row 4", f"lamps Not done yet: its date is {ahead}"):
        assert told in front_page(workspace)
    assert "in 0 days" not in html(workspace, "desk/measures.html")
    assert cli("desk", "before-after").table["measure"].tolist() == ["board"]


def test_events_are_chosen_by_block_driver_and_kind_over_the_whole_period(cli, tmp_path):
    runs = [
        trace("1", f"2024-09-{day} 10:00", block).assign(driver=driver)
        for day, block, driver in ((10, 2, "7"), (12, 3, "17"), (16, 2, "17"))
    ]
    office(tmp_path, *runs, work=store_night)

    def days(*options):
        return sorted(int(date[-2:]) for date in cli("desk", "events", *options).table["date"])

    assert [days(), days("--block", "B2"), days("--driver", "7")] == [[16], [10, 16], [10]]
    assert [days("--kind", "overspeed", "--driver", "17"), days("--kind", "atp_brake")] == [[12, 16], []]
    assert "Did you mean overspeed" in cli("desk", "events", "--kind", "overspead").err
    for table in ("events", "hot-spots"):
        assert cli("desk", table, "--out", "x.geojson").code == 0
        places = [
            one["geometry"]["coordinates"]
            for one in json.loads((tmp_path / "x.geojson").read_text())["features"]
        ]
        assert all(121.5 < east < 121.56 and north == pytest.approx(25, abs=0.001) for east, north in places)


def test_a_railways_own_kind_has_its_label_and_severity(cli, tmp_path):
    workspace = make_workspace(tmp_path)
    workspace.settings_file.write_text('[rules.too_brisk]\nwhen = "speed_kmh > 70"\nseverity = "critical"\n')
    deliver(workspace, "traces", "day.csv", trace("1", f"{DAY} 10:00"))
    night(workspace)
    assert "Critical Too brisk" in front_page(workspace)


def test_a_speed_over_an_assumed_limit_has_no_severity_and_raises_no_alarm(cli, tmp_path):
    workspace = make_workspace(tmp_path)
    (workspace.routes / "east" / "features.csv").write_text(
        "kind,start_km,end_km,speed_kmh,assumed\nspeed_limit,0,6,40,1\n"
    )
    deliver(
        workspace,
        "traces",
        "day.csv",
        trace("1", f"{DAY} 10:00").drop(columns="permitted_kmh").assign(driver="D"),
    )
    night(workspace)
    (event,) = cli("desk", "events").table.itertuples()
    assert (event.basis, pd.isna(event.severity)) == ("assumed", True)
    assert "Nothing critical or high" in front_page(workspace)
    assert "One speed over an assumed limit" in front_page(workspace)
    assert cli("desk", "drivers").table["observed"].tolist() == [0]


def test_stops_and_fast_approaches_are_counted_against_a_signals_passages(cli, tmp_path):
    workspace = make_workspace(tmp_path)
    (workspace.routes / "east" / "features.csv").write_text(
        "kind,start_km,end_km,name\nsignal,3,3,S3\nsignal,4.5,4.5,\n"
    )
    seconds = np.arange(0, 421, 5)
    km = np.interp(seconds, [0, 145, 265, 420], [0, 2.9, 2.9, 6])
    stopped = pd.DataFrame(
        {"position_km": km, "speed_kmh": np.where((seconds >= 145) & (seconds <= 265), 0, 72)}
    )
    stopped = stopped.assign(
        run_id="held", train="4", time=pd.Timestamp(f"{DAY} 15:00") + pd.to_timedelta(seconds, unit="s")
    )
    deliver(workspace, "traces", "day.csv", stopped, *(trace(train, f"{DAY} 1{train}:00") for train in "123"))
    night(workspace)
    table = cli("desk", "signals").table[["signal", "block", "stops", "stops_passages", "fast_approaches"]]
    assert table.to_numpy().tolist() == [["S3", "B2", 1, 4, 1], ["km 4.500", "B3", 0, 4, 0]]
    assert "25.0%" in html(workspace, "desk/signals.html")


def test_the_desk_keeps_its_language_and_chinese_is_chinese_throughout(cli, copied):
    for command in ("pages", "pack"):
        cli("desk", command, "--language", "zh-TW", "--workspace", copied.root)
    cli("events", "confirm", events(copied)["event_id"][0], "--reason", "已查", "--workspace", copied.root)
    assert 'lang="en"' in html(copied, "packs/2024-09.html")
    own = set(
        re.findall("[a-z]{4,}", (copied.root / "data" / "measures.csv").read_text() + " shulin hualien xlsx")
    )
    views = ("trains", "blocks", "trend", "forecast", "signals", "crews", "measures")
    for name in ("index.html", "packs/2024-09.zh-TW.html", *(f"desk/{view}.html" for view in views)):
        text = re.sub(r"<(style|script|code)\b.*?</\1>|<[^>]+>", " ", html(copied, name), flags=re.DOTALL)
        assert set(re.findall("[a-z]{4,}", text)) <= own | {"data", "measures", "features"}, name
    for name, sheet in pd.read_excel(
        copied.reports / "packs/2024-09.zh-TW.xlsx", None, engine="calamine"
    ).items():
        assert set(re.findall("[a-z]{3,}", name + sheet.to_csv().replace("inf", ""))) <= {
            "shulin",
            "hualien",
        }, name


def test_a_lost_key_is_refused_while_packs_exist(cli, copied):
    key = copied.store / "pseudonym-key.json"
    key.unlink()
    for command in ("pack", "pseudonyms"):
        outcome = cli("desk", command, "--workspace", copied.root)
        assert (outcome.code, "Restore it from a backup" in outcome.err, key.exists()) == (1, True, False)
