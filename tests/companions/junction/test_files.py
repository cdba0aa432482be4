import pandas as pd
import pytest

from tests.companions.junction.helpers import example, saved, timed

POINTS = example()["points"]
STRAY = {"remedy": "r", "junction_id": "Example", "kind": "overlap", "shift_s": 5}
TOO_FEW = {"stream_id": "branch", "trains": 20}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            example(case={"other_stream": "mian"}),
            "cases entry 1: other_stream 'mian' is not in streams. Did you mean main?",
        ),
        (example(case={"other_stream": "branch"}), "both streams are 'branch'"),
        (example(case={"deceleration_m_s2": 0}), "cases entry 1, deceleration_m_s2"),
        (example(case={"proximity": 1.5}), "proximity: 1.5"),
        (example(case={"zone_length_m": -1}), "zone_length_m: -1"),
        (example(case={"zone_length_m": 100_000}), "stream branch would occupy the zone"),
        (example(case={"proximty": 0.5}), "proximty: there is no such key"),
        (example(main={"speed_kmh": 0}), "streams entry 2, speed_kmh"),
        (example(main={"trains": float("inf")}), "trains: inf"),
        (example(main={"protected_share": float("nan")}), "protected_share: nan"),
        (example(main={"trains": 3000}), "stream main would occupy its block for 122%"),
        (example(main={"stream_id": "branch"}), "stream_id 'branch' is there twice"),
        (example(main={"line": "coast"}), "needs line, from_station"),
        (example(streams=[TOO_FEW]), "has no speed_kmh or train_length_m"),
        (example(streams=TOO_FEW), "with two brackets"),
        (example(streams="absent.csv"), "absent.csv"),
        (example(remedies=[STRAY]), "shift_s does not apply to the kind overlap"),
        (example(cases=[]), "it has no cases"),
        (example(period_h=0), "period_h: 0"),
        (example(p_spad=2), "p_spad: 2"),
        (example(points=[route | {"trains": 0} for route in POINTS]), "points 101 have no trains"),
        (example(points=[POINTS[0] | {"case_id": "B2"}]), "case_id 'B2' is not in the cases of Example"),
        (example(movements=2 * timed([5], [])["movements"]), "entry 2: train_id 'branch1' is there twice"),
        (timed([-5], []), "movements entry 1, zone_entry_s"),
        (
            example(movements=[{"train_id": 1, "stream_id": "up", "zone_entry_s": 0}]),
            "stream_id 'up' is not in",
        ),
    ],
)
def test_bad_input_is_named(cli, tmp_path, content, message):
    outcome = cli("junction", saved(tmp_path, content))
    assert (outcome.code, outcome.out) == (1, "")
    assert message in outcome.err


def in_files(folder, content, **style):
    for name in ("streams", "cases", "points", "movements"):
        pd.DataFrame(content[name]).to_csv(folder / f"{name}.csv", index=False, **style)
        content = content | {name: f"{name}.csv"}
    return saved(folder, content)


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ",", "encoding": "utf-8-sig"}])
def test_tables_in_files_give_the_same_result(cli, tmp_path, style):
    content = timed([28800.5], [28500, 28920])
    folder = tmp_path / "elsewhere"
    folder.mkdir()
    inline = cli("junction", saved(tmp_path, content)).table
    pd.testing.assert_frame_equal(cli("junction", in_files(folder, content, **style)).table, inline)


def test_a_bad_row_of_a_table_file_is_named(cli, tmp_path):
    outcome = cli("junction", in_files(tmp_path, timed([0], [0], main={"speed_kmh": -3})))
    assert "streams.csv, row 3, speed_kmh" in outcome.err


def test_trains_cannot_be_listed_without_movements(cli, tmp_path):
    assert (
        "no overrunning stream has movements"
        in cli("junction", saved(tmp_path, example()), "--by", "train").err
    )


def test_a_table_file_says_what_is_simulated_and_what_is_not_used(cli, tmp_path):
    (tmp_path / "m.csv").write_text("train_id,stream_id,zone_entry_s,pace,simulated\n1,branch,0,90,1")
    outcome = cli("junction", saved(tmp_path, example(movements="m.csv")))
    assert outcome.table["simulated"].tolist() == [1]
    assert "Simulated" in outcome.err
    assert "not used: 'pace'. If one of them is speed_kmh or" in outcome.err
