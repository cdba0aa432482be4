"""What the briefing says, in the cases where it could mislead."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.report.helpers import EXPOSURE_408, add_route, add_weather, briefing, read_json, report_file, words
from toras.network.model import PUBLISHED, Table
from toras.network.modelfile import save_model
from toras.reporting.station_names import local_names
from toras.route import Route


def test_a_wet_night_is_never_shown_as_safer_than_a_dry_day(assess, railway):
    """The published model rates a wet tunnel below a dry one."""
    add_route(railway, tunnel=[1])
    add_weather(railway, rain_mm=5)
    assess("3")
    section = read_json(railway, "3")["sections"][0]
    assert (section["fixed_level"], section["fixed_level_dry_daylight"]) == (1, 4)
    assert section["contributions"]["rain"] < 0
    card = words(report_file(railway, "3"), "article ")
    assert "could be up to level 4" in card
    assert "Driver: watch for Rain throughout" in card
    assert "Rain. It is dark. Treat it as at least level 4" in card


def test_a_card_keeps_the_driver_and_the_planner_apart(assess, railway):
    assess("2")
    card = re.search(r"Town 2-Town 3.*?Today", briefing(report_file(railway, "2")))[0]
    assert "10:13–10:17 · km 8.0–12.0 Works + Train close ahead worst at km 8.0–10.0" in card
    assert "Driver: watch for Tight curves km 8.0–10.0 Planner: can change Works km 8.0–10.0" in card
    assert "Train close ahead (5 min) throughout" in card


def test_today_is_set_against_a_dry_day_in_daylight(assess, railway):
    assess("1"), assess("3")
    assert "Dry and in daylight" in words(report_file(railway, "1"), "article ")
    assert "could be up to" not in briefing(report_file(railway, "1"))
    usual = read_json(railway, "1")["sections"][0]["fixed_level"]
    assert f"It is dark. Up from level {usual} on a dry day" in words(report_file(railway, "3"), "article ")


def test_the_briefing_shows_the_fixed_level_and_not_the_runs_own(assess, railway):
    add_route(railway, curve=[0, 0, 0, 0], level_crossing=[0, 0.3, 0, 0])
    table = assess("1").table
    assert (table["risk_level"].max(), table["fixed_level"].max()) == (5, 2)
    assert "Highest level 2" in words(report_file(railway, "1"))


def test_an_unknown_factor_is_named_as_assumed_and_not_as_a_hazard_that_is_there(assess, railway):
    (railway.inbox("weather") / "weather.csv").unlink()
    assert "rain is unknown in 8 of 8 blocks" in assess("1").err
    card = words(report_file(railway, "1"), "article ")
    assert "Rain is not ruled out" in card
    assert "Rain" not in card.split("Driver: watch for")[1].split("Today")[0]
    assert {block["shares"]["rain"] for block in read_json(railway, "1")["blocks"]} == {None}


def test_actual_times_are_said_to_be_actual(assess, railway):
    path = railway.inbox("timetable") / "day.csv"
    calls = pd.read_csv(path)
    calls.assign(actual_departure=calls["departure"].where(calls["train"] == 1)).to_csv(path, index=False)
    assess("1"), assess("3")
    assert "Times are actual." in briefing(report_file(railway, "1"))
    assert "Times are planned." in briefing(report_file(railway, "3"))


def test_a_simulated_model_or_input_is_labelled(assess, railway):
    assess("1")
    assert "Simulated" not in words(report_file(railway, "1"))
    save_model(replace(PUBLISHED, version="invented", simulated=True), "model.json")
    assess("1", "--model", "model.json")
    assert "Simulated" in words(report_file(railway, "1"), "header")
    assert "Chen (2024)" not in briefing(report_file(railway, "1"))
    pd.read_csv(EXPOSURE_408)[:3].assign(simulated=1).to_csv("shares.csv", index=False)
    assert "rests on simulated data" in assess("9", "--exposure", "shares.csv").err
    add_weather(railway, rain_mm=0, simulated=1)
    assess("2")
    assert "Simulated" in words(report_file(railway, "2"), "header")


@pytest.mark.parametrize(
    ("section", "local"),
    [
        ("Su'ao-Su'aoxin", "蘇澳-蘇澳新"),
        ("Su'aoxin to Su'ao (west)", "蘇澳新 to 蘇澳 (west)"),
        ("Su'aolin", "Su'aolin"),
    ],
)
def test_stations_take_their_local_names_inside_section_names(section, local):
    stations = pd.DataFrame({"name": ["Su'ao", "Su'aoxin", "Other"], "local_name": ["蘇澳", "蘇澳新", None]})
    routes = [Route("r", pd.DataFrame({"section": [section]}), stations)]
    assert local_names(routes, "zh-TW")[section] == local
    assert local_names(routes, "en") == {}


def test_a_further_factor_needs_only_its_setting(assess, railway):
    railway.settings_file.write_text('[factors.duty_hours]\nabove = 6\nlabel = "long duty"\n')
    (railway.inbox("crew") / "crew.csv").write_text("train,date,duty_hours\n1,2024-09-16,8\n")
    table = Table("late_deceleration", ("duty_hours",), np.array([0.01, 0.2]))
    save_model(replace(PUBLISHED, version="mine", late_deceleration=table), "model.json")
    assess("1", "--model", "model.json"), assess("2", "--model", "model.json")
    assert "Long duty throughout" in words(report_file(railway, "1"), "article ").split("Planner")[1]
    assert "Unknown, so assumed: long duty." in briefing(report_file(railway, "2"))
