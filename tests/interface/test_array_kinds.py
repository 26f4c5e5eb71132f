"""Every kind of array serves as a start, as bounds, as data and as what a function returns."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csc_array

import thalweg
from support.adapters.array_kinds import HALVES, KINDS, Recording
from thalweg import linalg, metrics, problems

CENTRE, START, EYE = np.array([1.0, 2.0]), [0.25, 0.5], np.eye(2)
BOX, CORNER = [[0, 0.5], [0, 4]], [0.5, 2]  # the point of the box nearest to the centre
SWAP = [[0, 1], [1, 0]]
TOL = 1e-5  # several kinds have single precision


@pytest.fixture(params=KINDS)
def make(request):
    return KINDS[request.param]


def distance(x):
    return (x - CENTRE) @ (x - CENTRE) / 2


def assert_at(result, x, atol=1e-4):
    assert result.success, result.message
    assert type(result.x) is np.ndarray
    assert result.x.dtype == np.float64
    assert_allclose(result.x, x, atol=atol)


@pytest.mark.parametrize("form", ["jac", "pair", "hess", "hessp"])
def test_minimize(make, form):
    fun, jac = lambda x: make(distance(x)), lambda x: make(x - CENTRE)
    given = {
        "jac": {"fun": fun, "jac": jac},
        "pair": {"fun": lambda x: (fun(x), jac(x)), "jac": True},
        "hess": {"fun": fun, "jac": jac, "hess": lambda x: make(EYE)},
        "hessp": {"fun": fun, "jac": jac, "hessp": lambda x, v: make(v)},
    }[form]
    assert_at(thalweg.minimize(x0=make(START), bounds=make(BOX), tol=TOL, **given), CORNER)


def test_a_start_of_no_dimensions_or_of_two(make):
    assert_at(thalweg.minimize(lambda x: (x[0] - 3) ** 2, make(1)), [3])
    assert_at(thalweg.minimize(lambda X: ((X - SWAP) ** 2).sum(), make(EYE)), SWAP)


def test_constraints(make):
    # The line x + y = 1 is nearest to the centre at (0, 1).
    as_dict = {"type": "eq", "fun": lambda x: make(x.sum() - 1), "jac": lambda x: make([1, 1])}
    as_object = SimpleNamespace(
        fun=lambda x: make([x.sum()]),
        jac=lambda x: make([[1, 1]]),
        hess=lambda x, v: make(0 * EYE),
        lb=make([1]),
        ub=make(1),
    )
    linear = SimpleNamespace(A=make([[1, 1]]), lb=make(1), ub=make([1]))
    for line in (as_dict, as_object, linear):
        assert_at(thalweg.minimize(distance, make(START), constraints=line, tol=TOL), [0, 1])
        assert thalweg.check_kkt(distance, make([0, 1]), constraints=line, tol=TOL)
    assert_at(thalweg.solve_qp(make(EYE), make(-CENTRE), constraints=linear), [0, 1])


def test_a_comparison_is_no_constraint():
    kinds = [np.array, pd.Series, lambda data: [np.bool_(each) for each in data]]
    for kind in kinds:
        wrong = {"type": "ineq", "fun": lambda x, kind=kind: kind(x > 0)}
        with pytest.raises(TypeError, match="returned True or False"):
            thalweg.minimize(distance, START, constraints=wrong)


def test_bounds_with_two_sides(make):
    box = SimpleNamespace(lb=make(0), ub=make([0.5, 4]))
    assert_at(thalweg.minimize(distance, START, bounds=box), CORNER)
    assert_at(thalweg.multistart(distance, box, starts=2, seed=0)[0], CORNER)


def test_options_and_warm_starts(make):
    assert_at(thalweg.minimize(distance, START, options={"hess_inv0": make(EYE)}), CENTRE)
    assert thalweg.minimize(distance, START, warm_start={"x": make(CENTRE)}).nit == 0
    lasso = {"prox": ("l1", make([0.5, 1]))}
    assert_at(thalweg.minimize(distance, START, jac=lambda x: x - CENTRE, options=lasso), [0.5, 1])


def test_minimize_scalar(make):
    def fun(x):
        return make((x - 2) ** 2)

    assert thalweg.minimize_scalar(fun, bracket=make([0, 1, 5])).x == pytest.approx(2, abs=1e-4)
    assert thalweg.minimize_scalar(fun, bounds=make([-1, 1])).x == pytest.approx(1)
    found = thalweg.minimize_scalar(fun, jac=lambda x: make(2 * x - 4), method="secant")
    assert found.x == pytest.approx(2, abs=1e-4)


def test_root(make):
    A = np.array([[2.0, 1.0], [0.0, 1.0]])

    def fun(x):
        return make(A @ (x - CENTRE))

    assert_at(thalweg.root(fun, make(START), jac=lambda x: make(A), tol=TOL), CENTRE)
    pair = thalweg.root(lambda x: (fun(x), make(A)), START, jac=True, bounds=make([[0, 3]] * 2))
    assert_at(pair, CENTRE)
    by_columns = thalweg.root(fun, START, jac=lambda x: make(A.T), options={"col_deriv": True})
    assert_at(by_columns, CENTRE)
    assert by_columns.nit == 1
    inverse = {"preconditioner": make(np.linalg.inv(A))}
    assert_at(thalweg.root(lambda x: A @ (x - CENTRE), START, options=inverse), CENTRE)


def test_least_squares(make):
    sides = make(np.transpose(BOX))
    result = thalweg.least_squares(
        lambda x: make(x - CENTRE),
        make(START),
        lambda x: make(EYE),
        sides if not isinstance(sides, pd.DataFrame) else sides.set_axis(["lower", "upper"]),
        x_scale=make([1, 2]),
        tol=TOL,
    )
    assert_at(result, CORNER)
    assert result.active_mask.tolist() == [1, 0]
    sparse = thalweg.least_squares(lambda x: x - CENTRE, START, jac_sparsity=make(EYE))
    assert sparse.jac.nnz == 2


def test_solve_qp(make):
    result = thalweg.solve_qp(
        make(EYE), make(-CENTRE), bounds=make(BOX), x0=make(START), offset=make(2.5)
    )
    assert_at(result, CORNER)
    assert result.fun == pytest.approx(0.125)
    assert_at(thalweg.solve_qp(make(EYE), make([-3, -4]), radius=make(1)), [0.6, 0.8])


def test_solve_sdp(make):
    # x y >= 1, with the coefficients as whole matrices and as rows of diagonals.
    for coefficients in ([np.diag(row) for row in EYE], EYE):
        product = thalweg.MatrixInequality(make(SWAP), make(coefficients))
        problem = thalweg.SemidefiniteProgram(make([1, 4]), product, make([[0, 9]] * 2))
        assert_at(problem.solve(), [2, 0.5], atol=1e-3)
    assert "2 variables" in repr(thalweg.SemidefiniteProgram(Recording([1, 4]), product))
    assert_allclose(product.at(make([2, 3])), [[2, 1], [1, 3]])


def test_entropic_proximal(make):
    A = np.array([[1, 2], [2, 1]])
    result = thalweg.entropic_proximal(
        lambda U: make(((U - A) ** 2).sum()), make(EYE), jac=lambda U: make(2 * (U - A)), tol=1e-3
    )
    assert_at(result, np.full((2, 2), 1.5), atol=1e-2)


def test_several_objectives(make):
    # The critical points are the segment from the origin to the centre.
    given = {
        "fun": lambda x: make([x @ x / 2, distance(x)]),
        "jac": lambda x: make([x, x - CENTRE]),
        "bounds": make([[-3, 3]] * 2),
    }
    one = thalweg.minimize_multi(x0=make([1, 0]), hess=lambda x: make([EYE, EYE]), **given)
    front = thalweg.pareto_front(points=3, seed=0, options={"samples": 4}, **given)
    points = np.vstack([one.x, front.x])
    assert len(points) == 4
    assert_allclose(points[:, 1], 2 * points[:, 0], atol=1e-2)


def test_multistart(make):
    assert_at(thalweg.multistart(distance, make(BOX), starts=2, seed=0)[0], CORNER)
    assert_at(thalweg.multistart(distance, BOX, starts=make([START]))[0], CORNER)


def test_line_search_and_check_derivatives(make):
    given = {"fun": distance, "x": make([0, 0]), "jac": lambda x: make(x - CENTRE)}
    assert_at(thalweg.line_search(direction=make(CENTRE), **given), CENTRE)
    line = {"fun": lambda x: x.sum(), "jac": lambda x: make([1, 3])}
    report = thalweg.check_derivatives(constraints=line, **given)
    assert report.comparisons["jac"].passed
    assert report.comparisons["constraints[0].jac"].wrong.tolist() == [[False, True]]


def test_the_modules(make):
    assert_allclose(linalg.cholesky(make(4 * EYE)).solve(make([4, 8])), CENTRE)
    assert_allclose(linalg.sparse_ldl(make(4 * EYE)).solve(make([4, 8])), CENTRE)
    assert metrics.hypervolume(make([[1, 3], [2, 2]]), make([4, 4])) == 5
    assert problems.max_cut(make(SWAP)).solve().fun == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("library", HALVES)
def test_half_precision(library):
    half = HALVES[library]
    assert_at(thalweg.solve_qp(half(EYE), half(-CENTRE), bounds=half(BOX)), CORNER)


def test_a_series_of_pairs_is_bounds():
    assert_at(thalweg.minimize(distance, START, bounds=pd.Series([(None, 0.5), (0, None)])), CORNER)


def test_a_missing_value_is_refused():
    with pytest.raises((TypeError, ValueError), match=r"^x0"):
        thalweg.minimize(distance, pd.Series([1, None], dtype="Float64"))


@pytest.mark.parametrize(
    "ragged", [[1.0, [2.0]], [[1.0], 2.0], [[1.0, 2.0], [3.0]], [[1.0], ["2"]], [1.0, 10**400]]
)
def test_a_list_that_is_no_array_is_refused(ragged):
    with pytest.raises(TypeError, match=r"x0 is .* real numbers of one shape"):
        thalweg.minimize(distance, ragged)


def test_a_large_integer_keeps_its_value():
    assert thalweg.root(lambda x: 0 * x, [2**70, -3]).x.tolist() == [2.0**70, -3]


def test_a_sparse_matrix_beyond_32_bits_is_refused():
    tall = csc_array(([1.0], [2**31 + 5], [0, 1]), shape=(2**32, 1))
    with pytest.raises(ValueError, match=r"shape \(4294967296, 1\) .* below 2\^31"):
        thalweg.least_squares(lambda x: x, [1.0], lambda x: tall)
