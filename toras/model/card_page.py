"""The model card: what a model learned from, what it says, and how well it forecast."""

from collections.abc import Callable
from statistics import fmean
from zoneinfo import ZoneInfo

import pandas as pd

from toras.core.events import ATP_BRAKE
from toras.model.network import Model
from toras.model.record import ArcEvidence, Backtest, ModelCard
from toras.pages.charts import Arrow, Axis, Chart, Graph, Intervals, Line, Node, Points
from toras.pages.numbers import percent, significant
from toras.pages.page import render
from toras.pages.wording import Texts, texts
from toras.settings import Settings

Label = Callable[[str], str]

_BLOCKS_SHOWN = 10


def model_card_page(card: ModelCard, settings: Settings) -> str:
    model, language = card.model, settings.language
    t, factors, kinds = texts("model_card", language), settings.all_factors, settings.event_kinds

    def label(name: str) -> str:
        """As it stands within a sentence."""
        if name in factors:
            return factors[name].label(language)
        text = kinds[name].label(language) if name in kinds else name.replace("_", " ")
        return text[0].lower() + text[1:] if text[1:2].islower() else text

    def hazards(given: str) -> str:
        """``headway=1;light=0`` as the names of the hazards that are present."""
        present = [label(state.removesuffix("=1")) for state in given.split(";") if state.endswith("=1")]
        return t.join(present) or t("none")

    backtest = card.record.backtest if card.record else None
    return render(
        "model_card",
        language,
        simulated=model.simulated or bool(card.changes and card.changes.earlier_simulated),
        card=card,
        model=model,
        record=card.record,
        created=card.origin
        and f"{card.origin.created.astimezone(ZoneInfo(settings.timezone)):%Y-%m-%d %H:%M}",
        label=label,
        labels=lambda names: t.join(map(label, names)),
        hazards=hazards,
        graph=_graph(card, label, t),
        cells={table.node: list(table.cells().itertuples()) for table in model.tables},
        high_blocks=_high_blocks(model),
        failures={check: _failures(card.checks, check) for check in ("axiom_1", "axiom_2", "reversal")},
        calibration={tag: _calibration(backtest, tag, t) for tag in backtest.tags} if backtest else {},
    )


def _high_blocks(model: Model) -> list[tuple[object, ...]]:
    """Those whose whole interval lies above the line's rate, the surest first."""
    if not model.block_effects:
        return []
    table = model.block_effects.table()
    return list(table[table["lower"] > 1].nlargest(_BLOCKS_SHOWN, "lower").itertuples())


def _failures(checks: pd.DataFrame, check: str) -> list[tuple[object, ...]]:
    return list(checks[(checks["check"] == check) & checks["holds"].eq(0).fillna(False)].itertuples())


def _graph(card: ModelCard, label: Label, t: Texts) -> Graph:
    evidence = {(arc.factor, arc.act): arc for arc in card.record.arcs} if card.record else {}
    acts = card.model.act_tables

    def height(factor: str) -> float:
        """A factor stands level with the middle of its acts, so that few arrows cross."""
        return fmean(number for number, act in enumerate(acts) if factor in act.parents)

    factors = sorted(card.model.factors, key=height)
    layers = [
        [Node(name, label(name)) for name in factors],
        [Node(act.node, label(act.node), colour="orange") for act in acts],
        [Node(ATP_BRAKE, label(ATP_BRAKE), colour="red")],
    ]
    arcs = [(name, table.node) for table in card.model.tables for name in table.parents]
    arrows = [_arrow(*arc, evidence.get(arc)) for arc in arcs]
    return Graph(t("graph"), layers, arrows, [t("tier.factors"), t("tier.acts"), t("tier.event")])


def _arrow(source: str, target: str, arc: ArcEvidence | None) -> Arrow:
    if arc is None:
        return Arrow(source, target)
    support = arc.strength if arc.probability is None else arc.probability
    dashed = arc.forced or arc.is_doubtful
    if support is None:
        return Arrow(source, target, dashed=dashed)
    return Arrow(source, target, percent(support), 1 + 1.5 * support, dashed)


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
