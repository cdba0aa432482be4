"""The levels that pages show."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from tests.app.reports.helpers import (
    DATE,
    add_route,
    add_trains,
    add_weather,
    briefing,
    levels,
    lines,
    read_json,
    report_file,
    run_day,
    words,
)
from toras.app.reports.day_index import read_index
from toras.app.reports.levels.edges import split_levels
from toras.app.workspace.init import init_workspace

UNKNOWN = [np.nan]


def shares_of_levels(risk):
    level = np.searchsorted(split_levels(np.asarray(risk, dtype=float)), risk, side="right")
    return (np.bincount(level, minlength=5) / len(risk)).tolist()


def test_distinct_risks_fill_the_levels_as_stated():
    risk = np.random.default_rng(0).lognormal(size=1000)
    assert shares_of_levels(risk) == [0.5, 0.2, 0.15, 0.1, 0.05]


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ((100,), [1, 0, 0, 0, 0]),
        ((75, 25), [0.75, 0, 0, 0.25, 0]),
        ((30, 70), [0.3, 0, 0, 0.7, 0]),
        ((80, 14, 6), [0.8, 0, 0, 0.14, 0.06]),
        ((80, 18, 2), [0.8, 0, 0, 0.18, 0.02]),
    ],
)
def test_equal_risks_share_a_level_and_never_overfill_the_top(counts, expected):
    risk = np.repeat(np.arange(1, len(counts) + 1), counts) * 1e-4
    last_bits = 1 + np.random.default_rng(0).integers(-2, 3, 100) * 2e-16
    assert shares_of_levels(risk * last_bits) == pytest.approx(expected)


def test_an_unknown_that_is_the_same_everywhere_raises_no_level_and_names_no_place(railway, tmp_path):
    bare = init_workspace(tmp_path / "bare")
    add_route(railway)
    add_route(bare, **dict.fromkeys(("construction", "curve", "level_crossing"), UNKNOWN))
    add_trains(bare, {"1": "10:00", "2": "10:05", "3": "22:00"})
    run_day(railway), run_day(bare)
    assert {section["fixed_level"] for section in read_json(bare, "1")["sections"]} == {5}
    for train in "123":
        assert levels(bare, train) == levels(railway, train)
        assert lines(report_file(bare, train)) == lines(report_file(railway, train))
    text = briefing(report_file(bare, "2"))
    assert "Not known: rain, tight curve, level crossing, works." in text
    assert "could be as high as 5" in text
    assert text.replace("Restrictions and works", "").lower().count("works") == 1
    assert "works" not in words(report_file(bare, "2"), 'div class="table" id="plans"')
    missing = read_index(bare, DATE).missing
    assert (missing[0].factor, missing[0].unknown, missing[0].could_raise) == ("construction", 1, 1)
    assert {one.factor for one in missing} == {"construction", "curve", "level_crossing", "rain"}


def test_a_section_that_lacks_what_the_others_have_has_no_level(assess, railway):
    add_route(railway, level_crossing=[0, 0, np.nan, np.nan, 0, 0, 0, 0])
    assert assess("1").table["shown_level"].isna().tolist() == [False, True, False, False]
    assert read_json(railway, "1")["sections"][1]["lacks"] == ["level_crossing"]
    assert "? Town 1-Town 2 not enough data" in briefing(report_file(railway, "1"))


def test_a_storm_shows_as_worse_and_nowhere_as_better(railway):
    """The published model rates a wet night below a dry one."""
    dry = run_day(railway)
    add_weather(railway, "storm.csv", rain_mm=30)
    wet = run_day(railway)
    assert (wet["risk_index"] < dry["risk_index"]).any()
    assert (wet["shown_level"] >= dry["shown_level"]).all()
    assert wet["shown_level"].sum() > dry["shown_level"].sum()
    assert "at a higher level than on a dry day" in briefing(report_file(railway, "2"))


def test_edges_that_were_set_in_a_storm_are_those_of_a_dry_day(railway):
    run_day(railway)
    dry = read_json(railway, "1")["levels"]
    (railway.store / "levels" / "e1.json").unlink()
    add_weather(railway, "storm.csv", rain_mm=30)
    run_day(railway)
    assert read_json(railway, "1")["levels"] == dry


def test_edges_are_renewed_by_their_rule_alone(assess, railway):
    def version(date=DATE):
        assert assess("1", date=date).code == 0
        return pd.read_json(railway.reports / str(date) / "1.json", typ="series")["levels"]["version"]

    daily = pd.read_csv(railway.inbox("timetable") / "day.csv").drop(columns="date")
    daily.to_csv(railway.inbox("timetable") / "daily.csv", index=False)
    assert version() == "e1"
    (railway.routes / "main" / "features.csv").write_text("kind,start_km,end_km\nconstruction,1,2\n")
    assert version(DATE + dt.timedelta(days=90)) == "e1"
    assert version(DATE + dt.timedelta(days=91)) == "e2"
    railway.settings_file.write_text("exposure.headway_min = 4")
    assert version() == "e3"
    add_route(railway, curve=[1])
    assert version() == "e4"
    add_trains(railway, {f"x{hour}": f"{hour}:30" for hour in range(11, 15)}, name="more.csv")
    assert version() == "e5"
