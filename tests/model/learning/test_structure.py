from itertools import combinations, permutations, product

import numpy as np
import pandas as pd
import pytest
from pgmpy.causal_discovery import ExpertKnowledge, HillClimbSearch
from pgmpy.structure_score import BIC

from tests.model.learning.known import (
    ACTS,
    FACTORS,
    STRONG,
    Known,
    arcs_of,
    in_runs,
    line_shares,
    multiplying,
    whole_shares,
)
from toras.app.training.learn import learn
from toras.core.errors import InputError
from toras.model.learning.counts import count_patterns
from toras.model.learning.sample import Sample
from toras.model.learning.structure.score import Bic
from toras.model.record import learning_record
from toras.settings import Settings
from toras.settings.base import validated

OBSERVATIONS = STRONG.draw(line_shares(40_000))
SUBSETS = [subset for size in range(7) for subset in combinations(FACTORS, size)]


def record_of(observations, settings=None, **options):
    return learning_record(learn(observations, settings, **options).record)


def bic_of(observations):
    return Bic(Sample.of(count_patterns(observations, Settings()), FACTORS, ACTS, {})[0])


def random_network(seed):
    """Weak effects and interactions, so that a plain climb has places to stop."""
    random, acts = np.random.default_rng(seed), {}
    for act in ACTS:
        parents = tuple(name for name in FACTORS if random.random() < 0.5)
        acts[act] = parents, np.asarray(random.uniform(0.02, 0.2, (2,) * len(parents)))
    return Known(acts)


def test_the_score_is_pgmpys_bic_on_whole_shares():
    observations = STRONG.draw(whole_shares(5_000))
    ours, theirs = bic_of(observations), BIC(observations.astype(int).astype("category"))
    for parents in [(), ("rain",), ("headway", "light", "curve")]:
        assert ours("overspeed", parents) == pytest.approx(theirs.local_score("overspeed", parents), abs=1e-6)


@pytest.mark.parametrize(
    ("seed", "shares"), [*product(range(8), [whole_shares]), *product(range(3), [line_shares])]
)
def test_the_search_reaches_the_optimum_of_exhaustive_search(seed, shares):
    observations = random_network(seed).draw(shares(6_000, seed), seed)
    bic = bic_of(observations)
    best = max(
        bic(ACTS[0], first) + bic(ACTS[1], second)
        for first, second in product(SUBSETS, SUBSETS)
        if len({*first, *second}) == len(FACTORS)
    )
    assert record_of(observations).bic == pytest.approx(best, abs=0.002)


def test_the_hill_climb_alone_finds_what_stock_pgmpy_finds_and_stops_where_a_climb_stops():
    # Rain and curves matter only together, so no single arc leads towards them.
    opposed = np.multiply.outer([1, 3], [[0.02, 0.2], [0.2, 0.02]])
    network = STRONG.with_act("overspeed", ("headway", "rain", "curve"), opposed).with_act(
        "late_deceleration", *multiplying(0.02, light=2, rain=2, steep_grade=2, curve=2, signal_density=2)
    )
    shares = pd.DataFrame(np.random.default_rng(0).integers(0, 2, (20_000, 6)), columns=FACTORS)
    observations = network.draw(shares)
    rows = observations[[*FACTORS, *ACTS]].astype("category")
    tiers = ExpertKnowledge(forbidden_edges=sorted(set(permutations(rows, 2)) - set(product(FACTORS, ACTS))))
    stock = HillClimbSearch("bic-d", expert_knowledge=tiers, return_type="dag", show_progress=False).fit(rows)
    climbed = arcs_of(learn(observations, Settings(learning={"search": "hill-climb"})))
    assert (
        climbed
        == set(stock.causal_graph_.edges())
        == network.arcs - {("rain", "overspeed"), ("curve", "overspeed")}
    )
    assert arcs_of(learn(observations)) == network.arcs


def test_the_search_for_three_acts_reaches_the_optimum_of_exhaustive_search():
    factors, acts = FACTORS[:4], (*ACTS, "unscheduled_stop")
    network = random_network(1).with_act(acts[2], *multiplying(0.05, rain=1.3))
    observations = network.draw(whole_shares(3_000)).assign(curve=0.0, signal_density=0.0)
    bic = Bic(Sample.of(count_patterns(observations, Settings()), factors, acts, {})[0])
    sets = product([subset for subset in SUBSETS if set(subset) <= set(factors)], repeat=3)
    best = max(sum(map(bic, acts, parents)) for parents in sets if len(set().union(*parents)) == 4)
    assert record_of(observations, Settings(learning={"acts": acts})).bic == pytest.approx(best, abs=0.002)


def test_planted_arcs_are_recovered_also_with_a_shared_parent():
    network = STRONG.with_act(
        "late_deceleration", *multiplying(0.01, steep_grade=4, curve=3, signal_density=3)
    )
    assert arcs_of(learn(network.draw(line_shares(60_000)))) == network.arcs


