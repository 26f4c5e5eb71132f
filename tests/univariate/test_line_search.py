"""`line_search` meets the conditions of the method that it is asked for."""

import numpy as np
import pytest

from support.problems.smooth_tools import Calls, rosenbrock
from thalweg import Status, line_search

every_search = pytest.mark.parametrize("method", ["wolfe", "armijo", "goldstein", "nonmonotone"])

# Functions of the step, with their slopes. The first two are from Moré and Thuente (1994).
LINES = {
    "rational": (lambda t: -t / (t**2 + 2), lambda t: (t**2 - 2) / (t**2 + 2) ** 2),
    "quintic": (
        lambda t: (t + 0.004) ** 5 - 2 * (t + 0.004) ** 4,
        lambda t: 5 * (t + 0.004) ** 4 - 8 * (t + 0.004) ** 3,
    ),
    "wavy": (lambda t: (t - 3) ** 2 + np.sin(5 * t), lambda t: 2 * (t - 3) + 5 * np.cos(5 * t)),
}


def along_parabola(direction, **arguments):
    return line_search(lambda x: x @ x, [1.0], direction, jac=lambda x: 2 * x, **arguments)


@every_search
@pytest.mark.parametrize("line", LINES)
@pytest.mark.parametrize("first", [1e-3, 1e-1, 10, 1e3])
def test_the_conditions_hold_from_any_first_step(method, line, first):
    f, slope = LINES[line]
    options = {"step": first, "c1": 0.01} | ({"c2": 0.1} if method == "wolfe" else {})
    result = line_search(f, [0.0], [1.0], jac=slope, method=method, options=options)
    assert result.success, result.message
    t = result.step
    assert f(t) <= f(0) + 0.01 * t * slope(0)
    if method == "wolfe":
        assert abs(slope(t)) <= 0.1 * abs(slope(0))
    if method == "goldstein":
        assert f(t) >= f(0) + 0.99 * t * slope(0)


@every_search
@pytest.mark.parametrize("exact", [True, False], ids=["jac", "differences"])
def test_the_result_describes_the_point_reached(method, exact):
    problem = rosenbrock()
    d = -problem.jac(problem.x0)
    result = line_search(problem.fun, problem.x0, d, jac=exact and problem.jac, method=method)
    assert (result.success, result.method) == (True, method)
    np.testing.assert_allclose(result.x, problem.x0 + result.step * d)
    assert result.fun == problem.fun(result.x)
    np.testing.assert_allclose(result.jac, problem.jac(result.x), atol=1e-4)


@every_search
def test_a_good_first_step_is_taken_at_once(method):
    result = along_parabola([-1.0], method=method)
    assert (result.step, result.nfev) == (1, 2)


def test_the_nonmonotone_search_may_rise_to_the_values_in_its_window():
    options = {"previous_values": [9.0, 2.0]}
    assert along_parabola([-3.0], method="nonmonotone", options=options).fun == 4
    assert along_parabola([-3.0], method="nonmonotone", options=options | {"window": 2}).fun < 2


@every_search
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_an_undefined_region_shortens_the_step(method, value):
    result = line_search(
        lambda x: x @ x if x[0] > -0.5 else value, [1.0], [-1e3], jac=lambda x: 2 * x, method=method
    )
    assert result.success, result.message
    assert result.fun < 1


@pytest.mark.parametrize("method", ["wolfe", "goldstein"])
def test_a_line_that_falls_for_ever_is_unbounded(method):
    result = line_search(lambda x: -x[0], [0.0], [1.0], jac=lambda x: [-1.0], method=method)
    assert result.status is Status.UNBOUNDED, result.message


@every_search
def test_the_evaluation_limit_leaves_the_start(method):
    calls = Calls()
    fun = calls("fun", lambda x: x @ x)
    result = line_search(
        fun, [1.0], [-1e6], jac=lambda x: 2 * x, method=method, options={"maxfev": 2}
    )
    assert (result.status, result.step, result.fun) == (Status.EVALUATION_LIMIT, 0, 1)
    assert calls.count("fun") == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"direction": [1.0]}, "direction has the slope 2.*minus the gradient"),
        ({"direction": [0.0]}, "direction has the slope 0"),
        ({"direction": [np.nan]}, r"direction\[0\] is nan"),
        ({"direction": [-1, -1]}, r"direction has shape \(2,\).*\(1,\)"),
        ({"method": "wolf"}, "method is 'wolf'.*Did you mean 'wolfe'"),
        ({"options": {"step": 0}}, "'step' is 0.*positive"),
        ({"options": {"c1": 0.5, "c2": 0.4}}, "'c2' is 0.4.*between c1 and 1"),
        ({"method": "goldstein", "options": {"c1": 0.6}}, "'c1' is 0.6.*below 0.5"),
        ({"method": "armijo", "options": {"c2": 0.5}}, "'armijo' has no option 'c2'"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        along_parabola(**{"direction": [-1.0]} | arguments)
