"""One briefing for a driver's whole duty."""

import datetime as dt
from collections.abc import Callable, Mapping

from toras.app.reports.pages.briefing import Briefing
from toras.app.reports.pages.focus import LINES
from toras.app.reports.pages.words import Words
from toras.app.reports.report import Report
from toras.app.reports.translations import base_language
from toras.pages.page import render
from toras.pages.wording import texts


def duty_page(
    date: dt.date, reports: Mapping[str, Report | None], language: str, link: Callable[[str], str]
) -> str:
    """The three weightiest lines of all its trains come first. A train with no report is named as such."""
    briefings = [
        Briefing(Words(report, language, date)) for report in reports.values() if report and report.wording
    ]
    briefings.sort(key=lambda one: time.timestamp() if (time := one.report.blocks[0].time) else 0)
    lines = [(briefing, line) for briefing in briefings for line in briefing.lines]
    first = sorted(lines, key=lambda pair: pair[1].focus.rank, reverse=True)[:LINES]
    t = briefings[0].t if briefings else texts("report", base_language(language), "briefing")
    briefed = {briefing.report.train for briefing in briefings}
    return render(
        "duty",
        base_language(language),
        simulated=any(briefing.report.simulated for briefing in briefings),
        t=t,
        common=t,
        language=language,
        date=date,
        trains=list(reports),
        briefings=briefings,
        first=[pair for pair in lines if pair in first],
        further=len(lines) - len(first),
        level=max((briefing.report.shown_level or 0 for briefing in briefings), default=0),
        unbriefed=[train for train in reports if train not in briefed],
        link=link,
    )
