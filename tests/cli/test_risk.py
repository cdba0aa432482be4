import json
import re
import subprocess
import sys

import pytest

from toras.cli.app import COMMANDS
from toras.io.files import example_data

EXPOSURE = example_data() / "train-408" / "exposure.csv"
ROUTE = example_data() / "routes" / "shulin-hualien"
TIMETABLE = "train,station,arrival,departure\n0408,1040,,07:06\n0408,1000,07:26,07:30\n0408,9999,09:00,\n"


def test_score_gives_the_fixed_columns(cli):
    blocks, sections = cli("score", EXPOSURE).table, cli("score", EXPOSURE, "--by", "section").table
    assert " ".join(blocks.columns[:14]) == (
        "block section p_overspeed p_late_deceleration p_human_failure p_intrusion human_band intrusion_band "
        "risk_index risk_index_worst risk_level fixed_level weighted_risk assumed"
    )
    assert " ".join(sections.columns[:5]) == "section risk_index risk_level weighted_risk worst_block"
    assert sections.set_index("section").loc["Ruifang-Shuangxi", "worst_block"] == 43


def test_contributions_of_a_section_are_those_of_its_blocks(cli):
    blocks = cli("score", EXPOSURE, "--contributions").table
    sections = cli("score", EXPOSURE, "--contributions", "--by", "section").table
    assert sections["from_rain"].tolist() == pytest.approx(
        blocks.groupby("section", sort=False)["from_rain"].sum().tolist()
    )


def test_mitigate_keeps_to_the_named_factors(cli):
    plans = json.loads(
        cli("mitigate", EXPOSURE, "--goal", "20%", "--only", "headway", "--format", "json").out
    )
    assert {plan["plan"].split("=")[0] for plan in plans} == {"headway", ""}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--goal", "lots"], "not a goal"),
        (["--goal", "20%", "--only", "hedway"], "Did you mean headway"),
        (["--goal", "20%", "--out", "plans.txt"], ".parquet"),
    ],
)
def test_a_wrong_call_exits_with_2(cli, options, message):
    outcome = cli("mitigate", EXPOSURE, *options)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_bad_input_exits_with_1_and_names_the_place(cli, tmp_path):
    (tmp_path / "bad.csv").write_text(EXPOSURE.read_text().replace("1,0,0.8,0.06", "1,0,1.8,0.06"))
    outcome = cli("score", "bad.csv")
    assert (outcome.code, outcome.out) == (1, "")
    assert all(part in outcome.err for part in ("bad.csv", "row 3", "rain", "1.8"))


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet", "xlsx"])
def test_exposure_goes_through_any_file_to_score_with_its_unknowns_named(cli, tmp_path, suffix):
    (tmp_path / "day.csv").write_text(TIMETABLE)
    run = ["--route", ROUTE, "--timetable", "day.csv", "--train", "0408", "--date", "2024-09-16"]
    made = cli("exposure", *run, "--out", f"exposure.{suffix}")
    assert "Not assessed, as it is on no route: 1000 to 9999." in made.err
    scored = cli("score", f"exposure.{suffix}")
    assert set(scored.table["assumed"]) == {"rain"}
    assert set(scored.table["train"]) == {"0408"}
    assert "rain is unknown" in scored.err


def test_model_table_lists_every_cell(cli):
    cells = cli("model", "table").table.set_index(["node", "given"])["probability"]
    assert len(cells) == 24
    assert cells["overspeed", "headway=1;light=0;rain=1;curve=1"] == 0.024
    assert cells["late_deceleration", "steep_grade=1;signal_density=0"] == 0.002
    assert cells["atp_brake", "overspeed=1;late_deceleration=0"] == 24 / 1395


def test_model_check_gives_its_verdicts_apart_from_the_table(cli):
    outcome = cli("model", "check")
    assert set(outcome.table["check"]) == {"axiom_1", "axiom_2", "reversal", "sweep", "diagnosis"}
    assert "Axiom 2" in outcome.err


def test_the_help_lists_every_command(cli):
    assert re.findall(r"^  ([a-z][a-z-]+)  ", cli("--help").out, re.MULTILINE) == list(COMMANDS)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["--help"], {"pandas", "numpy", "pydantic"}), (["score", EXPOSURE], {"prefect", "pgmpy", "sklearn"})],
)
def test_a_command_loads_only_what_it_needs(arguments, unwanted, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "toras", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in loaded
    assert not loaded & unwanted


def test_a_goal_that_lacks_its_percent_sign_is_questioned(cli):
    assert "Write a cut as 20%" in cli("mitigate", EXPOSURE, "--goal", "20").err
    assert "Write a cut" not in cli("mitigate", EXPOSURE, "--goal", "2.5").err


def test_a_row_pasted_twice_is_pointed_out(cli, tmp_path):
    rows = EXPOSURE.read_text().splitlines()
    (tmp_path / "twice.csv").write_text("\n".join([*rows, rows[-1]]))
    assert "Block 142 is listed more than once" in cli("score", "twice.csv").err
    assert "more than once" not in cli("score", EXPOSURE).err


def test_a_format_can_be_named(cli, tmp_path):
    (tmp_path / "day.csv").write_text(TIMETABLE)
    assert len(cli("read", "timetable", "day.csv", "--input-format", "table").table) == 3
    assert cli("read", "timetable", "day.csv", "--input-format", "tra").code == 1
