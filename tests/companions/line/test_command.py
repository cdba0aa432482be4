import json
import re
from pathlib import Path

import pandas as pd
import pytest

from tests.browser import PHONE
from tests.companions.line.helpers import DEFAULTS, INVENTED, WORKED_EXAMPLE
from toras.io.files import example_data

pytest_plugins = ["tests.browser"]


def test_the_plain_call_gives_one_row_an_item(cli):
    outcome = cli("line", WORKED_EXAMPLE)
    table = outcome.table
    assert list(table)[:7] == [
        "row",
        "km",
        "kind",
        "segment_enesa",
        "item_enesa",
        "cumulative_enesa",
        "findings",
    ]
    assert table["row"].tolist() == list(range(2, 10))
    assert table["cumulative_enesa"].iloc[-1] == pytest.approx(3.6913e-5, rel=1e-4)
    assert "not calibrated forecasts" in outcome.err
    assert "Warning" not in outcome.err


def test_findings_are_joined_in_their_row(cli):
    outcome = cli("line", INVENTED)
    assert outcome.table.set_index("km").loc[132, "findings"] == "limit_unattainable;announcement_mismatch"
    assert "Simulated" in outcome.err


def test_driving_hours_override_the_file_and_warn(cli):
    Path("tired.toml").write_text("driving_hours = 5.9")
    from_file = cli("line", WORKED_EXAMPLE, "--parameters", "tired.toml")
    assert from_file.out == cli("line", "--driving-hours", 5.9, WORKED_EXAMPLE).out
    assert "Warning: the trip ends after 6.0 h" in from_file.err
    rested = cli("line", WORKED_EXAMPLE, "--parameters", "tired.toml", "--driving-hours", 0)
    assert rested.out == cli("line", WORKED_EXAMPLE).out != from_file.out


def test_a_table_as_a_spreadsheet_saves_it_gives_the_same_result(cli):
    table = pd.read_csv(INVENTED).rename(columns=str.upper)
    table["TEMPORARY"] = table["TEMPORARY"].map({1: "TRUE", 0: "FALSE"})
    table["KIND"] = table["KIND"].str.replace("_", " ").str.title()
    table["ATP"] = table["ATP"].str.upper()
    table.to_csv("saved.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig", lineterminator="\r\n")
    table.to_excel("saved.xlsx", index=False)
    assert cli("line", "saved.csv").out == cli("line", "saved.xlsx").out == cli("line", INVENTED).out


@pytest.mark.parametrize(("old", "new", "row"), [("main_signal", "main_sgnal", 4), ("16.5", "14", 7)])
def test_a_bad_row_is_named_with_its_file(cli, old, new, row):
    Path("items.csv").write_text(WORKED_EXAMPLE.read_text().replace(old, new))
    outcome = cli("line", "items.csv")
    assert (outcome.code, outcome.out) == (1, "")
    assert f"items.csv, row {row}" in outcome.err


def test_a_bad_parameter_is_named(cli):
    Path("p.toml").write_text("[outcomes]\nok_slow = [0.9, 0.2, 0, 0]")
    outcome = cli("line", WORKED_EXAMPLE, "--parameters", "p.toml")
    assert outcome.code == 1
    assert "p.toml, outcomes.ok_slow" in outcome.err


@pytest.mark.parametrize(
    "call", [(WORKED_EXAMPLE, "--driving-hours", -1), ("explain", WORKED_EXAMPLE, "--variable", "speed")]
)
def test_a_wrong_call_exits_with_2(cli, call):
    assert cli("line", *call).code == 2


def test_remedies_clear_the_invented_line(cli):
    assert len(cli("line", "findings", INVENTED).table) == 5
    cli("line", "remedy", INVENTED, "--out", "better.csv")
    table = cli("line", "compare", INVENTED, "better.csv").table
    assert table["findings"].tolist() == [5, 0]
    assert table["reduction_percent"].iloc[1] > 99
    assert "Simulated" in cli("line", "findings", "better.csv").err


def test_one_layout_is_compared_under_every_atp_system(cli):
    enesa = cli("line", "compare", WORKED_EXAMPLE).table["enesa"]
    assert enesa.tolist() == pytest.approx([4.2212e-5, 3.6913e-5, 4.1930e-8, 3.6630e-8], rel=1e-4)


