import datetime as dt
import json

import pytest

from tests.store.railway import DAY, deliver, make_workspace, timetable, weather
from toras.app.batch.nightly import run_night
from toras.app.batch.refresh import refresh_reports
from toras.app.reports.day_index import read_index
from toras.app.workspace.status import status
from toras.core.errors import InputError

DATE = dt.date.fromisoformat(DAY)
NOW = dt.datetime.fromisoformat(f"{DAY}T09:30+08:00")


@pytest.fixture
def workspace(tmp_path):
    workspace = make_workspace(tmp_path)
    deliver(
        workspace, "timetable", "t.csv", timetable({"1": "09:00", "2": "10:00", "3": "10:20", "4": "10:40"})
    )
    deliver(workspace, "timetable", "elsewhere.csv", timetable({"5": "10:00"}).assign(station=["X", "Y"]))
    run_night(workspace, [DATE])
    return workspace


def issues(workspace):
    reports = (json.loads(path.read_text()) for path in sorted((workspace.reports / DAY).glob("*.json")))
    return [report["issue"]["number"] for report in reports]


def problems(workspace):
    return status(workspace).query("problem == 1")["detail"].tolist()


def test_new_weather_reaches_the_trains_that_leave_soon_and_their_rows_of_the_index(workspace):
    assert (refresh_reports(workspace, NOW).trains, issues(workspace)) == (2, [1, 1, 1, 1])
    deliver(workspace, "weather", "w.csv", weather(f"{DAY} 11:00", rain_probability=1))
    assert (refresh_reports(workspace, NOW).trains, issues(workspace)) == (2, [1, 2, 2, 1])
    assert [bool(row.assumed) for row in read_index(workspace, DATE).trains] == [True, False, False, True]


def test_nothing_is_done_when_no_train_of_a_route_leaves_soon(workspace, tmp_path):
    deliver(workspace, "timetable", "off.csv", timetable({"6": "15:00"}).assign(station=["X", "Y"]))
    for hours in (5, 8):
        assert refresh_reports(workspace, NOW + dt.timedelta(hours=hours)).trains == 0
    assert refresh_reports(make_workspace(tmp_path / "empty"), NOW).trains == 0


def test_a_failed_refresh_keeps_the_reports_and_is_a_problem_until_one_succeeds(workspace):
    stations = workspace.routes / "east" / "stations.csv"
    kept = stations.rename(workspace.root / "stations.csv")
    with pytest.raises(InputError):
        refresh_reports(workspace, NOW)
    kept.rename(stations)
    assert issues(workspace) == [1, 1, 1, 1]
    assert [detail.startswith("failed") for detail in problems(workspace)] == [True]
    refresh_reports(workspace, NOW)
    assert problems(workspace) == []


def test_one_train_that_fails_is_named_and_stops_no_other(workspace):
    deliver(workspace, "weather", "w.csv", weather(f"{DAY} 11:00", rain_probability=1))
    (page := workspace.reports / DAY / "2.html").unlink()
    page.mkdir()
    refresh = refresh_reports(workspace, NOW)
    assert (refresh.trains, issues(workspace)) == (1, [1, 1, 2, 1])
    assert [f"Train 2 on {DAY}" in detail for detail in problems(workspace)] == [True]
