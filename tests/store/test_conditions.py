import datetime as dt
import os

import pandas as pd

from tests.store.railway import DAY, NEXT_DAY, deliver, timetable, weather
from toras.app.ingest.intake import CONDITION_KINDS, take_in
from toras.io.files import sha256
from toras.store.conditions import conditions
from toras.store.snapshot import Snapshot

DATE = dt.date.fromisoformat(DAY)


def known(workspace, revision=None):
    take_in(workspace, workspace.settings(), CONDITION_KINDS)
    return conditions(Snapshot.of(workspace), DATE, DATE, "Asia/Taipei", revision)


def departures(workspace, day=DAY, revision=None):
    calls = known(workspace, revision).timetable.dropna(subset="departure")
    calls = calls[(calls["date"] == day) & (calls["station"] == "A")]
    return dict(zip(calls["train"], calls["departure"] / pd.Timedelta(hours=1), strict=True))


def test_an_empty_store_gives_empty_tables(workspace):
    nothing = known(workspace)
    assert (len(nothing.timetable), len(nothing.weather), len(nothing.crew), nothing.inputs) == (0, 0, 0, ())


def test_a_later_timetable_replaces_a_train_on_its_date_and_adds_specials(workspace):
    deliver(workspace, "timetable", "usual.csv", timetable({"0900": "09:00", "2": "10:00"}))
    first = known(workspace)
    deliver(workspace, "timetable", "changes.csv", timetable({"2": "11:00", "7": "12:00"}, date=DAY))
    assert departures(workspace) == {"0900": 9, "2": 11, "7": 12}
    assert departures(workspace, NEXT_DAY) == {"0900": 9, "2": 10}
    assert departures(workspace, revision=first.revision) == {"0900": 9, "2": 10}
    assert known(workspace, first.revision).inputs == first.inputs


def test_of_files_that_come_together_the_dated_and_then_the_newer_stands(workspace):
    files = {
        "c.csv": timetable({"1": "07:00", "2": "07:00"}, date=DAY),
        "b.csv": timetable({"1": "08:00"}, date=DAY),
        "a.csv": timetable({"1": "09:00", "2": "09:00"}),
    }
    for age, (name, table) in enumerate(files.items()):
        os.utime(deliver(workspace, "timetable", name, table), (1e9 + age, 1e9 + age))
    assert departures(workspace) == {"1": 8, "2": 7}


def test_a_timetable_takes_its_date_from_its_name_even_where_another_has_the_same_content(workspace):
    for name in ("tt_20240920.csv", "tt_20240916.csv"):
        path = deliver(workspace, "timetable", name, timetable({"1": "09:00"}))
    assert (departures(workspace), departures(workspace, NEXT_DAY)) == ({"1": 9}, {})
    assert known(workspace).inputs == ({"kind": "timetable", "name": path.name, "sha256": sha256(path)},)


def test_observed_rain_beats_forecasts_and_a_missing_value_beats_nothing(workspace):
    hour = f"{DAY} 10:00"
    deliveries = [
        ({"rain_probability": 0.2}, [-1, 0.2]),
        ({"rain_probability": 0.7}, [-1, 0.7]),
        ({"rain_mm": None}, [-1, 0.7]),
        ({"rain_mm": 3}, [3, -1]),
        ({"rain_probability": 0.1}, [3, -1]),
        ({"rain_mm": None}, [3, -1]),
    ]
    for number, (rain, expected) in enumerate(deliveries):
        deliver(workspace, "weather", f"{9 - number}.csv", weather(hour, **rain))
        hours = known(workspace).weather
        assert hours[["rain_mm", "rain_probability"]].fillna(-1).to_numpy().tolist() == [expected]
