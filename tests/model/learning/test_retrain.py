import datetime as dt
import shutil

import numpy as np
import pandas as pd
import pytest

from tests.model.learning.known import STRONG, Known, in_runs, line_shares, multiplying
from tests.model.learning.workspaces import configure, store, workspace_with
from tests.released.surface import WORKSPACE
from toras.app.training import candidate
from toras.app.training.learn import learn
from toras.app.training.measures import model_in_use
from toras.app.training.retrain import retrain, retrain_due
from toras.core.errors import InputError
from toras.model.learning.counts import count_patterns
from toras.model.learning.learner import learn_network
from toras.model.network import PUBLISHED
from toras.model.record import learning_record
from toras.settings import Settings
from toras.store import models
from toras.store.journal import flow_runs
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

OBSERVATIONS = in_runs(STRONG.draw(line_shares(40_000)), days=8).assign(simulated=1)
EARLY = OBSERVATIONS["date"] < "2024-09-06"


def later(observations, days):
    return observations.assign(date=observations["date"] + pd.Timedelta(days=days))


@pytest.fixture
def workspace(tmp_path):
    return workspace_with(tmp_path, OBSERVATIONS)


def test_a_better_candidate_becomes_active_with_its_record_and_card(workspace):
    outcome = retrain(workspace)
    model = models.resolve_model(None, workspace)
    record = learning_record(model.record)
    assert (outcome.status, model.version, model.simulated) == ("activated", "v1", True)
    assert "simulated" in outcome.message
    assert {(arc.factor, arc.act) for arc in record.arcs if not arc.is_doubtful} == STRONG.arcs
    assert record.data.days[-1] == dt.date(2024, 9, 5) < record.backtest.days[0]
    assert (record.data.passages, len(record.data.files), record.bootstrap.unit) == (EARLY.sum(), 8, "runs")
    assert 'class="simulated"' in (workspace.reports / "models" / "v1.html").read_text(encoding="utf-8")
    assert next(flow_runs(workspace, "retrain")).summary["status"] == "activated"


def test_batches_of_counts_teach_what_the_observations_do(workspace, monkeypatch):
    monkeypatch.setattr(candidate, "_MOST_PASSAGES_BY_RUN", 0)
    monkeypatch.setattr(candidate, "_MOST_BATCHES", 2)
    retrain(workspace)
    model = models.resolve_model(None, workspace)
    pd.testing.assert_frame_equal(model.cells(), learn(OBSERVATIONS[EARLY]).cells())
    assert len(learning_record(model.record).data.days) == 5


def test_a_second_run_on_the_same_data_changes_nothing_and_respects_going_back(workspace, cli):
    retrain(workspace)
    assert "in place of v1" in cli("model", "activate", "published").out
    assert retrain(workspace).status == "unchanged"
    assert list(models.versions(workspace)) == ["v1"]
    assert models.resolve_model(None, workspace) is PUBLISHED


def test_a_candidate_that_is_no_better_is_kept_but_not_activated(tmp_path, cli):
    published = Known({table.node: (table.parents, table.probability) for table in PUBLISHED.tables[:2]})
    workspace = workspace_with(tmp_path, in_runs(published.draw(line_shares(20_000)), days=8))
    assert retrain(workspace).status == "not better"
    listed = cli("model", "list").table
    assert listed[["version", "active"]].to_numpy().tolist() == [["published", 1], ["v1", 0]]
    assert listed["better"].iloc[1] == 0


def test_when_the_railway_changes_the_next_version_takes_over_and_the_first_stays_intact(workspace):
    retrain(workspace)
    first = (workspace.store / "models" / "v1.json").read_bytes()
    changed = STRONG.with_act("late_deceleration", *multiplying(0.02, rain=8, signal_density=3))
    store(workspace, later(in_runs(changed.draw(line_shares(60_000, 1), 1), days=8), 8))
    assert retrain(workspace).status == "activated"
    assert learning_record(models.resolve_model(None, workspace).record).comparison.against == "v1"
    assert (workspace.store / "models" / "v1.json").read_bytes() == first
    card = (workspace.reports / "models" / "v2.html").read_text(encoding="utf-8")
    assert "Changes from v1" in card
    assert "New arc: rain → late deceleration" in card


def test_days_that_the_active_model_learned_from_are_never_tested_on(workspace):
    models.add_version(workspace, learn(OBSERVATIONS[OBSERVATIONS["date"] < "2024-09-08"]), active=True)
    outcome = retrain(workspace)
    assert outcome.status == "refused"
    assert "has 8, of which 1 can be tested on" in outcome.message


