"""Quadratics with no constraints."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from support.problems.qp_tools import DIRECT, FORMS, ITERATIVE, POLYTOPE, in_box, laplacian, rotated
from thalweg import Status, solve_qp

every_way = pytest.mark.parametrize(
    ("method", "form"),
    [
        (method, form)
        for method in [*DIRECT, *ITERATIVE, "box"]
        for form in FORMS
        if form != "operator" or method not in DIRECT
    ],
)
P, Q = rotated(np.geomspace(1, 30, 10))
X = np.cos(np.arange(10))


@every_way
@pytest.mark.parametrize("f", [1e-8, 1, 1e8])
@pytest.mark.parametrize("x", [1e-8, 1, 1e8])
def test_a_definite_problem_is_solved_in_any_units(method, form, f, x):
    result = in_box(P, -P @ X).in_units(f, x).solve(method, form, offset=f)
    assert result.success, result.message
    np.testing.assert_allclose(result.x / x, X, atol=1e-6)
    assert result.fun / f == pytest.approx(1 - X @ P @ X / 2)


@pytest.mark.parametrize("method", [*DIRECT, "cg", *POLYTOPE])
@pytest.mark.parametrize("form", ["dense", "sparse"])
@pytest.mark.parametrize("rank", [7, 10])
def test_each_variable_may_have_its_own_unit(method, form, rank):
    G, units = rotated(np.arange(10) < rank)[0], np.geomspace(1e-6, 1e6, 10)
    result = in_box(G, -G @ X).in_units(x=units).solve(method, form)
    assert result.success, result.message
    np.testing.assert_allclose(G @ (result.x / units - X), 0, atol=1e-6)


@every_way
def test_a_singular_problem_with_a_minimum_is_solved(method, form):
    for seed in range(10):
        G = rotated([0, 0, 0, 1, 2, 3, 4, 5, 6, 7], seed)[0]
        program = in_box(G, -G @ X)
        program.assert_kkt(program.solve(method, form))


def test_eigen_gives_the_minimizer_of_least_norm():
    G = rotated([0, 0, 0, 1, 2, 3, 4, 5, 6, 7])[0]
    result = solve_qp(G, -G @ X, method="eigen", x0=np.ones(10))
    np.testing.assert_allclose(result.x, np.linalg.pinv(G, 1e-10) @ G @ X, atol=1e-12)


@every_way
@pytest.mark.parametrize("least", [-1, -1e-3, 0])
@pytest.mark.parametrize("f", [1e-16, 1, 1e8])
def test_an_unbounded_answer_carries_a_ray(method, form, least, f):
    for seed in range(5):
        G, vectors = rotated([least, 1, 2, 3, 4], seed)
        program = in_box(G, vectors.sum(axis=1)).in_units(f)
        program.assert_unbounded(program.solve(method, form))


@pytest.mark.parametrize("method", [*DIRECT, "cg", "barzilai-borwein", "box"])
@pytest.mark.parametrize("form", ["dense", "sparse"])
def test_rounding_along_null_vectors_neither_makes_nor_hides_a_ray(method, form):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        G, vectors = rotated(np.r_[np.zeros(1 + seed % 9), np.geomspace(1, 1e4, 20)], seed)
        bounded = in_box(G, G @ rng.normal(size=len(G)))
        bounded.assert_kkt(bounded.solve(method, form))
        tilted = in_box(G, bounded.q + 10 ** rng.uniform(-2, 1) * vectors[:, 0])
        tilted.assert_unbounded(tilted.solve(method, form))


@every_way
@pytest.mark.parametrize("f", [1e-16, 1])
@pytest.mark.parametrize(
    ("G", "q"), [([[1, 0], [0, -1]], [1, 0]), ([[0, 1], [1, 0]], [0, 0])], ids=["led", "started"]
)
def test_a_saddle_is_not_a_solution(method, form, f, G, q):
    program = in_box(G, q).in_units(f)
    program.assert_unbounded(program.solve(method, form))


@pytest.mark.parametrize("method", [None, "cg", "box"])
def test_slight_negative_curvature_in_a_large_problem_is_found(method):
    # The least eigenvalue of the line's Laplacian is about (pi / n)^2.
    G = laplacian(3000, 1) - 5e-4 * sp.eye(3000)
    result = solve_qp(G, np.zeros(3000), method=method)
    assert result.status is Status.UNBOUNDED, result.message
    assert result.certificate @ G @ result.certificate < 0


@pytest.mark.parametrize("method", [None, *DIRECT, *ITERATIVE, "box", *POLYTOPE])
def test_a_linear_cost_is_unbounded_unless_it_is_zero(method):
    in_box(np.zeros((2, 2)), [3, -4]).assert_unbounded(solve_qp(None, [3, -4], method=method))
    assert solve_qp(None, [0, 0], method=method).success


@every_way
def test_a_concave_problem_is_maximized(method, form):
    result = in_box(-P, P @ X).solve(method, form, maximize=True, offset=2)
    assert result.success, result.message
    np.testing.assert_allclose(result.x, X, atol=1e-7)
    assert result.fun == pytest.approx(2 + X @ P @ X / 2)
    assert in_box(P, X).solve(method, form, maximize=True).status is Status.UNBOUNDED


@every_way
def test_a_start_far_away_does_not_loosen_the_test(method, form):
    result = in_box(P, -P @ X).solve(method, form, x0=np.full(10, 1e9))
    assert result.success, result.message
    np.testing.assert_allclose(result.x, X, atol=1e-7)


@every_way
def test_without_a_linear_term_the_minimum_is_at_zero(method, form):
    result = in_box(P, 0 * X).solve(method, form, x0=X)
    assert result.success, result.message
    np.testing.assert_allclose(result.x, 0, atol=1e-7)


@pytest.mark.parametrize("method", [*ITERATIVE, "box"])
def test_a_warm_start_at_the_solution_takes_no_step(method):
    first = solve_qp(P, X, method=method)
    assert solve_qp(P, X, method=method, warm_start=first).nit == 0


def iterates(method, **options):
    result = solve_qp(P, X, method=method, options={"history": True} | options)
    points = np.array([iterate.x for iterate in result.history])
    return points, points @ P + X


def test_steepest_descent_turns_by_right_angles():
    g = iterates("steepest-descent")[1][:20]
    np.testing.assert_allclose((g[1:] * g[:-1]).sum(axis=1), 0, atol=1e-13)


@pytest.mark.parametrize("retard", [1, 3])
def test_a_retarded_step_has_the_exact_length_of_an_earlier_one(retard):
    x, g = iterates("barzilai-borwein", retard=retard)
    for k in range(10):
        old = g[max(0, k - retard)]
        np.testing.assert_allclose(x[k + 1], x[k] - old @ old / (old @ P @ old) * g[k], atol=1e-12)


def test_barzilai_borwein_cut_short_returns_its_best_point():
    values = [x @ (P @ x / 2 + X) for x in iterates("barzilai-borwein")[0]]
    assert (np.diff(values[:25]) > 1e-9).any()
    for k in range(25):
        result = solve_qp(P, X, method="barzilai-borwein", options={"maxiter": k})
        assert result.fun == pytest.approx(min(values[: k + 1]), abs=1e-13)


def test_cg_has_orthogonal_gradients_and_conjugate_steps():
    x, g = iterates("cg", preconditioner="none")
    steps = np.diff(x[:7], axis=0)
    for products in (g[:6] @ g[:6].T, steps @ P @ steps.T):
        np.testing.assert_allclose(np.triu(products, 1), 0, atol=1e-11)


def test_cg_takes_a_step_for_each_distinct_eigenvalue():
    G = rotated([1, 1, 1, 1, 4, 4, 9, 9, 9, 9])[0]
    assert solve_qp(aslinearoperator(G), X, method="cg").nit == 3


def test_the_gradient_methods_rank_as_theory_says():
    G = aslinearoperator(sp.diags(np.logspace(0, 3, 200)))
    cg, steepest, retarded = (solve_qp(G, np.ones(200), method=m).nit for m in ITERATIVE)
    assert cg < retarded < steepest / 5


def test_each_preconditioner_saves_iterations():
    units = sp.diags(np.random.default_rng(0).uniform(1, 10, 400))
    G, nit = units @ laplacian(20) @ units, []
    for name in ["none", "diagonal", "incomplete-cholesky"]:
        result = solve_qp(G, np.ones(400), options={"preconditioner": name})
        assert (result.success, result.method) == (True, "cg")
        assert np.abs(G @ result.x + 1).max() <= 1e-8
        nit.append(result.nit)
    assert nit[0] > 1.5 * nit[1] > 3 * nit[2]


@pytest.mark.parametrize("form", [*FORMS.values(), lambda M: M.__matmul__])
def test_the_inverse_preconditions_to_one_step(form):
    result = solve_qp(aslinearoperator(P), X, options={"preconditioner": form(np.linalg.inv(P))})
    assert (result.success, result.nit) == (True, 1)


@pytest.mark.parametrize("inverse", [-np.eye(10), lambda v: v * np.nan])
def test_a_preconditioner_that_is_not_definite_is_blamed(inverse):
    result = solve_qp(P, X, options={"preconditioner": inverse})
    assert not result.success
    assert "preconditioner" in result.message


def test_products_are_counted_and_may_spoil_their_argument():
    calls = []

    def multiply(v):
        calls.append(P @ v)
        v[:] = np.nan
        return calls[-1]

    result = solve_qp(multiply, -P @ X)
    assert (result.method, result.nhev) == ("cg", len(calls))
    np.testing.assert_allclose(result.x, X, atol=1e-7)


REGIONS = [*({"method": m} for m in ITERATIVE), {"bounds": [(-1, 1)] * 10}, {"radius": 0.1}]


@pytest.mark.parametrize("region", REGIONS, ids=str)
@pytest.mark.parametrize("sound", [0, 5])
def test_a_product_that_is_not_finite_is_a_status(region, sound):
    factors = iter([1.0] * sound)
    result = solve_qp(lambda v: P @ v * next(factors, np.nan), X, **region)
    assert result.status is Status.NOT_FINITE, result.message
    assert np.isfinite(result.x).all()


@pytest.mark.parametrize("region", REGIONS, ids=str)
def test_an_exception_in_a_product_passes_through(region):
    with pytest.raises(ZeroDivisionError):
        solve_qp(LinearOperator((10, 10), lambda v: 1 / 0, dtype=float), X, **region)


def test_a_large_sparse_problem_stays_sparse():
    n = 300_000
    G = laplacian(n, 1) + sp.eye(n)
    result = solve_qp(G, np.ones(n))
    assert (result.success, result.method) == (True, "cholesky")
    with pytest.raises(ValueError, match=r"'eigen'.*GB of memory.*'cg'"):
        solve_qp(G, np.ones(n), method="eigen")
