"""Constraints, methods and options as a user of SciPy writes them."""

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from scipy.optimize import BFGS, SR1, Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import coo_matrix, csc_array, csr_array, dia_array, lil_matrix
from scipy.sparse.linalg import aslinearoperator

from support.problems.nlp_tools import GENERAL, METHODS, each, hs71, sample
from thalweg import minimize, scipy_method

inf = np.inf
HS71 = hs71()


def both(x):
    return np.array([x.prod(), x @ x])


def slopes(x):
    return np.array([x.prod() / x, 2 * x])


def curvature(x, v):
    return sum(c.hess(x, [w]) for c, w in zip(HS71.constraints, v, strict=True))


def solve_with(constraints, **more):
    result = HS71.solve(constraints=constraints, **more)
    assert result.success, result.message
    assert_allclose(result.x, HS71.solution, atol=1e-6)
    return result


def stacked(jac="2-point", hess=None):
    return NonlinearConstraint(both, [25, 40], [inf, 40], jac, hess)


@pytest.mark.parametrize("container", [list, tuple, iter, np.array])
def test_dicts_take_their_own_arguments(container):
    product = {"type": "INEQ", "fun": lambda x, low: x.prod() - low, "args": (25,)}
    sphere = {"type": "eq", "fun": lambda x, a, b: a * x @ x - b, "args": [2, 80]}
    sphere["jac"] = lambda x, a, b: list(2 * a * x)
    objective = {"args": (3,), "bounds": Bounds(1, 5), "constraints": container([product, sphere])}
    result = minimize(lambda x, weight: weight * HS71.fun(x), HS71.x0, **objective)
    assert_allclose(result.x, HS71.solution, atol=1e-6)


@pytest.mark.parametrize("jac", ["2-point", "3-point", "cs", slopes])
@pytest.mark.parametrize("hess", [None, BFGS(), SR1()], ids=["None", "BFGS", "SR1"])
def test_a_constraint_may_have_several_rows_and_any_derivatives(jac, hess):
    result = solve_with(stacked(jac, hess))
    assert_allclose(result.constraint_multipliers[0], np.ravel(HS71.multipliers), atol=1e-5)


def test_the_complex_step_is_exact():
    rows = [NonlinearConstraint(c.fun, c.lb, c.ub, "cs") for c in HS71.constraints]
    assert HS71.optimality(solve_with(rows, given="", jac="cs", tol=1e-12)) <= 1e-12


@pytest.mark.parametrize("form", [csr_array, csc_array, coo_matrix, lil_matrix, dia_array])
@each(["sqp", "interior-point"], automatic=False)
def test_derivatives_may_be_sparse(method, form):
    rows = stacked(lambda x: form(slopes(x)), lambda x, v: form(curvature(x, v)))
    idle = LinearConstraint(form(np.eye(4)), 0, 9)
    solve_with([rows, idle], method=method, hess=lambda x: form(HS71.hess(x)))


def test_derivatives_may_have_any_layout():
    solve_with(stacked(lambda x: np.asfortranarray(slopes(x)), curvature))
    solve_with(stacked(lambda x: slopes(x).tolist(), lambda x, v: curvature(x, v).tolist()))
    solve_with(stacked(slopes, lambda x, v: aslinearoperator(curvature(x, v))))


@pytest.mark.parametrize("hess", ["2-point", BFGS(), SR1()], ids=["2-point", "BFGS", "SR1"])
def test_hess_may_name_an_approximation(hess):
    assert (solve_with(stacked(slopes), hess=hess).hess is None) == (hess == "2-point")


def test_fun_may_return_its_gradient():
    arguments = HS71.arguments("jac") | {"jac": True}
    HS71.assert_solved(minimize(lambda x: (HS71.fun(x), HS71.jac(x)), HS71.x0, **arguments))


def test_constraints_with_no_rows_or_no_limits_are_idle():
    idle = [
        {"type": "ineq", "fun": lambda x: np.zeros(0)},
        LinearConstraint(np.zeros((0, 4))),
        NonlinearConstraint(both, -inf, inf),
    ]
    result = solve_with([*idle, stacked()])
    assert [y.tolist() for y in result.constraint_multipliers[:3]] == [[], [], [0, 0]]


