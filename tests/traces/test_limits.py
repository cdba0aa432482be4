"""Overspeed against a route's own limits, and what a satellite must not be allowed to say."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.traces.fixes import drawn, moved, ride, speeds
from tests.traces.helpers import MORNING, SETTINGS, during, listed, marks, noted, tagged, trace
from tests.traces.test_placing import as_odometer, stopping, timetable
from toras.traces.locate.itinerary import train_routes
from toras.traces.locate.placing import Placing
from toras.traces.notes import Reason

LINE = [0, 8]
DAY = {"valid_from": MORNING.normalize(), "valid_to": MORNING + pd.Timedelta(hours=1)}


def limited(*limits):
    return [drawn("line", LINE, {"P": 0, "Q": 8}, limits)]


def limit(kmh, start_km=0, end_km=8, **facts):
    return {"speed_kmh": kmh, "start_km": start_km, "end_km": end_km, **facts}


def log(**options):
    return trace(400, **options).drop(columns="permitted_kmh")


@pytest.mark.parametrize(
    "table", [log(), ride(LINE), ride(LINE).drop(columns="speed_kmh")], ids=["km", "fixes", "no speed"]
)
def test_the_lowest_valid_limit_counts_and_the_event_says_which(table):
    yesterday = {name: time - pd.Timedelta(days=1) for name, time in DAY.items()}
    routes = limited(limit(80), limit(60, 1.2, 2.5), limit(50, 2.5, 2.9, **DAY), limit(50, 5, 6, **yesterday))
    result = tagged(table, routes)
    assert (marks(result, "overspeed"), marks(result, "limit_assumed")) == ("01100000", "0" * 8)
    assert result.events["basis"].tolist() == ["route", "restriction"]
    assert result.events["km"].tolist() == pytest.approx([1.2, 2.5], abs=0.025)
    assert result.events["peak_excess_kmh"].tolist() == pytest.approx([12, 22], abs=0.1)
    assert result.events["longitude"].tolist() == pytest.approx(121 + result.events["km"] / 101.75, abs=1e-4)


def test_a_recorders_own_permitted_speed_stands():
    result = tagged(during(trace(400), 10, 20, permitted_kmh=60), limited(limit(40)))
    assert result.events[["basis", "peak_excess_kmh"]].to_numpy().tolist() == [["atp", 12]]
    assert result.tags["checks"].isna().all()


def test_a_limit_for_a_type_follows_the_trace_else_the_timetable():
    routes = limited(limit(100), limit(60, train_type="freight"))
    calls = train_routes(timetable("P", "Q", train_type="freight"), routes)
    assert marks(tagged(log(), routes), "overspeed") == "0" * 8
    assert marks(tagged(log(), routes, train_routes=calls), "overspeed") == "1" * 8
    assert (
        marks(tagged(log().assign(train_type="express"), routes, train_routes=calls), "overspeed") == "0" * 8
    )


def test_an_assumed_limit_is_marked_and_casts_no_doubt_on_other_events():
    table = during(log(), 300, 305, atp_brake="service")
    result = tagged(table, limited(limit(60, 2, 8, assumed=1), limit(80, 2, 4)))
    assert (marks(result, "overspeed"), marks(result, "limit_assumed")) == ("??001111", "??001111")
    assert result.events.set_index("kind")["basis"].fillna("").to_dict() == {
        "overspeed": "assumed",
        "atp_brake": "",
    }


def test_where_the_limit_changes_the_highest_within_the_doubt_counts_also_on_the_next_route():
    routes = [
        drawn("a", [0, 4], {"P": 0, "Q": 4}, [{"speed_kmh": 100}]),
        drawn("b", [4, 8], {"Q": 0, "R": 4}, [{"speed_kmh": 100}, limit(40, 0, 1)]),
    ]
    assert listed(tagged(ride(LINE).assign(accuracy_m=110.0), routes), "overspeed") == [("1", 206, 244)]


@pytest.mark.parametrize("noise_m", [0, 3])
@pytest.mark.parametrize("has_speed", [True, False])
def test_an_overspeed_that_the_positions_confirm_is_one_event(noise_m, has_speed):
    table = ride(
        LINE, speeds((0, 115), (60, 115), (80, 140), (130, 140), (150, 115), (220, 115)), noise_m=noise_m
    )
    result = tagged(table if has_speed else table.drop(columns="speed_kmh"), limited(limit(120)))
    ((_, start, end),) = listed(result, "overspeed")
    assert 64 < start < 85 < 125 < end < 146


@pytest.mark.parametrize("seconds", [3, 20, 60])
@pytest.mark.parametrize("kmh", [128, 140, 200])
def test_a_speed_that_the_positions_deny_is_no_event(seconds, kmh):
    result = tagged(during(ride(LINE, 118, noise_m=2), 60, 60 + seconds, speed_kmh=kmh), limited(limit(120)))
    assert result.events.empty


def test_positions_that_lag_and_catch_up_are_no_event():
    table = ride(LINE, 115).drop(columns="speed_kmh")
    lag_km = np.interp(table.index, [60, 70, 85], [0, -0.15, 0])
    assert tagged(moved(table, table.index, lag_km), limited(limit(120))).events.empty


def test_doubtful_track_is_not_evaluated():
    result = tagged(during(ride(LINE).assign(accuracy_m=5.0), 98, 202, accuracy_m=400), limited(limit(60)))
    assert (marks(result, "overspeed"), noted(result, Reason.DOUBTFUL)) == ("11??1111", 105)


def test_a_sparse_fix_is_a_spot_check():
    table = during(ride([0.1, 8], every_s=75), 150, 150, speed_kmh=90)
    result = tagged(table, limited(limit(80)))
    assert (marks(result, "overspeed"), result.tags["checks"].tolist()) == (
        "00?10?00",
        [1, 1, 0, 1, 1, 0, 1, 1],
    )
    assert (listed(result, "overspeed"), result.tags["coverage"].max()) == ([("4", 150, 150)], 0)
    assert marks(tagged(moved(table, [150], 0.09j), limited(limit(80))), "overspeed") == "00??0?00"


@pytest.mark.parametrize("every_s", [15, 30, 75])
def test_a_speed_from_sparse_positions_is_never_evidence(every_s):
    result = tagged(ride([0.1, 8], every_s=every_s).drop(columns="speed_kmh"), limited(limit(40)))
    assert (marks(result, "overspeed"), len(result.events), result.tags["checks"].sum()) == ("?" * 8, 0, 0)


@pytest.mark.parametrize(
    ("scale", "reason", "tags"),
    [(3.6, Reason.SPEED_UNIT, "0"), (1 / 3.6, Reason.SPEED_UNIT, "0"), (2, Reason.SPEED_UNUSED, "?")],
)
def test_each_runs_speed_is_checked_against_its_positions(scale, reason, tags):
    result = tagged(ride([0.1, 8], every_s=25).assign(speed_kmh=72 * scale), limited(limit(80)))
    assert (marks(result, "overspeed"), noted(result, reason)) == (tags * 8, 16)


@pytest.mark.parametrize("scale", [0.98, 1.02])
def test_an_odometer_keeps_the_correction_that_would_hide_an_overrun(scale):
    line = replace(drawn("line", [0, 30], dict(zip("PQRSTU", range(0, 31, 6), strict=True))), geometry=None)
    table = as_odometer(stopping(6, 6, 6.12, 5.88, 6), scale)
    samples = next(iter(Placing(table, [line], SETTINGS, None, 0))).samples
    stands = [
        np.flatnonzero((samples.speed_kmh == 0) & (np.abs(samples.km - km) < 0.01))[0] for km in (12, 18)
    ]
    assert samples.correction_m[stands] == pytest.approx([0, -120], abs=3)
    assert samples.position_doubt_m[stands].max() < 20
