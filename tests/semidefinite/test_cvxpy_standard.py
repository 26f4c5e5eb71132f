"""CVXPY's own tests of a solver, and constraints that hold a batch of cones."""

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as standard
from numpy.testing import assert_allclose

from thalweg.cvxpy import Solver

FORMS = [None, "primal", "dual"]
STANDARD = {
    name: getattr(group, name)
    for title, group in vars(standard).items()
    if title.startswith("StandardTest")
    for name in vars(group)
    if name.startswith("test_")
}
# The first runs only with the solver SDPA. The others assert that CVXPY passes bounds apart from
# the rows, which it does not for ours, so only their models are used.
NOT_FOR_US = {"test_lp_7", "test_lp_bound_attr", "test_qp_bound_attr", "test_socp_bounds_attr"}
LACKING = {"_mi_": "integer|mixed-integer", "exp": "exponential cones", "pcp": "power cones"}
LACKING["power"] = LACKING["pcp"]


@pytest.mark.filterwarnings("ignore:The problem has an expression with dimension greater than 2")
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", sorted(STANDARD.keys() - NOT_FOR_US))
def test_a_standard_test_passes_or_its_cone_is_refused_by_name(name, form):
    lacking = next((text for mark, text in LACKING.items() if mark in name), None)
    if lacking is None:
        # These ask for four places of x. On a curved cone, its error is the root of the value's.
        tighter = form is not None and name.startswith(("test_qp", "test_socp"))
        STANDARD[name](solver=Solver(form=form), **({"tol": 1e-10} if tighter else {}))
    else:
        with pytest.raises(cp.SolverError, match=lacking):
            STANDARD[name](solver=Solver(form=form))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["lp_bound_attr", "qp_bound_attr", "socp_bounds_attr"])
def test_the_standard_models_with_bounded_variables(name, form):
    model = getattr(standard, name)()
    model.solve(Solver(form=form))
    model.verify_objective(4)
    model.verify_primal_values(4)


def symmetric(M):
    return (M + np.swapaxes(M, -1, -2).conj()) / 2


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("batch", [(1,), (2,), (3,), (2, 3), (3, 1, 2)])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_batches_of_matrix_inequalities(batch, order, form):
    # The least t with t I >= C is C's largest eigenvalue, and the dual projects on its vector.
    rng, cost, checks = np.random.default_rng([order, *batch]), 0, []
    for shape in [(*batch, order, order), (2, 2), (2, 3, 3)]:
        C, t = symmetric(rng.normal(size=shape)), cp.Variable((*shape[:-2], 1, 1))
        weights = rng.uniform(1, 2, t.shape)
        cost += cp.sum(cp.multiply(weights, t))
        checks.append((cp.multiply(t, np.eye(shape[-1])) - C >> 0, t, weights, C))
    slack = [cp.norm(cp.vec(t, order="F")) <= 100, t <= 100]
    problem = cp.Problem(cp.Minimize(cost), [check[0] for check in checks] + slack)
    problem.solve(solver=Solver(form=form), canon_backend="SCIPY")
    assert problem.status == "optimal"
    for constraint, t, weights, C in checks:
        values, vectors = np.linalg.eigh(C)
        top = vectors[..., -1:]
        assert_allclose(t.value[..., 0, 0], values[..., -1], atol=1e-5)
        assert_allclose(constraint.dual_value, weights * top * top.swapaxes(-1, -2), atol=1e-3)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("declared", [False, True])
def test_a_batch_of_matrix_variables(form, declared):
    # With unit traces, the least <C, X> is the sum of the least eigenvalues.
    C = symmetric(np.random.default_rng(0).normal(size=(4, 3, 3)))
    X = cp.Variable(C.shape, **{"PSD" if declared else "symmetric": True})
    constraints = [cp.trace(X[k]) == 1 for k in range(4)] + ([] if declared else [X >> 0])
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(C, X))), constraints)
    problem.solve(solver=Solver(form=form), canon_backend="SCIPY")
    assert problem.value == pytest.approx(np.linalg.eigvalsh(C)[:, 0].sum(), abs=1e-5)


@pytest.mark.parametrize("form", FORMS)
def test_the_certificate_of_a_batch_points_at_the_infeasible_matrix(form):
    x = cp.Variable()
    C = np.array([np.eye(2), -np.eye(2), np.eye(2)])
    constraint = C + x * np.array([np.diag([1, -1])] * 3) >> 0
    problem = cp.Problem(cp.Minimize(x), [constraint])
    problem.solve(solver=Solver(form=form), canon_backend="SCIPY")
    Y = constraint.dual_value
    assert problem.status == "infeasible"
    assert np.linalg.eigvalsh(Y).min() > -1e-8
    assert (Y * C).sum() < 0
    assert abs((Y[:, 0, 0] - Y[:, 1, 1]).sum()) < 1e-6 * Y.max()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("shape", [(3, 3), (2, 5), (1, 4), (20, 2)])
def test_second_order_cones_along_an_axis(shape, axis, form):
    # The least <C, X> within balls is at -radius C / |C|, and the duals are |C| and C.
    rng = np.random.default_rng(shape)
    C, radii, X = rng.normal(size=shape), rng.uniform(1, 2, shape[1 - axis]), cp.Variable(shape)
    cones = cp.SOC(cp.Constant(radii), X, axis=axis)
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(C, X))), [cones])
    norms = np.linalg.norm(C, axis=axis)
    assert problem.solve(solver=Solver(form=form)) == pytest.approx(-radii @ norms, abs=1e-5)
    assert_allclose(cones.dual_value[0], norms, atol=1e-4)
    assert_allclose(cones.dual_value[1], C, atol=1e-4)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("order", [2, 3, 4])
def test_a_hermitian_matrix_inequality(order, form):
    rng, t = np.random.default_rng(order), cp.Variable()
    C = symmetric(rng.normal(size=(order, order)) + 1j * rng.normal(size=(order, order)))
    above = t * np.eye(order) - C >> 0
    values, vectors = np.linalg.eigh(C)
    value = cp.Problem(cp.Minimize(t), [above]).solve(solver=Solver(form=form))
    assert value == pytest.approx(values[-1], abs=1e-5)
    dual = above.dual_value / np.trace(above.dual_value)
    assert_allclose(dual, np.outer(vectors[:, -1], vectors[:, -1].conj()), atol=1e-3)
