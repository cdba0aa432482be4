"""The tables of a network whose arcs are chosen."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from toras.core.events import ATP_BRAKE
from toras.core.vocabulary import FloatArray, IntArray
from toras.model.learning.counts import group_rows, ranked
from toras.model.learning.mixture import Evidence, cell_weights, maximise_monotone
from toras.model.learning.posterior import (
    Estimate,
    estimate,
    prior,
    rate_interval,
    smoothed_rate,
    start_rates,
)
from toras.model.learning.sample import Parents, Sample
from toras.model.network import PUBLISHED, PUBLISHED_ACTS, Table
from toras.settings.learning import Method

_MOST_PATTERNS = 200_000  # with more, shares go into fine bins, to bound memory
_PUBLISHED_AFTER_ACT = (26, 2_114)  # the brakes in passages with an act, and those passages (Chen 2024)
# Several acts in one block are so rare that a prior of the usual weight would drown the passages with them.
_PRIOR_PASSAGES_WITH_SEVERAL = 5
_HIGHEST_CELL = 0.95  # the block model counts events as Poisson, which sets no bound of its own
_DIGITS = 12  # so that the last bits, which differ between numerical libraries, seldom reach the file


def act_table(sample: Sample, act: str, parents: Parents, method: Method) -> Table:
    """An act's table. Its cells start from the act's overall rate."""
    evidence = sample.coarsened(parents, _MOST_PATTERNS).evidence(act, parents)
    rate = smoothed_rate(sample.events(act), evidence.passages.sum())
    return _fitted(act, parents, evidence, prior(start_rates(rate, evidence)), method)


def averaged_table(
    sample: Sample, act: str, parents: Parents, mean: FloatArray, covariance: FloatArray, method: Method
) -> Table:
    """An act's table from the ``mean`` and ``covariance`` of its cells, each as the matching Beta."""
    deviation, passages = np.sqrt(np.diag(covariance)), sample.evidence(act, parents).passages
    correlation = (covariance / np.outer(deviation, deviation)).clip(-1, 1)
    cells = np.minimum(mean, _HIGHEST_CELL)
    worth = np.maximum(cells * (1 - cells) / deviation**2 - 1, 1)
    if method == "monotone":
        cells = maximise_monotone(Evidence.on_cells((passages + 1) * cells, (passages + 1) * (1 - cells)))
    return _table(act, parents, cells, Estimate(worth * cells, worth * (1 - cells), correlation), passages)


def brake_table(sample: Sample, acts: Sequence[Table], method: Method) -> Table:
    """The ATP brake's table. An act that was not evaluated counts with its probability."""
    parents = tuple(table.node for table in acts)
    if not sample.evaluated(ATP_BRAKE):
        table = _fitted_brakes(parents, _published_brakes(parents), method)
        return replace(table, passages=np.zeros(table.probability.shape))
    rows = np.flatnonzero(~np.isnan(sample.tags[ATP_BRAKE]))
    states = np.column_stack([_state_or_probability(sample, table, rows) for table in acts])
    group, member = group_rows(map(ranked, states.T), len(rows))
    passages, braked = sample.passages[rows], sample.tags[ATP_BRAKE][rows]
    events, quiet = (np.bincount(group, passages * (braked == state)).astype(float) for state in (1, 0))
    return _fitted_brakes(parents, Evidence(cell_weights(states[member]), events, quiet), method)


def _state_or_probability(sample: Sample, table: Table, rows: IntArray) -> FloatArray:
    states: FloatArray = sample.tags[table.node][rows]
    unknown = np.isnan(states)
    states[unknown] = cell_weights(sample.matrix(table.parents, rows[unknown])) @ table.probability.ravel()
    return states


def _fitted_brakes(parents: Parents, evidence: Evidence, method: Method) -> Table:
    several = np.bitwise_count(np.arange(1 << len(parents))) > 1
    events, passages = evidence.events @ evidence.weights, evidence.passages
    start = prior(_brake_rates(events, passages), np.where(several, _PRIOR_PASSAGES_WITH_SEVERAL, np.inf))
    table = _fitted(ATP_BRAKE, parents, evidence, start, method)
    # So light a prior says little about high rates. There the bound is at least that of the count.
    upper = np.array(table.upper)
    for cell in np.flatnonzero(several):
        upper.flat[cell] = max(
            upper.flat[cell], round(rate_interval(events[cell], passages[cell])[1], _DIGITS)
        )
    return replace(table, upper=upper)


def _brake_rates(events: FloatArray, passages: FloatArray) -> FloatArray:
    """Brakes nearly all follow an act, so the cells with one start from the overall rate after an act."""
    overall = smoothed_rate(events.sum(), passages.sum())
    brakes, acts = _PUBLISHED_AFTER_ACT
    after_act = smoothed_rate(events[1:].sum(), passages[1:].sum() + acts / brakes / 2)
    return np.array([overall, *[max(after_act, overall)] * (len(events) - 1)])


def _published_brakes(acts: Parents) -> Evidence:
    """The counts of Chen (2024), which give the acts their weights where no brake was ever evaluated.

    An act that the thesis did not study adds the chance of a brake that its own acts have on average.
    """
    published, (brakes, after_act) = PUBLISHED.atp_brake, _PUBLISHED_AFTER_ACT
    cells = []
    for states in product((0, 1), repeat=len(acts)):
        present = {act for act, state in zip(acts, states, strict=True) if state}
        cell, others = tuple(int(act in present) for act in PUBLISHED_ACTS), len(present - {*PUBLISHED_ACTS})
        rate = 1 - (1 - published.probability[cell]) * (1 - brakes / after_act) ** others
        passages = min(np.asarray(published.passages)[cell], after_act if others else np.inf)
        cells.append((passages * rate, passages * (1 - rate)))
    return Evidence.on_cells(*np.transpose(cells))


def _fitted(node: str, parents: Parents, evidence: Evidence, start: Evidence, method: Method) -> Table:
    if method == "counting":
        evidence = evidence.whole_rows()
    posterior = estimate(evidence + start, monotone=method == "monotone")
    probability, passages = posterior.mean, evidence.passages
    if method == "counting":
        np.divide(evidence.events @ evidence.weights, passages, out=probability, where=passages > 0)
    return _table(node, parents, probability, posterior, passages)


def _table(
    node: str, parents: Parents, probability: FloatArray, posterior: Estimate, passages: FloatArray
) -> Table:
    cells = {
        "probability": probability,
        "lower": np.minimum(posterior.quantile(0.05), probability),
        "upper": np.maximum(posterior.quantile(0.95), probability),
        "passages": passages.round(3),
        "alpha": posterior.alpha,
        "beta": posterior.beta,
    }
    shaped = {name: rounded(values).reshape((2,) * len(parents)) for name, values in cells.items()}
    correlation = posterior.correlation.round(6) + 0.0
    independent = np.array_equal(correlation, np.eye(len(correlation)))
    return Table(node, parents, correlation=None if independent else correlation, **shaped)


def rounded(values: FloatArray, digits: int = _DIGITS) -> FloatArray:
    return np.array([float(f"{value:.{digits}g}") for value in values])
