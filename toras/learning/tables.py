"""The three tables of a network whose arcs are chosen."""

from dataclasses import replace

import numpy as np

from toras.learning.mixture import Evidence, cell_weights
from toras.learning.posterior import Estimate, estimate, prior, rate_interval, smoothed_rate, start_rates
from toras.learning.sample import Parents, Sample
from toras.network.model import PUBLISHED, Table
from toras.settings.learning import Method
from toras.vocabulary import ACTS, ATP_BRAKE, FloatArray, IntArray

_MOST_PATTERNS = 200_000  # with more, shares go into fine bins, to bound memory
_PUBLISHED_RATES = {"overspeed": 1_403 / 74_266, "late_deceleration": 719 / 74_266}  # Chen (2024)
_PUBLISHED_ACTS_PER_BRAKE = 2_114 / 26
# Both acts in one block are so rare that a prior of the usual weight would drown the passages that have them.
_BRAKE_PRIOR_PASSAGES = np.array([np.inf, np.inf, np.inf, 5])
_DIGITS = 12  # so that the last bits, which differ between numerical libraries, seldom reach the file


def act_table(sample: Sample, act: str, parents: Parents, method: Method) -> Table:
    """An act's table. Its cells start from the act's overall rate."""
    evidence = sample.coarsened(parents, _MOST_PATTERNS).evidence(act, parents)
    passages = sample.evaluated(act)
    rate = smoothed_rate(sample.events(act), passages) if passages else _PUBLISHED_RATES[act]
    return _fitted(act, parents, evidence, prior(start_rates(rate, evidence)), method)


def brake_table(sample: Sample, acts: tuple[Table, ...], method: Method) -> Table:
    """The ATP brake's table. An act that was not evaluated counts with its probability."""
    if not sample.evaluated(ATP_BRAKE):
        return _published_brake_table(method)
    rows = np.flatnonzero(~np.isnan(sample.tags[ATP_BRAKE]))
    states = np.column_stack([_state_or_probability(sample, table, rows) for table in acts])
    events = sample.passages[rows] * sample.tags[ATP_BRAKE][rows]
    evidence = Evidence(cell_weights(states), events, sample.passages[rows] - events)
    return _fitted_brakes(evidence, method)


def _state_or_probability(sample: Sample, table: Table, rows: IntArray) -> FloatArray:
    states: FloatArray = sample.tags[table.node][rows]
    unknown = np.isnan(states)
    states[unknown] = cell_weights(sample.matrix(table.parents, rows[unknown])) @ table.probability.ravel()
    return states


def _fitted_brakes(evidence: Evidence, method: Method) -> Table:
    table = _fitted(ATP_BRAKE, ACTS, evidence, _brake_prior(evidence), method)
    # So light a prior says little about high rates. For both acts, the bound is at least that of the count.
    events, passages = float(evidence.events @ evidence.weights[:, -1]), evidence.passages[-1]
    upper = np.array(table.upper)
    upper[1, 1] = max(upper[1, 1], round(rate_interval(events, passages)[1], _DIGITS))
    return replace(table, upper=upper)


def _brake_prior(evidence: Evidence) -> Evidence:
    """Brakes nearly all follow an act, so the cells with one start from the overall rate after an act."""
    events, passages = evidence.events @ evidence.weights, evidence.passages
    overall = smoothed_rate(events.sum(), passages.sum())
    after_act = smoothed_rate(events[1:].sum(), passages[1:].sum() + _PUBLISHED_ACTS_PER_BRAKE / 2)
    rates = np.array([overall, *[max(after_act, overall)] * 3])
    return prior(rates, _BRAKE_PRIOR_PASSAGES)


def _published_brake_table(method: Method) -> Table:
    passages = PUBLISHED.atp_brake.cells()["passages"].to_numpy(float)
    events = passages * PUBLISHED.atp_brake.probability.ravel()
    table = _fitted_brakes(Evidence.on_cells(events, passages - events), method)
    return replace(table, passages=np.zeros((2, 2)))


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
    shaped = {name: _rounded(values).reshape((2,) * len(parents)) for name, values in cells.items()}
    correlation = posterior.correlation.round(6) + 0.0
    independent = np.array_equal(correlation, np.eye(len(correlation)))
    return Table(node, parents, correlation=None if independent else correlation, **shaped)


def _rounded(values: FloatArray) -> FloatArray:
    return np.array([float(f"{value:.{_DIGITS}g}") for value in values])
