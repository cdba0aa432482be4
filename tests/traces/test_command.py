import pandas as pd
import pytest

from tests.traces.helpers import during, route, trace
from toras.io.files import example_data
from toras.io.writing import write_table


@pytest.fixture
def folder(tmp_path):
    line = route(stations={"P": 1, "Q": 4})
    write_table(line.blocks, tmp_path / "line" / "blocks.csv")
    write_table(line.stations.assign(latitude=25, longitude=121), tmp_path / "line" / "stations.csv")
    write_table(during(trace(train="0900"), 60, 70, permitted_kmh=60), tmp_path / "run.csv")
    return tmp_path


def test_tags_and_events_have_the_columns_that_scripts_rely_on(cli, folder):
    tags = cli("tag", "run.csv", "--route", "line").table
    assert tags[["run_id", "train", "block", "coverage", "overspeed", "late_deceleration", "atp_brake"]].iloc[
        1
    ].tolist() == ["r", "0900", "2", 1, 1, 0, 0]
    events = cli("tag", "run.csv", "--route", "line", "--events").table
    assert events[
        ["run_id", "kind", "block", "start", "end", "km", "peak_excess_kmh"]
    ].to_numpy().tolist() == [
        ["r", "overspeed", "2", "2024-09-16T08:01:00+08:00", "2024-09-16T08:01:10+08:00", 1.2, 12]
    ]


def test_a_later_file_corrects_an_earlier_one_and_may_have_other_columns(cli, folder):
    write_table(pd.concat([trace()[55:75].assign(driver="D01"), trace(run_id="s")]), folder / "later.csv")
    write_table(trace(run_id="t").drop(columns=["indication", "controller"]), folder / "plain.csv")
    outcome = cli("tag", "run.csv", "later.csv", "plain.csv", "--route", "line")
    assert outcome.table["overspeed"].tolist() == [0] * 12
    assert outcome.table["late_deceleration"].isna().tolist() == [False] * 8 + [True] * 4
    assert "Dropped: a later row has the same time (20 samples of run r)" in outcome.err
    assert cli("tag", "later.csv", "run.csv", "--route", "line").table["overspeed"].sum() == 1


def test_a_broken_row_is_named_and_the_rest_goes_on(cli, folder):
    lines = (folder / "run.csv").read_text().splitlines()
    lines[30] = lines[30].replace("2024-09-16T", "soon")
    (folder / "run.csv").write_text("\n".join(lines))
    outcome = cli("tag", "run.csv", "--route", "line")
    assert outcome.table["overspeed"].tolist() == [0, 1, 0, 0]
    assert "row 31 was set aside" in outcome.err


def test_the_wrong_way_is_listed_and_is_no_failure(cli, folder):
    write_table(trace(start_km=4, direction=-1), folder / "back.csv")
    notes = cli("tag", "back.csv", "--route", "line", "--notes").table
    assert notes[["action", "reason", "samples"]].to_numpy().tolist() == [
        ["not evaluated", "running the wrong way", 201]
    ]


def test_an_odometer_needs_a_starting_km_or_a_timetable(cli, folder):
    table = trace(100, speed_kmh=[0, 4, 20, 36, 52, 68, *[72] * 95])
    write_table(table.assign(odometer_m=table.pop("position_km") * 1000), folder / "odometer.csv")
    (folder / "trains.csv").write_text("train,station,arrival,departure\n1,P,08:00,08:00\n1,Q,08:04,08:04\n")
    command = ("tag", "odometer.csv", "--route", "line")
    refused = cli(*command)
    assert (refused.code, "--start-km" in refused.err) == (1, True)
    assert cli(*command, "--start-km", 2).table["block"].tolist() == ["3", "4"]
    assert cli(*command, "--timetable", "trains.csv").table["block"].tolist() == ["2", "3"]


@pytest.mark.parametrize(
    "options", [(), ("--route", "line", "--events", "--notes"), ("--route", "line", "--start-km", "nan")]
)
def test_a_wrong_call_exits_with_2(cli, folder, options):
    assert cli("tag", "run.csv", *options).code == 2


def test_a_real_log_is_tagged_as_far_as_its_channels_go(cli, shared):
    log = shared / "real" / "traces" / "spm_run.csv"
    command = (
        *("tag", log, "--route", example_data() / "routes" / "shulin-hualien", "--start-km", 0),
        *(
            "--date",
            "2024-09-16",
            "--column",
            "odometer_m=cumulative_distance",
            "--column",
            "permitted_kmh=psr",
        ),
    )
    tags, events = cli(*command).table, cli(*command, "--events").table
    assert tags[["late_deceleration", "atp_brake"]].isna().all(axis=None)
    assert tags["overspeed"][:-1].notna().all()
    events = events[events["kind"] == "overspeed"]
    raw = pd.read_csv(log).query("speed - psr > 1")
    first = raw[raw.index.diff() != 1]
    assert events["start"].str[11:19].tolist() == first["timestamp"].tolist()
    # It is from another line, so the stations here must not be allowed to stretch its odometer.
    assert (events["km"] * 1000).tolist() == pytest.approx(first["cumulative_distance"].tolist())