def test_a_measure_widens_intervals_at_once_and_is_not_counted_twice(workspace, cli):
    blocks = pd.DataFrame(
        {"block": [f"b{number}" for number in range(40)], "section": "A-B", "start_km": range(40)}
    )
    (route := workspace.routes / "line").mkdir()
    blocks.assign(end_km=blocks["start_km"] + 1).to_csv(route / "blocks.csv", index=False)
    (route / "stations.csv").write_text("station,name,km,latitude,longitude\nA,A,0,25,121\nB,B,40,25,121.4\n")
    models.add_version(workspace, learn(OBSERVATIONS[:8_000]), active=True)
    before = cli("model", "blocks").table.set_index(["block", "act"]).sort_index()
    (workspace.root / "data" / "measures.csv").write_text(
        "measure,action,blocks,done\nsign,other,b3,2024-10-01\n"
    )
    after = cli("model", "blocks").table.set_index(["block", "act"]).sort_index()
    assert after.index[after["upper"] > before["upper"]].unique("block").tolist() == ["b3"]
    np.testing.assert_allclose(after["ratio"], before["ratio"])
    assert retrain(workspace).version == "v2"
    stored, in_use = (
        open_("v2", workspace).block_effects.table() for open_ in (models.resolve_model, model_in_use)
    )
    assert stored["measure"].count() == 2
    pd.testing.assert_frame_equal(stored, in_use)


def test_counts_of_format_1_are_learned_from(tmp_path):
    shutil.unpack_archive(WORKSPACE, tmp_path)
    snapshot = Snapshot.of(Workspace(tmp_path))
    old = pd.concat(map(snapshot.open, snapshot.partitions("counts").values()))
    new = count_patterns(OBSERVATIONS[:400].assign(unscheduled_stop=0, coverage=0, checks=2), Settings())
    settings = Settings(learning={"acts": ["overspeed", "unscheduled_stop"]})
    data = learn_network(pd.concat([old, new], ignore_index=True), settings)[1].data
    assert (data.passages, data.spot_checked) == (old["passages"].sum() + 400, 400)
    assert data.evaluated["unscheduled_stop"] == 400


def test_with_approval_a_better_model_waits(workspace, cli):
    configure(workspace, 'activation = "approval"')
    assert retrain(workspace).status == "awaiting approval"
    assert models.active_version(workspace) == "published"
    assert cli("model", "list").table["awaiting"].tolist() == [0, 1]
    assert "simulated" in cli("model", "activate", "v1").out
    assert models.active_version(workspace) == "v1"


@pytest.mark.parametrize(
    ("observations", "reason"),
    [
        (OBSERVATIONS[:0], "too few days"),
        (OBSERVATIONS[OBSERVATIONS["date"] < "2024-09-04"], "too few days"),
        (OBSERVATIONS[::200], "too few events. The days to learn from"),
        (
            OBSERVATIONS.assign(overspeed=np.where(EARLY, OBSERVATIONS["overspeed"], 0), late_deceleration=0),
            "test on",
        ),
    ],
)
def test_too_little_data_is_refused_and_the_active_model_stays(tmp_path, observations, reason):
    workspace = workspace_with(tmp_path, observations)
    outcome = retrain(workspace)
    assert outcome.status == "refused"
    assert reason in outcome.message
    assert (models.versions(workspace), models.active_version(workspace)) == ({}, "published")


def test_retraining_is_due_after_enough_new_passages(tmp_path):
    workspace = workspace_with(tmp_path, OBSERVATIONS[:5_000], "retrain_after_passages = 10_000")
    assert not retrain_due(workspace)
    store(workspace, OBSERVATIONS[:10_000])
    assert retrain_due(workspace)
    retrain(workspace)
    store(workspace, OBSERVATIONS[:15_000])
    assert not retrain_due(workspace)
    for growth, due in ((0.5, True), (0.6, False)):
        configure(workspace, f"retrain_after_passages = 1\nretrain_after_growth = {growth}")
        assert retrain_due(workspace) == due


def test_a_changed_version_is_refused_and_another_can_be_chosen(workspace, cli):
    models.add_version(workspace, PUBLISHED, active=True)
    path = workspace.store / "models" / "v1.json"
    path.write_text(path.read_text().replace("0.038", "0.001"))
    with pytest.raises(InputError, match="changed or removed"):
        models.resolve_model(None, workspace)
    assert "changed" in cli("model", "list").table["problem"].iloc[1]
    assert cli("model", "activate", "v1").code == 1
    assert cli("model", "activate", "published").code == 0


def test_a_file_left_by_an_interrupted_run_is_never_overwritten_or_used(workspace):
    stray = workspace.store / "models" / "v1.json"
    stray.parent.mkdir()
    stray.write_text("{}")
    assert models.add_version(workspace, PUBLISHED).version == "v2"
    assert stray.read_text() == "{}"
    with pytest.raises(InputError, match="one of: published, v2"):
        models.resolve_model("v1", workspace)
