"""The entropic proximal method. The theorems are in chapter 3 of Santos, "Métodos de penalidade e
barreira para programação convexa semidefinida" (2009); tests/rules holds it to the common rules."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import xlogy

from support.problems.smooth_tools import with_spectrum
from thalweg import Status, entropic_proximal
from thalweg.linalg import expm, logm, matrix_function

MIXED = with_spectrum([-2, -0.5, 0.3, 1, 3])
START = with_spectrum([0.2, 0.5, 1, 2, 4], seed=1)


def projection(A):
    return matrix_function(A, lambda t: np.maximum(t, 0))


def distance_to(A):
    return lambda U: (((U - A) ** 2).sum() / 2, U - A)


def linear(C):
    return lambda U: ((C * U).sum(), C)


def likelihood(S):
    """Its minimizer is the inverse of S."""

    def fun(U):
        values = np.linalg.eigvalsh(U)
        if values[0] <= 0:
            return np.inf, U
        return (S * U).sum() - np.log(values).sum(), S - np.linalg.inv(U)

    return fun


def K(U, W):
    return np.trace(matrix_function(U, lambda t: xlogy(t.clip(0), t.clip(0))) - U @ logm(W) + W - U)


def solve(fun, U0, **arguments):
    return entropic_proximal(fun, U0, jac=True, **arguments)


def iterates(fun, U0, step, count, factor=1):
    options = {"step": step, "step_factor": factor, "maxiter": count, "history": True}
    history = solve(fun, U0, tol=0, options=options).history
    assert len(history) == count + 1
    return history


def test_the_distance_has_the_three_point_identity():
    U, V, W = projection(MIXED), START, expm(MIXED)
    assert K(U, V) - K(U, W) - K(W, V) == pytest.approx(((U - W) * (logm(W) - logm(V))).sum())


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_the_distance_to_a_singular_limit_can_grow(k):
    # Example 3.1.1: these matrices tend to diag(1, 0), which is why only values are proved to.
    tiny, root = np.exp(-(k**2)), np.sqrt(k - 1)
    U = np.array([[k - 1 + tiny, (1 - tiny) * root], [(1 - tiny) * root, (k - 1) * tiny + 1]]) / k
    assert K(np.diag([1.0, 0.0]), U) == pytest.approx(k + tiny, rel=1e-8)


@pytest.mark.parametrize(("step", "factor"), [(0.1, 1), (2, 1), (0.05, 2)])
def test_a_linear_objective_moves_the_logarithm_in_a_straight_line(step, factor):
    sums = np.cumsum([0, *step * factor ** np.arange(4.0)])
    for total, iterate in zip(sums, iterates(linear(MIXED), START, step, 4, factor), strict=True):
        expected = expm(logm(START) - total * MIXED)
        assert_allclose(iterate.x, expected, atol=1e-12 * expected.max())


@pytest.mark.parametrize("fun", [distance_to(MIXED), likelihood(expm(MIXED / 2))])
@pytest.mark.parametrize("step", [0.01, 1, 30, 1000])
def test_with_a_step_factor_the_iterates_are_exact_proximal_points(fun, step):
    # Summed, the optimality conditions say that ln U = ln U0 - step * (the sum of the gradients).
    B = logm(START)
    for iterate in iterates(fun, START, step, 3)[1:]:
        B = B - step * fun(iterate.x)[1]
        assert_allclose(iterate.x, expm(B), atol=1e-11 * max(1, step))


@pytest.mark.parametrize(("step", "factor"), [(0.1, 1), (3, 1), (0.1, 1.5)])
def test_values_fall_at_the_rate_of_the_theorem(step, factor):
    fun, best = distance_to(MIXED), projection(MIXED)
    history = iterates(fun, START, step, 12, factor)
    sums = np.cumsum(step * factor ** np.arange(12.0))
    for total, (before, after) in zip(sums, pairwise(history), strict=True):
        assert after.fun <= before.fun
        assert after.fun - fun(best)[0] <= K(best, START) / total


@pytest.mark.parametrize(
    "values",
    [[-1], [2], [-2, -1, 0, 0, 1, 3], [-1, -2, -3], [0, 0], [1, 2, 3], np.linspace(-1, 1, 40)],
    ids=["negative", "positive", "degenerate", "zero", "flat-zero", "inside", "large"],
)
def test_the_nearest_semidefinite_matrix_is_found(values):
    A = with_spectrum(values)
    result = solve(distance_to(A), np.eye(len(A)))
    assert result.success, result.message
    assert_allclose(result.x, projection(A), atol=1e-7)
    assert_allclose(result.jac, projection(-A), atol=1e-7)


@pytest.mark.parametrize("value_unit", [1e-30, 1e-9, 1, 1e9, 1e30])
@pytest.mark.parametrize("unit", [1e-30, 1e-9, 1, 1e9, 1e30])
def test_success_and_accuracy_survive_a_change_of_units(value_unit, unit):
    def fun(U):
        value, gradient = distance_to(MIXED)(U / unit)
        return value_unit * value, value_unit / unit * gradient

    result = solve(fun, unit * START)
    assert result.success, result.message
    assert_allclose(result.x / unit, projection(MIXED), atol=2e-7)


@pytest.mark.parametrize("size", [1e-30, 1e-6, 1e6])
def test_a_start_of_the_wrong_size_is_not_taken_for_a_solution(size):
    result = solve(distance_to(MIXED), size * START)
    assert result.success, result.message
    assert_allclose(result.x, projection(MIXED), atol=1e-7)


def test_a_solution_as_the_start_ends_at_once():
    result = solve(distance_to(START), START)
    assert (result.success, result.nit) == (True, 0)


def test_a_fixed_step_converges_too():
    result = solve(distance_to(MIXED), START, options={"step": 1e3, "step_factor": 1}, tol=1e-4)
    assert result.success, result.message
    assert_allclose(result.x, projection(MIXED), atol=1e-3)


def test_an_objective_that_is_infinite_on_the_boundary_is_minimized():
    S = with_spectrum(np.geomspace(0.1, 10, 6))
    result = solve(likelihood(S), np.eye(6))
    assert result.success, result.message
    assert_allclose(result.x @ S, np.eye(6), atol=1e-6)


def test_a_matrix_of_rank_one_is_recovered_from_few_measurements():
    random = np.random.default_rng(0)
    v, rows = random.standard_normal(8), random.standard_normal((28, 8))

    def fun(U):
        misfit = ((rows @ U) * rows).sum(axis=1) - (rows @ v) ** 2
        return misfit @ misfit / 2, rows.T * misfit @ rows

    result = solve(fun, np.eye(8))
    assert result.success, result.message
    assert_allclose(result.x, np.outer(v, v), atol=1e-5)


def test_the_objective_is_called_only_in_the_cone_and_the_start_is_kept():
    def fun(U):
        assert_array_equal(U, U.T)
        assert np.linalg.eigvalsh(U)[0] >= -1e-14 * U.max()
        return distance_to(MIXED)(U)

    start = START.copy()
    assert solve(fun, start).success
    assert_array_equal(start, START)


def test_only_the_symmetric_part_of_the_gradient_counts():
    A = np.array([[1.0, 4.0], [0.0, 1.0]])
    assert_allclose(solve(distance_to(A), np.eye(2)).x, np.full((2, 2), 1.5), atol=1e-7)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize("options", [None, {"step_factor": 2}], ids=str)
def test_an_unbounded_linear_objective_gives_a_ray(unit, options):
    C = with_spectrum([-1e-3, 1, 2])
    result = solve(linear(unit * C), np.eye(3), options=options)
    assert result.status is Status.UNBOUNDED, result.message
    assert np.linalg.eigvalsh(result.certificate)[0] > -1e-14
    assert (C * result.certificate).sum() == pytest.approx(-1e-3)


def test_a_step_whose_proximal_point_overflows_shows_unboundedness():
    result = solve(linear(MIXED), START, options={"step": 1e6, "step_factor": 1})
    assert result.status is Status.UNBOUNDED, result.message


@pytest.mark.parametrize("size", [1e-6, 1])
def test_an_unbounded_valley_is_not_taken_for_a_minimum(size):
    along = with_spectrum([1, 0, 0])
    across = np.eye(3) - along

    def fun(U):
        return ((across @ U) ** 2).sum() / 2 - (along * U).sum(), across @ U - along

    result = solve(fun, size * np.eye(3))
    assert result.status is Status.UNBOUNDED, result.message
    assert_allclose(result.certificate, along, atol=1e-5)


def test_a_bounded_linear_objective_reaches_zero():
    result = solve(linear(with_spectrum([0, 1, 2])), np.eye(3))
    assert result.success, result.message
    assert abs(result.fun) < 1e-8


def test_max_inner_bounds_the_newton_steps_of_an_iteration():
    fun = distance_to(MIXED)
    options = {"step": 0.1, "step_factor": 1, "maxiter": 1, "max_inner": 1}
    result = entropic_proximal(lambda U: fun(U)[0], START, jac=lambda U: fun(U)[1], options=options)
    assert (result.nit, result.nfev) == (1, 2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"U0": [[1, 1], [0, 1]]}, r"U0\[0, 1\] is 1.0 .* must be symmetric"),
        ({"U0": [[1, 0], [0, np.inf]]}, r"U0\[1, 1\] is inf"),
        ({"U0": [1, 1]}, r"U0 has shape \(2,\)"),
        ({"U0": [[1, 0], [0, 0]]}, "U0 has the eigenvalue 0, but it must be positive definite"),
        ({"jac": None}, "jac is None, but it must be a function, or True"),
        ({"jac": "2-point"}, "jac is '2-point', but"),
        ({"jac": lambda U: np.ones(2)}, r"jac returned an array of shape \(2,\)"),
        ({"options": {"step": 0}}, "'step' is 0, but it must be positive"),
        ({"options": {"step_factor": 0.5}}, "'step_factor' is 0.5, but .* at least 1"),
        ({"options": {"max_inner": 0}}, "'max_inner' is 0, but"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises((ValueError, TypeError), match=words):
        entropic_proximal(np.trace, **{"U0": np.eye(2), "jac": lambda U: np.eye(2), **arguments})
