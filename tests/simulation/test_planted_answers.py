"""The tagger finds every planted act and invents none, whatever the recorder gets wrong."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests.simulation.helpers import DAY, RECKLESS, events_of, marked
from tests.traces import helpers
from toras.core.events import TAGS
from toras.settings import Settings
from toras.simulation.operations import operate
from toras.simulation.scenario import Fault, Scenario
from toras.simulation.traces import simulated_days
from toras.traces.locate.itinerary import train_routes
from toras.traces.tagging import tag

IN_ROWS = [fault for fault in Fault if fault not in (Fault.SPLIT, Fault.TWICE, Fault.REUSED_IDS)]


@cache
def simulated(route, *faults, trains=3):
    operations = operate(route, DAY, DAY, Scenario(1, trains, RECKLESS, faults=frozenset(faults)), Settings())
    day = next(simulated_days(operations))
    return day, tag(day.traces, [route], Settings(), train_routes=train_routes(operations.timetable, [route]))


@pytest.fixture(scope="module")
def faultless(route):
    return simulated(route, trains=10)


def test_the_events_are_found_to_the_second(faultless):
    day, found = faultless
    assert set(day.events["kind"]) == {*TAGS, "emergency_brake", "harsh_braking"}
    assert events_of(found.events) == events_of(day.events)
    key = ["run_id", "kind", "start", "km", "driver"]
    planted, ours = (
        t[t["kind"] != "harsh_braking"].sort_values(key)[key] for t in (day.events, found.events)
    )
    assert planted.to_numpy().tolist() == ours.to_numpy().tolist()
    assert found.notes.empty
    assert found.events.query("kind == 'overspeed'")["peak_excess_kmh"].between(5, 12).mean() > 0.95


def test_covered_blocks_have_the_planted_tags(faultless):
    day, found = faultless
    both = day.tags.merge(found.tags, "outer", ["run_id", "block"], suffixes=("", "_found"))
    assert len(both) == len(day.tags) == len(found.tags)
    covered = both[both["coverage"] >= 0.8]
    assert len(covered) > 0.99 * len(both)
    assert all(covered[name].equals(covered[f"{name}_found"]) for name in TAGS)


@pytest.mark.parametrize("faults", [*([fault] for fault in IN_ROWS), IN_ROWS[:-1], IN_ROWS], ids="+".join)
def test_under_recorder_faults(route, faults):
    day, found = simulated(route, *faults)
    assert not day.traces.equals(simulated(route)[0].traces)
    assert len(day.events) > 100
    assert events_of(found.events) == events_of(day.events)
    assert marked(found.tags) == marked(day.tags)


@pytest.mark.parametrize("faults", [(), IN_ROWS])
def test_on_a_route_with_falling_km_and_speed_limits(faults):
    line = helpers.route("down", 130.5, 100.5, {"P": 130.5, "Q": 121.234, "R": 110, "S": 100.5})
    limits = pd.DataFrame(
        {"kind": "speed_limit", "start_km": [126, 108], "end_km": [124, 107], "speed_kmh": [45, 30]}
    )
    line = replace(line, features=limits, stations=line.stations.assign(latitude=25.0, longitude=121.0))
    day, found = simulated(line, *faults, trains=8)
    assert events_of(found.events) == events_of(day.events)
    if not faults:
        assert np.all(day.traces.query("124 <= position_km <= 126")["speed_kmh"] <= 45)