def test_one_variable_may_have_a_flat_jacobian():
    rows = {"type": "ineq", "fun": lambda x: [x[0] - 1, 4 - x[0]], "jac": lambda x: [1, -1]}
    assert_allclose(minimize(lambda x: x[0] ** 2, 3.0, constraints=rows).x, 1)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("SLSQP", {"ftol": 1e-9, "eps": 1e-7, "maxiter": 100, "iprint": 0, "disp": False}),
        ("SLSQP", {"finite_diff_rel_step": 1e-7, "workers": None}),
        ("trust-constr", {"gtol": 1e-8, "xtol": 1e-9, "barrier_tol": 1e-9, "verbose": 0}),
        ("trust-constr", {"sparse_jacobian": True, "factorization_method": "AugmentedSystem"}),
        ("trust-constr", {"initial_tr_radius": 2, "initial_constr_penalty": 3}),
        ("trust-constr", {"initial_barrier_parameter": 0.5, "initial_barrier_tolerance": 0.1}),
        ("trust-constr", {"initial_tr_radius": 1.0, "initial_barrier_parameter": 0.1}),
    ],
    ids=str,
)
def test_scipys_methods_run_the_automatic_choice_with_their_options(method, options):
    result = solve_with(stacked(), method=method, given="", options=options)
    assert result.method in ("sqp", "interior-point")


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
@pytest.mark.parametrize("form", ["dicts", "objects", "mixed rows"])
def test_the_flat_multipliers_are_those_of_slsqp(form):
    target = np.array([3.0, -3, 2, 5, -4])
    constraints = {
        "dicts": [
            {"type": "ineq", "fun": lambda x: [1 - x[0], x[1] + 9]},
            {"type": "eq", "fun": lambda x: x[2] - 7},
            {"type": "ineq", "fun": lambda x: x[4]},
        ],
        "objects": [
            NonlinearConstraint(lambda x: x[:2], [-1, -2], [1, 2]),
            LinearConstraint(np.eye(5)[2:3], 7, 7),
            LinearConstraint(np.eye(5)[3:], [-inf, 0], [1, inf]),
        ],
        "mixed rows": [
            LinearConstraint(np.eye(5)[:3], [-1, -2, 7], [1, inf, 7]),
            NonlinearConstraint(lambda x: x[3:], [-inf, 0], [1, inf]),
        ],
    }[form]
    ours, theirs = (
        solve(
            lambda x: np.sum((x - target) ** 2),
            np.zeros(5),
            method="SLSQP",
            constraints=constraints,
        )
        for solve in (minimize, scipy.optimize.minimize)
    )
    assert_allclose(ours.multipliers, theirs.multipliers, atol=1e-4)


def test_scipy_can_call_the_solver_with_constraints():
    HS71.assert_solved(
        scipy.optimize.minimize(HS71.fun, HS71.x0, method=scipy_method, **HS71.arguments())
    )


def test_keep_feasible_warns_unless_the_iterates_are_feasible():
    rows = LinearConstraint([[1, 1]], 1, inf, keep_feasible=True)
    with pytest.warns(RuntimeWarning, match=r"constraints\[0\] has keep_feasible") as caught:
        minimize(lambda x: x @ x, [2, 3], constraints=rows)
    assert caught[0].filename == __file__
    assert minimize(lambda x: x @ x, [2, 3], method="active-set", constraints=rows).success


@pytest.mark.parametrize("exact", [False, True])
@each(["sqp", "interior-point"], automatic=False)
def test_a_matrix_start_keeps_its_shape(method, exact):
    target = np.array([[3.0, 0, 0], [0, 0, 4]])
    sphere = {"type": "eq", "fun": lambda X: np.trace(X @ X.T) - 1}
    columns = {"type": "ineq", "fun": lambda X: 9 - X.sum(axis=0)}
    entries = NonlinearConstraint(lambda X: X, -np.ones((2, 3)), 2)
    if exact:
        sphere["jac"] = lambda X: 2 * X
        columns["jac"] = lambda X: -np.tile(np.eye(3), 2)
    constraints = [sphere, columns, entries, LinearConstraint(np.ones((1, 6)), -9, 9)]
    result = minimize(
        lambda X: np.sum((X - target) ** 2), np.ones((2, 3)), method=method, constraints=constraints
    )
    assert result.success, result.message
    assert_allclose(result.x, target / 5, atol=1e-6)
    assert result.jac.shape == result.bound_multipliers.shape == (2, 3)


@each(GENERAL)
def test_a_constraint_may_overwrite_its_arguments_and_reuse_its_output(method):
    def careless(name, function):
        buffer = np.empty({"fun": 1, "jac": 4, "hess": (4, 4)}[name])

        def call(*arguments):
            buffer[...] = function(*arguments)
            for argument in arguments:
                argument.fill(np.nan)
            return buffer

        return call

    for given in ("", "jac hess"):
        result = sample(method).watched(careless, rows=True).solve(method, given)
        np.testing.assert_array_equal(result.x, sample(method).solve(method, given).x)


@each(METHODS)
def test_the_history_has_the_violation_of_each_iterate(method):
    program = sample(method)
    for iterate in program.solve(method, options={"history": True}).history:
        assert iterate.constr_violation == pytest.approx(program.violation(iterate.x), abs=1e-13)
