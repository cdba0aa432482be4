import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.companions.junction.helpers import EXAMPLES, assessed, example, timed
from toras.companions.junction import formulas

WORKED = {
    **{"t1_s": 24, "t2_s": 10, "C": 0.447038, "R": 0.75, "S": 0.0405093, "K": 6.43004e-5},
    **{"index": 8.73321e-7, "index_min": 2.00136e-8, "index_max": 2.15585e-5, "p_interference": 8.73321e-11},
    **{"q": 0.0385876, "p_conflict": 5.24093e-4, "p_per_passage": 5.24093e-8, "events_per_year": 3.82588e-4},
}
SWAPPED = {"spad_stream": "main", "other_stream": "branch"}
STREAMS = st.fixed_dictionaries(
    {
        "trains": st.integers(0, 200),
        "speed_kmh": st.floats(30, 300),
        "train_length_m": st.floats(0, 750),
        "protected_share": st.floats(0, 1),
    }
)


def close(expected):
    return pytest.approx(expected, rel=1e-5, abs=0)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("junction")
    return lambda **changes: assessed(folder, example(**changes)).cases.iloc[0]


def test_worked_example(cli):
    outcome = cli("junction", EXAMPLES / "example.toml")
    assert outcome.table.iloc[0][list(WORKED)].to_dict() == close(WORKED)
    assert "uncalibrated" in outcome.err


def test_worked_example_in_timetable_form(tmp_path):
    result = assessed(tmp_path, timed([28800], [28500, 28920]))
    train, case = result.trains.iloc[0], result.cases.iloc[0]
    assert train["q"] == close(0.0795966)
    assert (train["other_train"], train["gap_s"]) == ("main2", 120)
    assert train["p_conflict"] == close(0.447038 * 0.75 * (2 * 35 / 86400) * 0.0795966)
    assert case["events_per_year"] == close(1e-4 * train["p_conflict"] * 365)


@given(branch=STREAMS, main=STREAMS, distance_m=st.floats(0, 3000))
def test_factors_are_shares_and_the_index_is_within_its_bounds(case, branch, main, distance_m):
    row = case(branch=branch, main=main, case={"signal_to_zone_m": distance_m})
    assert row[["C", "R", "S", "K", "q", "p_conflict"]].between(0, 1).all()
    assert row["index_min"] <= row["index"] <= row["index_max"]


@pytest.mark.parametrize("stream", ["branch", "main"])
def test_an_empty_stream_gives_zero(case, stream):
    assert case(**{stream: {"trains": 0}})[["index", "index_max", "events_per_year"]].tolist() == [0, 0, 0]


def test_points_multiply_and_a_set_that_never_converges_gives_zero(case):
    points = example()["points"]
    assert case(points=[])["R"] == 1
    assert case(points=points + [route | {"point_id": "102"} for route in points])["R"] == 0.75**2
    assert case(points=[route | {"converges": 0} for route in points])["index"] == 0


def test_proximity(case):
    present = case()["C"]
    assert case(case={"signal_to_zone_m": 0})["C"] == 1
    assert case(case={"signal_to_zone_m": 300})["C"] < present
    assert case(case={"deceleration_m_s2": 1})["C"] < present < case(branch={"speed_kmh": 80})["C"]
    assert case(case={"proximity": 0.2})["C"] == 0.2


def test_both_cases_of_a_zone_share_k_s_and_the_ratio_of_their_bounds(case):
    one, two = case(), case(case=SWAPPED)
    assert two[["K", "S"]].tolist() == close(one[["K", "S"]].tolist())
    assert two["index_min"] / two["index_max"] == close(one["index_min"] / one["index_max"])


def test_scaling_the_period_and_the_counts_changes_nothing(case):
    week = case(period_h=168, branch={"trains": 140}, main={"trains": 700})
    assert week[list(WORKED)].to_dict() == close(WORKED)


def test_doubling_both_counts(case):
    doubled = case(branch={"trains": 40}, main={"trains": 200})
    assert doubled["index_max"] == close(4 * WORKED["index_max"])
    assert doubled["index_min"] == close(16 * WORKED["index_min"])


@pytest.mark.parametrize("shift_s", [1000, 57_500, 86_400])
def test_shifting_every_movement_changes_nothing_even_over_midnight(tmp_path, shift_s):
    own, other = [(28800 + shift_s) % 86400], [(28500 + shift_s) % 86400, 28920 + shift_s]
    assert assessed(tmp_path, timed(own, other)).trains["q"].tolist() == close([0.0795966])


@pytest.mark.parametrize("delay_sd_s", [0, 120])
def test_averaged_over_entry_times_q_is_that_of_random_arrivals(delay_sd_s):
    entry_s = np.arange(86400) + 0.5
    gap_s = formulas.wrapped_gap_s(entry_s, np.array([5.0, 20.0, 50_000.0]), 86400)
    terms = formulas.timed_overlap(gap_s, np.full(86400, 24.0), np.full(3, 10.0), delay_sd_s)
    assert terms.sum(axis=1).mean() == close(3 * 34 / 86400)


def test_q_agrees_with_sampled_delays():
    own, other = np.random.default_rng(1).normal([[0], [50]], 40, (2, 400_000))
    sampled = ((other < own + 24) & (own < other + 10)).mean()
    term = formulas.timed_overlap(np.array([[50.0]]), np.array([24.0]), np.array([10.0]), 40)
    assert term.item() == pytest.approx(sampled, rel=0.01)


def test_punctual_trains_conflict_only_if_they_overlap_and_q_is_capped(tmp_path):
    trains = assessed(tmp_path, timed([100, 500, 900], [95, 110, 524, 890], delay_sd_s=0)).trains
    assert trains.set_index("train_id")["q"].to_dict() == {"branch1": 1, "branch2": 0, "branch3": 0}


def test_movements_replace_the_columns_of_their_stream(tmp_path):
    content = timed([0, 9000], [])
    content["movements"][1] |= {"speed_kmh": 120, "protected": 1}
    result = assessed(tmp_path, content)
    case, trains = result.cases.iloc[0], result.trains.set_index("train_id")
    fast_c = np.exp(-200 / (100 + (100 / 3) ** 2 / 1.4))
    assert case[["n1", "t1_s", "C"]].tolist() == close([2, 18, (0.447038 + fast_c) / 2])
    assert case["S"] == close((0.5 + 0.5 * 2 * 74.25 / 86400) * 0.0405093)
    assert trains.loc["branch2", ["C", "q"]].tolist() == close([fast_c, 1 - np.exp(-100 * 22 / 86400)])


def test_junctions_are_ranked_by_their_summed_index(tmp_path):
    content = example(points=[])
    first = content["cases"][0]
    content["cases"] += [
        first | {"junction_id": "Busy"},
        first | SWAPPED | {"junction_id": "Busy", "case_id": "B2"},
    ]
    result = assessed(tmp_path, content)
    assert result.junctions[["rank", "junction_id", "worst_case"]].to_numpy().tolist() == [
        [1, "Busy", "B2"],
        [2, "Example", "B1"],
    ]
    assert result.junctions["index"][0] == close(result.cases["index"][1:].sum())


def test_without_p_spad_yearly_events_are_unknown_not_zero(tmp_path):
    content = example()
    del content["p_spad"]
    result = assessed(tmp_path, content)
    assert result.cases["events_per_year"].isna().all()
    assert result.junctions["events_per_year"].isna().all()
