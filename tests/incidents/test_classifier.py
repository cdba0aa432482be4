import json

import numpy as np
import pandas as pd
import pytest

from tests.incidents.helpers import EXAMPLE, lexicon, planted, reports_of
from toras.core.errors import InputError
from toras.incidents.analysis import analyse, least_sure, train_classifier
from toras.incidents.classifier.file import load_classifier, save_classifier
from toras.incidents.classifier.shipped import SHIPPED_FILE, shipped_model
from toras.settings import Settings


def trained(narratives, groups, codes=None):
    return train_classifier(reports_of(*narratives, cause_group=groups, cause_code=codes))


def predicted(classifier, *narratives):
    return classifier.predict(pd.Series(narratives), [set()] * len(narratives))


@pytest.fixture(scope="module")
def classifier():
    return trained(*planted(150, seed=1))


@pytest.mark.parametrize("with_codes", [True, False])
def test_planted_words_are_learned_and_shown(with_codes):
    narratives, groups, codes = planted(150, seed=1)
    classifier = trained(narratives, groups, codes if with_codes else None)
    assert (classifier.own.scorers.by_code is not None) == with_codes
    answers = predicted(classifier, "the train left with quartz", "cedar on the main line", "north heron")
    assert list(answers["cause_group"]) == ["human", "track", "signal"]
    assert [terms.split(";")[0] for terms in answers["terms"]] == ["quartz", "cedar", "heron"]


def test_confidence_matches_the_planted_noise():
    classifier = trained(*planted(600, seed=2, noise=0.45)[:2])
    # Two in three of the random groups are wrong.
    narratives = planted(300, seed=3)[0]
    assert predicted(classifier.own, *narratives)["confidence"].mean() == pytest.approx(0.7, abs=0.06)
    # The shipped model knows nothing of these words, so it may only add doubt.
    assert 0.55 < predicted(classifier, *narratives)["confidence"].mean() < 0.7


def test_four_chinese_reports_are_enough():
    narratives = ["值班時打瞌睡", "因為打瞌睡而錯過", "枕木腐朽嚴重", "發現枕木腐朽"]
    classifier = trained(narratives, ["human", "human", "track", "track"])
    answers = predicted(classifier, "他打瞌睡", "多根枕木腐朽")
    assert list(answers["cause_group"]) == ["human", "track"]
    assert "打瞌" in answers["terms"][0] or "瞌睡" in answers["terms"][0]


def test_a_group_of_one_report_is_learned():
    classifier = trained(["alpha beta", "gamma delta"], ["human", "track"])
    assert list(predicted(classifier, "alpha beta", "gamma delta")["cause_group"]) == ["human", "track"]


def test_one_group_is_refused():
    with pytest.raises(InputError, match="two cause groups"):
        trained(["a rail", "a wheel"], ["track", None])


def test_codes_in_narratives_are_not_learned():
    classifier = trained(["slid H702 ops-17", "slid T110 way-23"], ["human", "track"], ["OPS-17", "WAY-23"])
    assert list(classifier.own.features.terms[0]) == ["slid"]


def test_an_unknown_language_falls_to_the_lexicon_and_the_unplaced_are_reviewed_first(classifier):
    reports = reports_of("quartz on the main line", "鋼軌斷裂", "the train left", "一切正常")
    corpus = analyse(reports, Settings(), classifier)
    assert list(corpus.reports["basis"].fillna("")) == ["classifier", "lexicon", "classifier", ""]
    assert list(least_sure(corpus, 9)["incident_id"]) == ["A4", "A2", "A3", "A1"]


def test_the_file_keeps_its_name_and_its_answers(classifier, tmp_path):
    save_classifier(classifier, tmp_path / "causes.model")
    assert [path.name for path in tmp_path.iterdir()] == ["causes.model"]
    narratives = planted(20, seed=4)[0]
    loaded = load_classifier(tmp_path / "causes.model")
    pd.testing.assert_frame_equal(predicted(loaded, *narratives), predicted(classifier, *narratives))


