import datetime as dt
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from toras.app.batch.due import days_due, leaving_soon, next_try
from toras.core.errors import InputError
from toras.settings import Settings
from toras.settings.base import validated
from toras.store.journal import FlowRun

TAIPEI = Settings()


def at(text, zone="Asia/Taipei"):
    return dt.datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(zone)).astimezone(dt.UTC)


def night(started, *days, state="completed"):
    return FlowRun(
        "nightly", started.isoformat(), state, summary={"reports": dict.fromkeys(map(str, days), 1)}
    )


def due(now, *runs):
    return [day.day for day in days_due(at(now), runs, TAIPEI)]


def test_a_night_is_due_from_its_time_until_it_is_done():
    earlier = night(at("2024-09-15 02:00"), "2024-09-16")
    assert due("2024-09-16 01:59", earlier) == []
    assert due("2024-09-16 02:00", earlier) == [16, 17]
    assert due("2024-09-16 23:00", night(at("2024-09-16 02:00"), "2024-09-17"), earlier) == []


@pytest.mark.parametrize("state", ["started", "failed"])
def test_a_night_that_was_killed_or_failed_stays_due(state):
    runs = night(at("2024-09-16 02:00"), state=state), night(at("2024-09-15 02:00"), "2024-09-16")
    assert due("2024-09-16 03:00", *runs) == [16, 17]


def test_missed_nights_are_caught_up_for_a_week_and_a_first_night_takes_in_today():
    assert due("2024-09-16 09:00", night(at("2024-09-13 02:00"), "2024-09-14")) == [15, 16, 17]
    assert due("2024-09-16 09:00", night(at("2023-01-01 02:00"), "2023-01-02")) == [*range(10, 18)]
    assert due("2024-09-16 09:00") == [16, 17]
    assert due("2024-09-16 01:00") == [16]


def test_runs_by_hand_count_only_for_what_they_did():
    earlier = night(at("2024-09-15 02:00"), "2024-09-16")
    assert due("2024-09-16 09:00", night(at("2024-09-16 08:00"), "2024-09-17"), earlier) == []
    assert due("2024-09-16 09:00", night(at("2024-09-16 08:00"), "2024-03-01"), earlier) == [16, 17]
    # This one came before the night's files did.
    assert due("2024-09-16 09:00", night(at("2024-09-16 00:30"), "2024-09-17"), earlier) == [16, 17]


def test_a_night_with_no_route_is_not_run_again_and_again():
    assert due("2024-09-16 09:00", night(at("2024-09-16 02:00"))) == []


@pytest.mark.parametrize("clock", ["00:00", "02:00", "02:30", "23:30"])
@pytest.mark.parametrize(
    ("zone", "change"),
    [
        *(("Europe/Zurich", day) for day in ("2024-03-31", "2024-10-27")),
        *(("America/Santiago", day) for day in ("2024-04-07", "2024-09-08")),  # changes at midnight
    ],
)
def test_a_clock_change_runs_every_night_once(zone, change, clock):
    settings = Settings(timezone=zone, schedule={"nightly_at": clock})
    start, runs, assessed = at(f"{change} 12:00", zone) - dt.timedelta(days=2), [], []
    for step in range(4 * 24 * 6):
        now = start + dt.timedelta(minutes=10 * step)
        if days := days_due(now, runs, settings):
            runs.insert(0, night(now, *days))
            assessed += days
    assert len(runs) == 5  # the first catches up, and four nights follow
    assert len(assessed) - len(set(assessed)) == (
        0 if clock == "23:30" else 4
    )  # first as tomorrow, then as today
    assert sorted(set(assessed)) == list(pd.date_range(assessed[0], assessed[-1]).date)


def test_tries_come_ever_less_often_and_begin_anew_each_night():
    begins, tries = at("2024-09-16 02:00"), [at("2024-09-15 23:00")]
    for _ in range(8):
        tries.append(next_try(begins, tries))
    waits = pd.Series([begins, *tries[1:]]).diff().dropna() / pd.Timedelta(minutes=1)
    assert waits.tolist() == [1, 2, 4, 8, 16, 32, 64, 64]


def calls(departures, **columns):
    rows = [
        (train, station, pd.Timedelta(f"{clock}:00") + pd.Timedelta(minutes=minutes))
        for train, clock in departures.items()
        for station, minutes in (("A", 0), ("B", 20), ("C", 40))
    ]
    table = pd.DataFrame(rows, columns=["train", "station", "departure"])
    return table.assign(arrival=table["departure"], **columns)


def soon(now, timetable, settings=TAIPEI):
    return {date.day: trains for date, trains in leaving_soon(at(now), timetable, settings).items()}


def test_trains_leave_soon_by_their_first_departure_also_around_midnight():
    timetable = calls({"gone": "23:20", "late": "23:50", "owl": "24:10", "early": "00:20", "far": "00:40"})
    assert soon("2024-09-16 23:30", timetable) == {16: ["late", "owl"], 17: ["early"]}
    assert soon("2024-09-17 00:05", timetable) == {16: ["owl"], 17: ["early", "far"]}


def test_delays_and_cancellations_count_and_no_train_slips_between_refreshes():
    delayed = calls({"1": "09:00"}, actual_departure=pd.to_timedelta(["10:30:00", None, None]))
    assert soon("2024-09-16 10:00", delayed) == {16: ["1"]}
    assert soon("2024-09-16 10:00", calls({"1": "10:30"}, cancelled=1)) == {}
    seldom = Settings(schedule={"refresh_every_minutes": 180})
    assert soon("2024-09-16 10:00", calls({"1": "12:30"}), seldom) == {16: ["1"]}


@pytest.mark.parametrize(
    "wrong",
    [
        {"schedule": {"nightly_at": "25:00"}},
        {"schedule": {"nightly_at": 2}},
        {"schedule": {"nightly_at": "02:00+08:00"}},
        {"schedule": {"retrain_on": ["someday"]}},
        {"notify": {"webhook": "hooks"}},
        {"notify": {"block": "duty"}},
    ],
)
def test_a_wrong_setting_is_named(wrong):
    ((section, values),) = wrong.items()
    with pytest.raises(InputError, match=f"{section}.{next(iter(values))}"):
        validated(Settings, wrong, "toras.toml")


@pytest.mark.parametrize("written", ["3:15", "03:15", "03:15:00", dt.time(3, 15)])
def test_a_time_may_be_written_in_several_ways(written):
    assert Settings(schedule={"nightly_at": written}).schedule.nightly_at == dt.time(3, 15)
