"""Faults that users report of other solvers, each tested for its whole kind."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from support.problems.equation_tools import FIT, System, cubic, every_method, every_solver, solve
from thalweg import Status, root

FLAT_STARTS = {
    "cosh": (lambda x: np.cosh(x - 2) - 3, lambda x: np.sinh(x - 2), [2.0]),
    "square": (lambda x: x**2 - 2, lambda x: 2 * x, [0.0]),
    "inflection": (lambda x: x**3 - 8, lambda x: 3 * x**2, [0.0]),
    "crest": (lambda x: np.cos(x) - 0.5, lambda x: -np.sin(x), [0.0]),
    "one of two": (lambda x: x**2 - [1, 4], lambda x: 2 * x, [1.0, 0.0]),
}


@every_solver
@pytest.mark.parametrize("name", FLAT_STARTS)
@pytest.mark.parametrize("form", ["dense", "2-point"])
@pytest.mark.parametrize("unit", [1e-10, 1, 1e10])
def test_a_start_where_the_slope_is_zero_is_left_for_a_root(method, name, form, unit):
    fun, slope, x0 = FLAT_STARTS[name]
    system = System(lambda x: unit * fun(x), lambda x: unit * np.diag(slope(x)), np.array(x0))
    with np.errstate(over="ignore"):  # a nearly flat tangent leads far
        result = system.solve(method, form)
    assert result.success, result.message
    assert np.abs(fun(result.x)).max() <= 1e-6


ROOTLESS = {
    "constant": lambda x: np.ones(1),
    "parabola": lambda x: x**2 + 1,
    "near miss": lambda x: x**2 + 1e-4,
    "kink": lambda x: np.abs(x) + 1,
    "jump": lambda x: np.where(x > 0, 1.0, -1.0) + x,
    "steep jump": lambda x: np.where(x > 1, 1.0, -1.0) + 1e6 * (x - 1),
    "asymptote": lambda x: np.arctan(x) + 2,
    "waves": lambda x: np.sin(x) + 1.5,
}


@every_method
@pytest.mark.parametrize("name", ROOTLESS)
@pytest.mark.parametrize("unit", [1e-10, 1, 1e10])
def test_a_function_with_no_root_never_succeeds(method, name, unit):
    for x0 in (0.0, 3.0):
        with np.errstate(over="ignore"):
            result = root(lambda x: unit * ROOTLESS[name](x), [x0], method=method)
        assert not result.success, result.message
        assert_array_equal(result.fun, unit * ROOTLESS[name](result.x))
        assert result.optimality <= unit * abs(ROOTLESS[name](np.array([x0])))


@every_method
def test_a_tiny_step_is_no_evidence_of_a_root(method):
    result = root(lambda x: x - 1, [5.0], jac=lambda x: [[1e30]], method=method)
    assert not result.success or abs(result.x[0] - 1) <= 1e-8


@every_method
def test_a_start_that_is_far_out_does_not_loosen_the_test(method):
    result = root(lambda x: np.exp(x) - 2, [40.0], method=method)
    assert result.success, result.message
    assert abs(np.exp(result.x[0]) - 2) <= 1e-8


def reusing(function):
    """The function, with its output in one buffer and its argument destroyed."""
    buffers = {}

    def reused(x):
        value = np.asarray(function(x))
        buffer = buffers.setdefault(value.dtype, np.empty_like(value))
        buffer[...], x[...] = value, np.nan
        return buffer

    return reused


@every_solver
@pytest.mark.parametrize("form", ["dense", "paired", "pattern", "2-point", "3-point", "cs"])
def test_the_residuals_and_the_jacobian_may_each_use_one_buffer(method, form):
    def fun(x):
        return np.array([x[0] ** 3 - 8, x[0] + x[1] - 5])

    def jac(x):
        return np.array([[3 * x[0] ** 2, 0], [1, 1]])

    values, slopes = reusing(fun), reusing(jac)
    result = System(lambda x: values(x.copy()), slopes, np.ones(2)).solve(method, form)
    values(np.zeros(2)), slopes(np.zeros(2))
    assert result.success, result.message
    assert_allclose(result.x, [2, 3], rtol=1e-7)
    plain = System(fun, jac, np.ones(2)).solve(method, form)
    np.testing.assert_equal((result.x, result.fun, result.nfev), (plain.x, plain.fun, plain.nfev))


@every_solver
def test_a_sparse_jacobian_may_be_refilled_in_place(method):
    system = cubic()
    J = sparse.csc_array(system.jac(system.x0))

    def jac(x):
        J.data[:] = sparse.csc_array(system.jac(x)).data
        return J

    result = solve(method, system.fun, system.x0, jac=jac)
    assert_array_equal(result.x, system.solve(method, "sparse").x)


@every_solver
def test_products_may_use_one_buffer(method):
    system = cubic()

    def solved(wrap):
        def jac(x):
            J = system.jac(x)
            return LinearOperator(J.shape, wrap(J.dot), wrap(J.T.dot), dtype=float)

        options = {"preconditioner": wrap(lambda v: v / 6)} if method == "newton-krylov" else None
        return solve(method, wrap(system.fun), system.x0, jac=jac, options=options)

    result = solved(reusing)
    assert result.success, result.message
    assert_array_equal(result.x, solved(lambda function: function).x)


@every_solver
def test_values_in_single_precision_give_a_root_to_that_precision(method):
    result = solve(method, lambda x: x.astype(np.float32) ** 3 - np.float32([7, 3]), [1.0, 1.0])
    assert result.success, result.message
    assert_allclose(result.x**3, [7, 3], rtol=1e-5)


@pytest.mark.parametrize("x0", [[1, 1], [2, -3], [0, 0]], ids=str)
def test_a_model_in_single_precision_is_fitted(x0):
    def solved(dtype):
        t = np.linspace(0, 1, 20, dtype=dtype)
        return solve(FIT, lambda p: dtype(p[0]) * np.exp(dtype(p[1]) * t) - np.sin(3 * t + 0.3), x0)

    result = solved(np.float32)
    assert result.success, result.message
    assert_allclose(result.x, solved(np.float64).x, atol=2e-3)


@every_solver
def test_differences_keep_the_budget_and_the_best_point(method):
    system = cubic(n=8, distance=5)
    for maxfev in range(1, 25):
        result = system.solve(method, "2-point", options={"maxfev": maxfev})
        assert (result.status, result.nfev) == (Status.EVALUATION_LIMIT, maxfev)
        assert_array_equal(result.fun, system.fun(result.x))
        assert np.linalg.norm(result.fun) <= np.linalg.norm(system.fun(system.x0))
        assert method != FIT or result.cost == pytest.approx(result.fun @ result.fun / 2)
