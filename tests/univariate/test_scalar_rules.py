"""The rules of tests/rules for minimize_scalar, whose x is a number and not an array."""

import ctypes
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import thalweg
from thalweg import Status

LOCAL = ["brent", "golden", "fibonacci", "dsc-powell", "bisection", "newton", "secant", "cubic"]


def bowl(x):
    return np.exp(x) - 2 * x


@pytest.fixture(params=[*LOCAL, "interval", "convex-envelope"])
def solve(request):
    def run(fun=bowl, bounds=(-3, 2), callback=None, **options):
        if request.param == "convex-envelope":
            options["curvature"] = 8
        return thalweg.minimize_scalar(
            fun,
            bounds=bounds,
            method=request.param,
            options=options,
            callback=callback,
            jac=lambda x: np.exp(x) - 2,
            hess=np.exp,
        )

    return run


def failing(error, calls):
    left = iter(range(calls))

    def fun(x):
        if next(left, None) is None:
            raise error
        return bowl(x)

    return fun


@pytest.mark.parametrize("limit", [1, 2, 3])
def test_limits_are_hard(solve, limit):
    result = solve(failing(AssertionError, limit), maxfev=limit)
    assert (result.status, result.nfev) == (Status.EVALUATION_LIMIT, limit)
    assert result.fun == pytest.approx(bowl(result.x))
    result = solve(maxiter=limit)
    assert (result.status, result.nit) == (Status.ITERATION_LIMIT, limit)
    assert solve(time_limit=0).status == Status.TIME_LIMIT


def test_a_callback_sees_every_iteration_and_may_stop(solve):
    seen = []
    result = solve(callback=seen.append, history=True)
    assert len(seen) == result.nit == len(result.history) - 1
    assert seen == [state.x for state in result.history[1:]]
    assert isinstance(seen[0], float)
    assert solve(callback=failing(StopIteration, 1)).status == Status.STOPPED


def test_ctrl_c_keeps_the_work_and_other_errors_pass(solve):
    with pytest.raises(thalweg.Interrupted) as caught:
        solve(failing(KeyboardInterrupt, 3))
    assert caught.value.result.fun == pytest.approx(bowl(caught.value.result.x))
    with pytest.raises(ZeroDivisionError):
        solve(failing(ZeroDivisionError, 3))


@pytest.mark.parametrize(("bounds", "answer"), [((1, 2), 1), ((-2, 0.1), 0.1), ((1, 1), 1)])
def test_bounds_are_kept_and_reached(solve, bounds, answer):
    def fun(x):
        assert not isinstance(x, float) or bounds[0] <= x <= bounds[1]
        return bowl(x)

    result = solve(fun, bounds)
    assert (result.success, result.x) == (True, answer)


def test_solves_nest_run_in_threads_repeat_and_are_silent(solve, capfd):
    first = pickle.loads(pickle.dumps(solve()))
    with ThreadPoolExecutor(2) as pool:
        again = list(pool.map(lambda _: solve(lambda x: solve() and bowl(x)), range(2)))
    assert [(r.x, r.nfev) for r in again] == [(first.x, first.nfev)] * 2
    assert capfd.readouterr() == ("", "")
    solve(disp=True)
    assert first.message in capfd.readouterr().out


def test_a_native_function():
    signature = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, ctypes.POINTER(ctypes.c_double))
    fun = thalweg.Native(signature(lambda n, x: (x[0] - 2) ** 2))
    assert thalweg.minimize_scalar(fun).x == pytest.approx(2)
