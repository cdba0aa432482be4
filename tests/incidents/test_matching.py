from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.incidents.helpers import lexicon
from toras.core.errors import InputError
from toras.incidents.lexicon.lexicon import load_lexicon
from toras.incidents.lexicon.matching import Matcher
from toras.incidents.text import sentences


@cache
def matcher():
    return Matcher(lexicon())


def causes(narrative):
    return {mention.name for mention in matcher().mentions(narrative).causes}


@pytest.mark.parametrize(
    ("narrative", "expected"),
    [
        ("The driver exceeded the speed limit.", {"overspeed"}),
        ("The train was travelling at 120 km/h in a 60 km/h zone.", {"overspeed"}),
        ("It ran at 55 km/h in a 60 km/h zone.", set()),
        ("It ran at 140 km/h where the limit was 75 km/h.", {"overspeed"}),
        ("列車以時速140公里進入速限75公里的路段。", {"overspeed"}),
        ("列車以時速70公里進入速限75公里的路段。", set()),
        ("Fatigue contributed.", {"fatigue"}),
        ("軌道電路故障。", {"signal_fault"}),
        ("ENGR RAN THRU SW ON TRK 4", {"points_set_wrongly"}),
        ("The driver didn't notice the broken rail.", {"failure_to_notice", "track_defect"}),
        ("No one was hurt, but the train was speeding.", {"overspeed"}),
        ("NO INJURIES BROKEN RAIL FOUND", {"track_defect"}),
        ("On No. 2 track a broken rail was found.", {"track_defect"}),
        ("No defects were found and the driver was tired.", {"fatigue"}),
        ("The driver passed a signal at danger in heavy rain.", {"signal_violation", "rain"}),
        ("The rail had a fatigue crack.", set()),
        ("The train drained its tank while training.", set()),
        ("司機員於彎道超速。", {"overspeed", "curve"}),
        ("司機員未減速。", {"late_braking"}),
        ("司機員未注意而超速。", {"failure_to_notice", "overspeed"}),
        ("司機員關閉ＡＴＰ。", {"protection_switched_off"}),
        ("列車未超速，但鋼軌斷裂。", {"track_defect"}),
        ("司機員超\n速行駛。", {"overspeed"}),
        ("The track was in poor condition.", {"track_defect"}),
        ("The sighting distance was short.", {"poor_visibility"}),
        ("Equipment was left on the track.", {"works_on_track"}),
        ("A car was stuck on the level crossing.", {"vehicle_on_crossing"}),
        ("There was no speed reduction.", {"late_braking"}),
        ("ATP was missing.", {"protection_missing"}),
        ("空壓機故障。", {"vehicle_defect"}),
        ("轉轍器扳轉錯誤。", {"points_set_wrongly"}),
        ("ATP未提供警示。", {"protection_missing"}),
        ("非相關人員進入駕駛室。", {"person_in_cab"}),
    ],
)
def test_asserted_causes_are_found(narrative, expected):
    assert causes(narrative) == expected


@pytest.mark.parametrize(
    "narrative",
    [
        "No defects were found.",
        "No track defects or broken wheels were found.",
        "The train was not speeding.",
        "The driver did not exceed the speed limit.",
        "The speed was not excessive.",
        "There was no evidence of overspeed.",
        "Overspeed and fatigue were ruled out.",
        "There was no evidence of speeding, fatigue, heavy rain or distraction.",
        "Fatigue was not a factor.",
        "Rain was not a contributing factor.",
        "The driver was neither tired nor distracted.",
        "The ATP was not isolated.",
        "It wasn't raining.",
        "No speed reduction was required.",
        "未超速",
        "司機員並無超速或冒進。",
        "經查未發現斷軌。",
        "車輛並無故障。",
        "事故與降雨無關。",
        "已排除疲勞駕駛。",
        "當時沒有下雨。",
    ],
)
def test_denied_causes_are_not(narrative):
    assert causes(narrative) == set()


