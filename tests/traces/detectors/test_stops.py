import numpy as np
import pandas as pd
import pytest

from tests.traces.detectors.driving import found, kinds, line, run
from tests.traces.helpers import MORNING, marks


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize(
    ("stops_km", "events"),
    [
        ((2.5, 6), []),
        ((2.605, 6), []),
        ((2.65, 6), [("station_overrun", "3")]),
        ((2.5, 2.65, 6), []),
        ((6,), [("missed_call", "3")]),
        ((3.2, 6), [("missed_call", "3"), ("unscheduled_stop", "4")]),
        ((1.2, 2.5, 6), [("unscheduled_stop", "2")]),
        ((1.2, 1.23, 2.5, 6), [("unscheduled_stop", "2")]),
        ((2.5, 4), []),
    ],
)
def test_stops_against_the_timetable(stops_km, events, mirrored):
    table = run(*stops_km)
    if mirrored:
        table["position_km"] = (6 - table["position_km"]).round(6)
    assert kinds(found(table, line(mirrored=mirrored))) == events


def test_what_cannot_be_seen_is_empty_and_not_clean():
    table = run(2.65, 6)
    result = found(table, timetable=None)
    assert kinds(result) == []
    assert marks(result, "missed_call") == marks(result, "station_overrun") == "??????"
    assert marks(result, "signal_passed_at_danger") == "??????"
    assert marks(result, "unscheduled_stop") == "000000"
    assert marks(found(table), "station_overrun") == "00100?"


def test_a_gap_or_a_logger_that_skips_standstills_is_no_missed_call():
    table = run(2.5, 6)
    assert kinds(found(table[~table["position_km"].between(2.1, 2.9)])) == []
    assert kinds(found(table[table["speed_kmh"] > 3])) == []
    assert kinds(found(run(2.5, 6, wait_s=2).iloc[::25])) == []


def test_a_passing_point_is_no_call():
    timetable = pd.DataFrame({"train": "1", "station": ["A", "B", "C"], "passes": [0, 1, 0]})
    assert kinds(found(run(6), timetable=timetable)) == []
    assert kinds(found(run(2.5, 6), timetable=timetable)) == [("unscheduled_stop", "3")]


@pytest.mark.parametrize(("braking_ms2", "is_fast"), [(0.5, False), (1.0, True)])
def test_the_approach_to_a_signal_at_which_the_train_stops(braking_ms2, is_fast):
    # 180 m before the stop, v² = 2 a s gives 48 and 68 km/h.
    events = found(run(2.5, 4.48, 6, braking_ms2=[0.5, braking_ms2, 0.5])).events
    assert events["kind"].tolist() == ["fast_approach"] * is_fast + ["unscheduled_stop"]
    assert set(events["signal"]) == {"S45"}


@pytest.mark.parametrize(("braking_ms2", "is_fast"), [(0.5, False), (1.1, True)])
def test_the_approach_to_a_buffer_stop(braking_ms2, is_fast):
    ends = line(("buffer_stop", 0, None, None), ("buffer_stop", 6, None, None))
    events = found(run(2.5, 5.995, braking_ms2=[0.5, braking_ms2]), ends).events
    assert events[["kind", "signal"]].to_numpy().tolist() == [["fast_approach", "km 6.000"]] * is_fast


@pytest.mark.parametrize("channel", ["aspect", "authority_m", "authority_m that stays at 0"])
@pytest.mark.parametrize(("stop_km", "passed"), [(4.48, False), (4.503, False), (4.56, True)])
def test_a_signal_passed_at_danger(channel, stop_km, passed):
    table = run(2.5, stop_km, 6)
    km = table["position_km"]
    is_red = (km > 3) & (table.index < table.index[km == stop_km][-3])
    if channel == "aspect":
        table["aspect"] = np.where(is_red & (km < 4.5), "danger", "clear")
    else:
        table["authority_m"] = np.where(is_red, (4.5 - km) * 1000, 3000).clip(
            -999 * (channel == "authority_m")
        )
    events = found(table).events.query("kind == 'signal_passed_at_danger'")
    assert events[["block", "signal"]].to_numpy().tolist() == [["5", "S45"]] * passed


def test_an_authority_that_drops_out_is_not_passed():
    table = run(2.5, 6)
    table["authority_m"] = np.where(table["position_km"].between(1, 1.5), 0, 3000)
    assert kinds(found(table)) == []


def test_a_signal_that_is_no_longer_there_is_not_named():
    route = line()
    route.features["valid_to"] = MORNING - pd.Timedelta(days=1)
    assert found(run(2.5, 4.48, 6), route).events["signal"].isna().tolist() == [True]


def test_a_log_that_goes_on_past_the_trains_last_call_has_not_missed_it():
    assert kinds(found(run(6), timetable=pd.DataFrame({"train": "1", "station": ["A", "B"]}))) == []