def test_newer_damaged_and_pickled_files_are_refused(classifier, tmp_path):
    newer = np.frombuffer(json.dumps({"format_version": 99}).encode(), np.uint8)
    np.savez(tmp_path / "newer.npz", header=newer)
    with pytest.raises(InputError, match="newer TORAS"):
        load_classifier(tmp_path / "newer.npz")
    np.savez(tmp_path / "pickled.npz", header=np.array([{}], dtype=object))
    save_classifier(classifier, tmp_path / "cut")
    (tmp_path / "cut").write_bytes((tmp_path / "cut").read_bytes()[:900])
    (tmp_path / "empty").touch()
    (tmp_path / "text").write_text("incident_id,narrative")
    for name in ("pickled.npz", "cut", "empty", "text"):
        with pytest.raises(InputError, match="not a cause classifier"):
            load_classifier(tmp_path / name)


def test_the_shipped_model_names_a_cause_that_the_lexicon_misses_and_quotes_it():
    telling = "THE SWITCH WAS NOT IN POSITION FOR THE MOVE AND THE CREW WENT THROUGH IT."
    reports = reports_of(f"JOB 12 WAS WORKING IN THE YARD. {telling} NO INJURIES.")
    assert reports.causes == [set()]
    corpus = analyse(reports, Settings(), shipped_model())
    finding = corpus.findings.loc[0, ["cause", "hfacs", "basis", "sentence"]]
    assert list(finding) == ["points_set_wrongly", "skill_based_error", "classifier", telling]
    assert corpus.reports.loc[0, "risk_event"] == "human_failure"


def test_a_recorded_group_keeps_out_the_classifiers_causes_of_another():
    narrative = "THE SWITCH WAS NOT IN POSITION FOR THE MOVE AND THE CREW WENT THROUGH IT."
    assert analyse(reports_of(narrative, cause_group=["signal"]), Settings(), shipped_model()).findings.empty


@pytest.mark.parametrize(
    "text",
    [
        "Mix the flour with two eggs and a cup of water until smooth.",
        "Le train a déraillé à cause d'un rail cassé près de la gare.",
        "列車出軌。",
        "",
    ],
)
def test_the_shipped_model_declines_a_text_unlike_its_own(text):
    report = analyse(reports_of(text), Settings(), shipped_model()).reports.iloc[0]
    assert (report["caution"], pd.isna(report["confidence"])) == ("unfamiliar_text", True)


def test_the_shipped_file_is_small_and_holds_no_words_of_its_reports():
    assert SHIPPED_FILE.stat().st_size < 5e6
    with np.load(SHIPPED_FILE) as arrays:
        assert all(arrays[name].dtype.kind in "fiu" for name in arrays)
        assert len(arrays["header"]) < 3000
    assert set(shipped_model().lexicon_causes) == set(lexicon().causes), "train it again"


def test_thirty_reports_do_not_make_it_forget_what_they_lack():
    narratives = pd.read_csv(EXAMPLE)["narrative"]
    narratives = list(narratives[shipped_model().is_familiar(narratives)])
    coded = pd.Series([*narratives, *narratives][:30]) + [f" Unit {number}." for number in range(30)]
    adapted = trained(coded, predicted(shipped_model(), *coded)["cause_group"].to_list())
    unseen = (
        "BROKEN RAIL UNDER THE TRAIN.",
        "RETARDER COMPUTER FAILED AT THE HUMP.",
        "JOURNAL BURNED OFF A CAR.",
    )
    assert list(predicted(adapted, *unseen)["cause_group"]) == ["track", "signal", "equipment"]


def test_reports_that_the_shipped_model_knows_by_heart_do_not_make_it_surer():
    texts = {
        "track": "BROKEN RAIL UNDER CAR",
        "human": "CREW RAN THROUGH SWITCH",
        "equipment": "JOURNAL BURNED OFF",
    }
    vote = trained(
        [f"{text} {'X' * size}" for text in texts.values() for size in range(2, 22)],
        np.repeat(list(texts), 20),
    ).vote
    assert min(vote[:2]) >= -1e-6
    assert sum(vote[:2]) <= 1 + 1e-6
