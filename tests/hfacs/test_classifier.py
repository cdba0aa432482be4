import json

import numpy as np
import pandas as pd
import pytest

from tests.hfacs.helpers import planted, reports_of
from toras.errors import InputError
from toras.hfacs.analysis import analyse, least_sure, train_classifier
from toras.hfacs.classifier_file import load_classifier, save_classifier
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
    assert (classifier.scorers.by_code is not None) == with_codes
    answers = predicted(classifier, "the train left with quartz", "cedar on the main line", "north heron")
    assert list(answers["cause_group"]) == ["human", "track", "signal"]
    assert [terms.split(";")[0] for terms in answers["terms"]] == ["quartz", "cedar", "heron"]


def test_confidence_matches_the_planted_noise():
    classifier = trained(*planted(600, seed=2, noise=0.45)[:2])
    # Two in three of the random groups are wrong.
    assert predicted(classifier, *planted(300, seed=3)[0])["confidence"].mean() == pytest.approx(
        0.7, abs=0.06
    )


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
    assert list(classifier.features.terms[0]) == ["slid"]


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
