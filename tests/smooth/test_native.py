"""Objectives in machine code."""

import ctypes
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from scipy import LowLevelCallable

import thalweg
from support.adapters.methods import every_method
from support.problems.smooth_tools import assert_solved
from thalweg import Native, Status

DOUBLES = ctypes.POINTER(ctypes.c_double)
PLAIN = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, DOUBLES)
WITH_DATA = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, DOUBLES, ctypes.c_void_p)
CENTRE = np.array([1.0, -2.0, 3.0])

usleep = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_uint)(("usleep", ctypes.CDLL(None)))


@numba.cfunc("float64(intc, CPointer(float64), CPointer(float64), voidptr)")
def distance(n, x, gradient, data):
    centre, value = numba.carray(data, n, np.float64), 0.0
    for i in range(n):
        r = x[i] - centre[i]
        value += r**2 + r**4
        gradient[i] = 2 * r + 4 * r**3
        x[i] = np.nan  # a function may overwrite its argument
    return value


@numba.cfunc("float64(intc, CPointer(float64), voidptr)")
def handshake(n, x, data):
    """Raises flags[0], then waits a bounded time for flags[1]. It is NaN if that never comes."""
    flags = numba.carray(data, 2, np.float64)
    flags[0] = 1
    for _ in range(5000):
        if flags[1]:
            return x[0] ** 2
        usleep(1000)
    return np.nan


@numba.cfunc("float64(intc, CPointer(float64))")
def divides(n, x):
    return x[0] + 4 / x[0] ** 2


@numba.njit
def checked(x):
    if x <= 1:
        raise ValueError("too small")
    return x


@numba.cfunc("float64(intc, CPointer(float64), CPointer(float64), voidptr)")
def raises(n, x, gradient, data):
    gradient[0] = 1 - 8 / checked(x[0]) ** 3
    return x[0] + 4 / x[0] ** 2


@pytest.mark.parametrize("function", [divides, raises])
def test_a_cfunc_is_undefined_where_it_raises(function):
    # The minimum is 3, at 2. numba's own wrapper would return 0 at 0.
    for start in np.random.default_rng(0).uniform(2.5, 10, 20):
        result = thalweg.minimize(Native(function), [start], bounds=[(0, 10)])
        assert result.success, result.message
        assert result.fun == pytest.approx(3)
    assert not thalweg.minimize(Native(function), [0.0], bounds=[(0, 10)]).success
    value = Native(function)([0.0])
    assert np.isnan(value[0] if function is raises else value)


@every_method
def test_a_cfunc_supplies_its_gradient_to_every_method(method):
    result = thalweg.minimize(Native(distance, CENTRE), np.zeros(3), method=method)
    assert_solved(result, CENTRE)
    assert result.njev == result.nfev


def test_a_native_solve_equals_the_same_solve_through_python():
    native, bounds = Native(distance, CENTRE), [(-1, 2)] * 3
    direct = thalweg.minimize(native, np.zeros(3), bounds=bounds)
    indirect = thalweg.minimize(lambda x: native(x), np.zeros(3), jac=True, bounds=bounds)
    assert_solved(direct, [1, -1, 2])
    np.testing.assert_equal((direct.x, direct.nfev), (indirect.x, indirect.nfev))


def test_a_low_level_callable_brings_its_own_data():
    function = LowLevelCallable(distance.ctypes, CENTRE.ctypes.data_as(ctypes.c_void_p))
    assert_solved(thalweg.minimize(Native(function), np.zeros(3)), CENTRE)


@pytest.mark.parametrize("jac", [None, "3-point", lambda x: 2 * (x - 4)])
def test_a_ctypes_function_of_values_takes_any_gradient(jac):
    native = Native(PLAIN(lambda n, x: sum((x[i] - 4) ** 2 for i in range(n))))
    assert native([1, 4]) == 9
    assert_solved(thalweg.minimize(native, [0, 1], jac=jac), [4, 4])


@pytest.mark.parametrize(
    "data", [np.array([5.0]), ctypes.c_double(5), ctypes.pointer(ctypes.c_double(5))]
)
def test_data_may_be_an_array_or_a_ctypes_object(data):
    native = Native(WITH_DATA(lambda n, x, at: (x[0] - ctypes.cast(at, DOUBLES)[0]) ** 2), data)
    assert native([2]) == 9
    assert_solved(thalweg.minimize(native, [0]), [5])


def test_python_runs_while_a_native_function_does():
    flags = np.zeros(2)
    with ThreadPoolExecutor(1) as pool:
        solve = pool.submit(thalweg.minimize, Native(handshake, flags), [1.0])
        while not flags[0] and not solve.done():
            time.sleep(0.001)
        flags[1] = 1
    assert_solved(solve.result(), [0])


def test_a_native_solve_keeps_its_limits_callback_and_display(capsys):
    native, seen = Native(distance, CENTRE), []
    options = {"maxfev": 4, "disp": True}
    result = thalweg.minimize(native, np.zeros(3), callback=seen.append, options=options)
    assert (result.status, result.nfev, result.nit) == (Status.EVALUATION_LIMIT, 4, len(seen))
    assert result.message in capsys.readouterr().out


def test_ctrl_c_reaches_a_native_solve():
    # Steps this short would take 10⁸ iterations. The timer stands in for the keyboard.
    options = {"max_radius": 1e-8, "maxiter": np.inf, "time_limit": 10}
    native, previous = Native(distance, CENTRE), signal.getsignal(signal.SIGVTALRM)
    signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
    try:
        with pytest.raises(thalweg.Interrupted) as caught:
            thalweg.minimize(native, np.zeros(3), method="sr1", options=options)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert caught.value.result.fun == native(caught.value.result.x)[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((lambda x: 0.0,), "Pass a Python function directly"),
        ((ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(abs),), r"double\(double\).*one of"),
        ((PLAIN(),), "null pointer"),
        ((PLAIN(lambda n, x: 0), CENTRE), r"data is given, but .* no void\*"),
        ((distance, np.zeros(6)[::2]), "data is not contiguous"),
        ((distance, [1.0]), r"data is \[1.0\], but it must be an array"),
        ((distance, "text"), "data is 'text', but it must be an array"),
    ],
)
def test_what_cannot_be_called_natively_is_refused(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Native(*arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"args": (1,)}, r"args is \(1,\).*Native\(function, data\)"),
        ({"jac": "cs"}, "jac is 'cs'.*'3-point'"),
        ({"jac": True}, "jac is True.*no argument for the gradient"),
    ],
)
def test_what_a_native_function_cannot_take_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        thalweg.minimize(Native(PLAIN(lambda n, x: 0)), [1.0], **arguments)
