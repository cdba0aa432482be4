"""Every planted mishap is found and none is invented, also under the recorder's faults."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests.simulation.helpers import DAY
from tests.simulation.test_planted_answers import IN_ROWS
from tests.traces import helpers
from toras.railway.course import Course
from toras.settings import Settings
from toras.simulation.operations import operate
from toras.simulation.scenario import Scenario
from toras.simulation.traces import simulated_days
from toras.traces.locate.itinerary import train_routes
from toras.traces.tagging import tag

KINDS = ["station_overrun", "missed_call", "unscheduled_stop", "fast_approach", "signal_passed_at_danger"]
STATIONS_KM = np.array([0, 5.3, 9.6, 15.4, 20.5, 26.7, 30])


@cache
def line():
    """Straight to the north, with a section and a platform to each station, and a signal every 1.1 km."""
    route = helpers.route("north", 0, 30, {f"S{number}": km for number, km in enumerate(STATIONS_KM)})
    platforms = pd.DataFrame({"kind": "platform", "start_km": STATIONS_KM - 0.1, "end_km": STATIONS_KM + 0.1})
    signals = pd.DataFrame({"kind": "signal", "start_km": np.arange(0.45, 30, 1.1).round(2)})
    return replace(
        route,
        blocks=route.blocks.assign(
            section=np.searchsorted(STATIONS_KM, route.blocks["end_km"] - 0.5).astype(str)
        ),
        stations=route.stations.assign(latitude=24 + STATIONS_KM / 110.76, longitude=121.0),
        features=pd.concat([platforms, signals], ignore_index=True),
        geometry=Course(*np.array([[0, 30], [24, 24 + 30 / 110.76], [121, 121]]), np.empty((0, 2))),
    )


def planted_and_found(**scenario):
    operations = operate(line(), DAY, DAY, Scenario(2, 30, mishap_share=0.9, **scenario), Settings())
    day, calls = next(simulated_days(operations)), train_routes(operations.timetable, [line()])
    return day.events, tag(day.traces, [line()], Settings(), train_routes=calls).events


def mishaps(events):
    return events[events["kind"].isin(KINDS)].sort_values(["run_id", "kind"], ignore_index=True)


@pytest.mark.parametrize(
    "faults",
    [
        (),
        IN_ROWS[:-2],
    ],
    ids=["none", "in rows"],
)
def test_in_a_recorders_log(faults):
    planted, found = map(mishaps, planted_and_found(faults=frozenset(faults)))
    assert set(planted["kind"]) == set(KINDS)
    assert found[["run_id", "kind"]].to_numpy().tolist() == planted[["run_id", "kind"]].to_numpy().tolist()
    assert (found["start"] - planted["start"]).abs().max() <= pd.Timedelta(seconds=10 if faults else 1)


def test_in_satellite_fixes_whose_errors_accuse_nobody():
    planted, found = planted_and_found(fix_every_s=1)
    pairs = [sorted(map(tuple, events[["run_id", "kind"]].to_numpy())) for events in (planted, found)]
    assert set(pairs[1]) <= set(pairs[0])
    assert mishaps(found)[["run_id", "kind"]].equals(mishaps(planted)[["run_id", "kind"]])


def test_with_a_drifting_odometer_where_enough_calls_show_the_drift():
    planted, found = map(mishaps, planted_and_found(faults=frozenset(IN_ROWS)))
    planted_pairs, found_pairs = (
        set(zip(each["train"], each["kind"], strict=True)) for each in (planted, found)
    )
    calls = operate(line(), DAY, DAY, Scenario(2, 30), Settings()).timetable["train"].value_counts()
    assert found_pairs <= planted_pairs
    assert [train for train, _ in planted_pairs - found_pairs if calls[train] > 3] == []
    assert "station_overrun" in set(found["kind"])
