"""Plain arguments skip Python's checks, and an argument's array is reused. Neither may show."""

import weakref

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_equal

import thalweg
from thalweg import Bounds, LinearConstraint, rosen, rosen_der

START = np.array([-1.2, 1.0])


def assert_same(one, other):
    assert list(one) == list(other)
    for key in one.keys() - {"seconds", "hess_inv"}:
        assert_equal(one[key], other[key], key)


@pytest.mark.parametrize("method", [None, "lbfgs", "trust-region"])
@pytest.mark.parametrize("bounds", [None, Bounds([-2.0, -2.0], [0.5, 2.0]), Bounds(-2.0, 0.5)])
@pytest.mark.parametrize("tol", [None, 1e-3])
def test_minimize_from_an_array_and_from_a_list(method, bounds, tol):
    given = {"method": method, "jac": rosen_der, "bounds": bounds, "tol": tol}
    assert_same(*(thalweg.minimize(rosen, x0, **given) for x0 in (START, list(START))))


@pytest.mark.parametrize("tol", [-1.0, np.inf, np.nan])
def test_a_bad_tolerance_is_named_in_a_plain_call(tol):
    with pytest.raises(ValueError, match=r"^tol is"):
        thalweg.minimize(rosen, START, tol=tol)


def repeated(dense):
    """In CSC form, with each entry stored as two halves."""
    A = sp.csc_array(dense)
    return sp.csc_array((np.repeat(A.data / 2, 2), np.repeat(A.indices, 2), 2 * A.indptr), A.shape)


@pytest.mark.parametrize(
    "form", [np.array, np.asfortranarray, sp.csc_array, sp.csr_array, repeated]
)
def test_solve_qp_from_arrays_and_from_lists(form):
    # Both rows hold at (1, 2).
    P, q = form(np.array([[2.0, 1.0], [1.0, 2.0]])), np.array([-9.0, -9.0])
    rows = LinearConstraint(form(np.array([[1.0, 1.0], [3.0, 1.0]])), -np.inf, [3.0, 5.0])
    given = {"constraints": rows, "bounds": Bounds([0.0, 0.0], 9.0), "method": "active-set"}
    cold = [thalweg.solve_qp(P, each, **given) for each in (q, list(q))]
    assert_allclose(cold[0].x, [1, 2])
    assert_same(*cold)
    listed = {**cold[0], "x": list(cold[0].x)}
    assert_same(*(thalweg.solve_qp(P, q, warm_start=each, **given) for each in (cold[0], listed)))
    cold[0].constraint_multipliers[0][1] = np.nan
    with pytest.raises(ValueError, match=r"warm_start.constraint_multipliers\[0\]\[1\] is nan"):
        thalweg.solve_qp(P, q, warm_start=cold[0], **given)


def test_a_matrix_of_several_tiles_keeps_its_entries():
    A, x = np.random.default_rng(0).normal(size=(70, 37)), np.arange(37.0)
    assert_equal(thalweg.least_squares(lambda p: A @ (p - x), x, lambda p: A).jac, A)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: x.fill(np.nan),
        lambda x: x.setflags(write=False),
        lambda x: x.resize((2, 1), refcheck=False),
        lambda x: x.resize(1, refcheck=False),
    ],
)
def test_what_a_function_does_to_its_argument_does_not_reach_the_next_call(spoil):
    def fun(x):
        assert (x.shape, x.flags.writeable) == ((2,), True)
        value = rosen(x), rosen_der(x)
        spoil(x)
        return value

    assert_allclose(thalweg.minimize(fun, START, jac=True).x, 1)


@pytest.mark.parametrize("hold", [lambda x: lambda: x, lambda x: x[:].view, weakref.ref])
def test_an_argument_that_is_held_in_any_way_keeps_its_values(hold):
    held = []

    def fun(x):
        for reach, values in held[-1:]:
            assert reach() is None or reach().tolist() == values
        held.append((hold(x), x.tolist()))
        return rosen(x), rosen_der(x)

    assert thalweg.minimize(fun, START, jac=True).success
