"""Many sparse constraints are solved as one, which shows in nothing but the cost."""

import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import thalweg
from thalweg import LinearConstraint, Status

N = 6
TARGET = np.arange(1.0, N + 1)
BALL = {"type": "ineq", "fun": lambda x: 0.5 - x @ x}
FLOOR = thalweg.MatrixInequality(np.ones(N), np.eye(N))


def distance(x):
    return (x - TARGET) @ (x - TARGET) / 2


def qp(rows, **more):
    return thalweg.solve_qp(np.eye(N), -TARGET, constraints=rows, **more)


def nlp(rows, **more):
    return thalweg.minimize(distance, np.zeros(N), constraints=[BALL, *rows], **more)


def sdp(rows, **more):
    return thalweg.solve_sdp(-TARGET, [FLOOR, *rows], **more)


every_solver = pytest.mark.parametrize(("solve", "first"), [(qp, 0), (nlp, 1), (sdp, 1)])


def constraints(seed):
    """Of one to three rows, in every format and with every kind of limit. Zero is feasible."""
    rng, given = np.random.default_rng(seed), []
    formats = [sparse.csr_array, sparse.coo_matrix, sparse.csc_array, sparse.lil_array, np.array]
    for i in range(50):
        m = 1 + i % 3
        lower, upper = -rng.uniform(1, 2, m), rng.uniform(1, 2, m)
        lower[rng.random(m) < 0.3] = -np.inf
        if i in (9, 20):
            lower[0] = upper[0] = 0
        given.append(SimpleNamespace(A=formats[i % 5](rng.normal(size=(m, N))), lb=lower, ub=upper))
    return given


def dense(given):
    return [LinearConstraint(sparse.csr_array(c.A).toarray(), c.lb, c.ub) for c in given]


def assert_same(found, expected):
    for a, b in zip(found.constraint_multipliers, expected.constraint_multipliers, strict=True):
        assert a.shape == b.shape
        assert_allclose(a, b, atol=1e-5)


@pytest.mark.parametrize("solve", [qp, nlp, sdp])
@pytest.mark.parametrize("seed", range(5))
def test_the_answer_is_that_of_the_same_rows_given_dense(solve, seed):
    given = constraints(seed)
    result, expected = solve(given), solve(dense(given))
    assert result.success, result.message
    assert_allclose(result.x, expected.x, atol=1e-6)
    assert_same(result, expected)
    assert_allclose(result.get("multipliers", 0), expected.get("multipliers", 0), atol=1e-5)
    assert solve(given, warm_start=result).nit == solve(dense(given), warm_start=result).nit


def test_check_kkt():
    given = constraints(0)
    result = nlp(given)
    report = thalweg.check_kkt(distance, result.x, constraints=[BALL, *given])
    assert report.passed
    assert_same(report, result)


@every_solver
def test_an_error_names_the_constraint_as_given(solve, first):
    given = constraints(0)
    given[35].lb[2] = 9
    with pytest.raises(ValueError, match=rf"^Row 2 of constraints\[{35 + first}\] has"):
        solve(given)
    given = constraints(0)
    given[40].A.data[N + 3] = np.nan
    with pytest.raises(ValueError, match=rf"^constraints\[{40 + first}\].A\[1, 3\] is nan"):
        solve(given)
    with pytest.raises((TypeError, ValueError), match=rf"^constraints\[{50 + first}\] is 'x'"):
        solve([*constraints(0), "x"])


def test_a_method_for_equalities_names_the_inequality():
    given = [LinearConstraint(sparse.eye(1, N), 0, int(i == 37)) for i in range(40)]
    with pytest.raises(ValueError, match=r"^constraints\[37\] holds an inequality"):
        thalweg.minimize(distance, np.zeros(N), constraints=given, method="null-space")


@every_solver
def test_infeasibility_is_told_by_constraint(solve, first):
    given = [LinearConstraint(sparse.eye(1, N), -9, 9) for _ in range(40)]
    given[7], given[33] = (LinearConstraint(s * sparse.eye(1, N), 0.1) for s in (1, -1))
    result = solve(given, bounds=[(-0.2, 0.2)] * N)
    assert result.status is Status.INFEASIBLE
    assert min(result.certificate[first + i][0] for i in (7, 33)) > 0
    assert len(result.certificate) == first + 40
    assert solve is not nlp or "constraints[8], constraints[34]" in result.message


def test_an_interrupted_result_has_a_multiplier_for_each_constraint():
    def interrupt(x):
        raise KeyboardInterrupt

    with pytest.raises(thalweg.Interrupted) as caught:
        nlp(constraints(0), callback=interrupt)
    assert len(caught.value.result.constraint_multipliers) == 51


@pytest.mark.parametrize("entry", ["solve_qp", "minimize", "check_kkt", "solve_sdp"])
def test_memory_does_not_grow_with_rows_times_variables(entry):
    # With each x[i] <= 1, both objectives are least at ones.
    n, m = (2500, 2500) if entry != "solve_sdp" else (600, 3000)
    A, ones = sparse.identity(n, format="csr"), np.ones(n)
    rows = [SimpleNamespace(A=A[[i % n]], lb=-np.inf, ub=1.0 + i // n) for i in range(m)]
    bowl = {"jac": lambda x: x - 2, "hess": lambda x: A, "constraints": rows}
    tracemalloc.start()
    try:
        if entry == "solve_qp":
            result = thalweg.solve_qp(A, -2 * ones, constraints=rows)
        elif entry == "solve_sdp":
            result = thalweg.solve_sdp(-ones, rows)
        else:
            result = getattr(thalweg, entry)(lambda x: (x - 2) @ (x - 2) / 2, ones, **bowl)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert_allclose(np.concatenate(result.constraint_multipliers)[:n], -1, atol=1e-4)
    assert peak < 1500 * m
