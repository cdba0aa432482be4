"""What the depot knows reaches the trains that pass there, and no others."""

import datetime as dt
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from tests.app.reports.helpers import (
    DATE,
    add_trains,
    briefing,
    levels,
    lines,
    read_json,
    report_file,
    run_day,
)
from tests.store.railway import deliver, make_workspace, timetable, trace
from toras.app.batch.nightly import run_night
from toras.app.reports.depot import history
from toras.app.reports.depot.notices import add_notice, stored_notices

TRAINS = ("1", "2", "3", "short", "back")
FEATURES = "kind,start_km,end_km,speed_kmh,valid_from,valid_to\n"


@pytest.fixture
def line(cli, railway):
    """Train ``short`` ends at km 8, and ``back`` runs the other way, on a route whose km start anew."""
    assert cli("route", "reverse", railway.routes / "main", "--out", railway.routes / "back").code == 0
    for name, columns in (("blocks", ["start_km", "end_km"]), ("stations", ["km"])):
        table = pd.read_csv(path := railway.routes / "back" / f"{name}.csv")
        table.assign(**{column: 116 - table[column] for column in columns}).to_csv(path, index=False)
    add_trains(railway, {"short": "12:00"}, range(3), "short.csv")
    add_trains(railway, {"back": "13:00"}, range(4, -1, -1), "back.csv")
    run_day(railway)
    return railway


def places(workspace, kind, trains=TRAINS):
    items = {train: read_json(workspace, train)["depot"]["items"] for train in trains}
    found = {
        train: [(one["start_km"], one["end_km"]) for one in own if one["kind"] == kind]
        for train, own in items.items()
    }
    return {train: own for train, own in found.items() if own}


def issues(workspace):
    return [read_json(workspace, train)["issue"]["number"] for train in TRAINS]


def test_a_restriction_reaches_the_trains_that_pass_while_it_holds(line):
    assert "No restriction data." in briefing(report_file(line, "1"))
    (line.routes / "main" / "features.csv").write_text(
        f"{FEATURES}speed_limit,0,16,100,,\nspeed_limit,13,14.5,40,2024-09-14,2024-09-16 20:00\n"
        "speed_limit,1,2,60,2024-01-01,2024-12-31\nspeed_limit,5,6,25,2024-09-20,2024-09-30\n"
    )
    run_day(line)
    both, old = [(1, 2), (13, 14.5)], [(1, 2)]
    assert places(line, "restriction") == {"1": both, "2": both, "3": old, "short": old}
    assert "10:13 Town 3-Town 4 Restriction 40 km/h new" in lines(report_file(line, "1"))[-1]
    text = briefing(report_file(line, "1"))
    assert "Restriction 60 km/h until 2024-12-31" in text
    assert "features.csv, saved 20" in text
    assert "does not replace official notices" in text


def test_an_accident_is_told_in_both_directions_and_moves_no_other_section(cli, assess, line):
    before = {train: levels(line, train) for train in TRAINS}
    (line.inbox("incidents") / "new.csv").write_text(
        "incident_id,narrative,date,accident_type,killed,injured,route,km\n"
        "A,It left the rails.,2024-09-10,derailment,18,200,main,13.5\n"
        "B,It left the rails.,2023-09-10,derailment,0,1,main,2\n"
    )
    assess("1"), run_day(line)
    assert places(line, "accident") == {train: [(13.5, 13.5)] for train in "123"} | {"back": [(102.5, 102.5)]}
    assert "Accident: derailment new km 13.5 · 2024-09-10, 18 killed" in lines(report_file(line, "1"))[-1]
    assert {train: levels(line, train) for train in TRAINS} == before
    assert issues(line)[3] == 1
    assert cli("reproduce", report_file(line, "back", ".json")).code == 0


