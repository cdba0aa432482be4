"""Runs that do not simply cover a route once."""

import pandas as pd

from tests.app.reports.helpers import DATE, add_route, add_trains, briefing, read_json, report_file


def test_track_beyond_the_last_block_is_named_as_not_assessed(assess, railway):
    blocks = railway.routes / "main" / "blocks.csv"
    pd.read_csv(blocks)[:-1].to_csv(blocks, index=False)
    assert "km 14 to Town 4" in assess("1").err
    [stretch] = read_json(railway, "1")["not_assessed"]
    assert (stretch["departure"], stretch["arrival"]) == (f"{DATE}T10:14:00+08:00", f"{DATE}T10:16:00+08:00")
    assert "km 14" in briefing(report_file(railway, "1"))


def test_a_shuttle_meets_a_section_anew_each_time(assess, cli, railway):
    assert cli("route", "reverse", add_route(railway), "--out", railway.routes / "back").code == 0
    add_trains(railway, {"9": "12:00"}, stations=[0, 1, 0, 1], name="shuttle.csv")
    sections = assess("9").table
    assert sections["route"].tolist() == ["main", "back", "main"]
    assert sections["time"].str[11:16].tolist() == ["12:00", "12:04", "12:08"]
