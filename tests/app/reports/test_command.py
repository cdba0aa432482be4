import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.app.reports.helpers import (
    DATE,
    EXPOSURE_408,
    add_route,
    add_trains,
    add_weather,
    briefing,
    files_of,
    published_railway,
    read_json,
    report_file,
    words,
)
from toras.app.workspace.init import init_workspace


def test_the_published_case_needs_no_route_or_timetable(assess, tmp_path):
    workspace = init_workspace(tmp_path)
    outcome = assess("408", "--exposure", EXPOSURE_408)
    published = pd.read_csv(EXPOSURE_408.with_name("published-risk.csv"))
    highest = published.groupby("section", sort=False)["risk_index"].max()
    assert outcome.table["risk_index"].tolist() == pytest.approx(highest.tolist(), abs=2e-3)
    assert str(report_file(workspace, "408")) in outcome.err
    assert [
        section["section"] for section in read_json(workspace, "408")["sections"]
    ] == highest.index.tolist()
    text = briefing(report_file(workspace, "408"))
    assert "Works 5 block 43" in text
    assert "Chen (2024)" in text
    assert "km " not in text
    assert "casualties" not in words(report_file(workspace, "408"))


def test_ready_made_shares_take_km_and_times_from_the_workspace(assess, railway, tmp_path):
    shares = pd.read_csv(EXPOSURE_408)[:2].assign(block=["b2", "b3"], section="Town 1-Town 2")
    shares.to_csv("shares.csv", index=False)
    timed = assess("1", "--exposure", "shares.csv").table
    assert timed[["start_km", "time"]].to_numpy().tolist() == [[4, "2024-09-16T10:04:00+08:00"]]
    assert read_json(railway, "1")["blocks"][0]["shares"]["rain"] == 0.8
    assert assess("99", "--exposure", "shares.csv").table["time"].isna().all()
    shares.assign(section="Elsewhere").to_csv("shares.csv", index=False)
    assert assess("1", "--exposure", "shares.csv").table[["start_km", "time"]].isna().all(axis=None)


def test_an_exported_exposure_gives_the_figures_of_the_timetable(assess, cli, railway):
    direct = assess("2").table
    inputs = [
        "--timetable",
        railway.inbox("timetable") / "day.csv",
        "--weather",
        add_weather(railway, rain_mm=0),
    ]
    cli(
        "exposure",
        "--route",
        railway.routes / "main",
        *inputs,
        "--train",
        2,
        "--date",
        DATE,
        "--out",
        "2.csv",
    )
    pd.testing.assert_frame_equal(assess("2", "--exposure", "2.csv").table, direct)
    assert "no row for train 1" in assess("1", "--exposure", "2.csv").err


def test_a_rerun_changes_nothing_and_new_weather_makes_a_new_issue(assess, railway):
    assess("1")
    first = files_of(railway.reports)
    assert "issue 1, unchanged" in assess("1").err
    assert files_of(railway.reports) == first
    add_weather(railway, "later.csv", rain_mm=3)
    assert "issue 2)" in assess("1").err
    assert {block["shares"]["rain"] for block in read_json(railway, "1")["blocks"]} == {1}
    for suffix in (".html", ".json"):
        kept = report_file(railway, "earlier/1-issue-1", suffix)
        assert kept.read_bytes() == first[report_file(railway, "1", suffix)][0]


def test_a_lost_page_comes_back_and_a_damaged_file_is_kept(assess, railway):
    assess("1")
    page = report_file(railway, "1").read_bytes()
    for spoil in (Path.unlink, lambda path: path.write_text("half of another issue")):
        spoil(report_file(railway, "1"))
        assess("1")
        assert report_file(railway, "1").read_bytes() == page
    report_file(railway, "1", ".json").write_text("{")
    assert "issue 2)" in assess("1").err
    assert report_file(railway, "earlier/1-issue-1", ".json").read_text() == "{"


def test_a_report_of_a_newer_format_is_not_overwritten(assess, railway):
    report_file(railway, "1").parent.mkdir()
    report_file(railway, "1", ".json").write_text('{"format_version": 99}')
    assert "newer TORAS" in assess("1").err
    assert not report_file(railway, "1").exists()


def test_a_run_over_two_routes_is_one_report_that_names_its_gaps(assess, tmp_path):
    workspace = init_workspace(tmp_path)
    add_route(workspace, "west", 0, 2, note="Surveyed in 1998.")
    add_route(workspace, "east", 3, 5)
    add_trains(workspace, {"7": "10:00"}, range(7))
    assert assess("7").table["route"].tolist() == ["west", "west", "east", "east"]
    text = briefing(report_file(workspace, "7"))
    assert "Not assessed: Town 2 10:08 → Town 3 10:12, Town 5 10:20 → station s6 10:24" in text
    listed = words(report_file(workspace, "7"), 'ol class="route"')
    assert (
        listed.index("Town 1-Town 2") < listed.index("10:08 ? not assessed") < listed.index("Town 3-Town 4")
    )
    assert "Surveyed in 1998." in text
    assert "Not known: rain." in text
    assert "No weather data" in text


def test_the_weather_is_as_old_as_the_file_that_the_run_uses(assess, railway):
    (railway.inbox("weather") / "weather.csv").unlink()
    written = pd.Timestamp("2024-09-15 17:00", tz="Asia/Taipei").timestamp()
    os.utime(add_weather(railway, rain_probability=0.6), (written, written))
    (railway.inbox("weather") / "new.csv").write_text("station,time,rain_mm\nw,2024-09-16 03:00,0\n")
    assess("1")
    assert "Weather forecast, received 2024-09-15 17:00" in briefing(report_file(railway, "1"))


