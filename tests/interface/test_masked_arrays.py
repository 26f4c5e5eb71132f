"""A masked value is refused by name, and an array with nothing masked is ordinary input."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_equal

import thalweg
from thalweg import linalg, metrics, problems

X0, EYE, BOX, SWAP = [1.0, 2.0], np.eye(2), [[-3.0, 3], [-3, 3]], [[0.0, 1], [1, 0]]
LINE = {"type": "eq", "fun": lambda x: x.sum() - 1}
PRODUCT = thalweg.MatrixInequality(SWAP, EYE)


def f(x):
    return x @ x


def g(x):
    return 2 * x


def two(x):
    return np.array([f(x), f(x - 1)])


def rows(A=EYE, lb=(1, 1), ub=(5, 5)):
    return SimpleNamespace(A=A, lb=lb, ub=ub)


def curved(**parts):
    return SimpleNamespace(**{"fun": g, "lb": 1, "ub": 5} | parts)


def minimize(fun=f, x0=X0, **more):
    return thalweg.minimize(fun, x0, **more).x


def fit(fun=g, x0=X0, **more):
    return thalweg.least_squares(fun, x0, **more).x


def root(fun=g, x0=X0, **more):
    return thalweg.root(fun, x0, **more).x


def qp(P=EYE, q=X0, **more):
    return thalweg.solve_qp(P, q, **more).x


def scalar(fun=lambda x: (x - 1) ** 2, **more):
    return thalweg.minimize_scalar(fun, **more).x


def multi(fun=two, x0=X0, **more):
    return thalweg.minimize_multi(fun, x0, **more).x


def front(fun=two, bounds=BOX):
    return thalweg.pareto_front(fun, bounds, points=3, seed=0, options={"samples": 4}).x


def entropic(fun=lambda U: (U**2).sum(), U=EYE, jac=g):
    return thalweg.entropic_proximal(fun, U, jac=jac, options={"maxiter": 2}).x


# Each takes the function that masks one of its inputs.
CALLS = [
    lambda m: minimize(x0=m(X0)),
    lambda m: minimize(bounds=m(BOX)),
    lambda m: minimize(lambda X: (X**2).sum(), [X0], bounds=m([BOX])),
    lambda m: minimize(bounds=SimpleNamespace(lb=m([0.5, 0.5]), ub=3)),
    lambda m: minimize(lambda x: m(f(x))),
    lambda m: minimize(lambda x: m(f(x)), jac="cs"),
    lambda m: minimize(lambda x: (f(x), m(g(x))), jac=True),
    lambda m: minimize(jac=lambda x: m(g(x))),
    lambda m: minimize(jac=g, hess=lambda x: m(2 * EYE)),
    lambda m: minimize(jac=g, hessp=lambda x, v: m(2 * v)),
    lambda m: minimize(options={"hess_inv0": m(EYE)}),
    lambda m: minimize(options={"gtol": m(1e-6)}),
    lambda m: minimize(jac=g, options={"prox": ("l1", m(X0))}),
    lambda m: minimize(jac=g, options={"prox": lambda v, step: m(v)}),
    lambda m: minimize(warm_start={"x": m(X0)}),
    lambda m: minimize(warm_start={"x": X0, "hess_inv": np.ma.array(m(EYE))}),
    lambda m: minimize(constraints=rows(A=m(EYE))),
    lambda m: minimize(constraints=rows(lb=m(X0))),
    lambda m: minimize(constraints=curved(lb=m(X0))),
    lambda m: minimize(constraints=curved(fun=lambda x: m(g(x)))),
    lambda m: minimize(constraints=curved(fun=lambda x: m(g(x)), jac="cs")),
    lambda m: minimize(constraints=curved(jac=lambda x: m(2 * EYE))),
    lambda m: minimize(jac=lambda x: m(g(x)), constraints=PRODUCT),
    lambda m: fit(x0=m(X0)),
    lambda m: fit(lambda x: m(g(x))),
    lambda m: fit(lambda x: m(g(x)), jac="cs"),
    lambda m: fit(jac=lambda x: m(2 * EYE)),
    lambda m: fit(bounds=m([[0.5, 0.5], [3, 3]])),
    lambda m: fit(x_scale=m(X0)),
    lambda m: fit(jac_sparsity=m(EYE)),
    lambda m: fit(loss=lambda z: m([z, 1 + 0 * z, 0 * z])),
    lambda m: root(lambda x: m(g(x))),
    lambda m: root(bounds=m(BOX)),
    lambda m: root(jac=lambda x: m(2 * EYE), options={"col_deriv": True}),
    lambda m: root(options={"preconditioner": m(EYE)}),
    lambda m: qp(P=m(EYE)),
    lambda m: qp(P=lambda v: m(v)),
    lambda m: qp(q=m(X0)),
    lambda m: qp(x0=m(X0)),
    lambda m: qp(radius=m(1.0)),
    lambda m: qp(q=np.array(X0), constraints=rows(m(EYE), np.ones(2), np.ones(2))),
    lambda m: thalweg.solve_sdp(m(X0), PRODUCT).x,
    lambda m: thalweg.MatrixInequality(m(SWAP), EYE).at(X0),
    lambda m: thalweg.MatrixInequality(SWAP, m(EYE)).at(X0),
    lambda m: scalar(lambda x: m((x - 1) ** 2)),
    lambda m: scalar(jac=lambda x: m(2 * x - 2), method="secant"),
    lambda m: scalar(bounds=m([0.0, 3])),
    lambda m: scalar(bracket=m([0.0, 3])),
    lambda m: multi(lambda x: m(two(x))),
    lambda m: multi(jac=lambda x: m([g(x), g(x - 1)])),
    lambda m: multi(jac=lambda x: [g(x), g(x - 1)], hess=lambda x: m([2 * EYE] * 2)),
    lambda m: front(lambda x: m(two(x))),
    lambda m: front(bounds=m(BOX)),
    lambda m: entropic(U=m(EYE)),
    lambda m: entropic(jac=lambda U: m(2 * U)),
    lambda m: thalweg.multistart(f, m(BOX), starts=2, seed=0)[0].x,
    lambda m: thalweg.multistart(f, BOX, starts=m(EYE))[0].x,
    lambda m: thalweg.line_search(f, X0, direction=m([-1.0, -1])).x,
    lambda m: thalweg.check_kkt(f, m([0.5, 0.5]), constraints=LINE).passed,
    lambda m: thalweg.check_derivatives(f, X0, jac=lambda x: m(g(x))).passed,
    lambda m: linalg.cholesky(m(EYE)).solve(X0),
    lambda m: linalg.sparse_ldl(EYE).solve(m(X0)),
    lambda m: metrics.hypervolume(m(EYE), [4, 4]),
    lambda m: problems.max_cut(m(SWAP)).c,
]


def masked(data, hidden):
    array = np.ma.array(data, mask=False)
    array.mask.flat[-1] = hidden
    return array


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("in_a_list", [False, True])
def test_a_masked_value_is_refused(call, in_a_list):
    def mask(data):
        array = masked(data, True)
        return list(array) if in_a_list and array.ndim else array

    with pytest.raises(ValueError, match=r"(has|returned) a masked value"):
        call(mask)


@pytest.mark.parametrize("call", CALLS)
def test_a_mask_that_hides_nothing_changes_nothing(call):
    assert_equal(call(lambda data: masked(data, False)), call(np.array))


@pytest.mark.parametrize("seed", range(5))
def test_the_way_out_fits_the_readings_that_are_left(seed):
    t = np.arange(1.0, 21)
    y = np.ma.masked_equal(
        np.where(np.random.default_rng(seed).random(20) < 0.3, -999, 2 * t), -999
    )
    with pytest.raises(ValueError, match=r"^fun returned a masked value.*\.compressed\(\)"):
        fit(lambda p: p[0] * t - y, [1])
    assert fit(lambda p: (p[0] * t - y).compressed(), [1]) == pytest.approx(2)
