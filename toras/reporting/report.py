"""A train's report: the driver's briefing, and then the analyst's pages."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from toras.reporting.briefing import Briefing
from toras.reporting.charts import Axis, Band, Bars, Chart, Colour, Labels, Mark, Steps
from toras.reporting.line_wording import finding_text, remedy_text
from toras.reporting.numbers import km, percent
from toras.reporting.page import render
from toras.reporting.wording import Texts, texts
from toras.results.assessment import BlockRisk
from toras.results.report import Report
from toras.vocabulary import FloatArray

_LEVEL_COLOURS: tuple[Colour, ...] = ("level-1", "level-2", "level-3", "level-4", "level-5")


def report_page(report: Report) -> str:
    t = texts("report", report.language)
    briefing = Briefing(report, t)
    sections = {section.positions[0]: section for section in report.sections}
    return render(
        "report",
        report.language,
        simulated=report.simulated,
        report=report,
        briefing=briefing,
        profiles=_profiles(report, briefing, t),
        factor_chart=_factor_chart(report, t),
        plans=[
            (sections[key], list(plans)) for key, plans in groupby(report.plans, lambda plan: plan.position)
        ],
        shares_text=lambda block: _shares_text(block, report, t),
        crossings=[block for block in report.blocks if block.shares["level_crossing"]],
        finding_text=finding_text,
        remedy_text=remedy_text,
    )


def _shares_text(block: BlockRisk, report: Report, t: Texts) -> str:
    return t.join(
        f"{report.factors[name].label} {'?' if share is None else f'{share:.2g}'}"
        for name, share in block.shares.items()
        if share != 0
    )


def _profiles(report: Report, briefing: Briefing, t: Texts) -> Iterator[Chart]:
    """The index along the run, and then its interval if the model has one."""
    x, edges = _along_run(report, t)
    y, index = Axis(t("risk_index"), low=0), _column(report, "risk_index")
    peaks = [max(section.positions, key=index.item) for section in report.watched]
    middles, line = (edges[:-1] + edges[1:]) / 2, Steps(edges, index, colour="ink")
    letters = Labels(middles[peaks], index[peaks], [card.letter for card in briefing.cards])
    yield Chart(t("profile"), x, y, [*_levels(report, edges, t), line, letters])
    if report.blocks[0].risk_index_lower is not None:
        band = Band(edges, _column(report, "risk_index_lower"), _column(report, "risk_index_upper"))
        yield Chart(t("interval"), x, y, [band, line], height_px=150)


def _along_run(report: Report, t: Texts) -> tuple[Axis, FloatArray]:
    """Blocks side by side in running order, so that km may fall, or jump from one route to the next."""
    blocks = report.blocks
    has_km = all(block.length_km for block in blocks)
    edges = np.cumsum([0.0, *((block.length_km or 0) if has_km else 1 for block in blocks)])
    starts = [section.positions[0] for section in report.sections]
    ticks = {float(edges[at]): km(blocks[at].start_km, 0) if has_km else blocks[at].block for at in starts}
    return Axis(t("km") if has_km else t("block"), low=0, high=float(edges[-1]), ticks=ticks), edges


def _levels(report: Report, edges: FloatArray, t: Texts) -> Iterator[Mark]:
    index, worst, levels = (
        _column(report, name) for name in ("risk_index", "risk_index_worst", "fixed_level")
    )
    middles, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
    for level, colour in enumerate(_LEVEL_COLOURS, 1):
        if (own := levels == level).any():
            yield Bars(middles[own], index[own], 0, widths[own], colour=colour, label=t("level", level=level))
    if (worst > index).any():
        yield Steps(edges, worst, label=t("worst_case"), colour="grey", dashed=True)


def _column(report: Report, name: str) -> FloatArray:
    return np.array([getattr(block, name) for block in report.blocks], dtype=np.float64)


def _factor_chart(report: Report, t: Texts) -> Chart:
    totals = {
        name: sum(section.contributions[name] for section in report.sections) for name in report.factors
    }
    names = sorted(totals, key=lambda name: -round(totals[name], 12))
    shares = np.array([totals[name] for name in names]) / (report.weighted_risk or 1)
    rows, actors = np.arange(len(names)), np.array([report.factors[name].actor for name in names])
    assumed = report.assumed
    labels = [
        t("assumed_factor", label=report.factors[name].label)
        if name in assumed
        else report.factors[name].label
        for name in names
    ]
    marks = [
        Bars(rows[actors == "driver"], shares[actors == "driver"], label=t("actor.driver")),
        Bars(
            rows[actors == "planner"], shares[actors == "planner"], label=t("actor.planner"), colour="orange"
        ),
        Labels(shares.clip(min=0), rows, [percent(share) for share in shares], beside=True),
    ]
    return Chart(
        t("whole_run"),
        Axis(t("share_of_risk"), low=min(shares.min(), 0), format=percent),
        Axis(categories=labels),
        marks,
    )
