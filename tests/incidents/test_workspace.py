import datetime as dt
from pathlib import Path

import pandas as pd
import pytest

from tests.incidents.helpers import EXAMPLE
from tests.store.railway import deliver, file_hashes, make_workspace, timetable
from toras.app.incidents.accidents import add_near_miss, recorded_accidents
from toras.app.incidents.consequence_versions import consequences_in_force
from toras.app.incidents.record import stored_incidents
from toras.app.incidents.update import update_incidents
from toras.app.ingest.intake import take_in
from toras.app.railway.routes import archive_routes, load_routes
from toras.app.reports.assess import assess_train
from toras.core.errors import InputError
from toras.store.workspace import INBOX_KINDS

DATE = dt.date(2024, 9, 16)


@pytest.fixture
def workspace(tmp_path):
    workspace = make_workspace(tmp_path / "workspace")
    require_approval(workspace, False)
    deliver(workspace, "timetable", "trains.csv", timetable({"101": "08:00"}))
    return workspace


def derailment(incident_id="D1", narrative="Lin Yu was speeding in rain. He yawned.", **columns):
    facts = {"date": "2024-03-01", "accident_type": "derailment", "killed": 2, "injured": 40}
    return pd.DataFrame([{"incident_id": incident_id, "narrative": narrative} | facts | columns])


def night(workspace, name=None, *tables):
    if name:
        deliver(workspace, "incidents", name, *tables)
    take_in(workspace, workspace.settings(), INBOX_KINDS)
    return update_incidents(workspace)


def report(workspace):
    """The train's summed weighted risk, and its page."""
    blocks = assess_train(workspace.root, "101", DATE).report.blocks
    page = (workspace.reports / str(DATE) / "101.html").read_text(encoding="utf-8")
    return sum(block.weighted_risk for block in blocks), page


def in_force(workspace):
    return consequences_in_force(workspace, workspace.settings())


def test_a_new_incident_file_changes_the_next_report_which_says_why(workspace):
    assert not night(workspace).changed
    before, _ = report(workspace)
    update = night(workspace, "march.csv", derailment())
    after, page = report(workspace)
    assert (update.retrain, update.version) == (True, "c1")
    mean = (10 * 6.76 + 42) / 11
    assert after / before == pytest.approx((0.0554 * mean + 0.013 * 21.05) / 0.648154)
    assert all(text in page for text in ("c1", "march.csv", "6.76", f"{mean:.2f}"))
    assert "expected casualties per" not in page.lower()


def test_a_rerun_changes_nothing(workspace):
    night(workspace, "march.csv", derailment())
    before = file_hashes(workspace.store), file_hashes(workspace.reports)
    update = night(workspace)
    assert (update.changed, update.retrain) == (False, False)
    assert (file_hashes(workspace.store), file_hashes(workspace.reports)) == before


def test_a_later_file_replaces_an_accident_and_a_copy_adds_none(workspace):
    night(workspace, "march.csv", derailment())
    assert not night(workspace, "copy.csv", derailment()).retrain
    night(workspace, "amended.csv", derailment(killed=3))
    (change,) = in_force(workspace).changes
    assert (change.accidents_before, change.accidents_after, in_force(workspace).version) == (1, 1, "c2")
    assert change.after - change.before == pytest.approx(1 / 11)


def test_reports_without_casualties_start_retraining_but_keep_the_consequences(workspace):
    for year in ("2023", "2024"):
        (workspace.inbox("incidents") / year).mkdir()
        (workspace.inbox("incidents") / year / "01.txt").write_text("The train derailed in fog.")
    update = night(workspace)
    assert (update.reports, update.retrain, update.version) == (2, True, "published")
    assert (workspace.reports / "incidents.html").is_file()


