"""What each passage is worth as evidence of an act, given who drove it and how closely it was watched.

A passage by a driver who errs twice as often counts as two, and a spot check that sees a third of the acts
as a third of one. Tables and blocks are then learned for the average crew and for a watched passage.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from toras.core.vocabulary import FloatArray, IntArray
from toras.model.block_effects import distinct_places
from toras.model.learning.blocks.spread import fitted_alike, posterior_ratios
from toras.model.learning.counts import group_rows, outcomes, ranked
from toras.model.spot_checks import CHECKS, CLASSES, WATCHED, check_class, numbers

CREWS = ("driver", "vehicle")

_MOST_SWEEPS = 60
_SETTLED = 2e-3  # the largest change in any ratio, as a share of it
_PRIOR_EVENTS = 0.5  # so that a class of checks with no event does not get a rate of 0
_EVENTS_FOR_A_SCALE = 30


@dataclass(frozen=True)
class Allowance:
    """``worth`` has one value a row of the counts. ``spreads`` are those of drivers and of vehicles.

    ``seen`` is the rate in each class of checks over that of the class ``scale``, or None with no spot check.
    """

    worth: FloatArray
    seen: tuple[float, ...] | None
    scale: int
    spreads: Mapping[str, float]


def allowances(
    counts: pd.DataFrame, acts: Sequence[str], factors: Sequence[str], crews: pd.DataFrame | None
) -> dict[str, Allowance]:
    """The allowance for each act that needs one.

    ``crews`` is None to allow for the checks alone. Else it is ``counts`` itself or, where those are too many
    to name the crews, the counts of some of the days that do.
    """
    named = [who for who in CREWS if crews is not None and who in crews and crews[who].nunique() > 1]
    if not named and np.isnan(numbers(counts, CHECKS)).all():
        return {}
    table = crews if crews is not None and named else counts
    # Blocks and conditions take part, or a driver would be blamed for the nights and the places that he got.
    conditions = (ranked(numbers(table, name).round()) for name in factors)
    groups = {
        CHECKS: check_class(numbers(table, CHECKS)),
        "conditions": group_rows(conditions, len(table))[0],
        "block": distinct_places(table)[0],
        **{who: pd.factorize(table[who], sort=True)[0] for who in named},
    }
    return {act: _allowance(counts, table, act, groups) for act in acts if outcomes(table, act)[0].any()}


def gap_ratios(events: FloatArray, worth: FloatArray, block: IntArray, gaps: IntArray) -> FloatArray:
    """For each row, how its rate differs from the rest of its block because some of its shares are unknown.

    ``gaps`` numbers the sets of unknown factors. Gaps are seldom random: a train with no known headway is
    often off its timetable. The tables would bend to explain such passages by the base rate that fills them.
    """
    cell, member = group_rows(map(ranked, (block, gaps)), len(block))
    seen, due = (np.bincount(cell, counts).astype(float) for counts in (events, worth))
    block, gaps = block[member], gaps[member]
    ratio = _crossed_ratios(seen, due, {"block": block, "gaps": gaps})[0]["gaps"][gaps]
    total, weighted = (np.bincount(block, counts)[block] for counts in (due, due * ratio))
    within: FloatArray = np.divide(ratio * total, weighted, out=np.ones(len(ratio)), where=weighted > 0)
    return within[cell]


def _allowance(
    counts: pd.DataFrame, table: pd.DataFrame, act: str, groups: Mapping[str, IntArray]
) -> Allowance:
    events, passages = outcomes(table, act)
    ratios, alike = _crossed_ratios(events, passages, groups)
    scale = _scale(np.bincount(groups[CHECKS], events, CLASSES).astype(float))
    seen = (ratios[CHECKS][:CLASSES] / ratios[CHECKS][scale]).round(6)
    named = [who for who in CREWS if who in groups]
    crew = np.prod([np.ones(len(table)), *(ratios[who][groups[who]] for who in named)], axis=0)
    watched = passages * seen[groups[CHECKS]]
    crew /= np.average(crew, weights=watched)
    if table is not counts:
        crew = _by_block(crew, watched, table, counts)
    classes = check_class(numbers(counts, CHECKS))
    return Allowance(
        worth=crew * seen[classes],
        seen=tuple(seen.tolist()) if outcomes(counts, act)[1][classes != WATCHED].any() else None,
        scale=scale,
        spreads={who: round(alike[who] ** -0.5, 3) for who in named},
    )


def _crossed_ratios(
    events: FloatArray, passages: FloatArray, groups: Mapping[str, IntArray]
) -> tuple[dict[str, FloatArray], dict[str, float]]:
    """The ratio of each member of each group, fitted in turn given the others, and each group's ``alike``.

    A member numbered -1 is unknown. It is last, and keeps the ratio 1.
    """
    evaluated = passages > 0
    members = {name: group[evaluated] + 1 for name, group in groups.items()}
    sizes = {name: max(int(group.max()) + 1, CLASSES) + 1 for name, group in groups.items()}
    seen = {
        name: np.bincount(member, events[evaluated], sizes[name])[1:].astype(float)
        for name, member in members.items()
    }
    ratios = {name: np.ones(size) for name, size in sizes.items()}
    alike, forecast = {}, passages[evaluated].copy()
    for _ in range(_MOST_SWEEPS):
        forecast *= events.sum() / forecast.sum()
        largest = 0.0
        for name, member in members.items():
            expected = (np.bincount(member, forecast, sizes[name]) / ratios[name])[1:]
            if name == CHECKS:
                fitted = _rising(seen[name], expected)
            else:
                alike[name] = fitted_alike(seen[name], expected)
                fitted = posterior_ratios(seen[name], expected, alike[name])[0]
            change = np.append(1, fitted) / ratios[name]
            ratios[name] *= change
            forecast *= change[member]
            largest = max(largest, np.abs(change - 1).max())
        if largest < _SETTLED:
            break
    return {name: np.roll(ratio, -1) for name, ratio in ratios.items()}, alike


def _rising(events: FloatArray, expected: FloatArray) -> FloatArray:
    """The ratio of each class of checks, such that more readings never see less and watching sees most.

    A fast train gives fewer readings. Left free, the classes would take that for a property of the checks.
    """
    order = np.roll(np.arange(CLASSES), -1)
    seen, due = events[order] + _PRIOR_EVENTS, expected[order] + _PRIOR_EVENTS
    return np.roll(isotonic_regression(seen / due, weights=due).x, 1)


def _scale(events: FloatArray) -> int:
    """The class that the tables speak of: watched passages, if they hold enough events.

    Otherwise every class misses some acts, and the one with most readings comes nearest to the truth.
    """
    enough = np.flatnonzero(events >= min(_EVENTS_FOR_A_SCALE, events.max()))
    return WATCHED if WATCHED in enough else int(enough[-1])


def _by_block(
    crew: FloatArray, passages: FloatArray, table: pd.DataFrame, counts: pd.DataFrame
) -> FloatArray:
    """For each row of ``counts``, the mean of ``crew`` over its block's passages in ``table``."""
    (own, places), (row, wanted) = distinct_places(table), distinct_places(counts)
    total, weight = (
        np.bincount(own + 1, values, len(places) + 1)[1:] for values in (crew * passages, passages)
    )
    mean = {place: total[at] / weight[at] for at, place in enumerate(places) if weight[at]}
    by_row: FloatArray = np.array([*(mean.get(place, 1.0) for place in wanted), 1.0])[row]
    return by_row
