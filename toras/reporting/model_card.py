"""The model card: what a model learned from, what it says, and how well it forecast."""

from collections.abc import Callable, Mapping
from itertools import product

import pandas as pd

from toras.reporting.charts import Arrow, Axis, Chart, Graph, Intervals, Line, Node, Points
from toras.reporting.numbers import percent, significant
from toras.reporting.page import render
from toras.reporting.wording import Texts, texts
from toras.results.learning import ArcEvidence, Backtest, ModelCard
from toras.vocabulary import ACTS, ATP_BRAKE, TAGS, Factor, Language

Label = Callable[[str], str]


def model_card_page(card: ModelCard, factors: Mapping[str, Factor], language: Language) -> str:
    t = texts("model_card", language)

    def label(name: str) -> str:
        if name in factors:
            return factors[name].label(language)
        return t(f"node.{name}") if f"node.{name}" in t else name.replace("_", " ")

    def hazards(given: str) -> str:
        """``headway=1;light=0`` as the names of the hazards that are present."""
        present = [label(state.removesuffix("=1")) for state in given.split(";") if state.endswith("=1")]
        return t.join(present) or t("none")

    backtest = card.record.backtest if card.record else None
    tested = [tag for tag in TAGS if backtest and backtest.winner(tag)]
    return render(
        "model_card",
        language,
        simulated=card.simulated or bool(card.changes and card.changes.earlier_simulated),
        card=card,
        record=card.record,
        tags=TAGS,
        label=label,
        hazards=hazards,
        graph=_graph(card, label, t),
        cells={tag: list(card.cells[card.cells["node"] == tag].itertuples()) for tag in TAGS},
        failures={check: _failures(card.checks, check) for check in ("axiom_1", "axiom_2", "reversal")},
        calibration={tag: _calibration(backtest, tag, t) for tag in tested if backtest},
    )


def _failures(checks: pd.DataFrame, check: str) -> list[tuple[object, ...]]:
    return list(checks[(checks["check"] == check) & checks["holds"].eq(0).fillna(False)].itertuples())


def _graph(card: ModelCard, label: Label, t: Texts) -> Graph:
    evidence = {(arc.factor, arc.act): arc for arc in card.record.arcs} if card.record else {}
    first, second = (card.parents[act] for act in ACTS)
    # Shared parents stand between the two acts' own, so that few arrows cross.
    factors = sorted(dict.fromkeys(first + second), key=lambda name: (name in second) - (name in first))
    layers = [
        [Node(name, label(name)) for name in factors],
        [Node(act, label(act), colour="orange") for act in ACTS],
        [Node(ATP_BRAKE, label(ATP_BRAKE), colour="red")],
    ]
    arcs = [(name, tag) for name, tag in product((*factors, *ACTS), TAGS) if name in card.parents[tag]]
    arrows = [_arrow(*arc, evidence.get(arc)) for arc in arcs]
    return Graph(t("graph"), layers, arrows, [t("tier.factors"), t("tier.acts"), t("tier.event")])


def _arrow(source: str, target: str, arc: ArcEvidence | None) -> Arrow:
    if arc is None or arc.strength is None:
        return Arrow(source, target, dashed=bool(arc and arc.forced))
    return Arrow(source, target, percent(arc.strength), 1 + 1.5 * arc.strength, arc.forced)


def _calibration(backtest: Backtest, tag: str, t: Texts) -> Chart:
    points = pd.DataFrame(point.model_dump() for point in backtest.calibration if point.tag == tag)
    forecast, observed, lower, upper = (
        1000 * points[name] for name in ("forecast", "observed", "lower", "upper")
    )
    ends = [0, forecast.max()]
    tips = [f"{significant(x)} → {significant(y)}" for x, y in zip(forecast, observed, strict=True)]
    marks = [
        Line(ends, ends, label=t("calibration.perfect"), colour="grey", dashed=True),
        Intervals(forecast, lower, upper),
        Points(forecast, observed, tips, label=t("calibration.fifth")),
    ]
    axes = Axis(t("calibration.forecast"), low=0), Axis(t("calibration.observed"), low=0)
    return Chart(t("calibration.title"), *axes, marks, height_px=170)
