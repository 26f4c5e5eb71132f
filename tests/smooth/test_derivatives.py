"""Every form in which a gradient or a Hessian can be given, or left out."""

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import thalweg
from support.adapters.methods import every_method, every_second_order_method
from support.problems.smooth_tools import Calls, assert_solved, bowl, chain, rosenbrock

HESSIANS = {
    "dense": lambda H: H.toarray(),
    "fortran": lambda H: H.toarray(order="F"),
    "float32": lambda H: H.toarray().astype(np.float32),
    "csr": scipy.sparse.csr_matrix,
    "coo": scipy.sparse.coo_array,
    "dia": scipy.sparse.dia_array,
    "operator": aslinearoperator,
}


@every_method
@pytest.mark.parametrize("jac", [None, "2-point", "3-point", "cs"])
def test_differences_reach_a_small_true_gradient(method, jac):
    problem, calls = bowl(), Calls()
    result = problem.watched(calls).solve(method, jac=jac)
    assert result.success, result.message
    assert problem.optimality(result.x) <= 1e-7
    assert result.nfev == calls.count("fun")


@pytest.mark.parametrize(("jac", "rtol"), [("2-point", 1e-6), ("3-point", 1e-9), ("cs", 1e-14)])
def test_each_scheme_has_its_order_of_accuracy(jac, rtol):
    problem = rosenbrock()
    result = problem.solve(jac=jac, options={"maxiter": 0})
    np.testing.assert_allclose(result.jac, problem.jac(problem.x0), rtol=rtol)


def test_differences_sharpen_beyond_the_accuracy_of_forward_ones():
    problem = rosenbrock(5)
    assert_solved(problem.solve(None, "", x0=np.zeros(5)), problem.solution, atol=1e-7)


def test_the_difference_step_is_relative_to_x():
    options = {"difference_step": 0.01, "maxiter": 0}
    result = thalweg.minimize(lambda x: x @ x, [100.0], options=options)
    assert result.jac == pytest.approx([101**2 - 100**2])


@every_method
def test_a_gradient_may_come_with_the_value(method):
    problem, calls = bowl(), Calls()
    both = calls("fun", lambda x: (problem.fun(x), problem.jac(x)))
    result = problem.solve(method, fun=both, jac=True)
    assert_solved(result, problem.solution)
    assert result.nfev == calls.count("fun")


@pytest.mark.parametrize(
    "form",
    [list, tuple, lambda g: g[:, None], lambda g: np.repeat(g, 2)[::2], lambda g: g.astype(">f8")],
    ids=["list", "tuple", "column", "strided", "big-endian"],
)
def test_a_gradient_may_be_any_vector(form):
    problem = bowl()
    result = problem.solve(jac=lambda x: form(problem.jac(x)))
    np.testing.assert_array_equal(result.x, problem.solve().x)


def test_one_variable_may_be_a_plain_number():
    result = thalweg.minimize(
        lambda x: (x - 2) ** 2, 0, jac=lambda x: 2 * (x[0] - 2), hess=lambda x: 2
    )
    assert_solved(result, [2])


@pytest.mark.parametrize("args", [(3.0,), 3.0], ids=str)
@pytest.mark.parametrize(
    "second", [{"hess": lambda x, a: 2 * np.eye(2)}, {"hessp": lambda x, v, a: 2 * v}]
)
def test_args_reach_every_function(args, second):
    result = thalweg.minimize(
        lambda x, a: (x - a) @ (x - a), [0, 1], args, jac=lambda x, a: 2 * (x - a), **second
    )
    assert_solved(result, [3, 3])


@every_second_order_method
@pytest.mark.parametrize("form", [*HESSIANS, "hessp", "differences"])
@pytest.mark.parametrize("n", [5, 250])
def test_a_hessian_may_take_any_form(method, form, n):
    problem = chain(n)
    if form in HESSIANS:
        second = {"hess": lambda x: HESSIANS[form](problem.hess(x))}
    else:
        second = {"hessp": problem.hessp} if form == "hessp" else {}
    result = problem.solve(method, **second)
    assert_solved(result, problem.solution)
    assert (result.nhev > 0) == bool(second)

    boxed = problem.solve(method, bounds=[(-0.5, 0.7)] * n, **second)
    assert boxed.success, boxed.message
    assert np.abs(np.clip(boxed.x - problem.jac(boxed.x), -0.5, 0.7) - boxed.x).max() <= 1e-8


def test_repeated_entries_of_a_sparse_hessian_are_summed():
    H = scipy.sparse.csc_array(([1.0, 1.0, 2.0], [0, 0, 1], [0, 2, 3]))
    result = thalweg.minimize(
        lambda x: x @ x, [1, 2], method="newton", jac=lambda x: 2 * x, hess=lambda x: H
    )
    assert (result.success, result.nit, H.nnz) == (True, 1, 3)


@every_second_order_method
def test_a_hessian_may_be_given_without_a_gradient(method):
    problem = rosenbrock()
    assert_solved(problem.solve(method, "hess"), problem.solution)


@every_second_order_method
def test_hessp_may_overwrite_both_its_arguments(method):
    problem = bowl()

    def hessp(x, v):
        product = problem.hessp(x, v)
        x[:] = v[:] = np.nan
        return product

    np.testing.assert_array_equal(
        problem.solve(method, hessp=hessp).x, problem.solve(method, "jac hessp").x
    )