def test_corrections_outlast_reruns_and_new_files(workspace, cli):
    night(workspace, "march.csv", derailment())
    here = ("--workspace", workspace.root)
    correct = ("incidents", "correct", "D1", "--reason", "the inquiry", *here)
    assert "no sentence" in cli(*correct, "--add", "fatigue", "--quote", "slept").err
    assert "Did you mean fatigue" in cli(*correct, "--remove", "fatige").err
    assert "no finding darkness" in cli(*correct, "--remove", "darkness").err
    assert cli(*correct).code == cli(*correct, "--remove", "rain", "--reason", " ").code == 2
    ruling = ("--add", "fatigue", "--quote", "YAWNED", "--remove", "rain", "--accident-type", "collision")
    assert cli(*correct, *ruling).code == 0
    assert not night(workspace).retrain
    night(workspace, "again.csv", derailment(injured=41))
    findings = cli("incidents", "analyse", "--by", "finding", *here).table
    assert list(findings["cause"]) == ["overspeed", "fatigue"]
    assert findings["sentence"][1] == "He yawned."
    assert in_force(workspace).consequences.derailment.mean_casualties == 6.76
    versions = cli("incidents", "consequences", *here).table.query("accident_type == 'collision'")
    assert list(versions["casualties"]) == [0, 42, 43]


def test_the_workspaces_lexicon_and_classifier_are_used(workspace, cli):
    night(workspace, "example.csv", pd.read_csv(EXAMPLE))
    (workspace.root / "data" / "lexicon.toml").write_bytes(EXAMPLE.with_name("lexicon.toml").read_bytes())
    assert night(workspace).changed
    assert "lightning" in (workspace.reports / "incidents.html").read_text(encoding="utf-8")
    reports = cli("incidents", "analyse", "--workspace", workspace.root).table
    assert reports["basis"].value_counts().to_dict() == {"record": 36, "classifier": 4}
    assert in_force(workspace).simulated


def test_a_faulty_lexicon_warns_and_the_record_is_taken_up_once_it_is_mended(workspace):
    lexicon = workspace.root / "data" / "lexicon.toml"
    lexicon.write_text("[causes.rain]\nterm = []")
    update = night(workspace, "march.csv", derailment())
    assert (update.version, "causes.rain.term" in update.notes[0]) == ("published", True)
    lexicon.unlink()
    update = night(workspace)
    assert (update.version, update.retrain) == ("c1", True)


def test_calibration_gives_the_typical_train_the_recorded_rate(workspace, cli):
    period = ("--train-km", 2e6, "--from", "2024-01-01", "--to", DATE, "--workspace", workspace.root)
    assert "no dated accident" in cli("incidents", "calibrate", *period).err
    night(workspace, "march.csv", derailment())
    assert list(cli("incidents", "calibrate", *period).table["accidents"]) == [1, 0, 0, 0]
    assert not night(workspace).changed
    per_million_km = (1.5 * (67.6 + 42) / 11 + 0.5 * 21.05) / 2
    page = report(workspace)[1]
    assert "expected casualties per million train-km" in page.lower()
    assert f"{per_million_km:.3g}" in page


def calibrated(workspace, cli, train_km=2e6, start="2024-01-01"):
    period = ("--train-km", train_km, "--from", start, "--to", DATE)
    return cli("incidents", "calibrate", *period, "--workspace", workspace.root)


def test_calibration_counts_intrusions_with_the_routes_crossings_as_reports_do(workspace, cli):
    crossings = "crossing_id,km,trains_per_day,vehicle_flow_per_h,pedestrian_flow_per_h\nX,1,100,120,20\n"
    (workspace.routes / "east" / "crossings.csv").write_text(crossings)
    with (workspace.root / "toras.toml").open("a", encoding="utf-8") as settings:
        settings.write('\n[crossings]\nrule = "absolute"\n')
    night(workspace, "march.csv", derailment(accident_type="level_crossing"))
    outcome = calibrated(workspace, cli)
    assert outcome.table["expected_events"][2] == pytest.approx(2.21878e-6 / 0.3743 / 6 * 2e6, rel=1e-4)
    assert set(outcome.table["simulated"]) == {0}
    assert "simulated" not in outcome.err


