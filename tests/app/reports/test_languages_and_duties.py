import pytest

from tests.app.reports.helpers import (
    DATE,
    add_weather,
    briefing,
    lines,
    read_json,
    report_file,
    run_day,
    words,
)
from toras.app.reports.briefings import briefing_page, changes_in_words, stored_report


def test_both_languages_stand_side_by_side_and_follow_each_issue(assess, railway):
    assess("3")
    english = report_file(railway, "3").read_bytes()
    assert "3.zh-TW.html" in assess("3", "--language", "zh-TW").err
    assert (report_file(railway, "3").read_bytes(), read_json(railway, "3")["issue"]["number"]) == (
        english,
        1,
    )
    assert "第2站-第3站 施工" in briefing(report_file(railway, "3", ".zh-TW.html"))
    add_weather(railway, "later.csv", rain_mm=3)
    run_day(railway)
    assert "第 2 版" in briefing(report_file(railway, "3", ".zh-TW.html"))
    assert not report_file(railway, "1", ".zh-TW.html").exists()


def test_a_further_language_is_one_file(cli, assess, railway):
    (railway.root / "data" / "languages").mkdir()
    (own := railway.root / "data" / "languages" / "de.toml").write_text(
        'language_name = "Deutsch"\ntrain = "Zug {train}"\nitem.works = "Baustelle"\n'
        'action.construction = "Auf Arbeiter achten."\n'
    )
    assess("1")
    german = report_file(railway, "1", ".de.html")
    assert 'lang="de"' in german.read_text("utf-8")[:40]
    assert "Zug 1" in words(german, "header")
    assert "Baustelle" in lines(german)[-1]
    assert lines(german)[-1].endswith("Auf Arbeiter achten.")
    assert "Deutsch" in words(report_file(railway, "1"), "nav")
    own.unlink()
    assert cli("reproduce", report_file(railway, "1", ".json")).code == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [('trian = "Zug"', "Did you mean train"), ('train = "Zug {train.real}"', "Use those of 'Train {train}'")],
)
def test_a_faulty_language_file_is_named_and_stops_no_briefing(assess, railway, text, message):
    (railway.root / "data" / "languages").mkdir()
    (railway.root / "data" / "languages" / "de.toml").write_text(text)
    outcome = assess("1")
    assert (outcome.code, message in outcome.err) == (0, True), outcome.err


def test_one_briefing_covers_a_duty_and_follows_its_trains(cli, railway):
    (railway.inbox("crew") / "crew.csv").write_text(
        f"train,date,driver\n3,{DATE},Lin\n2,{DATE},Wu\n1,{DATE},Lin\n77,{DATE},Lin\n"
    )
    assert cli("assess", "--driver", "Lin", "--date", DATE).table["train"].unique().tolist() == ["1", "3"]
    page = report_file(railway, "duties/1-3-77")
    assert len(lines(page)) == 3
    assert "No briefing for 77" in words(page)
    assert "Lin " not in words(page)
    add_weather(railway, "later.csv", rain_mm=3)
    run_day(railway)
    assert words(page).count("Issue 2") == 2
    assert "no crew file gives driver Lee a train" in cli("assess", "--driver", "Lee", "--date", DATE).err
    assert cli("assess", "--date", DATE).code == 2


def test_any_issue_can_be_drawn_and_compared(assess, railway):
    assess("1")
    add_weather(railway, "later.csv", rain_mm=3)
    assess("1")
    first, second = (stored_report(railway, DATE, "1", issue) for issue in (1, 2))
    assert "The weather has changed." in changes_in_words(first, second)
    assert 'id="replaced" class="notice alert">' in briefing_page(railway, DATE, "1", 1, "zh-TW")
    assert briefing_page(railway, DATE, "1") == report_file(railway, "1").read_text("utf-8")
