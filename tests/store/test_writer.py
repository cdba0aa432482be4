import datetime as dt
import json
import subprocess
import sys

import duckdb
import pandas as pd
import pytest

from toras.core.errors import InputError
from toras.store.journal import flow_runs, recorded
from toras.store.snapshot import Snapshot
from toras.store.writer import BusyError, batch_is_running, batch_lock, sweep, transaction, write_partition

HOLDER = """
import sys
from filelock import FileLock
with FileLock(sys.argv[1]):
    print("held", flush=True)
    sys.stdin.read()
"""


def put(workspace, day, **columns):
    rows = pd.DataFrame({"date": pd.Timestamp(day), **columns})
    with transaction(workspace) as change:
        change.put("scores", day, write_partition(workspace, "scores", day, rows))


def test_a_snapshot_keeps_what_it_saw_through_a_commit_and_a_sweep(workspace):
    put(workspace, "2024-01-01", value=[1])
    before = Snapshot.of(workspace)
    put(workspace, "2024-01-01", value=[2])
    sweep(workspace, before.manifest)
    assert before.read("scores")["value"].tolist() == [1]
    assert Snapshot.of(workspace).read("scores")["value"].tolist() == [2]
    sweep(workspace, Snapshot.of(workspace).manifest)
    assert len(list(workspace.store.glob("tables/scores/*"))) == 1


def test_a_failed_or_empty_transaction_leaves_the_manifest(workspace):
    put(workspace, "2024-01-01", value=[1])
    put(workspace, "2024-01-01", value=[1])

    def fail_midway():
        with transaction(workspace) as change:
            change.drop("scores", "2024-01-01")
            raise RuntimeError

    with pytest.raises(RuntimeError):
        fail_midway()
    snapshot = Snapshot.of(workspace)
    assert (snapshot.revision, len(snapshot.read("scores"))) == (1, 1)


def test_reading_takes_a_range_of_dates_and_chosen_columns(workspace):
    put(workspace, "2024-01-01", value=[1])
    put(workspace, "2024-01-02", value=[2])
    put(workspace, "2024-01-03", value=[3], later=[9])
    rows = Snapshot.of(workspace).read("scores", dt.date(2024, 1, 2), None, ["later", "value"])
    assert rows.fillna(-1).to_dict("list") == {"later": [-1, 9], "value": [2, 3]}
    assert list(Snapshot.of(workspace).read("events", columns=["kind"])) == ["kind"]


def test_duckdb_reads_the_store_through_the_manifest(workspace):
    put(workspace, "2024-01-01", value=[1])
    put(workspace, "2024-01-01", value=[2, 3])
    manifest = json.loads((workspace.store / "manifest.json").read_text())
    files = [str(workspace.store / part["file"]) for part in manifest["tables"]["scores"].values()]
    assert duckdb.read_parquet(files, union_by_name=True).sum("value").fetchall() == [(5,)]


@pytest.mark.parametrize(
    ("content", "words"), [('{"format_version": 99}', "Upgrade TORAS"), ('{"format_ver', "damaged")]
)
def test_a_newer_or_damaged_manifest_is_refused(workspace, content, words):
    (workspace.store / "manifest.json").write_text(content)
    with pytest.raises(InputError, match=words):
        Snapshot.of(workspace)


def test_a_second_batch_is_refused_and_a_dead_one_blocks_nobody(workspace):
    command = [sys.executable, "-c", HOLDER, str(workspace.store / "batch.lock")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        assert batch_is_running(workspace)
        with pytest.raises(BusyError, match="another TORAS run"), batch_lock(workspace):
            pass
        put(workspace, "2024-01-01", value=[1])
        holder.kill()
    assert not batch_is_running(workspace)
    with batch_lock(workspace), batch_lock(workspace):
        assert batch_is_running(workspace)


def test_the_journal_keeps_how_each_run_ended(workspace):
    with recorded(workspace, "nightly") as summary:
        summary["files"] = 3
        assert next(flow_runs(workspace, "nightly")).state == "started"
    with pytest.raises(ValueError, match="no luck"), recorded(workspace, "nightly"):
        raise ValueError("no luck")
    failed, completed = flow_runs(workspace, "nightly")
    assert (failed.state, failed.error) == ("failed", "no luck")
    assert (completed.state, completed.summary) == ("completed", {"files": 3})
