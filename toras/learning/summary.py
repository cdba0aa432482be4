"""What a learned model's record says, for a terminal."""

from collections.abc import Iterator

import pandas as pd

from toras.errors import counted
from toras.results.learning import ArcEvidence, Backtest, LearningRecord
from toras.vocabulary import ACTS, TAGS

_LEFT_OUT = {
    "never known": "it is never known",
    "never varies": "it never varies",
    "forbidden": "the settings forbid its arcs",
    "no effect": "it shows too little effect to earn an arc",
}


def arc_table(record: LearningRecord) -> pd.DataFrame:
    return pd.DataFrame([arc.model_dump() for arc in record.arcs], columns=list(ArcEvidence.model_fields))


def remarks(record: LearningRecord) -> Iterator[str]:
    data, least = record.data, record.settings["learning"]["min_events"]
    events = ", ".join(f"{tag} {data.events[tag]:,}" for tag in TAGS if data.evaluated[tag])
    yield f"Learned from {counted(data.passages, 'passage')}, with these events: {events}."
    if (acts := sum(data.events[act] for act in ACTS)) < least:
        yield f"Warning: {counted(acts, 'unsafe act')}, too few to rely on. Retraining would ask for {least}."
    for tag in (tag for tag in TAGS if not data.evaluated[tag]):
        yield f"Warning: {tag} is never evaluated, so the figures of Chen (2024) stand in for it."
    for factor, reason in record.left_out.items():
        yield f"Left out {factor}: {_LEFT_OUT[reason]}."
    if forced := [f"{arc.factor} -> {arc.act}" for arc in record.arcs if arc.forced]:
        yield f"Not earned by the data, but forced because every factor keeps an arc: {', '.join(forced)}."
    if record.binned:
        yield "The shares are so varied that the search for arcs took them in bins."
    if record.bootstrap and record.bootstrap.unit != "runs":
        yield f"There is no run_id that varies, so the bootstrap drew {record.bootstrap.unit}."
    if record.backtest:
        yield from _backtest_remarks(record.backtest)


def _backtest_remarks(backtest: Backtest) -> Iterator[str]:
    yield f"Backtest from {backtest.days[0]} to {backtest.days[-1]}. Log loss per 1,000 passages, best first:"
    for tag in TAGS:
        scores = sorted((score for score in backtest.scores if score.tag == tag), key=lambda s: s.log_loss)
        if scores:
            ranking = ", ".join(f"{score.forecaster} {1000 * score.log_loss:.2f}" for score in scores)
            yield f"  {tag} ({counted(scores[0].events, 'event')}): {ranking}"
