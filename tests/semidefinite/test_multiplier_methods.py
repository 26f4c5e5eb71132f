"""The fixtures and theorems of Santos (2009), for the penalty-barrier and exponential methods."""

import numpy as np
import pytest
from scipy.linalg import block_diag, expm

from support.problems.sdp_tools import AME, APB, HYPERBOLA, adjoint, assert_solved, planted
from thalweg import MatrixInequality, SemidefiniteProgram, entropic_proximal, linalg, minimize

TINY = SemidefiniteProgram(np.array([1.0, 4.0]), [HYPERBOLA])
PENALTIES = ["quadratic-log", "modified-barrier", "exponential"]
every_form = pytest.mark.parametrize("form", [*PENALTIES, AME])


def exact(program, form, iterations, p=1, **more):
    """Exact subproblems from the multiplier I, with a constant p and no proximal term."""
    options = {
        "preset": "textbook",
        "subproblem": "exact",
        "initial_multiplier": 1,
        "penalty_parameter": p,
        "penalty_factor": 1,
        "proximal_radius": np.inf,
        "maxiter": iterations,
        **({} if form == AME else {"penalty": form}),
        **more,
    }
    return program.solve(method=AME if form == AME else APB, tol=1e-11, options=options)


@pytest.mark.parametrize(
    ("form", "first", "second", "corner"),
    [
        ("quadratic-log", [0, -3], [1.806964056, 0.451741014], -1.868661749),
        ("modified-barrier", [1.561552813, -0.359611797], [1.969576061, 0.492394015], -1.765564437),
        ("exponential", [0.757392786, -1.112754035], [1.967796008, 0.491949002], -1.819504080),
        (AME, [0.757392786, -1.112754035], [1.689307388, 0.497520901], -1.959546272),
    ],
)
@pytest.mark.parametrize("hessian", ["assembled", "products", "differences"])
def test_the_first_iterates(form, first, second, corner, hessian):
    result = exact(TINY, form, 2, history=True, hessian=hessian)
    np.testing.assert_allclose([h.x for h in result.history[1:]], [first, second], atol=2e-9)
    assert result.constraint_multipliers[0][0, 1] == pytest.approx(corner, abs=2e-9)


@every_form
def test_exact_multipliers_are_dual_feasible_and_their_values_rise(form):
    program, least = planted(0, 4, (5,))
    (block,) = program.constraints
    values = []
    for k in range(1, 6):
        (U,) = exact(program, form, k, p=5).constraint_multipliers
        np.testing.assert_allclose(adjoint(block, U), program.c, atol=1e-9)
        assert np.linalg.eigvalsh(U)[0] > 0
        values.append(-np.vdot(block.constant, U))
    assert np.all(np.diff([*values, least]) > 0)


@pytest.mark.parametrize("form", ["modified-barrier", AME])
@pytest.mark.parametrize("max_inner", [1, 200])
def test_the_multiplier_is_a_function_of_the_mean(form, max_inner):
    program, _ = planted(1, 4, (5,))
    result = exact(program, form, 3, p=50, max_inner=max_inner)
    G, sigma = -program.constraints[0].at(result.mean), 3 / 50
    expected = expm(sigma * G) if form == AME else np.linalg.inv(np.eye(5) - sigma * G)
    np.testing.assert_allclose(result.constraint_multipliers[0], expected, atol=1e-10)


def test_the_exponential_method_keeps_its_rate():
    # K(U*, I) for the solution's eigenvalues 5 and 0.
    distance = 5 * np.log(5) + 2 - 5
    for k in range(1, 6):
        (U,) = exact(TINY, AME, k, p=4).constraint_multipliers
        assert 0 <= 4 + np.vdot(HYPERBOLA.constant, U) <= distance / (k / 4)