def test_the_studies(cli):
    assert cli("line", "rank", WORKED_EXAMPLE).table["kind"].iloc[0] == "buffer_stop"
    assert cli("line", "sensitivity", WORKED_EXAMPLE).table["symbol"].iloc[0] == "λ"
    assert cli("line", "explain", WORKED_EXAMPLE).table["probability"].sum() == pytest.approx(1)
    before = cli("line", "explain", WORKED_EXAMPLE, "--row", 4, "--severity", "severe").table
    assert before["p_distracted"].iloc[-1] == pytest.approx(0.67942, rel=1e-4)
    swept = cli("line", "sweep", WORKED_EXAMPLE, "driving_hours", 0, 4, 8)
    assert swept.table["enesa"].is_monotonic_increasing
    assert "Warning" in swept.err


def test_the_listed_parameters_can_be_pasted_into_toml(cli):
    rows = json.loads(cli("line", "parameters", "--format", "json").out)
    Path("all.toml").write_text("\n".join(f"{row['parameter']} = {row['value']}" for row in rows))
    assert type(DEFAULTS).from_toml("all.toml") == DEFAULTS


def test_a_draft_of_the_shipped_route_can_be_assessed(cli):
    route = example_data() / "routes" / "shulin-hualien"
    assert cli("line", "draft", route, "--speed-kmh", 130, "--out", "items.csv").code == 0
    signals = cli("line", "items.csv").table.query("kind == 'main_signal'")
    assert signals["km"].tolist() == pd.read_csv(route / "blocks.csv")["end_km"].tolist()


@pytest.mark.parametrize(
    ("language", "remedy"), [("en", "back to km 108.110"), ("zh-TW", "提前至里程 108.110")]
)
def test_the_page_fits_a_phone_and_keeps_names_as_text(cli, browse, language, remedy):
    Path("items.csv").write_text(INVENTED.read_text().replace("track renewal", "<img src=x>"))
    cli("line", "compare", "items.csv", WORKED_EXAMPLE, "--page", "page.html", "--language", language)
    page = browse(Path("page.html").resolve(), width=PHONE)
    assert remedy in page.inner_text("main")
    assert "<img src=x>" in page.inner_text("main")
    assert [page.locator(part).count() for part in ("img", "figure", ".simulated")] == [0, 5, 1]


def test_a_line_with_no_length_and_no_risk_has_a_page(cli):
    Path("items.csv").write_text("km,kind,speed_kmh\n0,start,100\n0,end,\n")
    assert cli("line", "compare", "items.csv", "--page", "page.html").table["enesa"].tolist() == [0] * 4
    assert not re.search(r"\bnan\b", Path("page.html").read_text(encoding="utf-8"))


def test_none_ends_the_atp_of_earlier_rows(cli):
    Path("lapsed.csv").write_text(
        "km,kind,speed_kmh,atp\n0,start,100,ertms\n1,warning,,None\n5,buffer_stop,,"
    )
    Path("bare.csv").write_text("km,kind,speed_kmh\n0,start,100\n1,warning,\n5,buffer_stop,")
    assert cli("line", "lapsed.csv").table.equals(cli("line", "bare.csv").table)


@pytest.mark.parametrize(
    "command", ["assess", "rank", "findings", "remedy", "compare", "explain", "sensitivity"]
)
def test_the_workspace_is_found_as_by_other_commands(cli, monkeypatch, command):
    assert "absent" in cli("line", command, WORKED_EXAMPLE, "--workspace", "absent").err
    monkeypatch.setenv("TORAS_WORKSPACE", "absent")
    assert cli("line", command, WORKED_EXAMPLE).code == 1


@pytest.mark.parametrize("hours", ["-1", "nan", "inf"])
def test_hours_that_nobody_can_drive_are_a_wrong_call(cli, hours):
    assert cli("line", WORKED_EXAMPLE, "--driving-hours", hours).code == 2


def test_a_column_that_is_not_used_is_named(cli, tmp_path):
    (tmp_path / "items.csv").write_text("km,kind,speed_kmh,protection\n0,start,100,ertms\n1,end,,")
    assert "not used: 'protection'" in cli("line", "items.csv").err
    assert "not used" not in cli("line", WORKED_EXAMPLE).err


@pytest.mark.parametrize("command", ["assess", "findings", "rank", "explain"])
def test_an_invented_line_s_tables_say_so(cli, command):
    assert cli("line", command, INVENTED).table["simulated"].eq(1).all()
