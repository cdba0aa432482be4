import numpy as np
import pytest
from scipy import optimize, stats
from sklearn.isotonic import isotonic_regression

from toras.model.learning.mixture import Evidence, best_log_likelihood, cell_weights, maximise_monotone
from toras.model.learning.posterior import estimate, prior


def drawn(cells, seed, rows=60, passages=200):
    random = np.random.default_rng(seed)
    weights = cell_weights(random.random((rows, int(np.log2(len(cells))))).round(1))
    events = random.binomial(passages, weights @ cells).astype(float)
    return Evidence(weights, events, passages - events)


def expectation_maximisation(evidence, steps=8_000):
    cells = np.full(evidence.weights.shape[1], 0.1)
    for _ in range(steps):
        p = evidence.weights @ cells
        events = cells * ((evidence.events / p) @ evidence.weights)
        quiet = (1 - cells) * ((evidence.quiet / (1 - p)) @ evidence.weights)
        cells = events / (events + quiet)
    return cells


@pytest.mark.parametrize("cells", [[0.01, 0.05, 0.1, 0.3], [0, 0.02, 0, 0.5], [0, 1, 1, 1], [0.001] * 8])
def test_newton_reaches_the_maximum_that_em_creeps_to(cells):
    evidence = drawn(np.array(cells, float), seed=1)
    slow = evidence.log_likelihood(expectation_maximisation(evidence).clip(1e-12, 1 - 1e-12))
    assert best_log_likelihood(evidence) == pytest.approx(slow, abs=0.02)


def test_on_whole_shares_the_posterior_is_the_exact_beta():
    counted = Evidence.on_cells(np.array([30.0, 0, 0, 2]), np.array([970.0, 500, 0, 3]))
    posterior = estimate(counted + prior(np.full(4, 0.02)))
    exact = stats.beta(counted.events + 0.5, counted.quiet + 24.5)
    np.testing.assert_allclose(posterior.mean, exact.mean())
    np.testing.assert_allclose(posterior.quantile(0.95), exact.ppf(0.95))
    np.testing.assert_allclose(posterior.correlation, np.eye(4), atol=1e-12)


def test_on_fractional_shares_the_posterior_is_near_that_of_a_grid():
    shares, passages, events = np.array([[0.3], [0.5], [0.6]]), 4_000, np.array([150.0, 200, 230])
    evidence = Evidence(cell_weights(shares), events, passages - events)
    start = prior(np.full(2, 0.05))
    posterior = estimate(evidence + start)

    grid = np.stack(np.meshgrid(*[np.linspace(0.0002, 0.15, 300)] * 2, indexing="ij"), axis=-1).reshape(-1, 2)
    density = stats.binom.logpmf(events, passages, grid @ evidence.weights.T).sum(axis=1)
    density = np.exp(density + stats.beta.logpdf(grid, start.events, start.quiet).sum(axis=1))
    covariance = np.cov(grid.T, aweights=density)
    spread = np.sqrt(np.diag(covariance))
    # The first cell lies within two deviations of 0, where the approximation is at its worst.
    assert (abs(posterior.mean - np.average(grid, axis=0, weights=density)) < spread / 3).all()
    np.testing.assert_allclose(stats.beta.std(posterior.alpha, posterior.beta), spread, rtol=0.12)
    assert posterior.correlation[0, 1] == pytest.approx(covariance[0, 1] / spread.prod(), abs=0.03)


def test_monotone_cells_pool_as_isotonic_regression_does():
    evidence = Evidence.on_cells(np.array([30.0, 10]), np.array([970.0, 2_990]))
    pooled = isotonic_regression(evidence.rates, sample_weight=evidence.passages)
    np.testing.assert_allclose(maximise_monotone(evidence), pooled, rtol=1e-4)


def test_monotone_cells_are_as_likely_as_a_general_solver_can_make_them():
    evidence = drawn(np.array([0.1, 0.3, 0.05, 0.2, 0.2, 0.1, 0.4, 0.3]), seed=2) + prior(np.full(8, 0.2))
    rises = [
        np.eye(8)[cell | bit] - np.eye(8)[cell] for cell in range(8) for bit in (1, 2, 4) if not cell & bit
    ]
    general = optimize.minimize(
        lambda cells: -evidence.log_likelihood(cells) / 1_000,
        np.full(8, 0.2),
        bounds=[(0.01, 0.9)] * 8,
        constraints=optimize.LinearConstraint(rises, lb=0),
        tol=1e-12,
    )
    cells = maximise_monotone(evidence)
    assert (rises @ cells >= 0).all()
    np.testing.assert_allclose(cells, general.x, atol=1e-4)
