"""From a count table to a network, with the record of how it was learned."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from toras.core.errors import InputError
from toras.core.events import ATP_BRAKE
from toras.core.factors import OPTIONAL_FACTORS
from toras.model.block_effects import PLACE, BlockEffects, Place
from toras.model.learning.allowances import Allowance, allowances
from toras.model.learning.blocks.learner import Counted, learn_with_blocks
from toras.model.learning.counts import LIMIT_ASSUMED, PASSAGES, outcomes
from toras.model.learning.sample import Sample
from toras.model.learning.structure.regroup import improve
from toras.model.learning.structure.rules import Rules, Structure, human_factors
from toras.model.learning.structure.score import Bic
from toras.model.learning.structure.strength import arc_strengths, resampled_unit, resamples
from toras.model.learning.tables import act_table, brake_table
from toras.model.network import PUBLISHED, Model, Table
from toras.model.record import ArcEvidence, Bootstrap, LearningRecord, LeftOut, TrainingData
from toras.model.spot_checks import CHECKS, WATCHED, numbers
from toras.settings import Settings

# The search fits about a hundred tables. A railway's blocks form fewer patterns of length shares than
# this; where every passage has shares of its own, the search takes them in bins.
_MOST_SEARCH_PATTERNS = 5_000


def recorded_settings(settings: Settings) -> dict[str, Any]:
    """The settings that shape a model, or the observations behind it."""
    sections = {"learning", "factors", "exposure", "tagging", "rules", "intrusion", "consequences"}
    in_order = settings.model_copy(update={"factors": dict(sorted(settings.factors.items()))})
    return in_order.model_dump(mode="json", include=sections)


def learn_network(
    counts: pd.DataFrame,
    settings: Settings,
    bootstrap_samples: int = 0,
    *,
    crews: pd.DataFrame | None = None,
    measures: Mapping[Place, dt.date] | None = None,
) -> tuple[Model, LearningRecord]:
    """Choose the arcs and fit the tables. The version, the record and the level edges are the caller's.

    ``crews`` are the counts of some days with their drivers and vehicles, where ``counts`` lack those.
    ``measures`` has the date on which the latest measure was done in each block.
    """
    learning, acts = settings.learning, _evaluated_acts(counts, settings)
    tagged = counts.reindex(columns=[*acts, ATP_BRAKE]).notna().any(axis="columns")
    counts = counts if tagged.all() else counts[tagged]
    factors, by_block = known_factors(counts, settings), has_block_effects(counts, settings)
    allowed = allowances(counts, acts, factors, (counts if crews is None else crews) if by_block else None)
    if learning.method == "counting":
        # Chen (2024) counts a factor as present if it is anywhere in the block.
        counts = counts.assign(**{name: np.ceil(numbers(counts, name)) for name in factors})
    worth = {act: allowance.worth for act, allowance in allowed.items()}
    seen = {act: allowance.seen for act, allowance in allowed.items() if allowance.seen}
    sample, pattern = Sample.of(counts, factors, acts, worth)
    rules = Rules.of(sample, settings)
    coarse = sample.coarsened(rules.factors, _MOST_SEARCH_PATTERNS)
    searched, merged_into = coarse.merged()
    bic = Bic(searched)
    structure = _search(bic, rules, settings)
    arcs, effects = _arcs(structure, bic, rules), None
    if by_block:
        data = Counted(counts, searched, merged_into[pattern], worth, seen)
        learned = learn_with_blocks(data, structure, rules, learning, measures or {})
        tables, effects, arcs = learned.tables, learned.effects, learned.arcs or arcs
    else:
        tables = [act_table(sample, act, parents, learning.method) for act, parents in structure.items()]
    model = _model(sample, tables, counts, settings)
    strength = arc_strengths(
        searched, resamples(counts, merged_into[pattern], bootstrap_samples), structure, rules
    )
    record = LearningRecord(
        settings=recorded_settings(settings),
        data=_training_data(sample, counts, allowed, settings),
        bic=round(sum(bic(act, parents) for act, parents in structure.items()), 3),
        arcs=tuple(arc.model_copy(update={"strength": strength.get((arc.factor, arc.act))}) for arc in arcs),
        left_out=_left_out(sample, model, rules),
        binned=coarse is not sample,
        bootstrap=Bootstrap(samples=bootstrap_samples, unit=resampled_unit(counts))
        if bootstrap_samples
        else None,
        spreads=_spreads(effects, allowed),
    )
    return replace(model, block_effects=effects, seen_by_checks=seen), record


def known_factors(counts: pd.DataFrame, settings: Settings) -> tuple[str, ...]:
    """The possible parents of an act, without the optional factors of which this railway has no data."""
    absent = {name for name in OPTIONAL_FACTORS if name not in counts or counts[name].isna().all()}
    return tuple(name for name in human_factors(settings) if name not in absent or name in settings.factors)


def has_block_effects(counts: pd.DataFrame, settings: Settings) -> bool:
    """Whether blocks get rates of their own. Plain counting stays plain."""
    wanted = settings.learning.block_effects and settings.learning.method != "counting"
    return wanted and bool(counts.reindex(columns=PLACE).notna().all(axis="columns").any())


def days_of(counts: pd.DataFrame) -> tuple[dt.date, ...]:
    return tuple(sorted(day.date() for day in counts["date"].dropna().unique())) if "date" in counts else ()


def _search(bic: Bic, rules: Rules, settings: Settings) -> Structure:
    if settings.learning.search == "thorough":
        return improve({act: rules.required_of(act) for act in rules.acts}, bic, rules)
    from toras.model.learning.structure.climb import climb  # pgmpy takes seconds to load

    return climb(bic, rules)


def _evaluated_acts(counts: pd.DataFrame, settings: Settings) -> tuple[str, ...]:
    """An act that no passage was evaluated for is not in the model: nothing is known of it."""
    if acts := tuple(act for act in settings.acts if act in counts and counts[act].notna().any()):
        return acts
    raise InputError(
        "there is no passage to learn from",
        f"Give rows in which {' or '.join(settings.acts)} is 0 or 1, in blocks that are well covered or spot "
        "checked, or name other kinds of event in learning.acts",
    )


def _model(sample: Sample, acts: Sequence[Table], counts: pd.DataFrame, settings: Settings) -> Model:
    return replace(
        PUBLISHED.with_tables([*acts, brake_table(sample, acts, settings.learning.method)]),
        version="learned",
        base_rates={
            name: round(shares.base_rate, 9) for name, shares in sample.shares.items() if shares.known_values
        },
        simulated=bool((numbers(counts, "simulated") == 1).any()),
        record={},
        band_span="lowest_to_highest",
    )


def _training_data(
    sample: Sample, counts: pd.DataFrame, allowed: Mapping[str, Allowance], settings: Settings
) -> TrainingData:
    totals = {tag: np.sum(outcomes(counts, tag), axis=1) for tag in (*settings.acts, ATP_BRAKE)}
    return TrainingData(
        sha256=sample.sha256(),
        passages=round(sample.passages.sum()),
        evaluated={tag: round(passages) for tag, (_, passages) in totals.items()},
        events={tag: round(events) for tag, (events, _) in totals.items()},
        days=days_of(counts),
        spot_checked=int(counts.loc[numbers(counts, CHECKS) > 0, PASSAGES].sum()),
        lower_bounds=tuple(act for act, allowance in allowed.items() if allowance.scale != WATCHED),
        limit_assumed=int(counts.loc[numbers(counts, LIMIT_ASSUMED) == 1, PASSAGES].sum()),
    )


def _spreads(effects: BlockEffects | None, allowed: Mapping[str, Allowance]) -> dict[str, dict[str, float]]:
    return {
        act: {"block": round(history.alike**-0.5, 3), **(allowed[act].spreads if act in allowed else {})}
        for act, history in (effects.history if effects else {}).items()
    }


def _arcs(structure: Structure, bic: Bic, rules: Rules) -> tuple[ArcEvidence, ...]:
    gains = {
        (name, act): bic.gain(act, parents, name) for act, parents in structure.items() for name in parents
    }
    return tuple(
        ArcEvidence(
            factor=arc[0],
            act=arc[1],
            bic_gain=round(gain, 3),
            forced=gain < 0 and arc not in rules.required,
            required=arc in rules.required,
            strength=None,
        )
        for arc, gain in gains.items()
    )


def _left_out(sample: Sample, model: Model, rules: Rules) -> dict[str, LeftOut]:
    def reason(name: str) -> LeftOut:
        if (values := sample.shares[name].known_values) < 2:
            return "never varies" if values else "never known"
        return "no effect" if name in rules.factors else "forbidden"

    return {name: reason(name) for name in sample.shares if name not in model.factors}
