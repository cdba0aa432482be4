"""Deliveries of every kind under one name, withdrawing them, and what version 1 had replaced."""

import datetime as dt
import os
import shutil
import zipfile
from pathlib import Path

import pytest

from tests.store.railway import (
    DAY,
    NEXT_DAY,
    by_train,
    deliver,
    results,
    store_night,
    stored,
    timetable,
    trace,
    weather,
)
from toras.app.batch.cores import CoresRunner
from toras.app.batch.nightly import rebuild
from toras.app.ingest import stage
from toras.app.ingest.intake import take_in
from toras.app.workspace.status import file_findings
from toras.store.conditions import conditions
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

DATE = dt.date.fromisoformat(DAY)


def take(workspace, kind, name, *tables):
    deliver(workspace, kind, name, *tables)
    return take_in(workspace, workspace.settings(), [kind])


def known(workspace, revision=None):
    return conditions(Snapshot.of(workspace), DATE, DATE, "Asia/Taipei", revision)


def said(workspace, topic):
    return file_findings(workspace).query("topic == @topic")


def test_weather_under_one_name_is_kept_and_only_a_changed_reading_is_a_disagreement(workspace):
    take(workspace, "weather", "rain.csv", weather(f"{DAY} 10:00", rain_mm=1))
    take(workspace, "weather", "rain.csv", weather(f"{DAY} 11:00", rain_mm=2))
    assert (known(workspace).weather["rain_mm"].tolist(), len(said(workspace, "disagreement"))) == ([1, 2], 0)
    before = known(workspace)
    take(workspace, "weather", "rain.csv", weather(f"{DAY} 10:00", rain_mm=5))
    assert known(workspace).weather["rain_mm"].tolist() == [5, 2]
    assert len(known(workspace).inputs) == 2  # the first is wholly covered, and is not read
    assert (
        "against its earlier delivery in 1 reading (first: W 2024-09-16 10:00"
        in said(workspace, "disagreement")["detail"].item()
    )
    assert known(workspace, before.revision).inputs == before.inputs


def test_crew_timetables_and_incidents_under_one_name_are_kept(workspace):
    for train in "12":
        take(workspace, "timetable", "plan.csv", timetable({train: "10:00"}, date=DAY))
        take(workspace, "crew", "crew.csv", timetable({train: "10:00"}, date=DAY, driver="Lin")[:1])
        (workspace.inbox("incidents") / "reports.csv").write_text(
            f"incident_id,narrative\n{train},It derailed.\n"
        )
        take_in(workspace, workspace.settings(), ["incidents"])
    incidents = Snapshot.of(workspace).input_rows("incidents")["incident_id"]
    kept = known(workspace).timetable["train"].unique(), known(workspace).crew["train"], incidents
    assert list(map(list, kept)) == [["1", "2"]] * 3
    assert "It lacks 1 train run (first: 1 2024-09-16)" in said(workspace, "disagreement")["detail"].item()


def feed(workspace, name, trips, agency="East", stops="AB"):
    """Each trip runs on the weekdays of its pattern, from Monday the 16th to the 22nd."""
    days = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
    tables = {
        "agency": ["agency_name,agency_timezone", f"{agency},Asia/Taipei"],
        "routes": ["route_id,route_type", "r,2"],
        "stops": ["stop_id,stop_name", *(f"{stop},{stop}" for stop in stops)],
        "trips": ["route_id,service_id,trip_id", *(f"r,{trip},{trip}" for trip in trips)],
        "calendar": [
            f"service_id,{days},start_date,end_date",
            *(f"{trip},{','.join(pattern)},20240916,20240922" for trip, pattern in trips.items()),
        ],
        "stop_times": [
            "trip_id,stop_sequence,stop_id,arrival_time,departure_time",
            *(f"{trip},{n},{stop},10:0{n}:00,10:0{n}:00" for trip in trips for n, stop in enumerate(stops)),
        ],
    }
    with zipfile.ZipFile(workspace.inbox("timetable") / name, "w") as archive:
        for table, lines in tables.items():
            archive.writestr(f"{table}.txt", "\n".join(lines) + "\n")
    assert take_in(workspace, workspace.settings(), ["timetable"]).warnings == []


