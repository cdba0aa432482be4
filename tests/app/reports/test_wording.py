"""What the briefing says, in the cases where it could mislead."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.app.reports.helpers import (
    DATE,
    EXPOSURE_408,
    add_route,
    add_trains,
    add_weather,
    briefing,
    lines,
    read_json,
    report_file,
    run_day,
    words,
)
from toras.app.reports.briefings import day_briefings
from toras.app.reports.pages.focus import focuses
from toras.app.reports.pages.report import report_page
from toras.app.reports.report import Report
from toras.model.file import save_model
from toras.model.network import PUBLISHED, Table
from toras.railway.route import Route
from toras.railway.station_names import local_names


def test_a_line_says_when_where_what_and_what_to_do(assess, railway):
    assess("2")
    assert (
        "10:13 Town 2-Town 3 Works 4 km 8.0–10.0 · with train close ahead Look out for staff and machines."
        in lines(report_file(railway, "2"))[-1]
    )


def test_a_hazard_with_a_small_share_is_listed_but_not_in_a_line(assess, railway):
    add_route(railway, construction=[0, 0, 0, 0, 1, 0, 0, 0], platform=[0, 0, 0, 0, 1, 0, 0, 0])
    assess("1")
    assert 0 < read_json(railway, "1")["sections"][2]["known_causes"]["platform"] < 0.02
    assert "latform" not in " ".join(lines(report_file(railway, "1")))
    assert "Platform km 8.0–10.0" in briefing(report_file(railway, "1"))


def test_equal_sections_are_one_line_and_the_page_says_that_it_cannot_tell_them_apart(assess, railway):
    add_route(railway)
    assess("3"), assess("1")
    assert [line[:36] for line in lines(report_file(railway, "3"))] == [
        "A 22:00–22:16 The whole run Darkness"
    ]
    assert "does not tell this run's sections apart" in briefing(report_file(railway, "3"))
    assert "No place stands out" in briefing(report_file(railway, "1"))


def test_a_train_seconds_ahead_is_not_zero_minutes_ahead(assess, railway):
    add_route(railway)
    add_trains(railway, {"8": "12:00", "9": "12:00"}, name="pair.csv")
    assess("9")
    assert "Train under 1 min ahead" in lines(report_file(railway, "9"))[0]


def test_weather_that_the_model_does_not_rate_is_told_all_the_same(assess, railway):
    assess("1")
    assert "none of these on the way: rain" in briefing(report_file(railway, "1"))
    add_weather(railway, "gale.csv", rain_mm=0, wind_ms=25)
    assess("1")
    text = briefing(report_file(railway, "1"))
    assert "Weather: Strong wind 10:00–10:16." in text
    assert "none of these" not in text
    assert any("Strong wind" in line and "debris" in line for line in lines(report_file(railway, "1")))


def test_a_railway_has_its_own_actions_and_units(assess, railway):
    railway.settings_file.write_text(
        '[briefing]\nunits = "miles"\nactions.construction = { en = "Apply rule <T3>." }\n'
        'actions.rian = "Rule 5."\n'
    )
    assert (
        "briefing.actions.rian is not used, as there is no such hazard. Did you mean rain" in assess("1").err
    )
    assert "mile 5.0–6.2 Apply rule <T3>." in lines(report_file(railway, "1"))[-1].replace(
        " · with tight curve", ""
    )
    assert " km" not in briefing(report_file(railway, "1"))
    railway.settings_file.write_text(f'briefing.actions.rain = "{"Long. " * 20}"')
    assert "the action for rain needs 1 to 80" in assess("1").err


def test_a_train_that_leaves_after_midnight_is_dated_and_sorted_on_its_own_day(railway):
    calls = [
        f"{train},{DATE},s{at},{clock},{clock}"
        for train, clocks in {"0": ("24:20", "24:30"), "9": ("23:55", "24:05")}.items()
        for at, clock in zip((0, 4), clocks, strict=True)
    ]
    (railway.inbox("timetable") / "late.csv").write_text(
        "\n".join(["train,date,station,arrival,departure", *calls])
    )
    run_day(railway)
    assert "Train 0 2024-09-17" in words(report_file(railway, "0"), "header")
    assert "In the timetable of 2024-09-16" in briefing(report_file(railway, "0"))
    assert "Town 0 23:55 → Town 4 00:05 +1" in words(report_file(railway, "9"), "header")
    assert "00:20 +1" in words(report_file(railway, "index"))
    assert [row.train for row in day_briefings(railway, DATE)] == ["1", "2", "3", "9", "0"]


def test_a_partly_assessed_train_is_headed_with_its_own_ends(assess, railway):
    add_route(railway, first=1, last=3)
    assess("1")
    assert "station s0 10:00 → station s4 10:16" in words(report_file(railway, "1"), "header")


def test_a_planner_is_offered_minutes_and_metres_but_no_darkness(assess, railway):
    assess("2"), assess("3")
    offers = [words(report_file(railway, train), 'div class="table" id="cuts"') for train in "23"]
    assert "Add 5 min (short headway)" in offers[0]
    assert "Remove or protect 1,200 m (works)" in offers[0]
    assert "night" not in offers[1]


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
    assert "Long duty throughout" in briefing(report_file(railway, "1"))
    assert "Not known: long duty." in briefing(report_file(railway, "2"))


def test_a_high_level_that_rests_on_an_assumed_limit_is_told_as_that(assess, railway):
    assess("2")
    report = Report.model_validate_json(report_file(railway, "2").with_suffix(".json").read_bytes())
    first = report.sections[0].model_copy(update={"shown_level": 5, "known_causes": {"history": 0.9}})
    report = report.model_copy(update={"limit_assumed": True, "sections": (first, *report.sections[1:])})
    assert focuses(report)[0].factor == "assumed_limit"
    assert "Check the real limit here." in report_page(report)
