from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tests.model.networks import STRUCTURES, by_enumeration, random_model, random_shares, variable_elimination
from toras.core.factors import HUMAN_FACTORS
from toras.model import inference
from toras.model.extremes import brake_extremes, brake_range
from toras.model.inference import probabilities
from toras.model.network import PUBLISHED, Table

each_structure = pytest.mark.parametrize("structure", STRUCTURES.values(), ids=STRUCTURES)


def one_block(shares, block):
    return {name: share[block] for name, share in shares.items()}


@each_structure
def test_the_contraction_equals_variable_elimination(structure):
    model, shares = random_model(*structure), random_shares(HUMAN_FACTORS, 6)
    ours = probabilities(model, shares)
    for block in range(6):
        engine = variable_elimination(model, one_block(shares, block))
        theirs = [engine.query([node], show_progress=False).values[1] for node in ours]
        assert [column[block] for column in ours.values()] == pytest.approx(theirs, rel=1e-12)


def test_batches_do_not_change_the_result(monkeypatch):
    model, shares = random_model(*STRUCTURES["one shared"]), random_shares(HUMAN_FACTORS, 101)
    whole = [*probabilities(model, shares).values()], brake_extremes(model, shares)
    monkeypatch.setattr(inference, "_CELLS_AT_ONCE", 200)
    np.testing.assert_allclose([*probabilities(model, shares).values()], whole[0], rtol=1e-13)
    np.testing.assert_allclose(brake_extremes(model, shares), whole[1], rtol=1e-13)


def test_passages_that_repeat_keep_their_own_results(monkeypatch):
    model, few = random_model(HUMAN_FACTORS, HUMAN_FACTORS), random_shares(HUMAN_FACTORS, 5)
    drawn = np.random.default_rng(0).integers(5, size=60)
    monkeypatch.setattr(inference, "_CELLS_AT_ONCE", 200)
    found = probabilities(model, {name: share[drawn] for name, share in few.items()}).atp_brake
    assert found == pytest.approx([by_enumeration(model, one_block(few, at)) for at in drawn], rel=1e-12)


@each_structure
def test_extremes_equal_trying_every_subset_of_the_hazards(structure):
    model, ceilings = random_model(*structure, seed=1), random_shares(HUMAN_FACTORS, 3, seed=1)
    found = brake_extremes(model, ceilings)
    for block in range(3):
        choices = product(*((0, ceilings[name][block]) for name in model.factors))
        tried = [by_enumeration(model, dict(zip(model.factors, choice, strict=True))) for choice in choices]
        assert found[:, block] == pytest.approx([min(tried), max(tried)], rel=1e-12)


def test_extremes_of_a_wide_network_equal_scoring_every_corner():
    names = [f"factor_{number}" for number in range(12)]
    model, ceilings = random_model(names[:7], names[5:]), random_shares(names, 8)
    corners = np.array(list(product((0, 1), repeat=12)))
    for block, found in enumerate(brake_extremes(model, ceilings).T):
        shares = {name: corners[:, place] * ceilings[name][block] for place, name in enumerate(names)}
        tried = probabilities(model, shares).atp_brake
        assert found == pytest.approx([tried.min(), tried.max()], rel=1e-12)


def test_the_published_bands_run_from_no_hazard_to_all():
    assert brake_range(PUBLISHED) == pytest.approx((2.7553e-5, 8.1272e-4), rel=1e-4)


@each_structure
def test_other_models_bands_run_from_the_lowest_to_the_highest(structure):
    model = random_model(*structure, seed=2)
    states = product((0, 1), repeat=len(model.factors))
    tried = [by_enumeration(model, dict(zip(model.factors, state, strict=True))) for state in states]
    assert brake_range(model) == pytest.approx((min(tried), max(tried)))


def test_the_worked_example_of_the_thesis_as_corrected():
    shares = dict(zip(HUMAN_FACTORS, np.array([[1], [0.2], [0.8], [0.6], [0.6], [0.2]]), strict=True))
    printed = Table("atp_brake", PUBLISHED.acts, np.array([[0.00002, 0], [0.017, 0.25]]))
    as_printed = probabilities(replace(PUBLISHED, atp_brake=printed), shares).atp_brake[0]
    assert as_printed == pytest.approx(3.49e-4, abs=1e-6)
    assert probabilities(PUBLISHED, shares).atp_brake[0] == pytest.approx(
        by_enumeration(PUBLISHED, one_block(shares, 0))
    )
