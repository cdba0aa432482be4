"""The page of a line safety assessment, or of several side by side."""

from collections.abc import Iterator, Sequence
from itertools import cycle

import numpy as np
import pandas as pd

from toras.companions.line.result import LineAssessment
from toras.companions.line.wording import finding_text, remedy_text
from toras.core.vocabulary import Language
from toras.pages.charts import PALETTE, Axis, Chart, Colour, Labels, Line, Mark, Points
from toras.pages.numbers import km, percent
from toras.pages.page import render
from toras.pages.wording import Texts, texts

_LISTED, _LABELLED = 15, 5
# Of an axis: what is nearer than this cannot be told apart, so a scenario this low needs a logarithmic one.
_LEAST_VISIBLE_SHARE = 0.03


def line_page(assessments: Sequence[LineAssessment], language: Language) -> str:
    t = texts("line", language)
    return render(
        "line",
        language,
        simulated=any(assessment.simulated for assessment in assessments),
        assessments=assessments,
        overlay=_overlay(assessments, t),
        cumulative=lambda assessment: _cumulative(assessment, t),
        profile=lambda assessment: _profile(assessment, t),
        listed=_LISTED,
        finding_text=finding_text,
        remedy_text=remedy_text,
    )


def _overlay(assessments: Sequence[LineAssessment], t: Texts) -> Chart:
    totals = [assessment.enesa for assessment in assessments]
    log = 0 < min(totals) < _LEAST_VISIBLE_SHARE * max(totals)
    risk = Axis(t("logarithmic_axis"), low=min(totals) / 100, log=True) if log else _risk_axis(t)
    curves = [_curve(each.items, each.name, colour) for each, colour in zip(assessments, cycle(PALETTE))]
    return Chart(t("cumulative"), _km_axis(assessments, t), risk, curves, height_px=280)


def _cumulative(assessment: LineAssessment, t: Texts) -> Chart:
    marks = [_curve(assessment.items), *_top_items(assessment, t)]
    return Chart(t("cumulative"), _km_axis([assessment], t), _risk_axis(t), marks, height_px=260)


def _curve(items: pd.DataFrame, label: str = "", colour: Colour = "blue") -> Line:
    """It slopes along each segment and jumps at each item."""
    steps = items[["segment_enesa", "item_enesa"]].to_numpy().ravel()
    return Line(np.repeat(items["km"].to_numpy(), 2), steps.cumsum(), label=label, colour=colour)


def _top_items(assessment: LineAssessment, t: Texts) -> Iterator[Mark]:
    top = assessment.ranking.query("kind != 'segment'").head(_LABELLED)
    heights = top["row"].map(assessment.items.set_index("row")["cumulative_enesa"])
    tips = [
        f"{t(f'kind.{kind}')} {name} · km {km(at, 3)} · {percent(share)}"
        for kind, name, at, share in top[["kind", "name", "km", "share"]].to_numpy()
    ]
    yield Points(top["km"], heights, tips, label=t("top_items"), colour="red")
    # A number that would cover that of a worse item is left out.
    at_km, length_km = top["km"].to_numpy(), np.ptp(assessment.items["km"].to_numpy())
    close = np.abs(at_km[:, None] - at_km) < _LEAST_VISIBLE_SHARE * length_km
    seen = ~np.tril(close, -1).any(axis=1)
    yield Labels(top["km"][seen], heights[seen], top["rank"][seen].astype(str).tolist())


def _profile(assessment: LineAssessment, t: Texts) -> Chart:
    speeds, found = assessment.speeds, assessment.findings
    marks: list[Mark] = [
        Line(speeds["km"], speeds["permitted_kmh"], label=t("permitted"), colour="grey", dashed=True),
        Line(speeds["km"], speeds["speed_kmh"], label=t("error_free")),
    ]
    if found:
        tips = [f"km {km(finding.km, 3)} · {finding_text(finding, t.language)}" for finding in found]
        marks.append(Points([finding.km for finding in found], 0, tips, label=t("findings"), colour="red"))
    return Chart(t("profile"), _km_axis([assessment], t), Axis("km/h", low=0), marks)


def _risk_axis(t: Texts) -> Axis:
    return Axis(t("cumulative_axis"), low=0)


def _km_axis(assessments: Sequence[LineAssessment], t: Texts) -> Axis:
    """Travel runs from left to right, whichever way the km do."""
    every_km, first = pd.concat(each.items["km"] for each in assessments), assessments[0].items["km"]
    ends = sorted([every_km.min(), every_km.max()], reverse=bool(first.iloc[-1] < first.iloc[0]))
    return Axis(t("km"), *ends)
