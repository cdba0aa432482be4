import datetime as dt
import json
import shutil

import pytest

from tests.store.railway import (
    DAY,
    NEXT_DAY,
    by_train,
    deliver,
    file_hashes,
    make_workspace,
    results,
    store_night,
    stored,
    timetable,
    trace,
    weather,
)
from toras.app.batch.nightly import rebuild, run_night
from toras.app.workspace.init import init_workspace
from toras.app.workspace.status import status
from toras.core.errors import InputError
from toras.store.journal import recorded
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

TOMORROW = [dt.date.fromisoformat(NEXT_DAY)]


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    workspace = make_workspace(tmp_path_factory.mktemp("night"))
    deliver(workspace, "timetable", "t.csv", timetable({"0900": "10:00", "2": "11:00"}))
    runs = trace("0900", f"{DAY} 10:00", overspeed_in=2), trace("77", f"{DAY} 15:00")
    deliver(workspace, "traces", "a.csv", *runs)
    return workspace, run_night(workspace, TOMORROW)


@pytest.fixture
def workspace(first_night, tmp_path):
    return Workspace(shutil.copytree(first_night[0].root, tmp_path / "workspace"))


def findings(workspace, topic):
    rows = status(workspace)
    return rows.loc[rows["topic"] == topic, ["subject", "detail", "problem"]].to_numpy().tolist()


def test_a_night_stores_reports_and_sums_up(first_night):
    workspace, summary = first_night
    assert list(summary.lines()) == [
        "Files:    2 taken in",
        "Rejects:  0 files and 0 rows set aside",
        f"Updated:  {DAY}",
        "Runs:     2",
        "Blocks:   8 observed",
        "Events:   1",
        "No trace: 1 train",
        f"Reports:  2 trains on {NEXT_DAY}: reports/{NEXT_DAY}/index.html",
    ]
    assert {"0900.html", "2.html", "index.html"} <= set(file_hashes(workspace.reports / NEXT_DAY))


def test_a_second_night_with_nothing_new_changes_no_file(workspace):
    before = file_hashes(workspace.store), file_hashes(workspace.reports)
    summary = run_night(workspace, TOMORROW)
    assert (file_hashes(workspace.store), file_hashes(workspace.reports)) == before
    assert (summary.files, summary.days) == (0, [])


def test_export_gives_each_table_by_dates(cli, workspace):
    def export(*arguments):
        return cli("export", *arguments, "--workspace", workspace.root).table

    assert export("observations")["train"].tolist() == ["0900"] * 4 + ["77"] * 4
    assert export("events")[["kind", "block", "review"]].to_numpy().tolist() == [["overspeed", "B2", "open"]]
    assert len(export("scores", "--from", NEXT_DAY)) == 8
    assert export("files")["name"].tolist() == ["a.csv", "t.csv"]
    assert export("rejects").empty
    nothing = export("events", "--from", NEXT_DAY)
    assert (len(nothing), "event_id" in nothing) == (0, True)


def test_status_names_trains_with_no_trace_and_traces_with_no_train(cli, workspace):
    assert findings(workspace, "trains with no trace") == [
        [DAY, "1 of 2: 2", 0],
        [NEXT_DAY, "2 of 2: 0900, 2", 0],
    ]
    assert findings(workspace, "traces with no train") == [[DAY, "r77 (train 77)", 0]]
    assert cli("status", "--check", "--workspace", workspace.root).code == 0
    workspace.settings_file.write_text("operation.least_traced_share = 0.5")
    assert cli("status", "--check", "--workspace", workspace.root).code == 1


def test_a_broken_file_is_a_problem_until_it_leaves_the_inbox(cli, workspace):
    path = workspace.inbox("weather") / "w.csv"
    path.write_text("station,wind\nW,3\n")
    assert findings(workspace, "waiting") == [["weather", "w.csv", 0]]
    store_night(workspace)
    assert cli("status", "--workspace", workspace.root).code == 0
    checked = cli("status", "--check", "--workspace", workspace.root, "--format", "table")
    assert (checked.code, "Set aside\n! weather/w.csv: " in checked.out) == (1, True)
    path.unlink()
    assert cli("status", "--check", "--workspace", workspace.root).code == 0


def test_overdue_and_interrupted_runs_are_problems(workspace):
    (path,) = workspace.store.glob("journal/nightly/*")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"started": "2020-01-01T00:00:00+00:00"}))
    with recorded(workspace, "nightly"):
        interrupted, overdue = findings(workspace, "last run")
    assert ("interrupted" in interrupted[1], interrupted[2]) == (True, 1)
    assert (overdue[1].startswith("overdue"), overdue[2]) == (True, 1)