def test_a_reissued_feed_takes_trains_away_but_not_those_of_other_files(workspace):
    def trains(day):
        return sorted(set(known(workspace).timetable.set_index("date").loc[[day], "train"]))

    feed(workspace, "week1.zip", {"t1": "1111111", "t2": "1111111"})
    feed(workspace, "west.zip", {"w": "1111111"}, agency="West")
    feed(workspace, "branch.zip", {"b": "1111111"}, stops="BXY")
    take(workspace, "timetable", "special.csv", timetable({"s": "12:00"}, date=DAY))
    feed(workspace, "week2.zip", {"t1": "0111111"})
    assert (trains(DAY), trains(NEXT_DAY)) == (["b", "s", "w"], ["b", "t1", "w"])
    assert "takes away 8 train runs" in said(workspace, "disagreement")["detail"].item()


@pytest.fixture
def two_nights(workspace):
    for train, day in (("1", DAY), ("2", NEXT_DAY)):
        take(workspace, "traces", "export.csv", trace(train, f"{day} 10:00", 2))
    store_night(workspace)
    return results(workspace)


def test_a_file_or_a_run_is_withdrawn_and_brought_back(workspace, two_nights, cli):
    def run(*arguments):
        outcome = cli("deliveries", *arguments, "--workspace", workspace.root)
        assert outcome.code == 0, outcome.err
        return outcome

    assert (
        "runs went from 2 to 1"
        in run("withdraw", "export.csv", "--reason", "a brake test", "--by", "depot").err
    )
    assert run("list", "--kind", "traces").table["by"].dropna().tolist() == ["depot"]
    assert list(by_train(workspace, "block")) == ["1"]
    listed = run("list").table
    assert listed[["status", "reason"]].fillna("").to_numpy().tolist() == [
        ["taken", ""],
        ["withdrawn", "a brake test"],
    ]
    assert store_night(workspace).records == ()  # although it still lies in the inbox
    run("undo", listed["id"][1])
    run("withdraw", "--run", "r1")
    take(workspace, "traces", "again.csv", trace("1", f"{DAY} 10:00", 2)[:50])
    store_night(workspace)
    assert list(by_train(workspace, "block")) == ["2"]
    run("undo", "--run", "r1", "--date", DAY)
    assert results(workspace) == two_nights
    assert (
        "Did you mean export.csv" in cli("deliveries", "undo", "exprt.csv", "--workspace", workspace.root).err
    )


def test_an_empty_file_withdraws_only_the_last_delivery_and_stays_a_problem(workspace, two_nights, cli):
    (workspace.inbox("traces") / "export.csv").write_text("")
    assert "withdraws the last delivery" in store_night(workspace).warnings[0]
    assert list(by_train(workspace, "block")) == ["1"]
    take(workspace, "traces", "export.csv", trace("3", "2024-09-18 10:00"))
    ((problem, detail),) = said(workspace, "emptied")[["problem", "detail"]].to_numpy()
    assert problem
    assert cli(*detail.split("`")[1].split()[1:], "--workspace", workspace.root).code == 0
    assert (list(by_train(workspace, "block")), file_findings(workspace)["problem"].sum()) == (
        ["1", "2", "3"],
        0,
    )


def test_add_copies_files_and_folders_and_overwrites_nothing(workspace, cli, tmp_path):
    for folder, text in (("mon", "a"), ("tue", "b")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "x.csv").write_text(text)
    (tmp_path / "mon" / ".DS_Store").touch()
    add = ("deliveries", "add", "--workspace", workspace.root, "traces")
    assert cli(*add, "mon/x.csv", "lost.csv").code == 1
    assert "Copied 3 files" in cli(*add, "mon/x.csv", "tue/x.csv", "mon").err
    assert "Copied 0 files" in cli(*add, "tue/x.csv").err
    inbox = workspace.inbox("traces")
    held = {path.relative_to(inbox).as_posix(): path.read_text() for path in inbox.rglob("*.*")}
    assert held == {"x.csv": "a", "again-2/x.csv": "b", "mon/x.csv": "a"}


