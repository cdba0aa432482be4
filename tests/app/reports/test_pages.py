import datetime as dt
import re

import pytest

from tests.app.reports.helpers import (
    DATE,
    EXPOSURE_408,
    add_route,
    add_trains,
    add_weather,
    published_railway,
    report_file,
    run_day,
)
from tests.browser import PHONE, accessibility_faults, printed_pages
from toras.app.reports.assess import assess_duty, assess_train
from toras.app.reports.depot.notices import add_notice
from toras.app.reports.pages.report import report_page
from toras.app.reports.report import JunctionConflict
from toras.app.workspace.init import init_workspace
from toras.pages.wording import texts

FIRST_SCREEN = 360, 640
NOTICES = 14
LONG_NOTICE = {
    "en": "Lineside staff report a loose cover plate beside the down line. " * 3,
    "zh-TW": "下行線旁蓋板鬆動，請留意。" * 15,
}


def crowded_report(folder, sections, language, notices):
    """Every hazard, no weather, two gaps, long names, junction conflicts, a banner and long notices."""
    workspace = init_workspace(folder)
    hazards = dict.fromkeys(
        ("steep_grade", "curve", "level_crossing", "platform"), (0.4, 0.1, 0.3, 0.2, 0.9, 0.5)
    )
    add_route(
        workspace,
        first=1,
        last=sections + 1,
        note="A caveat. " * 40,
        tunnel=[0.5],
        signal_density=[1],
        **hazards,
    )
    add_trains(workspace, {"1": "05:00", "2": "05:04"}, range(sections + 3))
    for number in range(notices):
        add_notice(workspace, f"{number} {LONG_NOTICE[language]}", by="a", first=DATE, km=5 + 3 * number)
    report = assess_train(workspace.root, "2", DATE, language=language).report
    time = report.sections[0].time
    meetings = [
        JunctionConflict(
            junction=name, case="1", time=time, other_train="9", other_time=time, p_overlap=1, p_conflict=1
        )
        for name in ("North Junction", "South Junction", "West Junction")
    ]
    long = "Upper Saint {} International Parkway" if language == "en" else "國際機場第二航廈{}轉運站前"
    own = report.wording[language]
    named = [*(one.section for one in report.sections), report.whole_run.origin, report.whole_run.destination]
    wording = {language: own.model_copy(update={"names": {name: long.format(name) for name in named}})}
    return report.model_copy(update={"simulated": True, "conflicts": tuple(meetings), "wording": wording})


def assert_three_lines_on_the_first_screen(page):
    boxes = [line.bounding_box() for line in page.locator(".lines").first.locator("li").all()]
    assert len(boxes) == 3
    assert max(box["y"] + box["height"] for box in boxes) <= FIRST_SCREEN[1]
    assert all(
        page.locator(f".lines {part}").first.is_visible() for part in (".when", ".what", ".with", ".do")
    )


def assert_first_sheet_is_the_briefing(page, language, then="analysis"):
    t = texts("report", language, "briefing")
    first, second = ("".join(sheet.split()) for sheet in printed_pages(page, "1-2"))
    assert "".join(t("advisory").split())[-8:] in first
    assert second.startswith(t(then).replace(" ", "")[:6])


@pytest.mark.parametrize("language", ["en", "zh-TW"])
def test_the_published_case_reads_on_a_phone_and_its_briefing_prints_alone(browse, tmp_path, language):
    workspace = published_railway(tmp_path)
    page = browse(assess_train(workspace.root, "408", DATE, EXPOSURE_408, language).page, *FIRST_SCREEN)
    assert page.locator(".route li").count() == 23
    assert_three_lines_on_the_first_screen(page)
    page.evaluate("window.print = () => {}")
    page.click(".masthead button")
    assert len(printed_pages(page)) == 1


def test_a_long_printed_table_has_its_head_on_every_sheet(browse, tmp_path):
    sheets = printed_pages(browse(report_page(crowded_report(tmp_path, 70, "en", 0))))
    with_rows = [sheet for sheet in sheets[1:] if sheet.count("Parkway") > 3]
    assert len(with_rows) > 3
    assert all(re.search("Section(?!s)", sheet) for sheet in with_rows)


@pytest.mark.parametrize(
    ("sections", "language", "notices"),
    [(12, "en", 0), (12, "zh-TW", NOTICES), (60, "en", NOTICES), (70, "zh-TW", 1)],
)
def test_a_crowded_briefing_keeps_its_first_screen_and_its_one_sheet(
    browse, tmp_path, sections, language, notices
):
    page = browse(report_page(crowded_report(tmp_path, sections, language, notices)), *FIRST_SCREEN)
    assert_three_lines_on_the_first_screen(page)
    assert page.locator(".route li").count() == (sections if sections <= 60 else 35) + 2
    assert page.locator(".items li").count() == notices
    if later := page.locator("#rest li").count():
        assert str(later) in page.inner_text("#depot a[href='#rest']")
    assert bool(later) == (notices == NOTICES)
    assert_first_sheet_is_the_briefing(page, language, "depot.rest" if later else "analysis")


def test_an_earlier_issue_says_that_it_was_replaced_and_leads_to_the_current_one(browse, railway):
    assess_train(railway.root, "1", DATE)
    add_weather(railway, "later.csv", rain_mm=3)
    assess_train(railway.root, "1", DATE)
    page = browse(report_file(railway, "earlier/1-issue-1"))
    page.click("text=Open the current briefing")
    assert "Issue 2" in page.inner_text(".issued")
    assert "The weather has changed" in page.inner_text("#cautions")
    assert page.locator("#replaced").is_hidden()


def test_the_pages_of_a_day_are_accessible(browse, railway):
    add_notice(railway, "Cattle near the line.", by="a", first=DATE, station="Town 1")
    run_day(railway)
    duty = browse(assess_duty(railway.root, ["1", "3"], DATE).page, *FIRST_SCREEN)
    assert_three_lines_on_the_first_screen(duty)
    for page in (duty, browse(report_file(railway, "2"), PHONE), browse(report_file(railway, "index"))):
        assert not accessibility_faults(page)


def test_a_report_shows_its_age_when_it_is_read(browse, railway):
    report = assess_train(railway.root, "1", DATE).report
    issue = report.issue.model_copy(update={"time": report.issue.time - dt.timedelta(hours=30.5)})
    page = browse(report_page(report.model_copy(update={"issue": issue})))
    assert page.locator(".issued .stale").all_inner_texts() == ["30 hours ago"]
    assert "minute" in page.locator(".issued time").nth(1).inner_text()


def test_the_index_sorts_filters_and_opens_a_report(browse, railway):
    run_day(railway)
    page = browse(report_file(railway, "index"), PHONE)
    trains = page.locator("#trains tbody tr:visible td:first-child")
    page.click("th >> text=Departs")
    assert trains.all_inner_texts() == ["1", "2", "3"]
    page.click("th >> text=Departs")
    assert trains.all_inner_texts() == ["3", "2", "1"]
    page.fill("input[type=search]", "10:05 town")
    assert trains.all_inner_texts() == ["2"]
    page.click("tbody tr:visible a")
    assert page.inner_text("h1").startswith("Train 2")
