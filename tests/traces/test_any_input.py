"""Whatever a recorder writes, the tagger does not fail, and its tables hold together."""

import numpy as np
import pandas as pd
import pytest

from tests.traces.helpers import MORNING, SETTINGS, assert_same, route, tagged
from toras.core.events import TAGS
from toras.traces.locate.itinerary import train_routes
from toras.traces.tagging import samples_around

ROUTES = [
    route("a", 0, 4, {"P": 0, "Q": 2, "R": 4}),
    route("b", 2, 6, {"Q": 2, "R": 4, "S": 6}),
    route("back", 4, 0, {"R": 4, "P": 0}),
]
CALLS = train_routes(pd.DataFrame({"train": [*"1111", *"222"], "station": [*"PQRS", *"PRP"]}), ROUTES)


def garbled(random, run_id):
    rows = random.choice([1, 2, 3, 30, 120])

    def mostly(usual, odd, share=0.08):
        return np.where(random.random(rows) < share, random.choice(odd, rows), usual)

    def state(*values):
        return random.choice(np.array([*values, None], dtype=object), rows)[np.arange(rows) // 7]

    km = random.uniform(-1, 5) + np.cumsum(
        mostly(random.choice([0.04, -0.04, 0]), [0, -0.3, 0.3, -3, 3], 0.04)
    )
    km = mostly(km, [np.nan, 65535, 1e300, -np.inf, 0], 0.03)
    position = {"position_km": km} if random.random() < 0.6 else {"odometer_m": km * 1000}
    return pd.DataFrame(
        {
            "run_id": run_id,
            "train": random.choice(["1", "2", "3", None]),
            "time": MORNING + pd.to_timedelta(np.cumsum(mostly(1, [0, 0.1, 31, 500, 30_000])), "s"),
            **position,
            "speed_kmh": mostly(random.choice([0, 140]), [np.nan, -1, 0, 499, 1e300]),
            "permitted_kmh": state(100, 200, 65535).astype(float),
            "indication": pd.array(state(0, 1), dtype="Int8"),
            "controller": state("coast", "brake"),
            "atp_brake": state("none", "service", "emergency"),
            "atp_isolated": pd.array(state(0, 0, 0, 1), dtype="Int8"),
            "route": state("a", "b", "back", "z") if random.random() < 0.3 else None,
        }
    )


@pytest.mark.parametrize("seed", range(2))
def test_garbled_runs(seed):
    random = np.random.default_rng(seed)
    runs = [garbled(random, f"r{number:03}") for number in range(150)]
    options = {"train_routes": CALLS, "start_km": [None, 0.5][seed % 2]}
    result = tagged(pd.concat(runs), ROUTES, **options)
    tags, events, key = result.tags, result.events, ["run_id", "date", "part", "route", "block"]
    assert len(events) > 5
    assert tags["coverage"].between(0, 1).all()
    assert (tags["time"] <= tags["exit_time"]).all()
    assert not tags.duplicated(key).any()
    assert events["event_id"].is_unique
    assert set(result.runs["run_id"]) == {*tags["run_id"], *result.notes["run_id"]}
    for name in TAGS:
        assert events[events["kind"] == name].merge(tags, "left", key)[name].fillna(0).eq(1).all()
    around = samples_around(events, pd.concat(runs), ROUTES, SETTINGS, **options)
    assert set(around.loc[around["distance_m"] == 0, "event_id"]) == set(events["event_id"])
    assert_same(tagged(pd.concat(runs[::-1]), ROUTES, **options), result)