@pytest.mark.parametrize("train", ["../../up", "<b>1</b>", "index", "自強.1"])
def test_a_trains_name_stays_text_and_stays_in_its_folder(assess, railway, train):
    add_trains(railway, {train: "12:00"}, name="special.csv")
    assert assess(train).code == 0
    (page,) = set(railway.root.rglob("*.html")) - {report_file(railway, "index")}
    assert page.parent == report_file(railway, "1").parent
    assert page.with_suffix(".json").is_file()
    assert f"Train {train}" in words(page)
    assert train in words(report_file(railway, "index"))


def test_a_train_that_cannot_be_assessed_gets_a_remedy(assess, railway):
    add_trains(railway, {"408": "12:00"}, [4, 3, 2], "other-way.csv")
    rows = "train,station,arrival,departure\n55,s0,09:00,09:00\n55,s1,08:40,08:40\n"
    rows += "56,s0,9:00,9:00\n56,s1,9:10,9:10\n"
    (railway.inbox("timetable") / "20240916.csv").write_text(rows)
    refusals = {
        "Did you mean 408": assess("4080"),
        "against the direction of main": assess("408"),
        "20240916.csv": assess("55"),
    }
    for message, outcome in refusals.items():
        assert (outcome.code, message in outcome.err) == (1, True), outcome.err
    assert not list(railway.reports.iterdir())


def test_a_day_with_no_timetable_and_a_workspace_with_no_route_say_so(assess, railway):
    assert "there is no timetable for 2030-01-01" in assess("1", date="2030-01-01").err
    shutil.rmtree(railway.routes / "main")
    assert "there is no route" in assess("1").err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("2,Shulin-Banqiao,1,", "2,Shulin-Banqiao,1.5,", "row 3"), ("\n2,Shulin", "\n1,Shulin", "row 3")],
)
def test_bad_shares_are_named_in_the_users_file(assess, railway, old, new, message):
    (railway.root / "mine.csv").write_text(EXPOSURE_408.read_text().replace(old, new, 1))
    outcome = assess("408", "--exposure", "mine.csv")
    assert outcome.code == 1
    assert f"Error: mine.csv, {message}" in outcome.err


def test_with_no_server_the_command_loads_nothing_heavy(railway):
    script = (
        "import sys, atexit; atexit.register(lambda: print(*sys.modules, file=sys.stderr));"
        "from toras.cli.app import main; main()"
    )
    call = [sys.executable, "-c", script, "assess", "--train", "1", "--date", str(DATE)]
    loaded = subprocess.run(call, cwd=railway.root, capture_output=True, text=True, check=True).stderr.split()
    assert "toras.app.reports.assess" in loaded
    assert not {"prefect", "scipy", "sklearn", "pgmpy"} & set(loaded)


def test_the_real_timetable_and_weather_give_train_408s_report(assess, shared, tmp_path):
    workspace = published_railway(tmp_path)
    shutil.copy(
        shared / "real/timetables/tra_20240916.json.gz", workspace.inbox("timetable") / "20211023.json.gz"
    )
    for file in shared.glob("real/weather/codis_*"):
        shutil.copy(file, workspace.inbox("weather"))
    outcome = assess("408", "--language", "zh-TW", date="2021-10-23")
    assert len(outcome.table) == 23
    assert "unknown" not in outcome.err
    assert "花蓮 to 車站 6000" in outcome.err
    text = briefing(workspace.reports / "2021-10-23" / "408.html")
    for expected in (
        "未評估： 花蓮 09:37 → 車站 6000",
        "樹林-板橋",
        "天氣： 降雨",
        "班距僅為粗估",
        "表定時刻",
        "號誌位置未公開",
    ):
        assert expected in text
    assert "Shulin" not in text


def test_a_train_of_other_days_is_not_taken_for_a_wrong_number(assess, railway):
    rows = "train,date,station,arrival,departure\n22,2024-09-21,s0,,09:00\n22,2024-09-21,s1,09:10,\n"
    (railway.inbox("timetable") / "saturday.csv").write_text(rows)
    assert "22 does not run on 2024-09-16. Choose a date on which it runs (2024-09-21)" in assess("22").err


def test_codes_that_lost_their_zero_keep_their_names_and_the_weathers_age(assess, railway):
    stations = railway.routes / "main" / "stations.csv"
    stations.write_text(stations.read_text("utf-8").replace("\ns", "\n0").replace(",w\n", ",7\n"), "utf-8")
    for kind, old, new in (("timetable", f"{DATE},s", f"{DATE},"), ("weather", "\nw,", "\n07,")):
        (file,) = railway.inbox(kind).glob("*.csv")
        file.write_text(file.read_text().replace(old, new))
    assert assess("1").code == 0
    text = briefing(report_file(railway, "1"))
    assert "Town 0 10:00 Town 4 10:16" in text
    assert "Observed weather, received 20" in text


def test_weather_for_everywhere_has_its_age_too(assess, railway):
    path = railway.inbox("weather") / "weather.csv"
    pd.read_csv(path).drop(columns="station").to_csv(path, index=False)
    assess("1")
    assert "Observed weather, received 20" in briefing(report_file(railway, "1"))
