"""Rule 3: limits are hard, and every way of stopping leaves a usable point."""

import itertools
import signal
import time

import numpy as np
import pytest

from support.problems.smooth_tools import Calls
from thalweg import Interrupted, Status


def on_call(number, action):
    """A `watch` that runs `action` within one call, counted over all the functions."""
    calls = itertools.count(1)

    def watch(name, function):
        def watched(x):
            if next(calls) == number:
                action()
            return function(x)

        return watched

    return watch


def assert_fun_belongs_to_x(solver, result):
    rounding = 1e-14 * (solver.method == "interval")  # which returns the middle of an enclosure
    np.testing.assert_allclose(result.fun, solver.value(result.x), rtol=rounding)


def press_ctrl_c(*_):
    signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize("maxiter", [0, 1, 3])
def test_the_iteration_limit_is_hard(iterating_solver, maxiter):
    result = iterating_solver.solve(options={"maxiter": maxiter})
    assert (result.success, result.status, result.nit) == (False, Status.ITERATION_LIMIT, maxiter)
    assert "maxiter" in result.message


def test_a_limit_that_is_just_enough_does_not_spoil_success(solver):
    unlimited = solver.solve()
    assert solver.solve(options={"maxiter": unlimited.nit}).success


def test_the_evaluation_limit_is_hard_wherever_it_falls(calling_solver):
    start = calling_solver.solve(options={"maxiter": 0})
    for maxfev in range(1, min(calling_solver.solve().nfev, 15)):
        calls = Calls()
        result = calling_solver.solve(watch=calls, options={"maxfev": maxfev})
        assert calls.count("fun") == result.nfev <= maxfev
        assert result.status is Status.EVALUATION_LIMIT
        assert_fun_belongs_to_x(calling_solver, result)
        assert not calling_solver.descends or np.all(result.fun <= start.fun)


def test_no_time_at_all_still_gives_a_point(solver):
    result = solver.solve(options={"time_limit": 0})
    assert (result.status, result.nit) == (Status.TIME_LIMIT, 0)
    assert result.fun == pytest.approx(solver.value(result.x))


def test_no_iteration_starts_after_the_time_limit(iterating_solver):
    result = iterating_solver.solve(
        callback=lambda x: time.sleep(0.02), options={"time_limit": 0.01}
    )
    assert result.status is Status.TIME_LIMIT
    assert result.nit <= 1


@pytest.mark.parametrize("form", ["x", "intermediate_result"])
def test_a_callback_can_stop_the_solve(iterating_solver, form):
    seen = []

    def plain(x):
        seen.append(x)
        if len(seen) == 2:
            raise StopIteration

    def rich(intermediate_result):
        plain(intermediate_result.x)

    result = iterating_solver.solve(callback=plain if form == "x" else rich)
    assert (result.success, result.status, result.nit) == (False, Status.STOPPED, 2)
    assert result.fun == pytest.approx(iterating_solver.value(result.x))
    least = np.min([*map(iterating_solver.value, seen)], axis=0)
    assert not iterating_solver.descends or result.fun == pytest.approx(least)


def test_the_callback_and_the_history_see_every_iterate(solver):
    seen = []
    result = solver.solve(
        callback=lambda intermediate_result: seen.append(intermediate_result),
        options={"history": True},
    )
    assert [iterate.nit for iterate in result.history] == list(range(result.nit + 1))
    np.testing.assert_array_equal([s.x for s in seen], [h.x for h in result.history[1:]])
    np.testing.assert_array_equal(seen[-1].x, result.x)
    for iterate in result.history + seen:
        assert iterate.fun == pytest.approx(solver.value(iterate.x))
        if solver.descends:
            assert iterate.optimality == pytest.approx(solver.optimality(iterate))


def test_the_history_holds_only_what_was_asked_for(solver):
    assert solver.solve().history is None
    result = solver.solve(options={"history": "values"})
    np.testing.assert_array_equal(result.history[-1].fun, result.fun)
    assert all(iterate.x is None for iterate in result.history)


@pytest.mark.usefixtures("_ctrl_c_works")
def test_ctrl_c_between_iterations_raises_with_the_result(solver):
    with pytest.raises(KeyboardInterrupt) as caught:
        solver.solve(callback=press_ctrl_c)
    assert isinstance(caught.value, Interrupted)
    result = caught.value.result
    assert (result.success, result.status, result.nit) == (False, Status.STOPPED, 1)
    np.testing.assert_array_equal(result.x, solver.solve(options={"maxiter": 1}).x)


@pytest.mark.usefixtures("_ctrl_c_works")
def test_ctrl_c_within_any_call_leaves_an_accepted_point(calling_solver):
    history = calling_solver.solve(options={"history": True}).history
    for number in range(2, 10):
        with pytest.raises(Interrupted) as caught:
            calling_solver.solve(watch=on_call(number, press_ctrl_c))
        result = caught.value.result
        # In one variable, the best point so far is returned, even in mid-iteration.
        assert calling_solver.scalar or any(np.array_equal(result.x, h.x) for h in history)
        assert_fun_belongs_to_x(calling_solver, result)
        assert result.nfev + result.njev + result.nhev == number


@pytest.mark.parametrize("kind", [ZeroDivisionError, ValueError, StopIteration, SystemExit])
def test_an_exception_in_any_call_passes_through_unchanged(calling_solver, kind):
    error = kind("the user's own")

    def fail():
        raise error

    for number in range(1, 8):
        with pytest.raises(kind) as caught:
            calling_solver.solve(watch=on_call(number, fail))
        assert caught.value is error


def test_an_exception_in_the_callback_passes_through_unchanged(solver):
    error = ValueError("the user's own")

    def fail(x):
        raise error

    with pytest.raises(ValueError, match="the user's own") as caught:
        solver.solve(callback=fail)
    assert caught.value is error