def test_the_exponential_method_is_the_entropic_proximal_method_on_the_dual():
    # For f = c'x + |x|^2 / 2 the dual has no constraint but U >= 0, and a smooth objective.
    c, constant = TINY.c, np.asarray(HYPERBOLA.constant)

    def dual(U):
        return np.vdot(constant, U) + 0.5 * np.sum((np.diag(U) - c) ** 2)

    on_dual = entropic_proximal(
        dual,
        np.eye(2),
        jac=lambda U: constant + np.diag(np.diag(U) - c),
        options={"step_factor": 1, "step": 0.5, "maxiter": 3},
    )
    settings = {"preset": "textbook", "penalty_parameter": 2, "penalty_factor": 1, "maxiter": 3}
    on_primal = minimize(
        lambda x: (c @ x + x @ x / 2, c + x),
        [0, 0],
        jac=True,
        method=AME,
        constraints=HYPERBOLA,
        tol=1e-11,
        options={**settings, "proximal_radius": np.inf},
    )
    np.testing.assert_allclose(on_primal.constraint_multipliers[0], on_dual.x, atol=1e-7)


@pytest.mark.parametrize(
    ("form", "phi", "psi"),
    [
        (
            "quadratic-log",
            lambda t: np.where(t >= -0.5, t + t * t / 2, -np.log(2 * abs(t)) / 4 - 3 / 8),
            lambda s: np.where(s >= 0.5, (s - 1) ** 2 / 2, 1 / 8 - np.log(2 * s) / 4),
        ),
        ("modified-barrier", lambda t: -np.log1p(-t), lambda s: s - 1 - np.log(s)),
        ("exponential", np.expm1, lambda s: s * np.log(s) - s + 1),
    ],
)
def test_a_subproblem_has_the_value_of_its_dual(form, phi, psi):
    # This holds only if the multiplier is the penalty's slope: phi(t) + psi(phi'(t)) = t phi'(t).
    program, _ = planted(2, 4, (5,))
    (block,) = program.constraints
    result = exact(program, form, 1, p=3)
    (U,) = result.constraint_multipliers
    primal = result.fun + 3 * phi(np.linalg.eigvalsh(-block.at(result.x) / 3)).sum()
    assert primal == pytest.approx(
        -np.vdot(block.constant, U) - 3 * psi(np.linalg.eigvalsh(U)).sum()
    )


@every_form
def test_rotating_and_merging_the_blocks_changes_nothing(form):
    program, _ = planted(3, 4, (3, 2))
    Q = linalg.eigh(np.add.outer(np.arange(5.0), np.arange(5.0)) ** 2)[1]
    one, other = ([each.constant, *each.coefficients] for each in program.constraints)
    merged = [Q.T @ block_diag(A, B) @ Q for A, B in zip(one, other, strict=True)]
    rotated = SemidefiniteProgram(program.c, MatrixInequality(merged[0], merged[1:]))
    np.testing.assert_allclose(
        exact(rotated, form, 3, p=9).x, exact(program, form, 3, p=9).x, atol=1e-8
    )


@pytest.mark.parametrize("penalty", [*PENALTIES, "reciprocal"])
@pytest.mark.parametrize("update", [True, False])
def test_every_penalty_converges_with_or_without_multipliers(penalty, update):
    program, _ = planted(6, 8, (6, 3, 1))
    result = program.solve(tol=1e-6, options={"penalty": penalty, "update_multiplier": update})
    assert result.method == APB
    assert_solved(result, program.c, program.constraints, tol=1e-6)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        (AME, {}),
        *((APB, {"subproblem": rule}) for rule in ["exact", "loose-first", "bertsekas"]),
        *((APB, {"penalty": name}) for name in ["modified-barrier", "exponential", "reciprocal"]),
        (APB, {"initial_multiplier": 6400}),
    ],
    ids=str,
)
def test_the_textbook_preset_ends_by_the_texts_test(method, options):
    program, least = planted(7, 6, (6,))
    result = program.solve(method=method, options={"preset": "textbook", **options})
    assert result.success, result.message
    (block,), (U,) = program.constraints, result.constraint_multipliers
    X = block.at(result.x)
    assert max(-np.linalg.eigvalsh(X)[0], abs(np.vdot(X, U))) <= 1e-4
    assert np.abs(adjoint(block, U) - program.c).max() <= 1e-4
    assert result.fun == pytest.approx(least, abs=1e-2)