@pytest.mark.parametrize("source", ["incidents", "timetable"])
def test_a_calibration_on_simulated_data_says_so(workspace, cli, source):
    if source == "timetable":
        deliver(workspace, "timetable", "more.csv", timetable({"103": "09:00"}, simulated=1))
    night(workspace, "march.csv", derailment(simulated=int(source == "incidents")))
    outcome = calibrated(workspace, cli)
    assert "rest on simulated data" in outcome.err
    assert list(outcome.table["simulated"]) == [1] * 4
    assert "rests on simulated data" in (workspace.reports / "incidents.html").read_text(encoding="utf-8")


def test_a_doubtful_calibration_warns(workspace, cli):
    untyped = derailment("D2", "Something happened.", accident_type=None)
    update = night(workspace, "march.csv", pd.concat([derailment(), untyped]))
    assert "left out 1 report of unknown accident type" in update.notes[-1]
    warnings = calibrated(workspace, cli, train_km=2, start="2024-04-01").err
    assert all(text in warnings for text in ("unknown accident type", "Check --from", "that --train-km"))


def test_consequences_of_a_newer_format_are_refused(workspace):
    night(workspace, "march.csv", derailment())
    (workspace.store / "consequences" / "c2.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="newer TORAS"):
        in_force(workspace)


def require_approval(workspace, required=True):
    lines = workspace.settings_file.read_text(encoding="utf-8").splitlines()
    kept = [line for line in lines if "require_approval" not in line]
    setting = f"incidents.require_approval = {str(required).lower()}"
    workspace.settings_file.write_text("\n".join([setting, *kept, ""]), encoding="utf-8")


def test_new_casualty_weights_wait_for_approval(workspace, cli):
    require_approval(workspace)
    approve = ("incidents", "approve", "--reason", "the board", "--by", "Mei", "--workspace", workspace.root)
    assert "no change" in cli(*approve).err
    update = night(workspace, "march.csv", derailment())
    assert (update.version, "derailment 6.76 -> 9.96" in update.notes[0]) == ("published", True)
    assert "wait for approval" in night(workspace).notes[0]
    assert calibrated(workspace, cli).code == 0
    assert in_force(workspace).consequences.derailment.mean_casualties == 6.76
    assert cli(*approve).code == 0
    assert night(workspace).notes == ()
    approved = in_force(workspace)
    assert approved.consequences.derailment.mean_casualties == pytest.approx((67.6 + 42) / 11)
    assert (approved.version, approved.files, bool(approved.calibration)) == ("c2", ("march.csv",), True)


def test_a_near_miss_joins_the_record_with_its_place_and_moves_no_weight(workspace):
    routes = load_routes(workspace, archive_routes(workspace), workspace.settings())
    assert recorded_accidents(workspace, routes, DATE).empty
    add_near_miss(workspace, "../N1", "=1+1, and the train nearly hit a van.", DATE, "east", 1.5)
    assert night(workspace, "old.csv", derailment(killed=None)).version == "published"
    accidents = recorded_accidents(workspace, routes, DATE)
    facts = accidents[["incident_id", "accident_type", "route", "start_km"]]
    assert facts.to_numpy().tolist() == [["../N1", "other", "east", 1.5]]
    assert recorded_accidents(workspace, routes)["route"].isna().sum() == 1


def test_an_investigation_report_reaches_the_consequences_and_a_reused_name_loses_none(workspace):
    reports, file = Path(__file__).with_name("reports"), workspace.inbox("incidents") / "report.txt"
    for text in ((reports / "us.txt").read_text("utf-8"), (reports / "taiwan.txt").read_text("utf-8")):
        file.write_text(text, "utf-8")
        night(workspace)
    file.write_text(text.replace("15 人", "16 人 "), "utf-8")
    night(workspace)
    assert list(stored_incidents(workspace)["incident_id"]) == ["report", "report (2)"]
    assert in_force(workspace).consequences.derailment.mean_casualties == pytest.approx((67.6 + 5 + 18) / 12)
