"""A train's report: the driver's briefing, and then the analyst's pages."""

from itertools import groupby

import numpy as np

from toras.app.companions import finding_words
from toras.app.reports.pages.briefing import Briefing
from toras.app.reports.pages.maps import run_map
from toras.app.reports.pages.tables import block_rows, contribution_rows, section_rows
from toras.app.reports.pages.words import Words
from toras.app.reports.report import Report
from toras.core.factors import FACTORS
from toras.core.vocabulary import FloatArray
from toras.io.files import safe_name
from toras.pages.charts import Axis, Band, Bars, Chart, Labels, Mark, Steps
from toras.pages.numbers import percent
from toras.pages.page import render


def report_page(report: Report, language: str | None = None, *, replaced: bool = False) -> str:
    """The page in ``language``, by default the report's own. ``replaced`` marks an earlier issue."""
    words = Words(report, language)
    briefing, stem = Briefing(words), safe_name(report.train)
    sections = {section.positions[0]: section for section in report.sections}
    pages = {report.language: f"{stem}.html"} | {one: f"{stem}.{one}.html" for one in report.other_languages}
    known = report.known_contributions
    contributing = {name: words.label(name) for name in report.sections[0].contributions if known.get(name)}
    return render(
        "report",
        words.base,
        simulated=report.simulated,
        t=words.t,
        common=words.t,
        language=words.language,
        report=report,
        words=words,
        briefing=briefing,
        replaced=replaced,
        current=f"{stem}.html",
        translations={one: page for one, page in pages.items() if one != words.language},
        run_map=run_map(briefing),
        profile=_profile(words),
        factor_chart=_factor_chart(words),
        plans=[
            (sections[key], list(plans)) for key, plans in groupby(report.plans, lambda plan: plan.position)
        ],
        changeable=_changeable(report),
        contributing=contributing,
        contribution_rows=contribution_rows(words, contributing),
        routes_used={section.route for section in report.sections},
        block_rows=block_rows(words),
        section_rows=section_rows(words),
        crossings=[block for block in report.blocks if block.shares["level_crossing"]],
        finding_words=finding_words,
    )


def _changeable(report: Report) -> set[str]:
    """A railway's own factor has no lever, and says by its actor whether a planner can change it."""
    return {
        name
        for name, use in report.factors.items()
        if (FACTORS[name].lever if name in FACTORS else use.actor == "planner")
    }


def _profile(words: Words) -> Chart:
    """The index along the run, with its interval if the model has one."""
    report, t = words.report, words.t
    x, edges = _along_run(words)
    y = Axis(t("risk_index"), low=0)
    index, worst = _column(report, "risk_index"), _column(report, "risk_index_worst")
    marks: list[Mark] = [Steps(edges, index, label=t("risk_index"), colour="ink")]
    if report.blocks[0].risk_index_lower is not None:
        lower, upper = _column(report, "risk_index_lower"), _column(report, "risk_index_upper")
        marks.insert(0, Band(edges, lower, upper, label=t("interval")))
    if (worst > index).any():
        marks.append(Steps(edges, worst, label=t("worst_case"), colour="grey", dashed=True))
    return Chart(t("profile"), x, y, marks)


def _along_run(words: Words) -> tuple[Axis, FloatArray]:
    """Blocks side by side in running order, so that km may fall, or jump from one route to the next."""
    blocks = words.report.blocks
    lengths_km = [block.length_km or 0 for block in blocks]
    has_km = all(lengths_km)
    edges = np.cumsum([0.0, *(lengths_km if has_km else [1] * len(blocks))])
    starts = [section.positions[0] for section in words.report.sections]
    ticks = {
        float(edges[at]): words.distance(blocks[at].start_km, 0) if has_km else blocks[at].block
        for at in starts
    }
    title = words.t(f"unit.{words.units}" if has_km else "block")
    return Axis(title, low=0, high=float(edges[-1]), ticks=ticks), edges


def _column(report: Report, name: str) -> FloatArray:
    return np.array([getattr(block, name) for block in report.blocks], dtype=np.float64)


def _factor_chart(words: Words) -> Chart | None:
    """Only what is known has a part in it."""
    report, t = words.report, words.t
    totals = {name: total for name, total in report.known_contributions.items() if round(total, 12)}
    if not totals:
        return None
    names = sorted(totals, key=lambda name: -round(totals[name], 12))
    shares = np.array([totals[name] for name in names]) / sum(map(abs, totals.values()))
    rows, changeable = np.arange(len(names)), np.isin(names, list(_changeable(report)))
    bars = [
        Bars(rows[~changeable], shares[~changeable], label=t("fixed")),
        Bars(rows[changeable], shares[changeable], label=t("changeable"), colour="orange"),
    ]
    return Chart(
        t("whole_run"),
        Axis(t("share_of_risk"), low=min(shares.min(), 0), format=percent),
        Axis(categories=[words.label(name) for name in names]),
        [*bars, Labels(shares.clip(min=0), rows, [percent(share) for share in shares], beside=True)],
    )