def test_a_notice_is_in_the_briefings_at_once_and_leaves_them_when_withdrawn(cli, line):
    posted = cli(
        "notices", "add", "Cattle <loose>.", "--route", "main", "--km", 9, "--to-km", 13, "--from", DATE
    )
    assert "3 briefings issued anew" in posted.err
    assert places(line, "notice") == {train: [(9, 13)] for train in "123"}
    assert issues(line) == [2, 2, 2, 1, 1]
    assert "Town 2 to Town 4 Notice new" in " ".join(lines(report_file(line, "1")))
    assert "Changed since the issue before: New: Notice, Town 2-Town 3, km 9.0–13.0." in briefing(
        report_file(line, "1")
    )
    assert cli("notices", "withdraw", posted.out.strip()).code == 0
    assert (places(line, "notice"), issues(line)) == ({}, [3, 3, 3, 1, 1])
    assert cli("notices", "list", "--all").table[["state", "text"]].to_numpy().tolist() == [
        ["withdrawn", "Cattle <loose>."]
    ]
    assert cli("notices", "list").table.empty
    assert cli("reproduce", report_file(line, "earlier/1-issue-2", ".json")).code == 0


@pytest.mark.parametrize(
    ("where", "trains"),
    [
        ({"station": "town 2"}, TRAINS),
        ({"station": "s3", "to_station": "第2站"}, ["back"]),
        ({"route": "back", "km": 115, "both_directions": True}, TRAINS),
        ({"route": "main", "km": 8, "to_km": 9}, "123"),
        ({"station": "s1", "first": DATE + dt.timedelta(days=1)}, []),
    ],
)
def test_a_notice_goes_to_its_place_direction_and_days(line, where, trains):
    add_notice(line, "Mind.", by="a", **{"first": DATE} | where)
    run_day(line)
    assert {train: len(own) for train, own in places(line, "notice").items()} == dict.fromkeys(trains, 1)


def test_a_notice_that_cannot_be_placed_is_refused_with_a_remedy(cli, line):
    refusals = {
        "Did you mean Town": ("--station", "Twon 1"),
        "Name the route too: back, main": ("--km", 3),
        "runs from km 0 to km 16": ("--route", "main", "--km", 30),
        "needs one place": (),
        "before it starts": ("--station", "s1", "--from", DATE, "--to", "2024-01-01"),
    }
    for message, options in refusals.items():
        outcome = cli("notices", "add", "Mind.", *options)
        assert (outcome.code, message in outcome.err) == (1, True), outcome.err
    assert not stored_notices(line)


def test_notices_that_are_posted_at_once_are_all_kept(railway):
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda n: add_notice(railway, f"No. {n}", by="a", km=n), range(6)))
    assert {notice.km for notice in stored_notices(railway)} == set(range(6))


def test_a_list_that_cannot_be_read_stops_no_briefing_and_is_named(railway):
    (railway.store / "notices").mkdir()
    (railway.store / "notices" / "n1.json").write_text("{")
    assert "lack every notice" in run_day(railway).attrs["warnings"][0]
    assert "This list is incomplete" in briefing(report_file(railway, "1"))


def test_the_nights_hot_spot_is_in_the_next_briefing(tmp_path):
    workspace, departures = (
        make_workspace(tmp_path),
        {f"{hour:02}00": f"{hour:02}:00" for hour in range(7, 17)},
    )
    deliver(workspace, "timetable", "plan.csv", timetable(departures))
    runs = [
        trace(train, f"2024-09-{day} {clock}", overspeed_in=2)
        for day in (14, 15)
        for train, clock in departures.items()
    ]
    deliver(workspace, "traces", "days.csv", pd.concat(runs))
    run_night(workspace, [DATE])
    (spot,) = [one for one in read_json(workspace, "0700")["depot"]["items"] if one["kind"] == "hot_spot"]
    assert (spot["key"].split("/")[1], spot["count"]) == ("B2", 20)
    assert any("Hot spot" in one and "20 unsafe acts" in one for one in lines(report_file(workspace, "0700")))


def test_only_a_critical_event_that_stands_is_serious():
    events = pd.DataFrame(
        [
            ("emergency_brake", "open", None),
            ("emergency_brake", "dismissed", None),
            ("emergency_brake", "open", "assumed"),
            ("overspeed", "open", "atp"),
        ],
        columns=["kind", "review", "basis"],
    ).assign(km=range(4))
    assert [row["km"] for row in history._serious(events, ["emergency_brake"])] == [0]
