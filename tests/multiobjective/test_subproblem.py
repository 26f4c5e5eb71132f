"""The direction subproblem: known answers, and duality as a proof of optimality."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from thalweg._core import common_descent


def solve(G, B=None, box=None):
    G = np.asarray(G, dtype=float)
    B = np.tile(np.eye(G.shape[1]), (len(G), 1, 1)) if B is None else np.asarray(B, dtype=float)
    return common_descent(G, B, box, 1e-10)


def random_case(seed, n, m, condition=100):
    rng = np.random.default_rng(seed)
    rotations = np.linalg.qr(rng.normal(size=(m, n, n)))[0]
    B = rotations * np.geomspace(1, condition, n) @ rotations.transpose(0, 2, 1)
    return rng.normal(size=(m, n)) + 2, (B + B.transpose(0, 2, 1)) / 2


def models(G, B, d):
    return G @ d + B @ d @ d / 2


def test_two_orthogonal_gradients():
    d, weights, _, theta = solve(np.eye(2))
    np.testing.assert_allclose([*d, *weights, theta], [-0.5, -0.5, 0.5, 0.5, -0.25])


def test_two_parabolas_that_cross():
    d, weights, _, theta = solve([[-1], [-2]], [[[1]], [[6]]])
    np.testing.assert_allclose([*d, *weights, theta], [0.4, 0.4, 0.6, -0.32], rtol=1e-8)


@pytest.mark.parametrize("G", [[[1, 2], [0, 0]], [[1, 0], [-1, 1], [-1, -3]], [[1, 1], [-2, -2]]])
def test_zero_within_the_gradients_hull_leaves_no_direction(G):
    d, _, phi, _ = solve(G)
    assert abs(phi) < 1e-20
    np.testing.assert_allclose(d, 0, atol=1e-10)


@pytest.mark.parametrize("boxed", [False, True])
@pytest.mark.parametrize("condition", [10, 1e6])
@pytest.mark.parametrize(("n", "m"), [(1, 1), (10, 2), (30, 3), (60, 10), (5, 40), (20, 150)])
def test_the_weights_prove_the_direction_optimal(n, m, condition, boxed):
    for seed in range(4):
        G, B = random_case(seed, n, m, condition)
        reach = np.linspace(0, 3 / condition, n) if boxed else np.full(n, np.inf)
        box = -reach - 1e-9, reach
        d, weights, phi, theta = solve(G, B, box)
        assert weights.min() >= 0
        assert weights.sum() == pytest.approx(1)
        assert np.all((box[0] <= d) & (d <= box[1]))
        R = np.linalg.cholesky(np.tensordot(weights, B, 1)).T
        inner = lsq_linear(R, -np.linalg.solve(R.T, weights @ G), box, "bvls", tol=1e-15).x
        bounds = weights @ models(G, B, inner), models(G, B, d).max()
        np.testing.assert_allclose([*bounds, phi], theta, rtol=1e-6, atol=1e-14)


def test_without_bounds_theta_follows_from_the_direction():
    G, B = random_case(0, 8, 4)
    d, weights, _, theta = solve(G, B)
    assert theta == pytest.approx(-d @ np.tensordot(weights, B, 1) @ d / 2)
    assert (G @ d).max() < theta < 0
    d, _, _, theta = solve(G)
    assert theta == pytest.approx(-d @ d / 2)


def test_permuting_or_repeating_objectives_leaves_the_direction():
    G, B = random_case(1, 6, 4)
    order = [2, 0, 3, 0, 1, 2, 2]
    np.testing.assert_allclose(solve(G[order], B[order])[0], solve(G, B)[0], atol=1e-8)
