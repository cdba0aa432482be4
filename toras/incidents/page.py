"""The page of a corpus of accident reports."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from toras.core.vocabulary import Language
from toras.incidents.result import Corpus
from toras.pages.charts import Arrow, Colour, Graph, Node
from toras.pages.numbers import number
from toras.pages.page import render
from toras.pages.wording import Texts, texts
from toras.risk.consequences import ConsequenceVersion

_TYPES = ("derailment", "collision", "level_crossing", "obstruction", "other", "unknown")
_EVENT_OF_ROLE = {"unsafe_act": "human_failure", "intrusion": "intrusion"}
_CHAINS_DRAWN, _DIRECT_CAUSES_DRAWN, _REPORTS_QUOTED = 20, 8, 12


@dataclass(frozen=True, eq=False)
class Arc:
    """A link of the merged graph, with the reports behind it."""

    source: str
    target: str
    reports: pd.DataFrame

    @property
    def anchor(self) -> str:
        """Where the page lists its quotes."""
        return f"arc-{self.source}-{self.target}"


def incidents_page(
    corpus: Corpus, review: pd.DataFrame, consequences: ConsequenceVersion | None, language: Language
) -> str:
    t = texts("incidents", language)
    causes = {name: labels[language] for name, labels in corpus.cause_labels.items()}
    direct = corpus.findings.assign(event=corpus.findings["role"].map(_EVENT_OF_ROLE))
    strongest_first = corpus.chains.sort_values("same_sentence", ascending=False, kind="stable")
    chains, endings = (
        _arcs(strongest_first, "indirect_cause", "direct_cause"),
        _arcs(direct, "cause", "event"),
    )
    types = corpus.reports.set_index("incident_id")["accident_type"].fillna("unknown")
    return render(
        "incidents",
        language,
        simulated=corpus.simulated or bool(consequences and consequences.simulated),
        corpus=corpus,
        causes=causes,
        factors={name: _factor_label(name, corpus, t) for name in corpus.factors["factor"]},
        events=corpus.reports["risk_event"].fillna("unknown").value_counts().to_dict(),
        types={name: int((types == name).sum()) for name in _TYPES if (types == name).any()},
        counts=_category_counts(corpus.findings, types),
        graph=_graph(chains, endings, corpus, causes, t),
        chains=chains,
        endings=endings,
        investigated=_investigated(corpus),
        most_quoted=_REPORTS_QUOTED,
        review=review.fillna({"cause_group": "unknown", "terms": ""}),
        consequences=consequences,
    )


def _investigated(corpus: Corpus) -> list[tuple[dict[Hashable, Any], pd.DataFrame]]:
    """Each report that states its causes, with its statements."""
    if corpus.for_sharing:
        return []
    reports = corpus.reports.set_index("incident_id", drop=False).astype(object)
    rows = reports.where(reports.notna(), None)
    by_report = corpus.statements.groupby("incident_id", sort=False)
    return [(rows.loc[[name]].to_dict("records")[0], statements) for name, statements in by_report]


def _factor_label(name: str, corpus: Corpus, t: Texts) -> str:
    if label := corpus.factor_labels.get(name, {}).get(t.language):
        return label
    return t(f"factor.{name}") if f"factor.{name}" in t else name.replace("_", " ")


def _category_counts(findings: pd.DataFrame, types: "pd.Series[str]") -> dict[object, int]:
    """Reports by HFACS category and accident type."""
    typed = findings.assign(type=findings["incident_id"].map(types))
    return dict(typed.groupby(["hfacs", "type"])["incident_id"].nunique().items())


def _arcs(links: pd.DataFrame, source: str, target: str) -> list[Arc]:
    arcs = [Arc(str(start), str(end), rows) for (start, end), rows in links.groupby([source, target])]
    return sorted(arcs, key=lambda arc: -len(arc.reports))


def _graph(chains: list[Arc], endings: list[Arc], corpus: Corpus, causes: dict[str, str], t: Texts) -> Graph:
    """The commonest chains, and the commonest direct causes even if no chain leads to them."""
    drawn = chains[:_CHAINS_DRAWN]
    direct = {arc.target for arc in drawn} | {arc.source for arc in endings[:_DIRECT_CAUSES_DRAWN]}
    last = sorted((arc for arc in endings if arc.source in direct), key=lambda arc: arc.target)
    place = {arc.source: row for row, arc in enumerate(last)}
    # An indirect cause stands level with the middle of its targets, which spares most crossings.
    middles = pd.Series([place[arc.target] for arc in drawn], [arc.source for arc in drawn], dtype=float)
    counts, most = corpus.findings["cause"].value_counts(), max((len(arc.reports) for arc in last), default=1)

    def node(layer: str, name: str, colour: Colour) -> Node:
        return Node(layer + name, causes[name], t("report_count", count=number(counts[name])), colour)

    def arrow(layer: str, arc: Arc, next_layer: str) -> Arrow:
        width_px = 1 + 4 * (len(arc.reports) / most) ** 0.5
        label = f"{causes[arc.source]} → {causes[arc.target] if next_layer else t(f'event.{arc.target}')}"
        return Arrow(
            layer + arc.source,
            next_layer + arc.target,
            width_px=width_px,
            link=f"#{arc.anchor}",
            link_label=label,
        )

    layers = [
        [node("indirect.", name, "blue") for name in middles.groupby(level=0).mean().sort_values().index],
        [node("direct.", name, "orange") for name in place],
        [Node(name, t(f"event.{name}"), colour="red") for name in sorted({arc.target for arc in last})],
    ]
    arrows = [arrow("indirect.", arc, "direct.") for arc in drawn] + [
        arrow("direct.", arc, "") for arc in last
    ]
    return Graph(t("graph_caption"), layers, arrows, [t("indirect"), t("direct"), t("risk_event")])
