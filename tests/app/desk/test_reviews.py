import pandas as pd
import pytest

from tests.app.desk.office import DAY, events, night, office, tags, too_fast
from tests.store.railway import deliver, file_hashes, store_night, trace
from toras.app.batch.nightly import rebuild
from toras.app.desk.reviews import audit_trail, review_event
from toras.store.snapshot import Snapshot

RUN = trace("1", f"{DAY} 10:00")


def dismiss(workspace, position=0):
    review_event(workspace, events(workspace)["event_id"][position], "dismissed", "wheel slip", "test")


def correct(workspace, run):
    deliver(workspace, "traces", "day.csv", run)
    store_night(workspace)
    return events(workspace)["review"].tolist()


def test_a_dismissal_leaves_every_count_at_once_and_can_be_restored(cli, tmp_path):
    workspace = office(tmp_path, too_fast(RUN, (2.0, 2.4), (5.0, 5.3)))
    first, second = events(workspace)["event_id"]
    before = cli("export", "observations").out

    assert cli("events", "dismiss", first, "--reason", "brake test", "--by", "Lin").code == 0
    assert cli("events", "confirm", second, "--reason", "=seen").code == 0
    assert cli("export", "events").table["review"].tolist() == ["dismissed", "confirmed"]
    assert cli("export", "observations").table["overspeed"].tolist() == [0, 0, 0, 1]
    assert Snapshot.of(workspace).read("counts").query("overspeed == 1")["block"].tolist() == ["B4"]
    assert cli("desk", "trend").table["overspeed"].tolist() == [1]
    assert "brake test (Lin)" in (workspace.reports / "desk" / DAY / "r1.html").read_text("utf-8")
    assert "Confirmed" in (workspace.reports / "desk" / DAY / "index.html").read_text("utf-8")

    assert cli("events", "restore", first, "--reason", "it was no test").code == 0
    assert cli("export", "observations").out == before
    trail = cli("events", "trail").table
    assert trail[["event_id", "review", "stands"]].to_numpy().tolist() == [
        [first, "dismissed", 0],
        [second, "confirmed", 1],
        [first, "open", 1],
    ]


def test_a_dismissal_survives_a_rerun_and_a_rebuild(tmp_path):
    workspace = office(tmp_path)
    dismiss(workspace)
    night(workspace)
    files = file_hashes(tmp_path)
    night(workspace)
    assert file_hashes(tmp_path) == files
    workspace.settings_file.write_text("tagging.overspeed_kmh = 3\n")
    assert rebuild(workspace).warnings == []
    assert (events(workspace)["review"].tolist(), tags(workspace)) == (["dismissed"], [0, 0, 0, 0])


def test_a_dismissal_follows_its_event_into_another_block_and_past_a_wrong_clock(tmp_path):
    workspace = office(tmp_path, too_fast(RUN, (1.4, 2.0)), work=store_night)
    dismiss(workspace)
    assert tags(workspace) == [0, 0, 0, 0]
    moved = too_fast(RUN, (1.5, 2.1))
    assert correct(workspace, moved) == ["dismissed"]
    assert events(workspace)["block"].tolist() == ["B2"]
    assert correct(workspace, moved.assign(time=moved["time"] + pd.Timedelta(hours=1))) == ["dismissed"]


def test_a_dismissal_never_passes_to_a_neighbour(tmp_path):
    workspace = office(tmp_path, too_fast(RUN, (2.2, 2.3), (2.5, 2.6)), work=store_night)
    dismiss(workspace)
    assert tags(workspace) == [0, 1, 0, 0]  # the other overspeed still stands in that block
    assert correct(workspace, too_fast(RUN, (1.6, 1.7), (2.2, 2.3), (2.5, 2.6))) == [
        "open",
        "dismissed",
        "open",
    ]
    assert correct(workspace, too_fast(RUN, (2.5, 2.6))) == ["open"]
    assert audit_trail(Snapshot.of(workspace), "UTC")["event_id_now"].isna().all()
    assert correct(workspace, RUN) == []
    assert correct(workspace, too_fast(RUN, (2.2, 2.3))) == ["dismissed"]


def test_an_emergency_brake_is_one_event(cli, tmp_path):
    braked = RUN.assign(atp_brake=RUN["atp_brake"].mask(RUN["position_km"].between(2, 2.3), "emergency"))
    workspace = office(tmp_path, braked, work=store_night)
    listed = cli("desk", "events").table
    assert listed[["kind", "severity"]].to_numpy().tolist() == [["emergency_brake", "critical"]]
    assert tags(workspace, "atp_brake") == [0, 1, 0, 0]
    cli("events", "dismiss", listed["event_id"][0], "--reason", "a test run")
    assert events(workspace)["review"].tolist() == ["dismissed"] * 2
    assert tags(workspace, "atp_brake") == [0, 0, 0, 0]


@pytest.mark.parametrize(
    ("event", "reason", "told"), [("e0", "why", "no event 'e0'"), (None, " ", "is empty")]
)
def test_a_wrong_review_changes_nothing(cli, tmp_path, event, reason, told):
    workspace = office(tmp_path, work=store_night)
    files = file_hashes(tmp_path)
    outcome = cli("events", "dismiss", event or events(workspace)["event_id"][0], "--reason", reason)
    assert (outcome.code, told in outcome.err) == (1, True)
    assert file_hashes(tmp_path) == files


def test_a_dismissal_follows_a_run_that_proves_to_have_begun_before_midnight(cli, tmp_path):
    run, next_nights = (too_fast(trace("1", f"2024-09-{day} 23:58"), (5, 5.3)) for day in (15, 17))
    workspace = office(tmp_path, run[24:], next_nights, work=store_night)
    dismiss(workspace)
    deliver(workspace, "traces", "start.csv", run[:24])
    store_night(workspace)
    moved = events(workspace)
    assert moved["date"].dt.day.tolist() == [15, 17]
    assert (moved["review"].tolist(), tags(workspace)) == (["dismissed", "open"], [0] * 7 + [1])
    assert cli("desk", "events", "--to", "2024-09-15").table["reason"].tolist() == ["wheel slip"]
    assert cli("events", "trail").table[["event_id_now", "stands"]].to_numpy().tolist() == [
        [moved["event_id"][0], 1]
    ]
    review_event(workspace, moved["event_id"][0], "open", "it was real", "test")
    assert events(workspace)["review"].tolist() == ["open", "open"]
    assert cli("events", "trail").table.set_index("review")["stands"].to_dict() == {"dismissed": 0, "open": 1}