def read_or_die(batch):
    if any(delivery.name == "bomb.csv" for delivery in batch.deliveries):
        os._exit(134)
    return stage.read_files(batch)


def test_a_file_that_ends_its_reader_is_named_and_the_night_goes_on(workspace, monkeypatch):
    monkeypatch.setattr("toras.app.ingest.intake.read_files", read_or_die)
    for train, name in enumerate(("bomb.csv", "good.csv")):
        deliver(workspace, "traces", name, trace(str(train), f"{DAY} 10:00"))
    with CoresRunner(1) as runner:
        (warning,) = store_night(workspace, runner).warnings
    assert warning.startswith("traces/bomb.csv: set aside: reading it ended the process")
    assert (list(by_train(workspace, "block")), store_night(workspace).records) == (["1"], ())
    monkeypatch.undo()
    (retried,) = take_in(workspace, workspace.settings(), ["traces"], reread=True).records
    assert (retried["name"], retried["status"]) == ("bomb.csv", "taken")


def test_files_that_a_wrong_setting_set_aside_come_back_with_the_right_one(workspace):
    for hour in (10, 11):
        take(workspace, "weather", "rain.csv", weather(f"{DAY} {hour}:00", rain_mm=1))
    for settings, hours in (("reading.limits.columns = 1\nreading.date_order = 'dmy'", 0), ("", 2)):
        workspace.settings_file.write_text(settings)
        take_in(workspace, workspace.settings(), ["weather"], reread=True)
        assert len(known(workspace).weather) == hours


def test_what_version_1_replaced_stays_out_until_it_is_recovered(tmp_path, cli):
    """There, export.csv and rain.csv came twice, gone.csv was emptied, and two logs were merged."""
    shutil.unpack_archive(Path(__file__).with_name("replaced-in-format-1.zip"), tmp_path)
    workspace = Workspace.open(tmp_path)
    before = stored(workspace, "events")
    assert (store_night(workspace).records, known(workspace).weather["rain_mm"].tolist()) == ((), [2])
    assert stored(workspace, "events").equals(before)
    assert (
        len(cli("deliveries", "recover", "--dry-run").table) == len(cli("deliveries", "recover").table) == 4
    )
    assert sorted(by_train(workspace, "block")) == ["1", "2", "4", "5"]
    assert known(workspace).weather["rain_mm"].tolist() == [1, 2]
    assert set(before.query("train == '2'")["event_id"]) < set(stored(workspace, "events")["event_id"])
    assert "nothing to recover" in cli("deliveries", "recover").err
    take(workspace, "traces", "copy.csv", trace("2", f"{DAY} 10:00", 2).drop(columns="run_id"))
    store_night(workspace)
    assert stored(workspace, "runs")["run_id"].tolist() == ["export", "export-1", "x", "x-5"]


def test_a_rebuild_reads_format_1_again_and_keeps_its_ids_reviews_and_reports(tmp_path, cli):
    shutil.unpack_archive(Path(__file__).parents[2] / "fixtures" / "format-1" / "workspace.zip", tmp_path)
    workspace, kept = Workspace.open(tmp_path), ["run_id", "event_id", "review"]
    before = stored(workspace, "events")
    assert "by an older TORAS" in said(workspace, "out of date")["detail"].iloc[0]
    assert rebuild(workspace).files == 5
    after = stored(workspace, "events")
    assert (
        after[after["kind"].isin(before["kind"])][kept].to_numpy().tolist()
        == before[kept].to_numpy().tolist()
    )
    assert said(workspace, "out of date").empty
    outcome = cli("reproduce", "reports/2024-09-17/0900.json")
    assert outcome.code == 0, outcome.err
