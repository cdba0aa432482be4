import datetime as dt

import pytest

from tests.browser import PHONE, printed_pages
from tests.report.helpers import (
    DATE,
    EXPOSURE_408,
    add_route,
    add_trains,
    published_railway,
    report_file,
    run_day,
)
from toras.reporting.report import report_page
from toras.reporting.wording import texts
from toras.results.report import JunctionConflict
from toras.steps.assess import assess_train
from toras.steps.init import init_workspace


def crowded_report(folder, sections, language):
    """Every hazard, no weather, two gaps, long names and note, junction conflicts and a banner."""
    workspace = init_workspace(folder)
    hazards = dict.fromkeys(
        ("steep_grade", "curve", "level_crossing", "platform", "construction"), (0.4, 0.1)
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
    report = assess_train(workspace.root, "2", DATE, language=language).report
    time = report.sections[0].time
    meetings = [
        JunctionConflict(
            junction=name, case="1", time=time, other_train="9", other_time=time, p_overlap=1, p_conflict=1
        )
        for name in ("North Junction", "South Junction", "West Junction")
    ]
    names = {
        one.section: f"Upper Saint {one.section} Parkway" for one in report.sections
    } | report.local_names
    return report.model_copy(update={"simulated": True, "conflicts": tuple(meetings), "local_names": names})


def assert_first_sheet_is_the_briefing(page, language):
    t = texts("report", language)
    first, second = ("".join(sheet.split()) for sheet in printed_pages(page, "1-2"))
    assert "".join(t("advisory").split())[-8:] in first
    assert second.startswith(t("analysis").replace(" ", ""))


@pytest.mark.parametrize("language", ["en", "zh-TW"])
def test_the_published_case_reads_on_a_phone_and_its_briefing_is_one_sheet(browse, tmp_path, language):
    workspace = published_railway(tmp_path)
    page = browse(assess_train(workspace.root, "408", DATE, EXPOSURE_408, language).page, PHONE)
    assert page.locator(".route li").count() == 23
    assert page.locator(".route [role=img]").first.inner_text() == "4"
    assert_first_sheet_is_the_briefing(page, language)


@pytest.mark.parametrize(("sections", "language"), [(12, "en"), (60, "en"), (60, "zh-TW"), (70, "en")])
def test_a_long_and_crowded_briefing_is_still_one_sheet(browse, tmp_path, sections, language):
    page = browse(report_page(crowded_report(tmp_path, sections, language)), PHONE)
    assert page.locator(".route .letter").count() == 3
    assert page.locator(".route li").count() == (sections if sections <= 60 else 35) + 2
    assert_first_sheet_is_the_briefing(page, language)


def test_a_report_shows_its_age_when_it_is_read(browse, railway):
    report = assess_train(railway.root, "1", DATE).report
    issue = report.issue.model_copy(update={"time": report.issue.time - dt.timedelta(hours=30.5)})
    page = browse(report_page(report.model_copy(update={"issue": issue})))
    assert page.locator(".issued .stale").all_inner_texts() == ["30 hours ago"]
    assert "minute" in page.locator(".issued time").last.inner_text()


def test_the_index_sorts_filters_and_opens_a_report(browse, railway):
    run_day(railway)
    page = browse(report_file(railway, "index"), PHONE)
    trains = page.locator("tbody tr:visible td:first-child")
    page.click("th >> text=Departs")
    assert trains.all_inner_texts() == ["1", "2", "3"]
    page.click("th >> text=Departs")
    assert trains.all_inner_texts() == ["3", "2", "1"]
    page.fill("input[type=search]", "10:05 town")
    assert trains.all_inner_texts() == ["2"]
    page.click("tbody tr:visible a")
    assert page.inner_text("h1").startswith("Train 2")
