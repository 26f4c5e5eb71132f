"""Limits of 1e20 and more, which some users mean and others write for none."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

from support.problems.nlp_tools import WITH_INEQUALITIES, each
from thalweg import Status, minimize

CAP = LinearConstraint([0, 1], ub=0.5)


@each(["sqp", "interior-point", "augmented-lagrangian", "active-set"])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("as_row", [False, True], ids=["bound", "row"])
def test_a_far_limit_that_is_reached_holds(method, seed, as_row):
    rng = np.random.default_rng(seed)
    sign, unit = (-1) ** seed, 10 ** rng.uniform(20, 26)
    lower, upper = sorted([0, 2 * sign * unit])

    def fun(x):
        assert as_row or lower <= x[0] <= upper
        return (sign * x[0] / unit - 3) ** 2 + (x[1] - 1) ** 2

    rows = [CAP, LinearConstraint([1, 0], lower, upper)] if as_row else CAP
    bounds = [(None, None) if as_row else (lower, upper), (0, 2)]
    result = minimize(fun, [sign * unit / 2, 0], method=method, bounds=bounds, constraints=rows)
    assert result.success, result.message
    assert result.fun == pytest.approx(1.25, rel=1e-6)


@each(WITH_INEQUALITIES)
@pytest.mark.parametrize("as_row", [False, True], ids=["bound", "row"])
def test_a_far_limit_stops_a_fall_from_an_ordinary_start(method, as_row):
    rows = [CAP, LinearConstraint([1, 0], ub=1e21)] if as_row else CAP
    bounds = None if as_row else [(None, 1e21), (None, None)]
    result = minimize(
        lambda x: x[1] ** 2 - x[0],
        [1, 0],
        jac=lambda x: np.array([-1, 2 * x[1]]),
        method=method,
        bounds=bounds,
        constraints=rows,
    )
    assert result.status is not Status.UNBOUNDED, result.message
    assert result.success or method not in (None, "sqp"), result.message
    assert not result.success or result.x[0] == pytest.approx(1e21, rel=1e-6)


@each(WITH_INEQUALITIES)
def test_far_limits_that_are_never_reached_change_nothing(method):
    def solve(none):
        rows = [LinearConstraint([[1, 1], [1, -1]], -none, [1, none])]
        if method in (None, "sqp", "interior-point"):
            rows.append(NonlinearConstraint(lambda x: x @ x, -none, [4, none][method is None]))
        bounds = [(-none, none), (0, none)]
        return minimize(
            lambda x: np.cosh(x - 2).sum(), [0, 0.5], method=method, bounds=bounds, constraints=rows
        )

    written, meant = solve(1e20), solve(np.inf)
    assert written.success, written.message
    np.testing.assert_equal((written.x, written.nfev), (meant.x, meant.nfev))
