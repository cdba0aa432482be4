"""The radii of known arcs, drawn as a mapper would."""

import numpy as np
import pytest

from toras.railway.importing.curves import find_curves


def drawn(pieces, every_m=25, noise_m=0.0, seed=0):
    """Points along straights and arcs, each a length and a radius."""
    curvature = np.concatenate([np.full(length_m, 1 / radius_m) for length_m, radius_m in pieces])
    heading = curvature.cumsum()
    points = np.column_stack([np.cos(heading), np.sin(heading)]).cumsum(axis=0)[::every_m]
    return points + np.random.default_rng(seed).normal(0, noise_m, points.shape)


STRAIGHT = (1000, np.inf)


@pytest.mark.parametrize(("radius_m", "within"), [(200, 0.1), (400, 0.1), (-700, 0.15), (1200, 0.25)])
def test_an_arc_with_a_metre_of_noise_gives_its_radius_and_its_place(radius_m, within):
    for seed in range(20):
        curves = find_curves(drawn([STRAIGHT, (500, radius_m), STRAIGHT], noise_m=1, seed=seed))
        longest = max(curves, key=lambda curve: curve.end_km - curve.start_km)
        assert longest.radius_m == pytest.approx(abs(radius_m), rel=within)
        assert 0.9 < min(curve.start_km for curve in curves) < max(curve.end_km for curve in curves) < 1.6
        assert sum(curve.end_km - curve.start_km for curve in curves) == pytest.approx(0.5, abs=within)


def test_noise_on_a_hundred_straight_km_makes_no_tight_curve():
    curves = find_curves(drawn([(100_000, np.inf)], noise_m=1))
    assert not [curve for curve in curves if not curve.radius_m > 900]


def test_a_crossover_is_no_curve():
    assert find_curves(drawn([STRAIGHT, (30, 190), (30, -190), STRAIGHT], every_m=10)) == []


def test_reverse_and_compound_curves_are_told_apart():
    curves = find_curves(drawn([STRAIGHT, (400, 500), (400, -300), (600, -1000), STRAIGHT]))
    assert [curve.radius_m for curve in curves] == pytest.approx([500, 300, 1000], rel=0.1)


def test_a_wide_arc_with_few_points_is_not_taken_for_tight_ones():
    curves = find_curves(drawn([STRAIGHT, (2000, 1500), STRAIGHT], every_m=250))
    assert [curve.radius_m for curve in curves] == pytest.approx([1500] * len(curves), rel=0.1)
    assert sum(curve.end_km - curve.start_km for curve in curves) > 1.5


def test_a_bend_of_one_point_has_no_radius():
    (curve,) = find_curves(np.array([[0.0, 0], [1000, 0], [2000, 400]]))
    assert np.isnan(curve.radius_m)
    assert curve.start_km < 1 < curve.end_km
