from random import Random

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.companions.crossing.helpers import EXAMPLES, NO_HAZARDS, example, result, saved, stressed
from toras.companions.crossing.methods.conditional import wilson_bounds
from toras.companions.crossing.methods.simulation import Road, poisson_bounds

TYPES = [f"PO{number}" for number in range(1, 7)]
WORKED = {
    **dict(zip(TYPES, [5.99814e-7, 3.04408e-7, 2.65112e-8, 1.22184e-6, 6.27519e-8, 5.46513e-9], strict=True)),
    **{"p_passage": 2.21878e-6, "accidents_per_year": 0.0809853},
    **{"individual_risk_vehicle": 4.84757e-6, "individual_risk_pedestrian": 8.06287e-5},
}
METHODS = ["closed-form", "conditional", "simulation"]
EMPTY = {"flow_per_h": 0}


def test_worked_example(cli):
    row = cli("crossing", EXAMPLES / "example.toml").table.iloc[0]
    assert row[list(WORKED)].to_dict() == pytest.approx(WORKED, rel=1e-5, abs=0)
    assert row["PO4_per_year"] == pytest.approx(36500 * WORKED["PO4"], rel=1e-5)
    assert {"warning_s", "O13_rate_per_h"} <= set(row["defaults_used"].split(";"))
    assert "vehicle_flow_per_h" not in row["defaults_used"]


def test_the_paper_s_qualitative_findings():
    row = result(example())
    assert row["PO1"] > row["PO2"] > row["PO3"]
    assert row["PO4"] > row["PO5"] > row["PO6"]
    assert row["individual_risk_pedestrian"] > row["individual_risk_vehicle"]
    assert row["p_passage_low_hazards"] < row["p_passage"] < row["p_passage_high_hazards"]


def test_the_conditional_estimator_holds_the_closed_form_at_realistic_rates(cli):
    row = cli("crossing", EXAMPLES / "example.toml", "--method", "conditional").table.iloc[0]
    assert row["p_passage_lower"] < WORKED["p_passage"] < row["p_passage_upper"] < 1.02 * WORKED["p_passage"]
    assert row[list(WORKED)].to_dict() == pytest.approx(WORKED, rel=0.04, abs=0)


def test_the_three_methods_agree_within_their_intervals():
    closed, *sampled = (result(stressed(), method, years=2) for method in METHODS)
    assert closed["p_passage"] == pytest.approx(0.0158796, rel=1e-5)
    for row in sampled:
        assert row["p_passage_lower"] < closed["p_passage"] < row["p_passage_upper"]
        assert row["p_passage"] == pytest.approx(closed["p_passage"], rel=0.12)
        assert row[["PO1", "PO2", "PO4"]].tolist() == pytest.approx(
            closed[["PO1", "PO2", "PO4"]].tolist(), rel=0.2
        )


def test_the_sampled_methods_agree_on_a_queue_that_the_closed_form_neglects(cli, tmp_path):
    vehicles = {"flow_per_h": 300, "exposure_s": 10, "p_circumvent": 1, "p_miss_closed": 1}
    content = stressed(vehicle=vehicles, pedestrian=EMPTY, hazards=NO_HAZARDS)
    closed, conditional, simulation = (result(content, method, years=0.1) for method in METHODS)
    assert closed["p_passage"] < conditional["p_passage_lower"]
    assert simulation["p_passage_lower"] < conditional["p_passage"] < simulation["p_passage_upper"]
    assert "would queue" in cli("crossing", saved(tmp_path, content)).err


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("changes", "impossible"),
    [
        ({"barrier": "full"}, {"PO1", "PO4"}),
        ({"pedestrian": EMPTY}, {"PO4", "PO5", "PO6"}),
        ({"vehicle": EMPTY}, {"PO1", "PO2", "PO3"}),
        ({"vehicle": EMPTY, "pedestrian": EMPTY}, set(TYPES)),
        ({"hazards": NO_HAZARDS}, {"PO2", "PO3", "PO5", "PO6"}),
    ],
    ids=["full barrier", "no pedestrians", "no vehicles", "nobody", "no hazards"],
)
def test_the_five_extreme_cases(method, changes, impossible):
    users = {user: {"p_miss_open": 0.9} | changes.get(user, {}) for user in ("vehicle", "pedestrian")}
    row = result(stressed(**changes | users), method, years=0.1, samples=2000)
    assert {name for name in TYPES if row[name] == 0} == impossible
    assert (row["p_passage"] == 0) == (impossible == set(TYPES))


