import numpy as np
import pytest

from tests.companions.junction.helpers import EXAMPLES, assessed, example, saved, timed


def remedies(cli, folder, content):
    return cli("junction", "remedies", saved(folder, content)).table.set_index("remedy")


def test_standard_remedies(cli, tmp_path):
    table = remedies(cli, tmp_path, example())
    assert table.index.tolist() == ["flyover", "train protection", "longer overlap"]
    assert table["index"].tolist() == pytest.approx(
        [0, 2.00136e-8, 8.73321e-7 * 0.447038**0.5], rel=1e-5, abs=0
    )
    assert table.loc["longer overlap", "changes"] == "overlap(extra_m=100)"


def test_a_longer_overlap_also_shrinks_a_given_proximity(cli, tmp_path):
    table = remedies(cli, tmp_path, example(case={"proximity": 0.9}))
    assert table.loc["longer overlap", "index_reduction_percent"] / 100 == pytest.approx(
        1 - 0.447038**0.5, rel=1e-5
    )


def test_retiming_lowers_conflicts_and_leaves_the_index(cli, tmp_path):
    row = remedies(cli, tmp_path, timed([28800], [28860])).loc["retiming"]
    before, after = (assessed(tmp_path, timed([at], [28860])).trains["q"][0] for at in (28800, 28500))
    assert row["changes"] == "retiming(stream_id=branch, train_id=branch1, shift_s=-300)"
    assert row["conflict_reduction_percent"] == pytest.approx(100 * (1 - after / before))
    assert row["index_reduction_percent"] == pytest.approx(0)


def test_steps_of_one_remedy_equal_the_file_edited_by_hand(cli, tmp_path):
    steps = [
        {"kind": "overlap", "extra_m": 50},
        {"kind": "protection", "stream_id": "branch", "protected_share": 0.5},
        {"kind": "retiming", "train_id": "main1", "shift_s": 200},
    ]
    package = [step | {"remedy": "package", "junction_id": "Example"} for step in steps]
    table = remedies(cli, tmp_path, timed([100], [160, 900], remedies=package))
    edited = timed([100], [360, 900], branch={"protected_share": 0.5}, case={"signal_to_zone_m": 250})
    columns = ["index", "events_per_year"]
    assert table.index.tolist() == ["package"]
    np.testing.assert_allclose(table[columns], assessed(tmp_path, edited).cases[columns])


def test_a_flyover_removes_the_diamond_and_leaves_the_merge(cli):
    badu = (EXAMPLES / "badu.toml", "--timetable", EXAMPLES / "invented-morning.csv")
    cases = cli("junction", *badu).table.set_index("case_id")["index"]
    flyover = cli("junction", "remedies", *badu).table.set_index("remedy").loc["flyover"]
    assert flyover["index"] == pytest.approx(cases["C1"] + cases["C2"], abs=0, rel=1e-9)


def test_retiming_a_train_that_is_not_there_is_refused(cli, tmp_path):
    change = {"remedy": "later", "junction_id": "Example", "kind": "retiming", "train_id": "9", "shift_s": 60}
    outcome = cli("junction", "remedies", saved(tmp_path, timed([0], [0], remedies=[change])))
    assert outcome.code == 1
    assert "remedy later: it retimes no train" in outcome.err