@pytest.mark.parametrize(
    ("narrative", "act", "is_the_railways"),
    [
        ("A lorry was speeding and stalled on the crossing. The train struck the lorry.", "overspeed", False),
        ("A lorry stalled on the crossing. The train driver was speeding.", "overspeed", True),
        ("A lorry stalled on the crossing. The train was speeding.", "overspeed", True),
        ("小貨車未注意警報而闖越平交道。", "failure_to_notice", False),
        ("小貨車闖越平交道，司機員未注意。", "failure_to_notice", True),
        ("小客車闖越平交道，列車超速。", "overspeed", True),
        ("小客車闖越平交道遭列車撞擊，疑似未注意。", "failure_to_notice", False),
    ],
)
def test_an_intruders_act_is_not_the_railways(narrative, act, is_the_railways):
    assert (act in causes(narrative)) == is_the_railways


@pytest.mark.parametrize(
    ("narrative", "accident_type"),
    [
        ("The train struck a lorry at a level crossing.", "level_crossing"),
        ("Near miss with a lorry at a level crossing.", "other"),
        ("The train nearly collided with a van.", "other"),
        ("A collision was narrowly avoided.", "other"),
        ("列車險些撞上卡車。", "other"),
        ("It derailed and nearly hit a bus.", "derailment"),
        ("It nearly hit a bus. Then it struck a tree.", "obstruction"),
    ],
)
def test_a_near_miss_is_not_the_accident_that_it_nearly_was(narrative, accident_type):
    assert matcher().mentions(narrative).accident_type == accident_type


def test_sentences_end_at_stops_but_not_at_abbreviations_or_wrapped_lines():
    text = "At MP. 12.5 on No. 2\ntrack it stopped. Why?\n\nFindings\n\n列車出軌。無人受傷！"
    expected = ["At MP. 12.5 on No. 2 track it stopped.", "Why?", "Findings", "列車出軌。", "無人受傷！"]
    assert sentences(text) == expected


@given(
    st.lists(
        st.sampled_from(["Rain", "no", "超速", "未", ". ", "。", " ", "\n", "broken rail", "(", "ＡＴＰ"])
    )
)
def test_every_finding_quotes_its_report(pieces):
    narrative = " ".join([*pieces, ". It was foggy."])
    mentions = matcher().mentions(narrative).causes
    assert mentions
    assert all(mention.sentence in " ".join(narrative.split()) for mention in mentions)


def test_a_long_run_of_marks_or_words_is_searched_to_its_end():
    assert causes("failed to " + "- " * 3000 + "x " * 3000 + "in fog") == {"poor_visibility"}


def test_an_analyst_adds_terms_and_causes(tmp_path):
    extension = tmp_path / "more.toml"
    extension.write_text(
        '[causes.overspeed]\nterms = ["came in hot"]\n'
        '[causes.leaves]\nlabel = "leaves"\ncategory = "physical_environment"\nterms = ["wet leaves"]\n'
    )
    found = Matcher(load_lexicon(extension)).mentions("It came in hot on wet-leaves. It was in a tunnel.")
    assert [mention.name for mention in found.causes] == ["overspeed", "leaves", "tunnel"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[causes.rain]\ncategory = "physical_enviroment"', "Did you mean physical_environment"),
        ('[causes.rain]\nterms = ["{faild} rain"]', "Did you mean failed"),
        ('[causes.rain]\nterms = ["..."]', "lacks a word"),
        ('[causes.rain]\nterms = ["wet|"]', "lacks a word"),
        ('[causes.new]\nterms = ["x"]', "causes.new.label: this key is required"),
    ],
)
def test_a_faulty_extension_is_named(tmp_path, content, message):
    (tmp_path / "more.toml").write_text(content)
    with pytest.raises(InputError, match=message):
        load_lexicon(tmp_path / "more.toml")