@settings(max_examples=12)
@given(flow=st.floats(0, 5000), more=st.floats(0, 500), rate=st.floats(0, 10), trains=st.floats(0, 900))
def test_invariants(flow, more, rate, trains):
    hazards = {name: {"rate_per_h": rate} for name in ("O11", "O22", "O23")}
    row = result(example(vehicle={"flow_per_h": flow}, hazards=hazards))
    busier = result(example(vehicle={"flow_per_h": flow + more}, hazards=hazards))
    assert row.filter(like="weight_").sum() == pytest.approx(1)
    assert row["p_passage"] <= row[TYPES].sum() * (1 + 1e-12)
    assert row["p_passage"] <= busier["p_passage"]
    other_trains = example(vehicle={"flow_per_h": flow}, hazards=hazards, trains_per_day=trains)
    assert result(other_trains)["p_passage"] == row["p_passage"]


def test_tiny_probabilities_keep_their_digits():
    hazards = NO_HAZARDS | {"O11": {"rate_per_h": 1e-18}}
    row = result(example(vehicle={"p_miss_open": 1e-18}, hazards=hazards))
    assert row["PO2"] == pytest.approx(1e-36 * 120 / 3600 * 18, rel=1e-9, abs=0)


def test_individual_risk_is_absent_at_zero_flow():
    assert pd.isna(result(example(pedestrian=EMPTY))["individual_risk_pedestrian"])


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_random_state_repeats_its_result(method):
    first, again, other = (
        result(stressed(), method, years=0.05, samples=999, random_state=s) for s in (1, 1, 2)
    )
    assert first.equals(again)
    assert first["p_passage"] != other["p_passage"]


def test_a_simulation_with_no_accident_is_not_shown_as_safe(cli, tmp_path):
    outcome = cli(
        "crossing", EXAMPLES / "example.toml", "--method", "simulation", "--years", 0.01, "--page", "p.html"
    )
    row = outcome.table.iloc[0]
    assert row["accident_passages"] == 0
    assert row["p_passage_upper"] == pytest.approx(3.68888 / row["passages"])
    assert "not zero risk" in outcome.err
    assert "<b>&lt; " in (tmp_path / "p.html").read_text(encoding="utf-8")


def test_an_accident_closes_the_crossing_to_trains():
    certain = {"flow_per_h": 3600, "p_circumvent": 1, "p_miss_closed": 1}
    content = stressed(pedestrian=certain, hazards=NO_HAZARDS, incident_block_h=10)
    assert result(content, "simulation", years=0.1)["passages"] == 88


def test_vehicles_go_singly_and_those_still_queued_wait():
    road = Road(per_s=0, exposure_s=8, proceeds={}, singly=True, rng=Random(0), waiting=5)
    road.flow(opens_s=100, closes_s=120)
    assert (road.waiting, road.free_s) == (2, 124)


@pytest.mark.parametrize("count", [0, 1, 40])
def test_intervals_match_scipy(count):
    wilson = stats.binomtest(count, 40).proportion_ci(1 - 0.05 / 3, method="wilson")
    assert wilson_bounds(count, 40) == pytest.approx(tuple(wilson), abs=1e-5)
    lower = stats.chi2.ppf(0.025, 2 * count) / 2 if count else 0
    assert poisson_bounds(count) == pytest.approx((lower, stats.chi2.ppf(0.975, 2 * count + 2) / 2))


def test_a_simulation_that_sees_no_accident_claims_no_individual_risk():
    row = result(example(), "simulation", years=0.01)
    assert (row["accident_passages"], row["p_passage_upper"] > 0) == (0, True)
    assert row.filter(like="individual_risk").isna().tolist() == [True, True]
