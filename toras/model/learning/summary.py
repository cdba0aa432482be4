"""What a learned model's record says, for a terminal."""

from collections.abc import Iterator

import pandas as pd

from toras.core.errors import counted
from toras.core.events import ATP_BRAKE
from toras.model.record import ArcEvidence, Backtest, LearningRecord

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
    events = ", ".join(f"{tag} {data.events[tag]:,}" for tag in data.events if data.evaluated[tag])
    yield f"Learned from {counted(data.passages, 'passage')}, with these events: {events}."
    if (acts := sum(data.events.values()) - data.events[ATP_BRAKE]) < least:
        yield f"Warning: {counted(acts, 'unsafe act')}, too few to rely on. Retraining would ask for {least}."
    if data.spot_checked:
        yield f"Of the passages, {data.spot_checked:,} are spot checks, and count for what those can see."
    for tag in (tag for tag, passages in data.evaluated.items() if not passages):
        yield f"Warning: {tag} is never evaluated, so the model does not forecast it."
    for act, spreads in record.spreads.items():
        differences = ", ".join(f"{who}s by {spread:.0%}" for who, spread in spreads.items())
        yield f"Beyond the factors, rates of {act} differ between {differences} (one standard deviation)."
    yield from _structure_remarks(record)
    if record.backtest:
        yield from _backtest_remarks(record.backtest)


def _structure_remarks(record: LearningRecord) -> Iterator[str]:
    for factor, reason in record.left_out.items():
        yield f"Left out {factor}: {_LEFT_OUT[reason]}."
    if forced := [f"{arc.factor} -> {arc.act}" for arc in record.arcs if arc.forced]:
        yield f"Not earned by the data, but forced because every factor keeps an arc: {', '.join(forced)}."
    if doubtful := [f"{arc.factor} -> {arc.act}" for arc in record.arcs if arc.is_doubtful]:
        yield f"In doubt, and counted by their probability: {', '.join(doubtful)}."
    if record.binned:
        yield "The shares are so varied that the search for arcs took them in bins."
    if record.bootstrap and record.bootstrap.unit != "runs":
        yield f"There is no run_id that varies, so the bootstrap drew {record.bootstrap.unit}."


def _backtest_remarks(backtest: Backtest) -> Iterator[str]:
    yield f"Backtest from {backtest.days[0]} to {backtest.days[-1]}. Log loss per 1,000 passages, best first:"
    for tag in backtest.tags:
        scores = sorted((score for score in backtest.scores if score.tag == tag), key=lambda s: s.log_loss)
        ranking = ", ".join(f"{score.forecaster} {1000 * score.log_loss:.2f}" for score in scores)
        yield f"  {tag} ({counted(scores[0].events, 'event')}): {ranking}"