def test_shares_that_all_differ_are_searched_in_bins_and_fitted_without_bias():
    shares = pd.DataFrame(np.random.default_rng(1).random((100_000, 6)), columns=FACTORS)
    model = learn(STRONG.draw(shares))
    assert learning_record(model.record).binned
    assert arcs_of(model) == STRONG.arcs
    np.testing.assert_allclose(model.late_deceleration.probability, STRONG.acts[ACTS[1]][1], atol=0.008)


@pytest.mark.parametrize("search", ["thorough", "hill-climb"])
def test_a_factor_with_no_effect_keeps_one_arc_which_is_reported_as_forced(search):
    network = STRONG.with_act("overspeed", *multiplying(0.02, headway=3, light=3, curve=3))
    arcs = record_of(network.draw(whole_shares(30_000)), Settings(learning={"search": search})).arcs
    assert [arc.factor for arc in arcs if arc.forced] == ["rain"]
    assert all((arc.bic_gain < 0) == arc.forced for arc in arcs)


def test_arcs_can_be_required_and_forbidden():
    arcs = {
        "required_arcs": ["headway->late_deceleration"],
        "forbidden_arcs": ["rain -> overspeed", "curve -> overspeed", "curve -> late_deceleration"],
    }
    record = record_of(OBSERVATIONS, Settings(learning=arcs))
    found = {(arc.factor, arc.act): arc for arc in record.arcs}
    assert found["headway", "late_deceleration"].required
    assert not found["headway", "late_deceleration"].forced
    assert ("rain", "overspeed") not in found
    assert found["rain", "late_deceleration"].forced
    assert record.left_out == {"curve": "forbidden"}


@pytest.mark.parametrize(
    ("learning", "message"),
    [
        ({"required_arcs": ["rain, overspeed"]}, "factor -> act"),
        ({"required_arcs": ["rain -> overspeeed"]}, "Did you mean overspeed"),
        ({"forbidden_arcs": ["rian -> overspeed"]}, "Did you mean rain"),
        ({"required_arcs": ["platform -> overspeed"]}, "no factor of human failure"),
        (
            {"required_arcs": ["rain->overspeed"], "forbidden_arcs": ["rain -> overspeed"]},
            "both required and",
        ),
    ],
)
def test_a_wrong_arc_is_explained(learning, message):
    with pytest.raises(InputError, match=message):
        learn(OBSERVATIONS, validated(Settings, {"learning": learning}, "toras.toml"))


def test_factors_that_never_vary_or_are_never_known_are_left_out():
    model = learn(OBSERVATIONS.assign(rain=0.3, light=np.nan), Settings(factors={"duty_hours": {}}))
    assert learning_record(model.record).left_out == {
        "light": "never known",
        "rain": "never varies",
        "duty_hours": "never known",
    }
    assert set(model.factors) == set(FACTORS) - {"light", "rain"}


def test_among_twenty_factors_those_that_matter_are_found_even_if_only_together():
    further = [f"crew_{number}" for number in range(14)]
    opposed = np.array([[0.02, 0.2], [0.2, 0.02]])
    _, cells = multiplying(1, steep_grade=2, signal_density=2)
    parents = ("steep_grade", "signal_density", "crew_3", "crew_9")
    network = STRONG.with_act("late_deceleration", parents, np.multiply.outer(cells, opposed))
    shares = whole_shares(30_000, factors=[*FACTORS, *further])
    shares[further] = np.random.default_rng(3).integers(0, 2, (len(shares), 14)).astype(float)
    model = learn(network.draw(shares), Settings(factors={name: {} for name in further}))
    assert arcs_of(model) == network.arcs
    assert list(learning_record(model.record).left_out.values()) == ["no effect"] * 12


def test_an_effect_that_rests_on_one_run_is_weak_only_if_whole_runs_are_drawn():
    network = STRONG.with_act("overspeed", *multiplying(0.01, headway=4, light=4))
    observations = in_runs(network.draw(whole_shares(20_000)), days=5, blocks=100).assign(rain=0.0)
    observations.loc[observations["run_id"] == "r7", ["rain", "overspeed"]] = 1

    def strengths(table):
        record = record_of(table, bootstrap_samples=40)
        return record.bootstrap.unit, {(arc.factor, arc.act): arc.strength for arc in record.arcs}

    (unit, by_run), (_, by_passage) = map(
        strengths, (observations, observations.drop(columns=["run_id", "date"]))
    )
    assert unit == "runs"
    assert by_run["headway", "overspeed"] == by_passage["rain", "overspeed"] == 1
    assert 0.4 < by_run["rain", "overspeed"] < 0.85  # a given run is in 63% of the samples
