"""A run is known by what it is, whichever files bring it."""

import random
from functools import partial

import numpy as np
import pandas as pd
import pytest

from tests.store.railway import (
    DAY,
    NEXT_DAY,
    by_train,
    deliver,
    make_workspace,
    results,
    store_night,
    stored,
    trace,
)
from toras.app.batch.nightly import rebuild
from toras.app.ingest import kinds
from toras.app.ingest.intake import take_in
from toras.app.workspace.export import export
from toras.app.workspace.status import file_findings

RUN = trace("1", f"{DAY} 10:00", overspeed_in=2)
OTHER = trace("2", f"{DAY} 10:00", overspeed_in=3)
BOTH = {"1": [0, 1, 0, 0], "2": [0, 0, 1, 0]}


def unnamed(run):
    return run.drop(columns="run_id")


def later(run, seconds):
    return run.assign(time=run["time"] + pd.Timedelta(seconds=seconds))


def nights(workspace, *files):
    """Take each file in by itself, and then make the days."""
    for name, *tables in files:
        deliver(workspace, "traces", name, *tables)
        take_in(workspace, workspace.settings(), ["traces"])
    store_night(workspace)
    return by_train(workspace, "overspeed")


def disagreements(workspace):
    return file_findings(workspace).query("topic == 'disagreement'")["detail"].tolist()


TWO_RUNS = {
    "one name, another train": [("export.csv", RUN), ("export.csv", OTHER)],
    "one name and no run_id": [("export.csv", unnamed(RUN)), ("export.csv", unnamed(OTHER))],
    "one file and no run_id": [("x.csv", pd.concat([unnamed(RUN), unnamed(OTHER)]).sort_values("time"))],
    "two folders": [("unit1/x.csv", unnamed(RUN)), ("unit2/x.csv", unnamed(OTHER))],
    "each recorder counts from 1": [("a.csv", RUN), ("b.csv", later(OTHER, 120).assign(run_id="r1"))],
}


@pytest.mark.parametrize("case", TWO_RUNS)
def test_two_trains_are_two_runs(workspace, case):
    assert nights(workspace, *TWO_RUNS[case]) == BOTH
    assert stored(workspace, "runs")["samples"].tolist() == [len(RUN)] * 2
    assert disagreements(workspace) == []


ONE_RUN = {
    "cut short": [("a.csv", RUN), ("a.csv", RUN[:17])],
    "a part and then the whole": [("part.csv", unnamed(RUN[:40])), ("whole.csv", unnamed(RUN))],
    "with and without a run_id": [("a.csv", RUN[:40]), ("b.csv", unnamed(RUN))],
    "both cabs": [
        ("a.csv", RUN.assign(vehicle="A")),
        ("b.csv", later(RUN, 2).assign(vehicle="B", run_id="b")),
    ],
    "fewer columns": [("a.csv", RUN), ("b.csv", RUN.drop(columns="permitted_kmh"))],
    "a clock a little out": [("a.csv", later(RUN, -32)), ("b.csv", RUN)],
    "a clock hours out": [("a.csv", later(RUN, -8 * 3600)), ("a.csv", RUN)],
    "a wrong number": [("a.csv", RUN.assign(train="7")), ("a.csv", RUN)],
}


@pytest.mark.parametrize("case", ONE_RUN)
def test_one_journey_is_counted_once(workspace, case):
    assert nights(workspace, *ONE_RUN[case]) == {"1": BOTH["1"]}
    assert stored(workspace, "runs")["samples"].item() in (len(RUN), len(RUN) + 1)
    assert len(stored(workspace, "events")) == 1


def test_the_next_day_under_the_same_name_keeps_the_first(workspace):
    days = (("export.csv", trace("1", f"{day} 10:00", 2)) for day in (DAY, NEXT_DAY))
    assert nights(workspace, *days) == {"1": BOTH["1"] * 2}


