"""The acts' tables and the blocks' own ratios, learned together."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from toras.core.factors import HUMAN_FACTORS
from toras.core.vocabulary import FloatArray, IntArray
from toras.model.block_effects import BlockEffects, History, Place, distinct_places
from toras.model.learning.allowances import gap_ratios
from toras.model.learning.blocks.averaging import ParentSets, Passages
from toras.model.learning.blocks.history import BlockPassages, Chronicle
from toras.model.learning.counts import PASSAGES, outcomes
from toras.model.learning.sample import Parents, Sample
from toras.model.learning.structure.rules import MOST_PARENTS, Arc, Rules, Structure
from toras.model.learning.tables import averaged_table
from toras.model.network import Table
from toras.model.record import ArcEvidence
from toras.model.spot_checks import seen_by
from toras.settings.learning import LearningSettings

# An arc this probable is in the table, so that the intervals carry the doubt about it. A further factor must
# be more likely than not, because every report then has to know it or assume it.
_DOUBTFUL, _LIKELY = 0.2, 0.5


@dataclass(frozen=True)
class Counted:
    """A count table, with the ``pattern`` of each row in ``sample`` and its ``worth`` for each act."""

    counts: pd.DataFrame
    sample: Sample
    pattern: IntArray
    worth: Mapping[str, FloatArray]
    seen: Mapping[str, tuple[float, ...]]  # by class of checks


@dataclass(frozen=True)
class WithBlocks:
    tables: list[Table]
    effects: BlockEffects
    arcs: tuple[ArcEvidence, ...]


def learn_with_blocks(
    data: Counted,
    start: Structure,
    rules: Rules,
    settings: LearningSettings,
    measures: Mapping[Place, dt.date],
) -> WithBlocks:
    """Average over the arcs around ``start``. Where the hill-climb is to choose them alone, take its own."""
    block, places = distinct_places(data.counts)
    block[block < 0] = len(places)
    gaps = data.sample.gaps(rules.factors)[data.pattern]
    rows = {act: _passages(data, act, block, gaps) for act in rules.acts}
    sets = {act: ParentSets(act, data.sample, rows[act], rules) for act in rules.acts}
    averaging = settings.search == "thorough"
    for act, own in sets.items():
        own.visit(start[act])
        if averaging:
            own.visit(rules.required_of(act))
            own.explore()
    earned = {act: _plausible(act, own, rules) for act, own in sets.items()} if averaging else start
    structure = rules.completed(earned, lambda arc, _: sets[arc[1]].probability(arc[0]))
    chronicle = Chronicle(data.counts, block, places, measures, settings.half_life_days)
    tables, history = [], {}
    for act, parents in structure.items():
        average = sets[act].average(parents)
        tables.append(
            averaged_table(data.sample, act, parents, average.cells, average.covariance, settings.method)
        )
        history[act] = _history(data, tables[-1], rows[act], average.alike, chronicle)
    done = {place: measures[place] for place in places if place in measures}
    effects = BlockEffects(tuple(places), history, _usual_shares(data, structure, chronicle), done)
    arcs = [(name, act) for act, parents in structure.items() for name in parents]
    return WithBlocks(
        tables, effects, tuple(_evidence(arc, sets[arc[1]], earned, rules) for arc in arcs if averaging)
    )


def _passages(data: Counted, act: str, block: IntArray, gaps: IntArray) -> Passages:
    events, passages = outcomes(data.counts, act)
    worth = passages * data.worth.get(act, 1)
    return Passages(block, data.pattern, events, worth * gap_ratios(events, worth, block, gaps))


def _history(data: Counted, table: Table, rows: Passages, alike: float, chronicle: Chronicle) -> History:
    (group, weights), cells = data.sample.grouping(table.parents), table.probability.ravel()
    count, group = outcomes(data.counts, table.node)[1], group[data.pattern]
    expected = rows.worth * (weights @ cells)[group]
    passages = BlockPassages(count, seen_by(data.counts, data.seen.get(table.node)), group, weights)
    return chronicle.lifted(chronicle.history(rows.events, expected, alike), cells, passages)


def _plausible(act: str, sets: ParentSets, rules: Rules) -> Parents:
    chances = {name: sets.probability(name) for name in rules.factors}
    likely = [name for name, p in chances.items() if p >= (_DOUBTFUL if name in HUMAN_FACTORS else _LIKELY)]
    required = rules.required_of(act)
    likely.sort(key=lambda name: (name not in required, -chances[name]))
    return rules.ordered(set(likely[:MOST_PARENTS]))


def _usual_shares(data: Counted, structure: Structure, chronicle: Chronicle) -> dict[str, FloatArray]:
    passages = data.counts[PASSAGES].to_numpy(float)
    factors = dict.fromkeys(name for parents in structure.values() for name in parents)
    shares = {name: data.sample.matrix((name,), data.pattern)[:, 0] for name in factors}
    return {
        name: np.round(chronicle.sums(passages * shares[name]) / chronicle.sums(passages), 3)
        for name in factors
    }


def _evidence(arc: Arc, sets: ParentSets, earned: Structure, rules: Rules) -> ArcEvidence:
    factor, act = arc
    return ArcEvidence(
        factor=factor,
        act=act,
        bic_gain=round(sets.gain(factor), 3),
        forced=factor not in earned[act],
        required=arc in rules.required,
        strength=None,
        probability=round(sets.probability(factor), 3),
    )
