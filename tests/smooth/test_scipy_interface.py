"""Code written for SciPy's `minimize` runs unchanged."""

import numpy as np
import pytest
import scipy.optimize
from scipy.sparse.linalg import aslinearoperator

import thalweg
from support.problems.smooth_tools import assert_solved, bowl, rosenbrock
from thalweg import Status


@pytest.mark.parametrize(
    ("name", "given", "ours"),
    [
        ("BFGS", "jac", "bfgs"),
        ("CG", "jac", "cg"),
        ("L-BFGS-B", "jac", "lbfgs"),
        ("TNC", "jac", "truncated-newton"),
        ("SLSQP", "jac", "bfgs"),
        ("Newton-CG", "jac hessp", "truncated-newton"),
        ("dogleg", "jac hess", "trust-region"),
        ("trust-exact", "jac hess", "trust-region"),
        ("trust-ncg", "jac hessp", "trust-region"),
        ("trust-krylov", "jac hessp", "trust-region"),
        ("trust-constr", "jac hess", "trust-region"),
        ("Trust_Region", "jac hess", "trust-region"),
    ],
)
def test_scipys_method_names_map_to_their_counterparts(name, given, ours):
    problem = rosenbrock()
    result = problem.solve(name, given)
    assert_solved(result, problem.solution)
    assert result.method == ours


@pytest.mark.parametrize(
    ("method", "theirs", "ours", "value"),
    [
        ("BFGS", "gtol", "tol", 1e-2),
        ("BFGS", "xrtol", "tol", 1e-2),
        ("BFGS", "eps", "difference_step", 1e-3),
        ("BFGS", "finite_diff_rel_step", "difference_step", 1e-3),
        ("L-BFGS-B", "ftol", "tol", 1e-2),
        ("L-BFGS-B", "maxfun", "maxfev", 20),
        ("L-BFGS-B", "maxcor", "memory", 2),
        ("CG", "maxls", "max_trials", 2),
        ("TNC", "maxCGit", "max_inner", 1),
        ("Newton-CG", "xtol", "tol", 1e-1),
        ("trust-exact", "initial_trust_radius", "radius", 1e-3),
        ("trust-exact", "max_trust_radius", "max_radius", 0.5),
    ],
)
def test_scipys_option_names_have_the_effect_of_ours(method, theirs, ours, value):
    def outcome(options):
        result = bowl().solve(method, "", options=options)
        return result.nfev, result.x.tolist()

    assert outcome({theirs: value}) == outcome({ours: value}) != outcome({})


def test_a_step_tolerance_yields_to_the_gradients():
    result = bowl().solve("L-BFGS-B", options={"ftol": 1e-1, "gtol": 1e-9})
    assert result.optimality <= 1e-9


def test_scipys_quiet_defaults_are_accepted(capfd):
    options = {"iprint": -1, "disp": None, "norm": np.inf, "maxiter": 1e4, "return_all": False}
    assert bowl().solve("BFGS", options=options).success
    assert capfd.readouterr() == ("", "")


def test_return_all_lists_the_iterates():
    problem = bowl()
    result = problem.solve("BFGS", options={"return_all": True})
    assert len(result.allvecs) == result.nit + 1
    np.testing.assert_array_equal(result.allvecs[0], problem.x0)


def test_trust_constrs_callback_stops_by_returning_true():
    result = bowl().solve("trust-constr", callback=lambda x, state: state.nit == 2)
    assert (result.status, result.nit) == (Status.STOPPED, 2)


@pytest.mark.parametrize("hess", ["2-point", scipy.optimize.BFGS(), scipy.optimize.SR1()])
def test_hess_may_name_an_approximation(hess):
    problem = rosenbrock()
    result = problem.solve("trust-constr", hess=hess)
    assert_solved(result, problem.solution)
    assert result.method == "trust-region"


def test_the_limited_memory_inverse_is_an_operator():
    inverse, v = bowl().solve("L-BFGS-B").hess_inv, np.arange(4.0)
    np.testing.assert_allclose(aslinearoperator(inverse) @ v, inverse.todense() @ v)


@pytest.mark.parametrize("together", [False, True], ids=["jac", "jac=True"])
def test_scipy_method_passes_on_all_that_scipy_is_given(together):
    problem, seen = bowl(boxed=True), []
    result = scipy.optimize.minimize(
        (lambda x: (problem.fun(x), problem.jac(x))) if together else problem.fun,
        problem.x0,
        method=thalweg.scipy_method,
        jac=together or problem.jac,
        hess=problem.hess,
        bounds=problem.bounds,
        tol=1e-10,
        callback=lambda intermediate_result: seen.append(intermediate_result.fun),
        options={"method": "newton", "history": True},
    )
    assert_solved(result, problem.solution, atol=1e-9)
    assert result.method == "newton"
    assert seen == [iterate.fun for iterate in result.history[1:]]


def test_scipy_method_serves_basinhopping():
    # The minimizer at -0.2908 is the global one; the start lies by the local one at 1.2509.
    result = scipy.optimize.basinhopping(
        lambda x: np.exp(-x[0]) + np.sin(np.pi * x[0]) + x[0] ** 2,
        [1.25],
        niter=20,
        stepsize=1.5,
        minimizer_kwargs={"method": thalweg.scipy_method, "bounds": [(-1, 2)]},
        seed=0,
    )
    assert_solved(result, [-0.290814559])
    assert result.minimization_failures == 0
