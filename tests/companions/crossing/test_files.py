import pandas as pd
import pytest

from tests.companions.crossing.helpers import EXAMPLES, example, result, saved

HEADER = "crossing_id,trains_per_day,vehicles_per_day"


def run(cli, folder, *lines, options=()):
    (folder / "inventory.csv").write_text("\n".join(lines), encoding="utf-8")
    return cli("crossing", "inventory.csv", *options)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (example(trains_per_day=-1), "trains_per_day: -1"),
        (example(warning_s=10), "warning_s is 10, below an exposure_s of 12"),
        (example(barrier="none"), "barrier: 'none'"),
        (example(vehicle={"p_fatal": 1.2}), "vehicle.p_fatal: 1.2"),
        (example(vehicle={"flow_per_h": float("nan")}), "vehicle.flow_per_h: nan"),
        (example(hazards={"O14": {"rate_per_h": 1}}), "O14"),
        (example(hazards={"O11": {"rate_per_h": float("inf")}}), "O11.rate_per_h: inf"),
        (example(warnin_s=40), "warnin_s: there is no such key"),
        (example(years=0), "years: 0"),
        (example(upgrades={"short": {"warning_s": 5}}), "upgrades.short"),
        (example(upgrades=3), "upgrades"),
        (example() | {"pedestrian": {}}, "pedestrian.flow_per_h: this key is required"),
    ],
)
def test_a_bad_crossing_is_named(cli, tmp_path, content, message):
    outcome = cli("crossing", saved(tmp_path, content))
    assert (outcome.code, outcome.out) == (1, "")
    assert message in outcome.err


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([HEADER, "a,1,1", "b,-1,1"], "row 3"),
        ([HEADER, "a,1,1", "a,2,2"], "row 3: crossing a is there twice"),
        (["crossing_id,trains_per_day", "a,1"], "vehicles_per_day"),
        ([f"{HEADER},warning_s", "a,1,1,5"], "row 2: warning_s"),
        ([f"{HEADER},vehicle_p_fatal", "a,1,1,7"], "row 2"),
        ([f"{HEADER},protection", "a,1,1,moat"], "moat"),
        ([f"{HEADER},protection,barrier", "a,1,1,passive,full"], "row 2: it has a barrier"),
        ([f"{HEADER},protection,barrier", "a,1,1,gates,none"], "row 2: it has gates but no barrier"),
    ],
)
def test_a_bad_inventory_is_named(cli, tmp_path, lines, message):
    outcome = run(cli, tmp_path, *lines)
    assert outcome.code == 1
    assert message in outcome.err


def test_run_settings_may_stand_in_the_file_and_options_replace_them(cli, tmp_path):
    file = saved(tmp_path, example(samples=100, random_state=7))
    row = cli("crossing", file, "--method", "conditional", "--seed", 8).table.iloc[0]
    assert row[["passages", "random_state"]].tolist() == [300, 8]


def test_a_row_gives_what_the_same_crossing_gives_as_toml(cli, tmp_path):
    header = f"{HEADER},pedestrian_flow_per_h,barrier,O13_rate_per_h,vehicle_exposure_s"
    table = run(cli, tmp_path, header, "a,100,2880,20,,,", "b,100,2880,20,full,1e-4,9").table.set_index(
        "crossing_id"
    )
    changed = example(barrier="full", hazards={"O13": {"rate_per_h": 1e-4}}, vehicle={"exposure_s": 9})
    assert table.loc[["a", "b"], "p_passage"].tolist() == pytest.approx(
        [2.21878e-6, result(changed)["p_passage"]], rel=1e-5
    )


