import numpy as np
import pandas as pd
import pytest

from tests.traces.helpers import (
    MORNING,
    SETTINGS,
    during,
    listed,
    marks,
    noted,
    route,
    tagged,
    trace,
    without,
)
from toras.settings import Settings
from toras.traces.locate.itinerary import train_routes
from toras.traces.notes import Reason
from toras.traces.tagging import tag

UP, DOWN = route("up", 0, 4), route("down", 4, 0)


def timetable(*stations, train="1", **columns):
    return pd.DataFrame({"train": train, "station": stations, **columns})


def then(first, second):
    """Two traces as one run."""
    wait = first["time"].iloc[-1] + pd.Timedelta(seconds=1) - second["time"].iloc[0]
    return pd.concat([first, second.assign(time=second["time"] + wait)], ignore_index=True)


def blocks(result):
    return " ".join(result.tags["route"].str[0] + result.tags["block"])


def as_odometer(table, scale=1.0):
    gone_km = table["position_km"].diff().abs().fillna(0).cumsum()
    return table.drop(columns="position_km").assign(odometer_m=(5000 + gone_km * 1000 * scale).round())


def stopping(*legs_km):
    """A run that stands for 20 s after each leg."""
    ramp = np.arange(0, 72, 3.6)
    speeds = [
        np.concatenate([ramp, np.full(round(km * 50) - 19, 72.0), ramp[::-1], np.zeros(20)]) for km in legs_km
    ]
    return trace(sum(map(len, speeds)) - 1, speed_kmh=np.concatenate(speeds))


def test_km_may_fall():
    result = tagged(during(trace(start_km=4, direction=-1), 48, 50, permitted_kmh=60), [UP, DOWN])
    assert (blocks(result), marks(result, "overspeed")) == ("d1 d2 d3 d4", "1100")
    assert result.events["km"].tolist() == [3.04]


def test_a_run_over_part_of_a_route_has_only_those_blocks():
    result = tagged(trace(70, start_km=1.5))
    assert (blocks(result), result.tags["coverage"].tolist()) == ("l2 l3", [0.5, 0.9])
    assert marks(result, "overspeed") == "?0"


def test_track_beyond_the_route_is_counted_and_an_overspeed_from_there_is_kept():
    result = tagged(
        during(during(trace(300, start_km=-1), 10, 20, permitted_kmh=60), 45, 55, permitted_kmh=60)
    )
    assert listed(result, "overspeed") == [("1", 45, 55)]
    assert noted(result, Reason.OFF_ROUTE) == 100


def test_a_brake_that_came_on_before_the_route_is_not_its_event():
    result = tagged(during(trace(250, start_km=-1), 45, 55, atp_brake="emergency"))
    assert (marks(result, "atp_brake"), len(result.events)) == ("0000", 0)


def test_running_the_wrong_way_is_not_evaluated():
    result = tagged(during(trace(start_km=4, direction=-1), 10, 20, permitted_kmh=60), [UP])
    assert (len(result.tags), len(result.events), noted(result, Reason.WRONG_WAY)) == (0, 0, 201)


def test_a_run_is_split_where_it_reverses():
    shuttle = then(then(trace(), trace(start_km=4, direction=-1)), during(trace(), 60, 70, permitted_kmh=60))
    result = tagged(shuttle, [UP, DOWN])
    assert blocks(result) == "u1 u2 u3 u4 d1 d2 d3 d4 u1 u2 u3 u4"
    assert result.tags["part"].tolist() == [1] * 4 + [2] * 4 + [3] * 4
    assert result.events["part"].tolist() == [3]
    assert marks(tagged(shuttle, [UP]), "overspeed") == "00000100"


@pytest.mark.parametrize("named", [False, True])
def test_a_run_goes_on_from_one_route_to_the_next(named):
    table = during(trace(), 98, 101, permitted_kmh=60)
    table = table.assign(route=np.where(table.index < 101, "a", "b")) if named else table
    result = tagged(table, [route("b", 2, 4), route("a", 0, 2)])
    assert (blocks(result), marks(result, "overspeed"), len(result.events)) == ("a1 a2 b1 b2", "0110", 1)
    assert result.tags["coverage"].tolist() == [1] * 4


def test_the_route_column_comes_first_then_the_trains_routes_then_the_only_fit():
    routes = [route("a"), route("b"), route("c", 0, 2)]
    calls = train_routes(timetable("b-first", "b-last"), routes)
    assert blocks(tagged(trace().assign(route="a"), routes, train_routes=calls)) == "a1 a2 a3 a4"
    assert blocks(tagged(trace(), routes, train_routes=calls)) == "b1 b2 b3 b4"
    assert blocks(tagged(trace(train="2"), routes[1:], train_routes=calls)) == "b1 b2 b3 b4"
    assert noted(tagged(trace(), routes), Reason.SEVERAL_ROUTES) == 201
    assert noted(tagged(trace().assign(route="z"), routes), Reason.UNKNOWN_ROUTE) == 201


def test_routes_that_share_track_count_it_once():
    routes = [route("a", 0, 3, {"P": 0, "Q": 1, "R": 3}), route("b", 1, 4, {"Q": 1, "R": 3, "S": 4})]
    calls = train_routes(timetable(*"PQRS"), routes)
    assert blocks(tagged(trace(), routes, train_routes=calls)) == "a1 a2 a3 b3"
    named = trace().assign(route=["a"] * 100 + ["b"] * 101)
    assert blocks(tagged(named, routes)) == "a1 a2 b2 b3"


