"""What the learned model, the accident record and the companion models add to a report."""

import datetime as dt
import shutil

import pytest

from tests.app.reports.helpers import briefing, published_railway, read_json, report_file, words
from tests.model.learning.known import STRONG, line_shares
from toras.app.incidents.consequence_versions import save_consequences
from toras.app.training.learn import learn
from toras.io.files import example_data
from toras.model.file import save_model
from toras.risk.consequences import Calibration, CasualtyEstimate, Interval, Traffic
from toras.settings import Settings


def exactly(value):
    return Interval(mean=value, lower=value / 2, upper=value * 2)


def record_accidents(workspace, calibration=None):
    derailments = CasualtyEstimate(
        accident="derailment",
        prior=6.76,
        estimate=exactly(8.1),
        accidents=5,
        casualties=44,
        accidents_unknown=0,
        variance=1,
    )
    save_consequences(
        workspace, Settings().consequences, (derailments,), calibration, ["march.csv"], simulated=False
    )


def test_a_learned_model_gives_intervals_and_can_be_reproduced(assess, cli, railway):
    save_model(learn(STRONG.draw(line_shares(4000))), "model.json")
    assess("2", "--model", "model.json")
    report = read_json(railway, "2")
    for row in (*report["blocks"], *report["sections"]):
        assert row["risk_index_lower"] <= row["risk_index"] <= row["risk_index_upper"]
    assert sum(section["p_worst_three"] for section in report["sections"]) == pytest.approx(3)
    assert "90% interval Chance of worst three" in words(report_file(railway, "2"))
    assert cli("reproduce", report_file(railway, "2", ".json")).code == 0


def test_new_consequences_change_the_risk_and_the_report_says_why(assess, cli, railway):
    before = assess("1").table["risk_index"]
    record_accidents(railway)
    assert (assess("1").table["risk_index"] > before).all()
    text = words(report_file(railway, "1"))
    assert "c1 (new reports: march.csv) Mean casualties of a derailment went from 6.76 to 8.10" in text
    assert "expected casualties" not in text
    assert cli("reproduce", report_file(railway, "earlier/1-issue-1", ".json")).code == 0


@pytest.mark.parametrize("model", ["published", "v7"])
def test_casualties_are_expected_only_of_the_model_that_was_calibrated(assess, railway, model):
    traffic = Traffic(start=dt.date(2020, 1, 1), end=dt.date(2023, 12, 31), train_km=4e7)
    per_event = {"human_failure": exactly(0.01), "intrusion": exactly(0.002)}
    calibration = Calibration(
        model=model, traffic=traffic, rates=(), casualties_per_event=per_event, accidents_undated=0
    )
    record_accidents(railway, calibration)
    assess("1")
    report, text = read_json(railway, "1"), words(report_file(railway, "1"))
    per_run = sum(
        0.01 * block["p_human_failure"] + 0.002 * block["p_intrusion"] for block in report["blocks"]
    )
    expected = pytest.approx(exactly(per_run / 16 * 1e6).model_dump()) if model == "published" else None
    assert report["casualties_per_million_train_km"] == expected
    assert ("expected casualties per million train-km" in text) == (model == "published")


def test_layout_findings_stand_apart_and_change_no_level(assess, railway):
    before = assess("1").table
    items = "km,kind,speed_kmh,radius_m\n0,start,140,\n6.5,curve,,300\n16,end,,\n"
    (railway.routes / "main" / "items.csv").write_text(items)
    assert assess("1").table.equals(before)
    (found,) = read_json(railway, "1")["findings"]
    assert (found["section"], found["finding"]["code"]) == ("Town 1-Town 2", "curve_too_fast")
    assert "Town 1-Town 2 6.500" in words(report_file(railway, "1"), 'div class="table" id="findings"')


def test_modelled_crossings_scale_their_blocks(assess, railway):
    rows = "crossing_id,km,trains_per_day,vehicles_per_day,pedestrians_per_day\n"
    rows += "X,3,100,1000,100\nY,11,100,3000,300\n"
    (railway.routes / "main" / "crossings.csv").write_text(rows)
    assess("1")
    quiet, busy = (block for block in read_json(railway, "1")["blocks"] if block["crossing_rate_ratio"])
    assert busy["crossing_rate_ratio"] > 1 > quiet["crossing_rate_ratio"]
    assert busy["p_intrusion"] == pytest.approx(2.3989e-4 * 0.2 * busy["crossing_rate_ratio"])
    assert "In 2 blocks the flat rate of a level crossing is scaled" in words(report_file(railway, "1"))


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("items.csv", "km,kind,speed_kmh,simulated\n0,start,140,1\n16,end,,1\n"),
        ("crossings.csv", "crossing_id,km,trains_per_day,vehicles_per_day,simulated\nX,3,100,1000,1\n"),
    ],
)
def test_a_simulated_companion_file_labels_the_report(name, rows, assess, railway):
    (railway.routes / "main" / name).write_text(rows)
    assert "rests on simulated data" in assess("1").err
    assert read_json(railway, "1")["simulated"]


def test_a_junction_conflict_names_the_other_train_and_its_time(assess, cli, tmp_path):
    workspace = published_railway(tmp_path)
    (junctions := workspace.routes / "shulin-hualien" / "junctions").mkdir(exist_ok=True)
    shutil.copy(example_data() / "junction" / "badu.toml", junctions)
    calls = ["408,0920,08:00:00,08:00:00", "408,7390,08:02:00,08:02:00"]
    calls += ["1107,0910,07:57:42,07:57:42", "1107,0920,08:00:42,08:00:42"]
    (workspace.inbox("timetable") / "day.csv").write_text(
        "\n".join(["train,station,arrival,departure", *calls])
    )
    assess("408")
    page = report_file(workspace, "408")
    assert "At Badu, 08:00, train 1107 is due on a conflicting route at 08:00" in briefing(page)
    assert "uncalibrated" in words(page)
    assert "geometry is assumed" in briefing(page)
    assert cli("reproduce", page).code == 0


def test_a_broken_companion_file_is_left_out_and_named(assess, railway):
    (railway.routes / "main" / "items.csv").write_text("km,kind\n0,nonsense\n")
    outcome = assess("1")
    assert outcome.code == 0
    assert "Left out of the reports: main/items.csv" in outcome.err
    assert "fault in the file: items.csv" in briefing(report_file(railway, "1"))