@pytest.mark.parametrize("method", ["closed-form", "conditional", "simulation"])
def test_unknown_traffic_is_never_ranked_as_safe(cli, tmp_path, method):
    rows = ["blank,50,", "zero,50,0", "quiet,10,10", "twin,10,10", "busy,90,900", "trainless,,900"]
    outcome = run(
        cli, tmp_path, HEADER, *rows, options=("--method", method, "--samples", 50, "--years", 0.01)
    )
    table = outcome.table.set_index("crossing_id")
    assert table["rank"].dropna().to_dict() == {"busy": 1, "quiet": 2, "twin": 2}
    assert table.loc[["blank", "trainless"], "accidents_per_year"].isna().all()
    assert table.loc[["blank", "zero"], "status"].tolist() == ["traffic unknown", "no traffic recorded"]
    assert table["PO4"].isna().all()
    assert "not known to be safe" in outcome.err


def test_less_protection_ranks_higher_and_a_blank_counts_as_none(cli, tmp_path):
    table = run(
        cli, tmp_path, f"{HEADER},protection", "g,9,9,gates", "l,9,9,lights", "p,9,9,passive", "u,9,9,"
    ).table
    assert table.set_index("crossing_id")["rank"].to_dict() == {"p": 1, "u": 1, "l": 3, "g": 4}


def test_a_crossing_with_no_barrier_is_not_given_one(cli, tmp_path):
    table = run(cli, tmp_path, f"{HEADER},barrier", "half,9,9,half", "none,9,9,none", "blank,9,9,").table
    assert table.set_index("crossing_id")["protection"].to_dict() == {
        "none": "passive",
        "half": "gates",
        "blank": "gates",
    }


def test_transport_canada_s_headers_and_units(cli, tmp_path):
    header = "Rank,TC Number,Region,Province,Access,Protection,Accident,Trains Daily,Vehicles Daily,IsUrban"
    rows = ["1,007,ONT,ON,Public,Active - FLBG,2,4.5,100,Y", "2,8,PNR,AB,Private,Active - FLB,0,50,100,N"]
    table = run(cli, tmp_path, header, *rows).table
    assert table[["rank", "region", "protection", "accidents"]].to_numpy().tolist() == [
        [1, "AB", "lights", 0],
        [2, "ON", "gates", 2],
    ]


def test_a_workbook_gives_the_same_as_a_csv(cli, tmp_path):
    pd.read_csv(EXAMPLES / "inventory.csv").to_excel(tmp_path / "inventory.xlsx", index=False)
    assert cli("crossing", "inventory.xlsx").table.equals(cli("crossing", EXAMPLES / "inventory.csv").table)


def test_the_real_canadian_inventory_is_read_as_it_is(cli, shared):
    table = cli("crossing", shared / "real/crossings/tc_grade_crossings_inventory.xlsx.gz").table
    assert (len(table), table["accidents"].sum()) == (25155, 652)
    unknown = table[table["status"] == "traffic unknown"]
    assert len(unknown) == 4409
    assert unknown[["rank", "p_passage"]].isna().all(axis=None)


@pytest.mark.parametrize("file", ["example.toml", "inventory.csv"])
def test_the_readable_table_fits_a_wide_terminal(cli, file):
    lines = cli("crossing", EXAMPLES / file, "--format", "table").out.splitlines()
    assert max(map(len, lines)) < 170
    assert any("2.22e-06" in line for line in lines)


def test_a_row_of_totals_is_not_a_crossing(cli, tmp_path):
    assert run(cli, tmp_path, HEADER, "a,1,1", "b,2,2", "Total,3,3").table["crossing_id"].tolist() == [
        "b",
        "a",
    ]


@pytest.mark.parametrize("method", ["conditional", "simulation"])
def test_sampling_an_inventory_with_no_known_traffic_gives_unknowns(cli, tmp_path, method):
    table = run(cli, tmp_path, HEADER, "a,,", options=("--method", method, "--page", "p.html")).table
    assert table["status"].tolist() == ["traffic unknown"]
    assert table[["p_passage", "p_passage_upper", "PO1"]].isna().all(axis=None)


def test_a_hazard_s_column_may_be_spelled_as_in_the_toml(cli, tmp_path):
    table = run(cli, tmp_path, f"{HEADER},hazards.O13.rate_per_h,simulated", "a,100,2880,0.25,1").table
    assert table["weight_dangerous"][0] == pytest.approx(0.2, rel=1e-5)
    assert table["simulated"][0] == 1
