"""Hand-made traces on each side of each rule's boundary."""

import numpy as np
import pandas as pd
import pytest

from tests.traces.helpers import MORNING, during, listed, marks, route, tagged, trace, without
from toras.core.events import TAGS
from toras.settings import Settings
from toras.traces.tagging import tag


def test_a_faultless_run_has_zeros_and_its_passing_times():
    result = tagged(trace(start_km=0.0))
    assert [marks(result, name) for name in TAGS] == ["0000"] * 3
    assert result.tags["coverage"].tolist() == [1, 1, 1, 1]
    assert (result.tags["time"] - MORNING).dt.total_seconds().tolist() == [0, 50, 100, 150]
    assert (result.tags["exit_time"] - MORNING).dt.total_seconds().tolist() == [50, 100, 150, 200]
    assert result.events.empty
    assert result.notes.empty


def test_passing_times_are_interpolated_and_leave_out_the_wait_at_each_end():
    speed_kmh = np.concatenate([np.zeros(60), np.full(100, 9.0), np.zeros(41)])
    tags = tagged(without(trace(start_km=0.9, speed_kmh=speed_kmh), 90, 110)).tags
    assert (tags["time"] - MORNING).dt.total_seconds().tolist() == [59, 100]
    assert (tags["exit_time"] - MORNING).dt.total_seconds().tolist() == [100, 160]


@pytest.mark.parametrize(
    ("first", "last", "permitted_kmh", "expected"),
    [
        (60, 62, 70.9, "0100"),
        (60, 61, 60, "0000"),  # two samples span only 1 s
        (60, 90, 71, "0000"),  # exactly 1 km/h above
        (47, 49, 60, "1000"),
        (48, 50, 60, "1100"),  # a sample on the edge has entered the next block
        (49, 150, 60, "1111"),
    ],
)
def test_overspeed(first, last, permitted_kmh, expected):
    assert marks(tagged(during(trace(), first, last, permitted_kmh=permitted_kmh)), "overspeed") == expected


def test_decimal_readings_exactly_on_the_margin_are_not_over_it():
    assert 64.4 - 63.4 > 1
    assert tagged(during(trace(speed_kmh=64.4), 10, 20, permitted_kmh=63.4)).events.empty


def test_an_overspeed_is_one_event_in_the_block_where_it_starts():
    result = tagged(during(during(trace(), 45, 60, permitted_kmh=65), 55, 55, permitted_kmh=60))
    assert listed(result, "overspeed") == [("1", 45, 60)]
    assert result.events[["km", "speed_kmh", "peak_excess_kmh"]].to_numpy().tolist() == [[0.9, 72, 12]]


def test_an_overspeed_does_not_mark_a_block_that_holds_none_of_its_samples():
    fast = during(trace(speed_kmh=180.0, seconds=80), 0, 80, permitted_kmh=100)
    assert marks(tagged(without(fast, 19, 41)), "overspeed") == "1011"


@pytest.mark.parametrize(("gap_s", "events", "expected"), [(30, 1, "0100"), (31, 0, "0?00")])
def test_no_event_spans_a_gap(gap_s, events, expected):
    over = during(trace(), 59, 61 + gap_s, permitted_kmh=60)
    result = tagged(without(over, 61, 59 + gap_s))
    assert (len(result.events), marks(result, "overspeed")) == (events, expected)


@pytest.mark.parametrize(("last", "coverage", "expected"), [(68, 0.8, "0000"), (69, 0.78, "0?00")])
def test_a_block_is_evaluated_from_80_per_cent(last, coverage, expected):
    result = tagged(during(trace(), 60, last, atp_isolated=1))
    assert result.tags["coverage"].tolist() == [1, coverage, 1, 1]
    assert [marks(result, name) for name in TAGS] == [expected] * 3


def test_an_act_that_was_seen_stands_whatever_the_coverage():
    result = tagged(without(during(trace(), 51, 54, permitted_kmh=60), 56, 95))
    assert (marks(result, "overspeed"), marks(result, "atp_brake")) == ("0100", "0?00")


def test_nothing_is_judged_while_the_atp_is_isolated():
    result = tagged(during(trace(), 60, 90, atp_isolated=1, permitted_kmh=40, atp_brake="service"))
    assert result.events["kind"].tolist() == ["atp_isolated"]
    assert listed(result, "atp_isolated") == [("2", 60, 90)]


def test_isolation_at_a_stand_is_no_event():
    speed_kmh = np.clip(np.arange(201.0) - 30, 0, 72)
    assert tagged(during(trace(speed_kmh=speed_kmh), 5, 35, atp_isolated=1)).events.empty
    result = tagged(during(trace(speed_kmh=speed_kmh), 5, 40, atp_isolated=1))
    assert listed(result, "atp_isolated") == [("1", 36, 40)]