@pytest.mark.parametrize("odometer", [False, True])
def test_a_trains_routes_may_each_have_their_own_km(odometer):
    routes = [route("b", 0, 4, {"Q": 0, "R": 4}), route("a", 0, 4, {"P": 0, "Q": 4})]
    table = as_odometer(stopping(4, 4)) if odometer else then(trace(), trace())
    result = tagged(table, routes, train_routes=train_routes(timetable(*"PQR"), routes))
    assert blocks(result) == "a1 a2 a3 a4 b1 b2 b3 b4"


@pytest.mark.parametrize("odometer", [False, True])
def test_an_express_is_followed_over_junctions_at_which_it_does_not_call(odometer):
    ends = {"a": "PJ", "b": "JK", "x": "JX", "c": "KQ"}
    lengths = {"a": 4, "b": 2, "x": 3, "c": 3}
    routes = [route(name, 0, km, dict(zip(ends[name], (0, km), strict=True))) for name, km in lengths.items()]
    table = as_odometer(stopping(9)) if odometer else then(then(trace(), trace(100)), trace(150))
    result = tagged(table, routes, train_routes=train_routes(timetable("P", "Q"), routes))
    assert blocks(result) == "a1 a2 a3 a4 b1 b2 c1 c2 c3"


def test_a_run_takes_the_timetable_of_its_own_date():
    routes, days = [route("a"), route("b")], pd.to_datetime(["2024-09-15"] * 2 + ["2024-09-16"] * 2)
    calls = train_routes(timetable("a-first", "a-last", "b-first", "b-last", date=days), routes)
    assert blocks(tagged(trace(), routes, train_routes=calls)) == "b1 b2 b3 b4"
    assert blocks(tagged(trace(), routes, train_routes=calls[:2])) == "a1 a2 a3 a4"


def test_a_leg_the_other_way_is_not_on_the_route():
    assert train_routes(timetable("line-last", "line-first"), [route()]).empty


def test_an_odometer_starts_at_the_given_km_else_the_first_station_else_the_setting():
    line = [route("line", 0, 9, {"P": 2, "Q": 9})]
    table, calls = as_odometer(stopping(1.5)), train_routes(timetable("P", "Q"), line)
    settings = Settings.model_validate({"tagging": {"start_km": 4}})
    assert blocks(tag(table, line, settings, train_routes=calls, start_km=0)) == "l1 l2"
    assert blocks(tag(table, line, settings, train_routes=calls)) == "l3 l4"
    assert blocks(tag(table, line, settings)) == "l5 l6"
    assert noted(tag(table, line, SETTINGS), Reason.NO_START) == len(table)


def test_the_timetable_does_not_place_a_log_that_starts_elsewhere():
    line = [route("line", 0, 9, {"P": 2, "Q": 9})]
    for table, stations in ((stopping(3)[50:], "PQ"), (stopping(3), "OPQ")):
        calls = train_routes(timetable(*stations), line)
        assert noted(tagged(as_odometer(table), line, train_routes=calls), Reason.NO_START) == len(table)


@pytest.mark.parametrize("scale", [0.98, 1, 1.02])
@pytest.mark.parametrize("direction", [1, -1])
def test_an_odometer_is_corrected_at_stations_and_not_at_a_signal_before_one(scale, direction):
    kms = {name: 50 + direction * km for name, km in {"P": 0, "Q": 20, "R": 26, "S": 40}.items()}
    table = stopping(19.6, 0.4, 6, 10)
    table.loc[
        table["position_km"].between(22.4, 22.6) | table["position_km"].between(33.4, 33.6), "permitted_kmh"
    ] = 60
    result = tagged(as_odometer(table, scale), [route("line", 50, kms["S"], kms)], start_km=50)
    assert result.events["kind"].tolist() == ["unscheduled_stop", "overspeed", "overspeed"]
    assert (result.events["km"] - 50).abs().tolist() == pytest.approx([19.6, 22.4, 33.4], abs=0.003)
    assert noted(result, Reason.ODOMETER_DRIFT) == 2


@pytest.mark.parametrize(("last", "step_m"), [(200, -5600), (200, -40), (33, -40), (200, 9000)])
def test_an_odometer_may_reset_step_back_and_jump(last, step_m):
    table = as_odometer(during(trace(), 148, 150, permitted_kmh=60))
    table.loc[30:last, "odometer_m"] += step_m
    result = tagged(table, start_km=0)
    assert (marks(result, "overspeed"), result.events["km"].tolist()) == ("0011", [2.96])
    assert noted(result, Reason.ODOMETER_STEP) >= 1


def test_an_odometer_that_resets_in_a_gap_loses_the_position():
    table = as_odometer(during(trace(), 148, 150, permitted_kmh=60))
    table.loc[80:, "odometer_m"] -= 6600
    result = tagged(without(table, 61, 100), start_km=0)
    assert (marks(result, "overspeed"), noted(result, Reason.ODOMETER_LOST)) == ("0?", 100)


def test_runs_with_km_and_runs_with_an_odometer_may_share_a_table():
    table = pd.concat([as_odometer(trace(run_id="a")), trace(run_id="b", start=MORNING)])
    assert marks(tagged(table, start_km=0), "overspeed") == "0" * 8


def test_a_wild_first_speed_does_not_hide_that_a_log_starts_at_its_station():
    line, table = [route("line", 0, 9, {"P": 2, "Q": 9})], during(stopping(1.5), 0, 0, speed_kmh=70)
    calls = train_routes(timetable("P", "Q"), line)
    assert blocks(tagged(as_odometer(table), line, train_routes=calls)) == "l3 l4"
