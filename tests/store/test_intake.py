import os
import shutil

import pytest

from tests.store.railway import DAY, deliver, file_hashes, store_night, stored, trace, weather
from toras.app.ingest.intake import take_in
from toras.app.workspace.export import export
from toras.io.files import sha256
from toras.store.snapshot import Snapshot

RUN = trace("1", f"{DAY} 10:00")


def test_inputs_stay_as_they_are_and_are_archived_under_their_hash(workspace):
    path = deliver(workspace, "traces", "depot/a.csv", RUN)
    before = file_hashes(workspace.inbox("traces"))
    store_night(workspace)
    assert file_hashes(workspace.inbox("traces")) == before
    (copy,) = workspace.store.glob(f"archive/*/{sha256(path)}/a.csv")
    assert copy.read_bytes() == path.read_bytes()


def test_broken_files_and_rows_are_set_aside_and_the_rest_goes_on(workspace):
    rows = RUN.astype({"time": "str"})
    rows.loc[10, "time"] = "teatime"
    deliver(workspace, "traces", "a.csv", rows)
    (workspace.inbox("traces") / "noise.csv").write_bytes(bytes(range(256)) * 4)
    (workspace.inbox("traces") / "empty.csv").touch()
    warnings = store_night(workspace).warnings
    assert [warning.split(":")[0] for warning in warnings] == [
        f"traces/{name}.csv" for name in ("a", "empty", "noise")
    ]
    assert len(stored(workspace)) == 4
    (reject,) = export(workspace, "rejects").to_dict("records")
    assert (reject["name"], reject["row"]) == ("a.csv", 12)
    assert "teatime" in reject["reason"]
    assert store_night(workspace).records == ()


def test_clutter_and_unfinished_transfers_are_left_alone(workspace):
    for name in (".DS_Store", "~$a.xlsx", "a.csv.part", "Thumbs.db"):
        (workspace.inbox("traces") / name).write_text("x")
    assert store_night(workspace).records == ()


def test_a_change_that_keeps_the_size_and_time_of_a_file_is_seen(workspace, monkeypatch):
    monkeypatch.setattr("toras.store.stamps._SETTLED_AFTER_NS", 0)
    path = deliver(workspace, "weather", "w.csv", weather(f"{DAY} 10:00", rain_mm=1))
    facts = path.stat()
    store_night(workspace)
    deliver(workspace, "weather", "w.csv", weather(f"{DAY} 10:00", rain_mm=2))
    os.utime(path, ns=(facts.st_atime_ns, facts.st_mtime_ns))
    (record,) = store_night(workspace).records
    assert record["replaces"]


def test_a_file_that_grows_while_it_is_copied_is_copied_again(workspace, monkeypatch):
    deliver(workspace, "traces", "a.csv", RUN[:20])
    copy = shutil.copyfile

    def copy_as_the_rest_arrives(source, target):
        copy(source, target)
        monkeypatch.undo()
        deliver(workspace, "traces", "a.csv", RUN)

    monkeypatch.setattr(shutil, "copyfile", copy_as_the_rest_arrives)
    (record,) = take_in(workspace, workspace.settings(), ["traces"]).records
    assert record["rows"] == len(RUN)


def test_a_file_that_was_set_aside_is_tried_again_when_the_settings_change(workspace):
    deliver(workspace, "traces", "a.csv", RUN.rename(columns={"time": "CH_07"}))
    assert store_night(workspace).records[0]["status"] == "set aside"
    workspace.settings_file.write_text('reading.traces.columns = { time = "CH_07" }')
    store_night(workspace)
    assert len(stored(workspace)) == 4


def test_emptying_the_inbox_or_losing_the_cache_loses_nothing(workspace):
    path = deliver(workspace, "traces", "a.csv", RUN)
    store_night(workspace)
    revision = Snapshot.of(workspace).revision
    workspace.cache.mkdir(exist_ok=True)
    (workspace.cache / "traces.stamps").write_text("damaged")
    store_night(workspace)
    path.unlink()
    store_night(workspace)
    assert Snapshot.of(workspace).revision == revision


def test_a_file_that_cannot_be_opened_waits_and_odd_names_are_taken(workspace):
    try:
        (workspace.inbox("traces") / "gone.csv").symlink_to("nowhere")
        deliver(workspace, "traces", os.fsdecode(b"\xa8\xae.csv"), RUN)
    except (OSError, UnicodeError):
        pytest.skip("this file system allows no such names")
    (warning,) = store_night(workspace).warnings
    assert "gone.csv: it cannot be opened" in warning
    assert len(stored(workspace)) == 4
    assert store_night(workspace).records == ()
