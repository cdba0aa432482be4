import datetime as dt
import errno
import pickle

import pytest

from tests.app.reports.helpers import (
    DATE,
    add_trains,
    add_weather,
    files_of,
    read_json,
    report_file,
    run_day,
    words,
)
from toras.app.batch.runner import Runner
from toras.app.reports import assess_day as step
from toras.app.reports import batch as report_batch
from toras.app.reports import files as report_files
from toras.app.reports.day_index import read_index


def test_every_train_on_a_route_gets_a_report_and_the_index_ranks_them(railway):
    add_trains(railway, {"far": "12:00"}, [8, 9], "elsewhere.csv")
    scores = run_day(railway)
    assert scores.groupby("train").size().to_dict() == {"1": 8, "2": 8, "3": 8}
    assert set(scores["model"]) == {"published"}
    report = read_json(railway, "3")
    own = scores[scores["train"] == "3"]
    assert [block["risk_index"] for block in report["blocks"]] == own["risk_index"].tolist()
    watched = {section["section"] for section in report["sections"] if section["watch"]}
    assert {plan["section"] for plan in report["plans"]} == watched
    assert len(watched) == 3
    ranked = scores.groupby("train")["shown_level"].agg(["max", "sum"])
    html = report_file(railway, "index").read_text(encoding="utf-8")
    places = [html.index(f'href="{train}.html"') for train in ranked.sort_values(["max", "sum"]).index]
    assert places == sorted(places, reverse=True)
    assert "one more runs on no route" in html


def test_chunks_that_travel_to_other_processes_give_the_same_reports(railway, monkeypatch):
    class Travelling(Runner):
        def call(self, work, *args):
            return pickle.loads(pickle.dumps(work(*pickle.loads(pickle.dumps(args)))))

    run_day(railway)
    before = files_of(railway.reports)
    monkeypatch.setattr(step, "_CHUNK_TRAINS", 2)
    assert len(run_day(railway, runner=Travelling())) == 24
    assert files_of(railway.reports) == before


def test_the_batch_leaves_a_fuller_report_and_a_refresh_updates_the_index(railway, assess):
    run_day(railway)
    assess("1")
    run_day(railway)
    report = read_json(railway, "1")
    assert (report["issue"]["number"], len(report["plans"])) == (2, 12)
    before = read_index(railway, DATE).trains
    add_weather(railway, rain_mm=4)
    assess("1")
    after = read_index(railway, DATE).trains
    assert after[0].weighted_risk > before[0].weighted_risk
    assert after[1:] == before[1:]


def test_a_train_that_cannot_be_written_stops_no_other(railway):
    report_file(railway, "2").mkdir(parents=True)
    scores = run_day(railway)
    assert set(scores["train"]) == {"1", "3"}
    assert list(scores.attrs["failed"]) == ["2"]
    assert "One train could not be assessed" in words(report_file(railway, "index"))


def test_a_train_that_cannot_be_scored_stops_no_other(railway, monkeypatch):
    def spoiled(*arguments, real=report_batch.day_exposure):
        exposure = real(*arguments)
        return exposure.assign(curve=exposure["curve"].mask(exposure["train"] == "1", 7))

    monkeypatch.setattr(report_batch, "day_exposure", spoiled)
    scores = run_day(railway)
    assert set(scores["train"]) == {"2", "3"}
    assert "curve is 7" in scores.attrs["failed"]["1"]


def test_a_full_disk_fails_the_whole_run(railway, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(report_files, "write_text", full)
    with pytest.raises(OSError, match="No space"):
        run_day(railway)


def test_a_day_with_no_trains_writes_nothing(railway):
    assert run_day(railway, dt.date(2030, 1, 1)).empty
    assert not list(railway.reports.iterdir())


def test_trains_that_are_cancelled_leave_the_index(railway):
    run_day(railway)
    path = railway.inbox("timetable") / "day.csv"
    header, *rows = path.read_text().splitlines()
    path.write_text("\n".join([f"{header},cancelled", *(f"{row},1" for row in rows)]))
    assert run_day(railway).empty
    assert "No train of this day was assessed" in words(report_file(railway, "index"))
