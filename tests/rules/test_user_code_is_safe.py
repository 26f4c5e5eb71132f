"""Rule 4: user code owns the arrays that it gets and returns, and may be undefined in places."""

import itertools

import numpy as np
import pytest


def test_a_function_may_keep_its_argument(array_solver):
    kept, copies = [], []

    def keep(name, function):
        def keeping(x):
            kept.append(x)
            copies.append(x.copy())
            return function(x)

        return keeping

    array_solver.solve(watch=keep)
    np.testing.assert_array_equal(kept, copies)


def test_a_function_may_overwrite_its_argument(array_solver):
    def overwrite(name, function):
        def overwriting(x):
            value = function(x)
            x[...] = np.nan
            return value

        return overwriting

    np.testing.assert_array_equal(array_solver.solve(watch=overwrite).x, array_solver.solve().x)


def test_a_function_may_reuse_its_output(array_solver):
    buffers = {}

    def reuse(name, function):
        def reusing(x):
            value = function(x)
            buffer = buffers.setdefault(name, np.empty_like(value))
            buffer[...] = value
            return buffer

        return reusing

    result, plain = array_solver.solve(watch=reuse), array_solver.solve()
    for buffer in buffers.values():
        buffer[...] = np.nan
    np.testing.assert_equal((result.x, result.fun, result.jac), (plain.x, plain.fun, plain.jac))


@pytest.mark.parametrize(
    "callback",
    [lambda x: x.fill(0), lambda intermediate_result: intermediate_result.x.fill(0)],
    ids=["x", "intermediate_result"],
)
def test_a_callback_may_overwrite_its_argument(solver, callback):
    result = solver.solve(callback=callback, options={"history": True})
    np.testing.assert_array_equal(result.x, solver.solve().x)
    np.testing.assert_array_equal(result.history[-1].x, result.x)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("spoilt", ["fun", "jac"])
def test_trial_values_that_are_not_finite_are_stepped_around(array_solver, spoilt, value):
    calls = itertools.count(1)

    def spoil(name, function):
        def spoiling(x):
            out = function(x)
            return np.full_like(out, value) if next(calls) in (2, 3, 6) else out

        return spoiling if name == spoilt else function

    result = array_solver.solve(watch=spoil)
    assert result.success, result.message
    assert array_solver.optimality(result) <= 1e-7
