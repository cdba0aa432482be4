"""From a count table to a network, with the record of how it was learned."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from toras.errors import InputError
from toras.learning.regroup import improve
from toras.learning.rules import Arc, Rules, Structure
from toras.learning.sample import Sample, numbers
from toras.learning.score import Bic
from toras.learning.strength import arc_strengths, resampled_unit, resamples
from toras.learning.tables import act_table, brake_table
from toras.network.model import PUBLISHED, Model
from toras.results.learning import ArcEvidence, Bootstrap, LearningRecord, LeftOut, TrainingData
from toras.settings import Settings
from toras.vocabulary import ACTS, HUMAN_FACTORS, TAGS

# The search fits about a hundred tables. A railway's blocks form fewer patterns of length shares than
# this; where every passage has shares of its own, the search takes them in bins.
_MOST_SEARCH_PATTERNS = 5_000


def human_factors(settings: Settings) -> tuple[str, ...]:
    """The possible parents of an act."""
    return (*HUMAN_FACTORS, *sorted(settings.factors))


def recorded_settings(settings: Settings) -> dict[str, Any]:
    """The settings that shape a model, or the observations behind it."""
    sections = {"learning", "factors", "exposure", "tagging", "intrusion", "consequences"}
    in_order = settings.model_copy(update={"factors": dict(sorted(settings.factors.items()))})
    return in_order.model_dump(mode="json", include=sections)


def learn_network(
    counts: pd.DataFrame, settings: Settings, bootstrap_samples: int = 0
) -> tuple[Model, LearningRecord]:
    """Choose the arcs and fit the tables. The version, the record and the level edges are the caller's."""
    factors, method = human_factors(settings), settings.learning.method
    if method == "counting":
        # Chen (2024) counts a factor as present if it is anywhere in the block.
        counts = counts.assign(**{name: np.ceil(numbers(counts, name)) for name in factors})
    sample, pattern = Sample.of(counts, factors)
    _require_acts(sample)
    rules = Rules.of(sample, settings.learning)
    coarse = sample.coarsened(rules.factors, _MOST_SEARCH_PATTERNS)
    searched, merged_into = coarse.merged()
    bic = Bic(searched)
    structure = _search(bic, rules)
    weights = resamples(counts, merged_into[pattern], bootstrap_samples)
    record = LearningRecord(
        settings=recorded_settings(settings),
        data=_training_data(sample, counts),
        bic=round(sum(bic(act, structure[act]) for act in ACTS), 3),
        arcs=_arcs(structure, bic, rules, arc_strengths(searched, weights, structure, rules)),
        left_out=_left_out(sample, structure, rules),
        binned=coarse is not sample,
        bootstrap=Bootstrap(samples=bootstrap_samples, unit=resampled_unit(counts))
        if bootstrap_samples
        else None,
    )
    return _model(sample, structure, counts, settings), record


def days_of(counts: pd.DataFrame) -> tuple[dt.date, ...]:
    return tuple(sorted(day.date() for day in counts["date"].dropna().unique())) if "date" in counts else ()


def _search(bic: Bic, rules: Rules) -> Structure:
    from toras.learning.climb import climb  # pgmpy takes seconds to load, and no refusal should wait for it

    return improve(climb(bic, rules), bic, rules)


def _require_acts(sample: Sample) -> None:
    if not any(sample.evaluated(act) for act in ACTS):
        raise InputError(
            "there is no passage to learn from",
            "Give rows in which overspeed or late_deceleration is 0 or 1, in blocks that are well covered",
        )


def _model(sample: Sample, structure: Structure, counts: pd.DataFrame, settings: Settings) -> Model:
    method = settings.learning.method
    overspeed, late = (act_table(sample, act, structure[act], method) for act in ACTS)
    return Model(
        version="learned",
        overspeed=overspeed,
        late_deceleration=late,
        atp_brake=brake_table(sample, (overspeed, late), method),
        level_edges=PUBLISHED.level_edges,
        base_rates={
            name: round(shares.base_rate, 9) for name, shares in sample.shares.items() if shares.known_values
        },
        simulated=bool((numbers(counts, "simulated") == 1).any()),
    )


def _training_data(sample: Sample, counts: pd.DataFrame) -> TrainingData:
    return TrainingData(
        sha256=sample.sha256(),
        passages=round(sample.passages.sum()),
        evaluated={tag: sample.evaluated(tag) for tag in TAGS},
        events={tag: sample.events(tag) for tag in TAGS},
        days=days_of(counts),
    )


def _arcs(
    structure: Structure, bic: Bic, rules: Rules, strength: dict[Arc, float]
) -> tuple[ArcEvidence, ...]:
    gains = {(name, act): bic.gain(act, structure[act], name) for act in ACTS for name in structure[act]}
    return tuple(
        ArcEvidence(
            factor=arc[0],
            act=arc[1],
            bic_gain=round(gain, 3),
            forced=gain < 0 and arc not in rules.required,
            required=arc in rules.required,
            strength=strength.get(arc),
        )
        for arc, gain in gains.items()
    )


def _left_out(sample: Sample, structure: Structure, rules: Rules) -> dict[str, LeftOut]:
    def reason(name: str) -> LeftOut:
        if (values := sample.shares[name].known_values) < 2:
            return "never varies" if values else "never known"
        return "no effect" if name in rules.factors else "forbidden"

    used = {name for parents in structure.values() for name in parents}
    return {name: reason(name) for name in sample.shares if name not in used}
