import datetime as dt
import tomllib

import pytest

from tests.incidents.helpers import corpus_of
from toras.core.factors import HUMAN_FACTORS
from toras.incidents.analysis import least_sure
from toras.incidents.chains import proposed_arcs
from toras.incidents.result import Correction
from toras.settings import Settings


def correction(**ruling):
    return Correction(incident_id="A1", reason="inquiry", made=dt.datetime(2024, 1, 1), **ruling)


@pytest.mark.parametrize(
    "narrative",
    ["It was raining. The driver was speeding and the train derailed.", "當時下雨。司機員超速，列車出軌。"],
)
def test_both_languages_give_one_analysis(narrative):
    corpus = corpus_of(narrative)
    report = corpus.reports.iloc[0]
    assert list(report[["cause_group", "risk_event", "accident_type"]]) == [
        "human",
        "human_failure",
        "derailment",
    ]
    assert report["hfacs"] == "physical_environment;routine_violation"
    assert (report["factors"], "train_type" in report["pointed_factors"]) == ("rain", True)
    chain = corpus.chains[["indirect_cause", "direct_cause", "same_sentence"]]
    assert chain.to_numpy().tolist() == [["rain", "overspeed", False]]


def test_the_lexicon_invents_no_confidence_and_no_group():
    reports = corpus_of("A broken rail.", "The train struck a tree.", "It was held.").reports
    assert reports["confidence"].isna().all()
    assert list(reports["cause_group"].fillna("")) == ["track", "other", ""]
    assert list(reports["risk_event"].fillna("")) == ["none", "intrusion", ""]


def test_the_record_outranks_the_lexicon():
    corpus = corpus_of("It derailed on a broken rail.", cause_group=["equipment"], accident_type=["other"])
    assert list(corpus.reports.loc[0, ["cause_group", "accident_type", "basis"]]) == [
        "equipment",
        "other",
        "record",
    ]
    assert least_sure(corpus, 5).empty


def test_supervision_is_recorded_but_gives_no_factor():
    report = corpus_of("There was inadequate supervision.").reports.iloc[0]
    assert (report["hfacs"], report["factors"]) == ("inadequate_supervision", "")


def test_one_mention_makes_a_candidate():
    factors = corpus_of("It was raining.", "The driver was drowsy.").factors.set_index("factor")
    assert list(factors.loc["rain"]) == ["in_network", 1, 1, "rain"]
    assert list(factors.loc["duty_hours"]) == ["needs_data", 1, 1, "fatigue"]
    assert list(factors.loc["curve", ["reports", "reports_naming"]]) == [2, 0]


def test_corrections_apply_in_order_and_reach_the_chains():
    corrections = [
        correction(remove="rain"),
        correction(add="fatigue", sentence="He yawned."),
        correction(cause_group="track"),
        correction(cause_group="signal"),
    ]
    corpus = corpus_of("He yawned. Speeding in rain.", "Rain.", corrections=corrections)
    found = corpus.findings[["incident_id", "cause", "basis"]].to_numpy().tolist()
    assert found == [["A1", "overspeed", "lexicon"], ["A1", "fatigue", "analyst"], ["A2", "rain", "lexicon"]]
    assert list(corpus.chains["indirect_cause"]) == ["fatigue"]
    assert list(corpus.reports.loc[0, ["cause_group", "basis"]]) == ["signal", "analyst"]


def test_proposed_arcs_are_a_valid_setting_that_spares_silent_factors():
    chains = corpus_of("Speeding in rain.", "He braked late on the downhill.").chains
    settings = Settings.model_validate(tomllib.loads(proposed_arcs(chains, HUMAN_FACTORS)))
    assert settings.learning.forbidden_arcs == ("rain -> late_deceleration", "steep_grade -> overspeed")


def test_no_chains_forbid_nothing():
    assert proposed_arcs(corpus_of("Nothing.").chains, HUMAN_FACTORS).endswith("forbidden_arcs = []")
