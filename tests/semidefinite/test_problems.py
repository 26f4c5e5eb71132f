"""The generators of `thalweg.problems`, on cases with answers in closed form."""

from itertools import combinations

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

from thalweg import Status, problems

GRAPH_PROBLEMS = [problems.max_cut, problems.graph_partition, problems.lovasz_number]


def cycle(n):
    shift = np.roll(np.eye(n), 1, axis=0)
    return shift + shift.T


def petersen():
    pairs = [set(pair) for pair in combinations(range(5), 2)]
    return np.array([[not a & b for b in pairs] for a in pairs])


def solved(problem):
    result = problem.solve()
    assert result.success, result.message
    return result


@pytest.mark.parametrize(
    ("weights", "bound", "best"),
    [
        (cycle(5), 2.5 * (1 + np.cos(np.pi / 5)), 4),
        (3 * cycle(6), 18, 18),
        (petersen(), 12.5, 12),
        (-cycle(4), 0, 0),
        (np.zeros((1, 1)), 0, 0),
    ],
)
def test_max_cut_bounds_the_cut_that_rounding_finds(weights, bound, best):
    result = solved(problems.max_cut(weights))
    assert result.fun == pytest.approx(bound, abs=1e-5)
    sides, weight = problems.round_cut(weights, result.constraint_multipliers[0], seed=0)
    assert weight == best == np.sum(weights * (1 - np.outer(sides, sides))) / 4


def test_rounding_repeats_with_its_seed():
    first, second = (problems.round_cut(cycle(30), np.eye(30), trials=3, seed=7) for _ in range(2))
    assert_array_equal(first.sides, second.sides)


@pytest.mark.parametrize(
    ("adjacency", "theta"),
    [(cycle(5), np.sqrt(5)), (petersen(), 4), (np.ones((6, 6)), 1), (np.zeros((3, 3)), 3)],
)
def test_the_lovasz_number_of_a_known_graph(adjacency, theta):
    assert solved(problems.lovasz_number(adjacency)).fun == pytest.approx(theta, abs=1e-5)


@pytest.mark.parametrize(
    ("weights", "bound"),
    [(np.ones((6, 6)), 3 * 3), (np.ones((7, 7)), 3 * 4), (cycle(8), 4 * (1 - np.cos(np.pi / 4)))],
)
def test_graph_partition_bounds_the_lightest_bisection(weights, bound):
    assert -solved(problems.graph_partition(weights)).fun == pytest.approx(bound, abs=1e-5)


@pytest.mark.parametrize("generator", GRAPH_PROBLEMS)
def test_sparse_weights_stored_zeros_and_loops_give_the_same_problem(generator):
    given = scipy.sparse.coo_matrix(cycle(5) + np.eye(5) + 9 * (cycle(5) + np.eye(5) == 0))
    given.data[given.data == 9] = 0
    dense, sparse = generator(cycle(5)), generator(given)
    x = np.arange(len(dense.c))
    assert_array_equal(sparse.constraints[0].at(x), dense.constraints[0].at(x))


def test_a_large_sparse_graph_stays_sparse():
    n = 200_000
    path = scipy.sparse.diags([np.ones(n - 1)] * 2, [-1, 1])
    assert problems.max_cut(path).constraints[0].constant.nnz == 3 * n - 2


@pytest.mark.parametrize("discrete", [False, True])
def test_one_stable_system_gives_the_solution_of_lyapunovs_equation(discrete):
    A = np.array([[-0.5, 0.4, 0], [-0.2, -0.3, 0.6], [0.1, 0, -0.4]])
    if discrete:
        expected = scipy.linalg.solve_discrete_lyapunov(A.T, np.eye(3))
    else:
        expected = scipy.linalg.solve_continuous_lyapunov(A.T, -np.eye(3))
    problem = problems.lyapunov(A, discrete=discrete)
    assert_allclose(problem.constraints[0].at(solved(problem).x), expected, atol=1e-5)


@pytest.mark.parametrize(
    ("systems", "discrete"),
    [
        ([[[0.1, 1], [0, -1]]], False),
        ([[[-2.0]]], True),
        ([[[-1, 4], [0, -1]], [[-1, 0], [4, -1]]], False),  # each is stable, but not their mean
    ],
)
def test_an_unstable_system_is_infeasible(systems, discrete):
    assert problems.lyapunov(*systems, discrete=discrete).solve().status == Status.INFEASIBLE


def test_the_nearest_correlation_matrix_of_equal_entries():
    # Equal correlations of three variables are at least -1/2.
    G = 3 * np.eye(3) - np.ones((3, 3))
    problem = problems.nearest_correlation(G)
    result = solved(problem)
    assert_allclose(problem.constraints[0].at(result.x), G / 2, atol=1e-3)
    assert result.fun == pytest.approx(3 * 1**2 + 6 * 0.5**2, abs=1e-5)


@pytest.mark.parametrize("G", [np.eye(1), np.array([[1, 0.3], [0.3, 1]])])
def test_a_correlation_matrix_is_its_own_nearest(G):
    problem = problems.nearest_correlation(G)
    assert_allclose(problem.constraints[0].at(solved(problem).x), G, atol=1e-3)


@pytest.mark.parametrize("generator", [*GRAPH_PROBLEMS, problems.nearest_correlation])
@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
@pytest.mark.parametrize(
    ("matrix", "error", "message"),
    [
        ([[0, 1], [0, 0]], ValueError, r"\[0, 1\] is 1.0 and \w+\[1, 0\] is 0.0"),
        ([[0, np.nan], [1, 0]], ValueError, r"\[0, 1\] is nan"),
        ([[0, 1, 1], [1, 0, 1]], ValueError, r"shape \(2, 3\)"),
        ([[0, 1j], [1j, 0]], TypeError, "real numbers"),
    ],
)
def test_a_bad_matrix_is_named(generator, form, matrix, error, message):
    with pytest.raises(error, match=message):
        generator(form(matrix))


def test_other_bad_arguments_are_named():
    with pytest.raises(ValueError, match="gram has order 2, but the graph has 3"):
        problems.round_cut(cycle(3), np.eye(2))
    with pytest.raises(ValueError, match="trials is 0"):
        problems.round_cut(cycle(3), np.eye(3), trials=0)
    with pytest.raises(TypeError, match=r"trials is 2\.5"):
        problems.round_cut(cycle(3), np.eye(3), trials=2.5)
    with pytest.raises(TypeError, match="no system"):
        problems.lyapunov()
    with pytest.raises(ValueError, match=r"systems\[1\] has order 3"):
        problems.lyapunov(np.eye(2), np.eye(3))