@pytest.mark.parametrize(
    ("first", "last", "channel", "expected"),
    [
        (55, 58, {"controller": "brake"}, "1000"),  # the block where the indication came on
        (46, 58, {"controller": "brake"}, "1000"),
        (45, 58, {"controller": "brake"}, "0000"),  # already braking
        (60, 70, {"controller": "brake"}, "1000"),
        (61, 70, {"controller": "brake"}, "0000"),  # the signal cleared first
        (55, 58, {"controller": "coast"}, "0000"),
        (55, 58, {"atp_brake": "service"}, "1000"),
    ],
)
def test_late_deceleration(first, last, channel, expected):
    result = tagged(during(during(trace(), 45, 60, indication=1), first, last, **channel))
    assert marks(result, "late_deceleration") == expected


@pytest.mark.parametrize(
    ("from_second", "lost_kmh", "expected"),
    [(65, 1.62, "0100"), (65, 1.61, "0000"), (57, 1.62, "0000"), (58, 1.62, "0100")],
)
def test_without_a_controller_braking_is_a_mean_deceleration_over_3_s(from_second, lost_kmh, expected):
    speed_kmh = 72 - np.clip(np.arange(221) - from_second, 0, 10) * lost_kmh / 3
    table = during(trace(220, speed_kmh=speed_kmh), 60, 80, indication=1).drop(columns="controller")
    assert marks(tagged(table), "late_deceleration") == expected


@pytest.mark.parametrize("gap", [(10, 45), (47, 80)])
def test_a_late_deceleration_needs_its_beginning_and_its_brake_on_covered_track(gap):
    table = during(during(trace(), 45, 99, indication=1), 90, 99, controller="brake")
    assert len(tagged(table).events) == 1
    assert tagged(without(table, *gap)).events.empty


@pytest.mark.parametrize(("speed_kmh", "events"), [(0, 0), (5, 0), (5.1, 1)])
def test_the_atp_brake_counts_above_5_kmh(speed_kmh, events):
    speeds = np.clip(np.arange(201.0) - 20, speed_kmh, 72)
    result = tagged(during(trace(speed_kmh=speeds), 10, 40, atp_brake="service"))
    assert (len(result.events), marks(result, "atp_brake")[0]) == (events, str(events))


def test_a_service_brake_that_turns_into_an_emergency_brake_is_one_atp_brake():
    result = tagged(during(during(trace(), 48, 60, atp_brake="service"), 52, 60, atp_brake="emergency"))
    assert marks(result, "atp_brake") == "1000"
    assert listed(result, "atp_brake") == [("1", 48, 60)]
    assert listed(result, "emergency_brake") == [("2", 52, 60)]


def test_an_atp_brake_names_the_act_that_led_to_it_even_from_the_block_before():
    table = during(during(trace(), 40, 48, permitted_kmh=60), 52, 55, atp_brake="service")
    table = during(during(table, 95, 110, indication=1, permitted_kmh=60), 105, 108, atp_brake="service")
    events = tagged(during(table, 170, 175, atp_brake="service")).events
    brakes, ids = events[events["kind"] == "atp_brake"], events["event_id"].tolist()
    assert brakes["led_by"].fillna("").tolist() == ["overspeed", "overspeed;late_deceleration", ""]
    assert brakes["led_by_event"].fillna("").tolist() == [ids[0], f"{ids[2]};{ids[3]}", ""]


@pytest.mark.parametrize(
    ("ms2", "seconds", "atp_brake", "events"),
    [(1.2, 10, "none", 1), (1.19, 10, "none", 0), (4.5, 1, "none", 0), (1.3, 10, "emergency", 0)],
)
def test_harsh_braking_is_sustained_and_the_drivers_own(ms2, seconds, atp_brake, events):
    speed_kmh = 72 - np.clip(np.arange(201) - 60, 0, seconds) * ms2 * 3.6
    result = tagged(during(trace(speed_kmh=speed_kmh), 60, 70, atp_brake=atp_brake))
    assert len(listed(result, "harsh_braking")) == events


@pytest.mark.parametrize(
    ("channel", "name"),
    [("permitted_kmh", "overspeed"), ("indication", "late_deceleration"), ("atp_brake", "atp_brake")],
)
def test_a_tag_is_empty_for_the_run_that_lacks_its_channel(channel, name):
    lacking = trace(run_id="b").drop(columns=channel)
    assert marks(tagged(lacking), name) == "????"
    result = tagged(pd.concat([trace(run_id="a"), lacking, trace(run_id="c")]))
    assert marks(result, name) == "0000????0000"
    assert all(marks(result, other) == "0" * 12 for other in TAGS if other != name)


def test_thresholds_come_from_the_settings():
    table = during(trace(), 60, 61, permitted_kmh=71.5)
    settings = Settings.model_validate({"tagging": {"overspeed_kmh": 0, "overspeed_s": 1}})
    assert marks(tag(table, [route()], settings), "overspeed") == "0100"
