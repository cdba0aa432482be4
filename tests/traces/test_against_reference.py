"""Random traces, dense with borderline cases, against a tagger that shares no code with the real one."""

import numpy as np
import pandas as pd
import pytest

from tests.traces.helpers import assert_same, route, tagged, trace, without
from tests.traces.reference import reference
from toras.core.events import TAGS
from toras.traces.locate import placing
from toras.traces.tagging import Tagging

BLOCKS, SECONDS = 6, 400


def random_run(seed):
    random = np.random.default_rng(seed)

    def flickering(values, mean_s, p=None):
        return random.choice(values, SECONDS + 1, p=p)[
            np.cumsum(random.random(SECONDS + 1) < 1 / mean_s) % SECONDS
        ]

    speed_kmh = np.abs(50 + np.cumsum(flickering([-0.54, -0.5, -1, 0, 0.5, 1], 6))).round(2)
    table = trace(SECONDS, start_km=random.choice([0, 0.2, 1.5]), run_id=f"r{seed:02}", speed_kmh=speed_kmh)
    table["permitted_kmh"] = (speed_kmh + flickering([20, -1, -1.01], 3, [0.9, 0.05, 0.05])).clip(0).round(2)
    table["indication"] = flickering([0, 1], 6, [0.8, 0.2])
    table["controller"] = flickering(["traction", "coast", "brake"], 5) if seed % 2 else None
    table["atp_brake"] = flickering(["none", "service", "emergency"], 4, [0.96, 0.02, 0.02])
    table["atp_isolated"] = flickering([0, 1], 8, [0.95, 0.05])
    table.loc[random.choice(SECONDS, 6), "speed_kmh"] = [65535, -999.9, 0, 150, 150, 600]
    gap = random.integers(1, SECONDS - 40)
    table = without(table, gap, gap + random.integers(27, 32)).sample(frac=0.9, random_state=seed)
    return pd.concat([table.sample(20, random_state=seed).assign(permitted_kmh=0.0), table])


@pytest.fixture(scope="module")
def runs():
    return [random_run(seed) for seed in range(40)]


@pytest.fixture(scope="module")
def result(runs):
    return tagged(pd.concat(runs), [route(end_km=BLOCKS)])


def test_tags_and_events_are_those_of_the_reference(runs, result):
    assert all(result.tags[name].value_counts(dropna=False).min() >= 10 for name in TAGS)
    for run in runs:
        tags, events = reference(run, BLOCKS)
        ours = result.tags[result.tags["run_id"] == run["run_id"].iloc[0]].set_index("block")
        ours = ours[["coverage", *TAGS]].astype(object).replace({pd.NA: None})
        assert dict(zip(ours.index, ours.itertuples(index=False, name=None), strict=True)) == tags
        found = result.events[(result.events["run_id"] == run["run_id"].iloc[0])].query("kind in @TAGS")
        assert {(event.kind, event.start.timestamp()) for event in found.itertuples()} == events


def test_a_runs_result_does_not_depend_on_the_other_runs(runs, result, monkeypatch):
    monkeypatch.setattr(placing, "_BATCH_SAMPLES", 1000)
    halves = [tagged(pd.concat(half[::-1]), [route(end_km=BLOCKS)]) for half in (runs[:7], runs[7:])]
    tables = (pd.concat([getattr(half, name) for half in halves], ignore_index=True) for name in vars(result))
    together = Tagging(*tables)
    assert_same(together, result)
    pd.testing.assert_frame_equal(together.notes, result.notes)