def test_the_later_of_two_that_disagree_stands_and_status_says_so(workspace):
    corrected = trace("1", f"{DAY} 10:00", overspeed_in=4)
    files = ("day.csv", RUN), ("day-corrected.csv", corrected), ("week.csv", RUN, OTHER)
    assert nights(workspace, *files) == BOTH | {"1": [0, 0, 0, 1]}
    (said,) = disagreements(workspace)
    assert said.startswith("day-corrected.csv (d")
    assert "stands against day.csv" in said
    assert said.endswith("They differ in permitted_kmh")


def test_logs_with_no_names_at_all_are_told_apart_by_place(workspace):
    one, other = (run.drop(columns=["run_id", "train"]) for run in (RUN, later(OTHER, 120)))
    nights(workspace, ("unit1/x.csv", one[:30]), ("unit2/x.csv", other), ("rest.csv", one[30:]))
    runs = stored(workspace, "runs")
    assert dict(zip(runs["run_id"], runs["samples"], strict=True)) == {"x": len(RUN), "x-2": len(RUN)}


def test_a_run_keeps_its_ids_when_more_comes_and_when_it_is_read_again(workspace):
    nights(workspace, ("a.csv", RUN[:40].assign(run_id="front")))
    ids = stored(workspace, "events")[["run_id", "event_id"]]
    nights(workspace, ("b.csv", RUN.assign(run_id="rear")))
    workspace.settings_file.write_text('reading.date_order = "dmy"')
    assert rebuild(workspace).files == 2
    pd.testing.assert_frame_equal(stored(workspace, "events")[ids.columns], ids)
    assert len(stored(workspace)) == 4


@pytest.fixture(scope="module")
def samples():
    """Two trains at once, and one that passes midnight on two days."""
    return pd.concat(
        [RUN, OTHER, *(trace("3", f"{day} 23:57", 1) for day in (DAY, NEXT_DAY))], ignore_index=True
    )


@pytest.fixture(scope="module")
def as_one_file(samples, tmp_path_factory):
    stores = []
    for table in (samples, unnamed(samples)):
        workspace = make_workspace(tmp_path_factory.mktemp("whole"))
        assert nights(workspace, ("all.csv", table)) == BOTH | {"3": [1, 0, 0, 0] * 2}
        stores.append(results(workspace))
    return stores


@pytest.mark.parametrize("seed", range(4))
def test_any_splitting_renaming_repeating_and_ordering_gives_the_same_store(
    workspace, samples, as_one_file, seed
):
    chance, table = random.Random(seed), unnamed(samples) if seed % 2 else samples
    rows = chance.sample(range(len(table)), len(table)) if seed % 3 else list(range(len(table)))
    pieces = np.split(np.array(rows), sorted(chance.sample(range(1, len(rows)), 3)))
    pieces += [chance.choice(pieces), np.array(chance.sample(rows, chance.randint(1, len(rows))))]
    chance.shuffle(pieces)
    for piece in pieces:
        deliver(workspace, "traces", chance.choice(["export.csv", "a/x.csv", "b/x.csv"]), table.iloc[piece])
        store_night(workspace) if chance.random() < 0.2 else take_in(
            workspace, workspace.settings(), ["traces"]
        )
    store_night(workspace)
    assert results(workspace) == as_one_file[seed % 2]
    assert disagreements(workspace) == []


@pytest.mark.parametrize("has_ids", [True, False])
def test_a_file_that_is_read_in_batches_gives_the_same_store(
    workspace, samples, as_one_file, monkeypatch, has_ids
):
    in_batches = partial(kinds.read_dropped_traces, batch_bytes=3000)
    monkeypatch.setattr("toras.app.ingest.trace_files.read_dropped_traces", in_batches)
    table = (
        samples
        if has_ids
        else unnamed(samples).assign(train=samples["train"].mask(samples["position_km"] > 0))
    )
    path = deliver(
        workspace,
        "traces",
        "all.csv",
        table.astype({"time": "str"}),
        table[-1:].assign(time="late"),
        table[:0],
    )
    assert len(list(in_batches(path, workspace.settings()))) > 3
    store_night(workspace)
    assert results(workspace) == as_one_file[not has_ids]
    assert export(workspace, "rejects")["row"].tolist() == [len(table) + 2]
