"""`check_derivatives` passes right derivatives and points at wrong entries, in any units."""

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

from support.problems.smooth_tools import rosenbrock
from thalweg import LinearConstraint, NonlinearConstraint, check_derivatives

PROBLEM, X = rosenbrock(4), np.array([0.3, -1.1, 0.8, 1.7])

any_units = pytest.mark.parametrize(("f", "x"), [(1, 1), (1e-8, 1), (1e8, 1), (1, 1e-8), (1, 1e8)])


def wrong_entries(report):
    found = {name: np.argwhere(c.wrong).tolist() for name, c in report.comparisons.items()}
    return {name: entries for name, entries in found.items() if entries}


@any_units
def test_right_derivatives_pass(f, x):
    problem = PROBLEM.rescaled(f, x)
    report = check_derivatives(problem.fun, x * X, jac=problem.jac, hess=problem.hess)
    assert report.passed, report
    assert report
    assert "hess: passed" in str(report)


@any_units
@pytest.mark.parametrize("factor", [1.001, -1, 0, np.nan])
def test_one_wrong_entry_of_the_gradient_is_found(f, x, factor):
    problem = PROBLEM.rescaled(f, x)
    report = check_derivatives(problem.fun, x * X, jac=lambda z: problem.jac(z) * [1, 1, factor, 1])
    assert not report
    assert wrong_entries(report) == {"jac": [[2]]}
    assert "jac[2] is" in str(report)


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array, aslinearoperator])
def test_one_wrong_entry_of_the_hessian_is_found(form):
    error = np.zeros((4, 4))
    error[0, 3] = 0.1
    report = check_derivatives(
        PROBLEM.fun, X, jac=PROBLEM.jac, hess=lambda x: form(PROBLEM.hess(x) + error)
    )
    assert wrong_entries(report) == {"hess": [[0, 3]]}


def test_a_small_wrong_entry_is_not_hidden_by_a_large_one():
    report = check_derivatives(
        lambda x: 1e4 * x[0] ** 2 + 1e-2 * x[1] ** 2, [1, 1], jac=lambda x: [2e4, 1e-2] * x
    )
    assert wrong_entries(report) == {"jac": [[1]]}


def test_a_right_gradient_passes_at_a_minimizer_and_in_single_precision():
    assert check_derivatives(PROBLEM.fun, PROBLEM.solution, jac=PROBLEM.jac)
    assert check_derivatives(lambda x: np.float32(PROBLEM.fun(x)), X, jac=PROBLEM.jac)


def test_a_matrix_point_and_args_are_taken_as_by_minimize():
    def both(M, a):
        return a * np.sum(M**2), 2 * a * M * [[1, 2], [1, 1]]

    report = check_derivatives(both, X.reshape(2, 2), args=(3,), jac=True)
    assert wrong_entries(report) == {"jac": [[0, 1]]}


def test_the_derivatives_of_constraints_are_checked():
    constraints = [
        {"type": "eq", "fun": lambda x, a: a * x @ x, "jac": lambda x, a: 2 * a * x, "args": [3]},
        LinearConstraint(np.eye(2), 0, 1),
        NonlinearConstraint(
            lambda x: x**3, 0, 1, lambda x: np.diag(3 * x**2), lambda x, v: np.diag([6, 5] * x * v)
        ),
        NonlinearConstraint(lambda x: x**2, 0, 1, lambda x: [[2 * x[0], 0], [1, 2 * x[1]]]),
    ]
    report = check_derivatives(np.sum, X[:2], constraints=constraints)
    assert wrong_entries(report) == {
        "constraints[2].hess": [[1, 1]],
        "constraints[3].jac": [[1, 0]],
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "jac is None.*no derivative to check"),
        ({"hess": PROBLEM.hess}, "jac is not given. Give both"),
        ({"jac": lambda x: x[:2]}, r"jac returned an array of shape \(2,\)"),
        ({"constraints": [3]}, r"constraints\[0\] is 3.*must be a dict"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        check_derivatives(PROBLEM.fun, X, **arguments)
