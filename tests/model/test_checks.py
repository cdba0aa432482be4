from dataclasses import replace

import numpy as np
import pytest

from tests.model.networks import STRUCTURES, by_enumeration, random_model, variable_elimination
from toras.model.checks import check_model, verdicts
from toras.model.network import PUBLISHED, Table


def rows(model, check):
    return check_model(model).query("check == @check")


def test_sweeps_give_the_published_figures():
    sweeps = rows(PUBLISHED, "sweep").set_index(["node", "factor"])[["before", "after"]]
    assert sweeps.loc["overspeed", "headway"].tolist() == pytest.approx([0.00637, 0.01738], abs=6e-6)
    assert sweeps.loc["atp_brake", "headway"].tolist() == pytest.approx([1.49e-4, 3.58e-4], abs=5e-7)
    assert sweeps.loc["atp_brake", "all"].tolist() == pytest.approx([2.7553e-5, 8.1272e-4], rel=1e-4)


def test_diagnosis_gives_the_published_figures():
    found = rows(PUBLISHED, "diagnosis").set_index("factor")["after"].to_dict()
    expected = {"headway": 0.7065, "light": 0.6408, "rain": 0.5798, "curve": 0.5798}
    assert found == pytest.approx(expected | {"signal_density": 0.5216, "steep_grade": 0.5027}, abs=5e-5)


def test_diagnosis_equals_variable_elimination():
    model = random_model(*STRUCTURES["one shared"])
    engine = variable_elimination(model, dict.fromkeys(model.factors, 0.5))
    theirs = [engine.query([name], {"atp_brake": 1}, show_progress=False).values[1] for name in model.factors]
    assert rows(model, "diagnosis")["after"].tolist() == pytest.approx(theirs)


def test_the_published_model_keeps_the_axioms_but_has_four_overspeed_reversals():
    first, second, monotone = verdicts(check_model(PUBLISHED))
    assert first.endswith(" holds.")
    assert second.endswith(" holds.")
    assert "does not hold" in monotone
    reversals = rows(PUBLISHED, "reversal").query("node == 'overspeed'")
    assert len(reversals) == 4
    assert reversals.set_index("factor").loc["rain", "given"] == "headway=0;light=1;curve=0"


def test_a_factor_that_protects_breaks_both_axioms():
    model = replace(PUBLISHED, overspeed=Table("overspeed", ("rain",), np.array([0.03, 0.01])))
    failed = check_model(model).query("holds == 0 and check != 'reversal'")
    assert set(failed["check"]) == {"axiom_1", "axiom_2"}
    assert set(failed["factor"]) == {"rain"}


def test_the_cases_of_axiom_2_are_what_they_say():
    model = random_model(*STRUCTURES["one shared"], seed=3)
    for case in rows(model, "axiom_2").head(20).itertuples():
        raised = {term.split("=")[0]: 1 for term in case.given.split(";")[:-1]}
        shares = dict.fromkeys(model.factors, 0.5) | raised
        assert case.before == pytest.approx(by_enumeration(model, shares))
        assert case.after == pytest.approx(by_enumeration(model, shares | {case.factor: 1}))
