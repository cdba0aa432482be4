from string import Formatter

import pytest

from toras.pages.wording import Texts, entries, text_files, texts

PAGES = sorted(text_files())


def placeholders(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name is not None}


@pytest.mark.parametrize("page", PAGES)
def test_both_languages_have_every_text_with_the_same_placeholders(page):
    for key, entry in entries(page).items():
        assert set(entry) - {"en-one"} == {"en", "zh-TW"}, key
        assert placeholders(entry["en"]) == placeholders(entry["zh-TW"]), key
        assert placeholders(entry.get("en-one", "")) <= placeholders(entry["en"]), key


def test_a_count_of_one_takes_the_singular():
    wording = {"trains": {"en": "{count} trains", "en-one": "one train", "zh-TW": "{count} 班"}}
    assert [Texts("en", wording)("trains", count=count) for count in (1, 2)] == ["one train", "2 trains"]
    assert Texts("zh-TW", wording)("trains", count=1) == "1 班"


def test_lists_take_the_comma_of_their_language():
    assert texts("common", "zh-TW").join(["降雨", "施工"]) == "降雨、施工"
