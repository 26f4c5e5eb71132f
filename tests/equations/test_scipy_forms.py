"""Calls written for SciPy run unchanged."""

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal

from support.problems.equation_tools import FIT, cubic, decay
from thalweg import Status, least_squares, root

SYSTEM = cubic()


@pytest.mark.parametrize(
    ("name", "runs", "options"),
    [
        ("hybr", "newton", {"xtol": 1e-10, "maxfev": 500}),
        ("hybr", "newton", {"maxfev": 0, "factor": 10, "diag": None, "eps": 1e-12}),
        ("hybr", "newton", {"band": (1, 1), "col_deriv": False}),
        ("LM", "newton", {"ftol": 1e-10, "xtol": 1e-10, "gtol": 0.0, "maxiter": 0}),
        ("broyden1", "broyden", {"fatol": 1e-9, "jac_options": {"max_rank": 10}}),
        ("broyden2", "broyden", {"line_search": "armijo", "jac_options": {"alpha": -0.1}}),
        ("anderson", "broyden", {"jac_options": {"M": 5}}),
        ("krylov", "newton-krylov", {"jac_options": {"inner_M": np.eye(5), "inner_maxiter": 20}}),
        ("krylov", "newton-krylov", {"jac_options": {"method": "lgmres", "rdiff": 1e-7}}),
        ("df-sane", "newton-krylov", {"maxfev": 500}),
        ("linearmixing", "newton-krylov", None),
        ("diagbroyden", "newton-krylov", None),
        ("excitingmixing", "newton-krylov", None),
    ],
)
def test_scipys_methods_and_options_for_root(name, runs, options):
    result = root(SYSTEM.fun, SYSTEM.x0, method=name, options=options)
    assert (result.success, result.method) == (True, runs)
    assert_allclose(result.x, SYSTEM.solution, rtol=1e-7)


def test_col_deriv_means_a_transposed_jacobian():
    result = root(SYSTEM.fun, SYSTEM.x0, jac=lambda x: SYSTEM.jac(x).T, options={"col_deriv": 1})
    assert_array_equal(result.x, root(SYSTEM.fun, SYSTEM.x0, jac=SYSTEM.jac).x)


def test_root_takes_scipys_arguments_in_order():
    seen = []

    def callback(x, f):
        seen.append(f - (x**2 - 9))

    result = root(lambda x, c: x**2 - c, 1, (9,), "hybr", lambda x, c: 2 * x, 1e-12, callback, {})
    assert_allclose(result.x, 3, rtol=1e-12)
    assert_array_equal(seen, np.zeros((result.nit, 1)))


def test_a_scalar_start_is_a_vector_of_one_as_in_scipy():
    for solver in (root, least_squares):
        assert_allclose(solver(lambda x: x[0] ** 2 - 9, 1).x, [3], strict=False)


@pytest.mark.parametrize("method", ["trf", "dogbox", "lm", "Levenberg_Marquardt"])
def test_scipys_methods_and_keywords_for_a_fit(method):
    fit = decay()
    keywords = {"ftol": 1e-8, "xtol": 1e-8, "gtol": 1e-8, "x_scale": 1.0, "diff_step": 1e-7}
    idle = {"tr_solver": "exact", "tr_options": {}, "verbose": 0, "workers": None}
    result = least_squares(
        fit.fun, fit.x0, "2-point", (-np.inf, np.inf), method, max_nfev=999, **keywords, **idle
    )
    assert (result.success, result.method) == (True, FIT)
    assert_allclose(result.x, fit.solution, rtol=1e-6)


def test_a_fit_has_scipys_fields():
    fit, bounds = decay(), scipy.optimize.Bounds([0, 0, 0.6], [2.5, 9, 9])
    ours = least_squares(fit.fun, fit.x0, fit.jac, bounds)
    theirs = scipy.optimize.least_squares(fit.fun, fit.x0, fit.jac, bounds, ftol=1e-14, gtol=1e-14)
    assert theirs.keys() <= ours.keys()
    for field in ("x", "cost", "fun", "jac", "grad", "active_mask"):
        assert_allclose(ours[field], theirs[field], atol=1e-5, err_msg=field)


def test_args_and_kwargs_reach_both_functions():
    def fun(x, a, *, b):
        return a * x - b

    result = least_squares(fun, [0.0], lambda x, a, *, b: [[a]], args=(2,), kwargs={"b": 6})
    assert_allclose(result.x, [3])


def test_max_nfev_and_verbose(capsys):
    result = least_squares(decay().fun, decay().x0, max_nfev=6, verbose=2)
    assert (result.status, result.nfev) == (Status.EVALUATION_LIMIT, 6)
    assert result.message in capsys.readouterr().out