def test_history_keeps_its_thresholds_until_the_rebuild(workspace):
    workspace.settings_file.write_text("tagging.overspeed_kmh = 20")
    deliver(workspace, "weather", "late.csv", weather(f"{DAY} 11:00", rain_mm=1))
    deliver(workspace, "traces", "b.csv", trace("2", "2024-09-20 11:00", overspeed_in=2))
    store_night(workspace)
    assert by_train(workspace, "overspeed") == {"0900": [0, 1, 0, 0], "2": [0] * 4, "77": [0] * 4}
    assert by_train(workspace, "rain")["0900"] == [1] * 4
    detail = "the setting tagging.overspeed_kmh has changed: run `toras rebuild`"
    assert findings(workspace, "out of date") == [[DAY, detail, 1]]
    assert rebuild(workspace).days == [DAY]
    assert (len(stored(workspace, "events")), findings(workspace, "out of date")) == (0, [])


def test_dated_works_outdate_only_their_own_days(workspace):
    with (workspace.routes / "east" / "features.csv").open("a") as features:
        features.write("construction,1.5,3,,2024-10-01,2024-10-09\n")
        features.flush()
        assert findings(workspace, "out of date") == []
        features.write(f"construction,3,4.5,,{DAY} 14:00,{DAY}\n")
    assert findings(workspace, "out of date")[0][0] == DAY
    rebuild(workspace)
    assert by_train(workspace, "construction") == {"0900": [0] * 4, "77": [0, 0, 1, 0]}


def test_the_rebuild_reads_the_archive_again_under_a_new_time_zone(workspace):
    (workspace.inbox("traces") / "a.csv").unlink()
    workspace.settings_file.write_text('timezone = "Europe/Zurich"')
    assert findings(workspace, "out of date")[0][0] == "2 files"
    store_night(workspace)
    rebuild(workspace)
    assert stored(workspace)["time"][0].isoformat() == f"{DAY}T10:00:00+02:00"
    assert findings(workspace, "out of date") == []


@pytest.mark.parametrize("pattern", ["tables/observations/*", "tables/tags/*", "parsed/*/*"])
def test_the_rebuild_repairs_damaged_files(workspace, pattern):
    before = results(workspace)
    for path in workspace.store.glob(pattern):
        path.write_bytes(path.read_bytes()[:100])
    rebuild(workspace)
    assert results(workspace) == before
    assert len(Snapshot.of(workspace).input_rows("traces")) == 122


def test_a_broken_route_fails_the_night_by_the_users_own_path(workspace):
    blocks = workspace.routes / "east" / "blocks.csv"
    blocks.write_text(blocks.read_text().replace("1.5,3.0", "1.2,3.0"))
    with pytest.raises(InputError) as refusal:
        run_night(workspace, TOMORROW)
    assert str(blocks) in str(refusal.value)
    assert findings(workspace, "last run")[0][2] == 1


def test_reports_are_written_though_retraining_fails(workspace):
    def retrain():
        raise ValueError("no luck")

    workspace.settings_file.write_text("learning.retrain_after_passages = 1")
    summary = run_night(workspace, TOMORROW, retrain=retrain)
    assert (summary.retraining.endswith("no luck"), summary.reports) == (True, {NEXT_DAY: 2})


def test_traces_wait_for_the_first_route(tmp_path, workspace):
    empty = init_workspace(tmp_path / "empty")
    deliver(empty, "traces", "a.csv", trace("1", f"{DAY} 10:00"))
    assert "no route" in run_night(empty, TOMORROW).warnings[0]
    shutil.copytree(workspace.routes / "east", empty.routes / "east")
    assert run_night(empty, TOMORROW).blocks == 4


def test_new_incidents_start_retraining_also_after_a_night_that_was_cut_short(workspace):
    def interrupt():
        raise KeyboardInterrupt

    (workspace.inbox("incidents") / "i.csv").write_text(
        "incident_id,narrative\n1,The driver passed a signal.\n"
    )
    with pytest.raises(KeyboardInterrupt):
        run_night(workspace, [], retrain=interrupt)
    assert run_night(workspace, [], retrain=lambda: "tried").retraining == "tried"
    assert run_night(workspace, [], retrain=interrupt).retraining is None


def test_a_night_clears_away_what_a_killed_one_left(workspace):
    strays = [workspace.store / name for name in ("scratch/x/copy", ".a.tmp", "tables/events/stray.parquet")]
    strays.append(workspace.reports / NEXT_DAY / ".b.tmp")
    for path in strays:
        path.parent.mkdir(exist_ok=True)
        path.touch()
    deliver(workspace, "weather", "w.csv", weather(f"{DAY} 11:00", rain_mm=1))
    run_night(workspace, TOMORROW)
    assert [path for path in strays if path.exists()] == []


def test_a_broken_file_under_an_old_name_takes_nothing_away(workspace):
    before = results(workspace)
    (workspace.inbox("traces") / "a.csv").write_text("cut,short\n")
    summary = run_night(workspace, [])
    assert (summary.files, summary.files_set_aside, results(workspace)) == (0, 1, before)
