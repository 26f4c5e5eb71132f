"""What a script for SciPy needs besides the solvers, once its import is changed."""

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose

import thalweg as optimize

HELPERS = "BFGS SR1 OptimizeWarning approx_fprime check_grad rosen rosen_der rosen_hess"


def test_the_helpers_are_scipys_and_the_optimizers_are_not():
    theirs = {n for n in optimize.__all__ if getattr(scipy.optimize, n, 0) is getattr(optimize, n)}
    constraints = {"Bounds", "LinearConstraint", "NonlinearConstraint"}
    assert theirs == {*HELPERS.split(), "rosen_hess_prod", *constraints}


def test_a_result_is_an_optimize_result():
    result = optimize.minimize(optimize.rosen, [0, 0], jac=optimize.rosen_der, hess=optimize.SR1())
    assert isinstance(result, optimize.OptimizeResult)
    assert_allclose(result.x, 1, atol=1e-6)


def test_a_function_as_method_gets_what_scipy_gives_it():
    def record(fun, x0, **given):
        return optimize.OptimizeResult(x=x0, fun=fun(x0, *given["args"]), given=given)

    call = {"args": 2, "method": record, "jac": "3-point", "bounds": [(0, 9)] * 2, "tol": 0.5}
    ours, theirs = (
        module.minimize(lambda x, a: a * x.sum(), [1, 2], options={"stride": 3}, **call)
        for module in (optimize, scipy.optimize)
    )
    assert ours.fun == 6
    assert ours.x.dtype == float
    assert ours.given == theirs.given


def test_a_function_as_method_gets_value_and_gradient_from_one_call():
    calls = []

    def both(x):
        calls.append(x.copy())
        return x @ x, 2 * x

    def one_step(fun, x, jac, stride, **_):
        before = fun(x)
        x -= stride * jac(x)
        return optimize.OptimizeResult(x=x, fun=fun(x), before=before)

    start = np.array([2.0, 4.0])
    result = optimize.minimize(both, start, method=one_step, jac=True, options={"stride": 0.25})
    assert (result.before, result.fun, len(calls)) == (20, 5, 2)
    assert start.tolist() == [2, 4]


def test_a_function_as_the_method_in_one_variable():
    def grid(fun, args, bracket, bounds, count):
        return optimize.OptimizeResult(x=min(np.linspace(*bracket, count), key=fun))

    found = optimize.minimize_scalar(
        lambda x: abs(x - 2.9), (0, 4), method=grid, options={"count": 5}
    )
    assert found.x == 3


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("BFGS", {"workers": map}),
        ("L-BFGS-B", {"workers": 2}),
        ("TNC", {"scale": [1, 2], "offset": [0, 0], "eta": 0.25, "stepmx": 10, "accuracy": 0}),
        ("TNC", {"minfev": 0, "rescale": -1}),
        ("trust-exact", {"subproblem_maxiter": 25}),
        ("trust-krylov", {"inexact": False}),
        ("trust-constr", {"sparse_jacobian": True, "initial_barrier_parameter": 0.1}),
    ],
)
def test_options_that_tune_scipys_internals_have_no_effect(method, options):
    given = {"method": method, "jac": optimize.rosen_der, "bounds": [(-2, 2)] * 2}
    tuned, plain = (
        optimize.minimize(optimize.rosen, [0, 0], options=o, **given) for o in (options, {})
    )
    assert tuned.success
    assert (tuned.nfev, tuned.x.tolist()) == (plain.nfev, plain.x.tolist())


def test_they_are_errors_for_thalwegs_own_methods():
    with pytest.raises(ValueError, match="no option 'stepmx'"):
        optimize.minimize(optimize.rosen, [0, 0], method="truncated-newton", options={"stepmx": 10})


def test_nit_limits_the_iterations_of_root():
    assert optimize.root(lambda x: x**3 - 2, [9.0], method="broyden1", options={"nit": 2}).nit == 2


def test_andersons_window_spares_a_large_system_its_jacobian():
    start = np.linspace(1, 2, 400)
    result = optimize.root(lambda x: x**3 - 2, start, method="anderson", options={"M": 10})
    assert_allclose(result.x, 2 ** (1 / 3))
    assert result.nfev < start.size


def test_return_all_with_constraints():
    line = {"type": "eq", "fun": lambda x: x.sum() - 1}
    result = optimize.minimize(optimize.rosen, [0, 0], constraints=line, options={"return_all": 1})
    assert len(result.allvecs) == result.nit + 1
    assert_allclose(result.allvecs[-1], result.x)
