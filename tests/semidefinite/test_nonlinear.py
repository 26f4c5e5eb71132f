"""A convex objective over matrix inequalities."""

import numpy as np
import pytest

from support.problems.sdp_tools import HYPERBOLA, assert_solved, every_sdp_method, planted
from thalweg import LinearConstraint, MatrixInequality, Status, minimize


@every_sdp_method
@pytest.mark.parametrize("given", [{}, {"jac"}, {"jac", "hess"}], ids=len)
def test_the_nearest_point_of_a_hyperbola(method, given):
    known = {"jac": lambda x: 2 * x, "hess": lambda x: 2 * np.eye(2)}
    derivatives = {name: known[name] for name in given}
    result = minimize(lambda x: x @ x, [-3, 7], method=method, constraints=HYPERBOLA, **derivatives)
    assert_solved(result, 2 * result.x, [HYPERBOLA])
    np.testing.assert_allclose(result.x, [1, 1], atol=1e-3)


@every_sdp_method
def test_a_curved_objective_over_several_blocks(method):
    program, _ = planted(5, 10, (6, 4))

    def fun(x):
        return program.c @ x + np.hypot(1, x).sum(), program.c + x / np.hypot(1, x)

    result = minimize(fun, np.zeros(10), jac=True, method=method, constraints=program.constraints)
    assert_solved(result, fun(result.x)[1], program.constraints)


@every_sdp_method
def test_a_minimum_inside_the_constraints(method):
    result = minimize(lambda x: np.cosh(x - 3).sum(), [0, 0], method=method, constraints=HYPERBOLA)
    assert result.success, result.message
    np.testing.assert_allclose(result.x, [3, 3], atol=1e-4)


@every_sdp_method
def test_the_objective_is_never_called_outside_the_bounds(method):
    def entropy(x):
        assert (x >= 0).all() and x[0] <= 0.9  # noqa: PT018
        return x @ np.log(x), 1 + np.log(x)

    wide = MatrixInequality([[0, 1], [1, 0]], [[1, 0], [0, 1], [0, 0]])
    constraints = [wide, LinearConstraint([[0, 1, 1]], 2, 2)]
    bounds = [(0, 0.9), (0, np.inf), (0, np.inf)]
    result = minimize(
        entropy, [5, -1, 1], jac=True, method=method, bounds=bounds, constraints=constraints
    )
    assert_solved(result, entropy(result.x)[1], constraints, bounds)


@every_sdp_method
def test_infeasibility_is_found_whatever_the_objective(method):
    constraints = [HYPERBOLA, LinearConstraint([[1, 1]], -np.inf, 1)]
    result = minimize(
        lambda x: x @ x, [1, 1], jac=lambda x: 2 * x, method=method, constraints=constraints
    )
    assert result.status is Status.INFEASIBLE, result.message
