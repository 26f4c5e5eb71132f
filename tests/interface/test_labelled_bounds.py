"""Bounds with labels are read by them, or refused."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import thalweg

SIDES = [("lower", "upper"), ("lb", "ub"), ("Min", "Max"), ("lower_bound", "Upper bound")]


def slack(n):
    return thalweg.MatrixInequality([100.0], np.ones((n, 1)))


def critical(x0, bounds, target):
    fun = lambda x: [(x - target) @ (x - target), (x - 2 * target) @ (x - 2 * target)]  # noqa: E731
    return thalweg.minimize_multi(fun, x0, bounds=bounds).x


def nearest(x0, bounds, target, **more):
    return thalweg.minimize(lambda x: (x - target) @ (x - target), x0, bounds=bounds, **more).x


def best_start(x0, bounds, target):
    starts = pd.DataFrame([x0]) if isinstance(x0, pd.Series) else [x0]
    return thalweg.multistart(lambda x: (x - target) @ (x - target), bounds, starts=starts)[0].x


# Each finds the corner of the bounds that faces a far target.
SOLVERS = {
    "minimize": nearest,
    "constrained": lambda x0, b, t: nearest(
        x0, b, t, constraints={"type": "ineq", "fun": lambda x: 100 - x.sum()}
    ),
    "least_squares": lambda x0, b, t: thalweg.least_squares(lambda x: x - t, x0, bounds=b).x,
    "root": lambda x0, b, t: thalweg.root(lambda x: x - t, x0, bounds=b).x,
    "solve_qp": lambda x0, b, t: thalweg.solve_qp(np.eye(len(t)), 0 * x0 - t, bounds=b).x,
    "solve_sdp": lambda x0, b, t: thalweg.solve_sdp(0 * x0 - t, slack(len(t)), bounds=b).x,
    "minimize_multi": critical,
    "multistart": best_start,
}


def case(n, seed):
    rng = np.random.default_rng([n, seed])
    lower = rng.uniform(-3, 3, n)
    upper, target = lower + rng.uniform(1, 2, n), rng.choice([-20.0, 20.0], n)
    table = pd.DataFrame(np.c_[lower, upper], list("abcd")[:n], SIDES[seed % len(SIDES)])
    return table, table.mean(axis=1), target, np.clip(target, lower, upper)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("n", [1, 2, 3])
def test_the_labels_tell_the_sides_and_the_variables(solver, n):
    for seed in range(4):
        table, x0, target, corner = case(n, seed)
        forms = [table, table.T, table.iloc[:, ::-1], table.assign(unit="m", guess=0.0)]
        for bounds in forms:
            assert_allclose(SOLVERS[solver](x0.to_numpy(), bounds, target), corner, atol=1e-4)
        turned = table.iloc[::-1]
        sides = SimpleNamespace(lb=turned.iloc[:, 0], ub=table.iloc[:, 1])
        unnamed = turned.set_axis(["from", "to"], axis=1)
        for bounds in [turned, turned.T, sides, unnamed, unnamed.T, turned.apply(tuple, axis=1)]:
            assert_allclose(SOLVERS[solver](x0, bounds, target), corner, atol=1e-4)


@pytest.mark.parametrize("solver", ["minimize", "least_squares"])
def test_two_series_are_sides_or_pairs_as_their_labels_say(solver):
    table, x0, target, corner = case(2, 0)
    for bounds in [(table.lower[::-1], table.upper), [table.iloc[0, ::-1], table.iloc[1]]]:
        assert_allclose(SOLVERS[solver](x0, bounds, target), corner, atol=1e-4)


def test_the_entry_points_that_solve_from_no_start():
    table, x0, target, corner = case(2, 0)
    front = thalweg.pareto_front(lambda x: [x[0], -x[0]], table.T, points=3, seed=0)
    assert_allclose([front.x[:, 0].min(), front.x[:, 0].max()], table.loc["a"], atol=1e-6)
    interval = pd.Series({"upper": 3, "lower": 2})
    assert thalweg.minimize_scalar(lambda x: x * x, bounds=interval).x == pytest.approx(2)
    at = pd.Series(corner, x0.index)
    assert thalweg.check_kkt(lambda x: -target @ x, at, bounds=table.iloc[::-1])


def test_a_table_may_hold_more_variables_and_none_for_no_bound():
    table = pd.DataFrame({"lower": [None, 5, 1], "upper": [2, 6, None]}, list("abc"), dtype=object)
    x0 = pd.Series({"c": 3.0, "a": 0.0})
    for solver in ("minimize", "least_squares"):
        assert_allclose(SOLVERS[solver](x0, table, np.array([-9, -9])), [1, -9], atol=1e-5)


def test_a_table_with_no_labels_is_an_array():
    table, target = pd.DataFrame([[0.0, 1], [2, 3]]), np.array([9, 9])
    assert_allclose(SOLVERS["minimize"]([1, 2], table, target), [1, 3])
    assert_allclose(SOLVERS["least_squares"]([1, 2], table, target), [2, 3])


def test_what_the_labels_leave_open_is_refused():
    table, x0, target, _ = case(2, 0)
    unclear = [
        ([0, 0], table.set_axis(["from", "to"], axis=1)),
        ([0, 0], table.set_axis(["low", "high"])),
        ([0, 0], (table.lower, table.upper[::-1])),
        (x0.set_axis(["a", "z"]), table),
        (x0, table.set_axis(["a", "a"])),
        (x0.reset_index(drop=True), table.set_axis([1, 0])),
    ]
    for start, bounds in unclear:
        with pytest.raises(ValueError, match=r"^bounds has the (rows|labels)"):
            SOLVERS["least_squares"](start, bounds, target)
