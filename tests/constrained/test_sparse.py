"""Large problems stay sparse, and a Jacobian's pattern makes its differences cheap."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse import diags_array

from support.problems.nlp_tools import Program, each
from support.problems.smooth_tools import Calls
from thalweg import check_kkt


def band(first, second):
    return diags_array([first, second], offsets=[0, 1], shape=(len(first), len(first) + 1))


def chain(n, linear=False):
    """Neighbours lie in a disc or a half-plane. Every other row is active at the planted answer."""
    solution, y = 1 + 0.5 * np.sin(np.arange(n)), -(np.arange(n - 1) % 2.0)
    ones = np.ones(n - 1)
    rows = NonlinearConstraint(
        lambda x: x[:-1] ** 2 + x[1:] ** 2,
        -np.inf,
        solution[:-1] ** 2 + solution[1:] ** 2 + 1 + y,
        lambda x: band(2 * x[:-1], 2 * x[1:]),
        lambda x, v: diags_array(2 * band(ones, ones).T @ v),
    )
    J = rows.jac(solution)
    if linear:
        rows = LinearConstraint(J, -np.inf, J @ solution + 1 + y)
    target = solution - J.T @ y
    functions = (
        lambda x: np.sum((x - target) ** 2) / 2,
        lambda x: x - target,
        lambda x: diags_array(np.ones(n)),
    )
    return Program(*functions, np.full(n, 0.5), [rows], None, solution, [y])


@pytest.mark.parametrize("given", ["jac", "jac hess"])
def test_a_large_sparse_problem_is_solved(given):
    program = chain(10_000)
    result = program.solve(None, given)
    program.assert_solved(result)
    assert result.method == "interior-point"


@each(["sqp", "augmented-lagrangian", "barrier", "penalty", "exact-penalty"], automatic=False)
def test_the_other_methods_take_sparse_problems(method):
    chain(300).assert_solved(chain(300).solve(method))


@pytest.fixture(scope="module")
def huge():
    return chain(200_000, linear=True)  # a dense matrix of this order takes 320 GB


@each(["interior-point", "barrier", "affine-scaling"])
def test_a_huge_problem_makes_progress(huge, method):
    assert huge.solve(method, "jac", options={"maxiter": 1}).nit == 1


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("grg", {}),
        ("box-reduction", {}),
        ("sqp", {"hessian": "bfgs"}),
        ("interior-point", {"hessian": "differences"}),
    ],
    ids=str,
)
def test_work_that_cannot_fit_is_refused(huge, method, options):
    with pytest.raises(ValueError, match=r"needs about [\d.]+ GB.*'interior-point'"):
        huge.solve(method, options=options)


def test_a_huge_jacobian_is_not_differenced_without_its_pattern(huge):
    with pytest.raises(ValueError, match=r"constraints\[0\].*GB.*finite_diff_jac_sparsity"):
        huge.solve(constraints={"type": "ineq", "fun": np.diff})


@pytest.mark.parametrize(("scheme", "calls_each"), [("2-point", 2), ("3-point", 4), ("cs", 2)])
@pytest.mark.parametrize("dense", [False, True])
def test_a_banded_pattern_costs_one_difference_for_each_band(scheme, calls_each, dense):
    calls, program = Calls(), chain(400)
    (exact,) = program.constraints
    pattern = exact.jac(program.x0)
    rows = NonlinearConstraint(
        calls("fun", exact.fun),
        exact.lb,
        exact.ub,
        scheme,
        finite_diff_jac_sparsity=pattern.toarray() != 0 if dense else pattern,
    )
    program.solve(given="jac", constraints=rows, options={"maxiter": 0})
    assert calls.count("fun") == 1 + calls_each
    result = program.solve(given="jac", constraints=rows)
    program.assert_solved(result)
    assert calls.count("fun") <= 6 * result.nfev + 100


def test_check_kkt_judges_a_large_problem_to_first_order():
    program = chain(2001)
    report = check_kkt(program.fun, program.solution, **program.arguments())
    assert report.passed
    assert report.second_order == "unchecked"
