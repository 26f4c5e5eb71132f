"""minimize_scalar: known answers, the methods' theorems, and SciPy's forms."""

import ctypes
import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import Bounds

from support.adapters.scalar_rules import ROWS
from support.problems.smooth_tools import Calls
from thalweg import Native, Status, minimize_scalar

LOCAL = ["brent", "golden", "fibonacci", "dsc-powell", "bisection", "newton", "secant", "cubic"]
CASES = {  # f, f', f'', the minimizer
    "exp": (lambda x: np.exp(x) - 2 * x, lambda x: np.exp(x) - 2, np.exp, math.log(2)),
    "tie": (lambda x: (x - 0.5) ** 2, lambda x: 2 * x - 1, lambda x: 2, 0.5),
    "zero": (lambda x: x * x, lambda x: 2 * x, lambda x: 2, 0),
    "quartic": (lambda x: (x - 2) ** 4, lambda x: 4 * (x - 2) ** 3, lambda x: 12 * (x - 2) ** 2, 2),
    "kink": (lambda x: abs(x + 1.3), lambda x: np.sign(x + 1.3), lambda x: 0, -1.3),
}


def iterates(method, fun, **arguments):
    points = []
    minimize_scalar(lambda x: points.append(x) or fun(x), method=method, **arguments)
    return points


@pytest.mark.parametrize("method", LOCAL)
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(
    "where",
    [{}, {"bracket": (9, 8)}, {"bracket": (-9, 0, 7)}, {"bounds": (-3, 5)}, {"bounds": (-4, None)}],
)
def test_known_minimizers(method, case, where):
    fun, jac, hess, answer = CASES[case]
    result = minimize_scalar(fun, method=method, jac=jac, hess=hess, **where)
    assert result.success, result.message
    assert type(result.x) is float
    assert result.fun == fun(result.x)
    assert abs(result.x - answer) <= 2 * result.optimality + 1e-15 < 2e-7


@pytest.mark.parametrize("method", LOCAL)
@pytest.mark.parametrize(("size", "length"), [(1e-30, 1), (1e30, 1), (1, 1e-12), (1, 1e12)])
def test_units_do_not_matter(method, size, length):
    result = minimize_scalar(
        lambda x: size * (np.exp(x / length) - 2 * x / length),
        bracket=(0, length),
        method=method,
        jac=lambda x: size * (np.exp(x / length) - 2) / length,
        hess=lambda x: size * np.exp(x / length) / length**2,
    )
    assert result.success, result.message
    assert result.x / length == pytest.approx(math.log(2), abs=1e-7)


@pytest.mark.parametrize("method", LOCAL[:4])
def test_a_tolerance_below_the_noise_is_raised(method):
    result = minimize_scalar(lambda x: 1e6 + np.exp(x) - 2 * x, method=method, tol=1e-12)
    assert result.success
    assert "rounding" in result.message
    assert abs(result.x - math.log(2)) <= 2 * result.optimality < 1e-3


@pytest.mark.parametrize("method", LOCAL[4:])
def test_slopes_see_below_the_noise_of_values(method):
    result = minimize_scalar(
        lambda x: (1e6 + np.exp(x) - 2 * x, np.exp(x) - 2),
        method=method,
        tol=1e-13,
        jac=True,
        hess=np.exp,
    )
    assert result.success
    assert abs(result.x - math.log(2)) <= 1e-13


@pytest.mark.parametrize("method", LOCAL)
def test_a_start_at_a_maximizer_is_left(method):
    result = minimize_scalar(
        np.cos, bounds=(-4, 4), method=method, jac=lambda x: -np.sin(x), hess=lambda x: -np.cos(x)
    )
    assert result.success
    assert abs(result.x) == pytest.approx(math.pi)


@pytest.mark.parametrize("method", LOCAL[4:])
def test_a_wrong_slope_is_no_success(method):
    result = minimize_scalar(
        lambda x: (x - 2) ** 2, method=method, jac=lambda x: 2 * x - 3, hess=lambda x: 2
    )
    assert result.status == Status.STALLED
    assert "jac" in result.message


@pytest.mark.parametrize("method", LOCAL[:4])
@pytest.mark.parametrize(
    ("fun", "bounds", "status"),
    [
        (lambda x: x, None, Status.UNBOUNDED),
        (lambda x: -(x**2), None, Status.UNBOUNDED),
        (lambda x: -np.log(x), (1, None), Status.UNBOUNDED),
        (np.log, (0, 1), Status.UNBOUNDED),
        (lambda x: -1 / abs(x * x - 2), (1, 2), Status.UNBOUNDED),
        (lambda x: np.log(abs(x * x - 2)), (1, 2), Status.UNBOUNDED),
        (lambda x: np.exp(-x), None, Status.STALLED),
        (lambda x: 3.0, None, Status.STALLED),
        (lambda x: 3.0, (0, 1), Status.STALLED),
        (lambda x: np.nan, None, Status.NOT_FINITE),
        (lambda x: np.nan, (0, 1), Status.NOT_FINITE),
        (lambda x: x if x > -2 else np.nan, None, Status.NOT_FINITE),
    ],
)
def test_no_minimizer_no_success(method, fun, bounds, status):
    with np.errstate(all="ignore"):
        assert minimize_scalar(fun, bounds=bounds, method=method).status == status


@pytest.mark.parametrize("method", LOCAL[:4])
def test_flat_and_undefined_stretches_are_crossed(method):
    well = minimize_scalar(lambda x: min((x + 5) ** 2, 16), method=method)
    edge = minimize_scalar(lambda x: x * np.log(x) if x > 0 else np.nan, (3, 2), method=method)
    assert (well.success, edge.success) == (True, True)
    assert (well.x, edge.x) == pytest.approx((-5, 1 / math.e))


@pytest.mark.parametrize("method", LOCAL[:4])
@pytest.mark.parametrize(
    ("fun", "bounds"),
    [(lambda x: min((x - 3) ** 2, 0.5), (-20, 5)), (lambda x: np.cosh(x - 3), (-1e6, 1e6))],
)
def test_bounds_are_searched_beyond_a_plateau_or_an_overflow(method, fun, bounds):
    with np.errstate(over="ignore"):
        result = minimize_scalar(fun, bounds=bounds, method=method)
    assert result.success
    assert result.x == pytest.approx(3)


def test_golden_section_shrinks_by_the_golden_ratio():
    result = minimize_scalar(
        CASES["kink"][0], bounds=(-3, 5), method="golden", options={"history": True}
    )
    radii = [state.optimality for state in result.history]
    assert [b / a for a, b in pairwise(radii)] == pytest.approx([0.618034] * result.nit, abs=1e-5)


def test_fibonacci_ends_at_the_length_over_a_fibonacci_number():
    # F(20) is 10946. The text's 20th value only chooses a side of the last point.
    result = minimize_scalar(lambda x: (x - 0.3) ** 2, bounds=(0, 1), method="fibonacci", tol=1e-4)
    assert result.optimality == pytest.approx(1 / 10946)
    assert result.nfev == 19


@pytest.mark.parametrize("method", ["brent", "dsc-powell", "newton", "secant", "cubic"])
@pytest.mark.parametrize("bracket", [(-1, 0.5, 4), (4, 1.5, -1)])
def test_one_step_solves_a_quadratic(method, bracket):
    slopes = {"jac": lambda x: 2 * x - 2, "hess": lambda x: 2}
    assert iterates(method, lambda x: (x - 1) ** 2, bracket=bracket, **slopes)[3] == pytest.approx(
        1
    )


@pytest.mark.parametrize("bracket", [(0, 0.7, 2), (0, 1.4, 1.9)])
def test_one_cubic_step_solves_a_cubic(bracket):
    points = iterates("cubic", lambda x: x**3 - 3 * x, bracket=bracket, jac=lambda x: 3 * x * x - 3)
    assert points[3] == pytest.approx(1)


def test_the_secant_method_has_the_golden_order():
    # The order follows from e[k + 1] = e[k] e[k - 1] f''' / (2 f''), where that factor is 1/2.
    points = iterates("secant", lambda x: np.expm1(x) - x, bracket=(-1, 0.3, 1), jac=np.expm1)
    e = [abs(x) for x in points[3:] if abs(x) > 1e-7]
    assert e[-1] / (e[-2] * e[-3]) == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize(
    "arguments",
    [
        {"method": "Brent", "options": {"xtol": 1e-6}},
        {"method": "Golden", "bracket": np.array([0, 1, 9])},
        {"method": "bounded", "bounds": [0, 5], "options": {"xatol": 1e-6, "disp": 0}},
        {"bounds": Bounds(0, 5)},
    ],
)
def test_scipys_forms(arguments):
    result = minimize_scalar(lambda x, a: np.array([np.cosh(x - a)]), args=2, **arguments)
    assert result.success
    assert result.x == pytest.approx(2, abs=1e-5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"bracket": (1, 2, 3)}, r"bracket is \(1, 2, 3\), where fun is \(1, 4, 9\)"),
        ({"bracket": (1, 0, 3)}, "between the others"),
        ({"bracket": (1, 1)}, "apart"),
        ({"bracket": (1,)}, "two or three"),
        ({"bracket": 1}, "bracket is 1"),
        ({"bracket": (0, np.nan)}, "finite"),
        ({"bracket": (0, 2), "bounds": (0, 1)}, "within the bounds"),
        ({"bounds": (2, 1)}, r"bounds is \(2, 1\)"),
        ({"bounds": (0, np.nan)}, "bounds is"),
        ({"bounds": ("0", "1")}, "two numbers"),
        ({"method": "bounded"}, "needs bounds"),
        ({"method": "brnt"}, "Did you mean 'brent'"),
        ({"method": "secant"}, "needs jac"),
        ({"method": "newton", "jac": abs}, "needs hess"),
        ({"method": "interval"}, "finite bounds"),
        ({"method": "convex-envelope", "bounds": (0, 1)}, "'curvature'"),
        ({"options": {"xatol": -1}}, "'xatol' is -1"),
        ({"options": {"maxitr": 1}}, "Did you mean 'maxiter'"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        minimize_scalar(lambda x: x * x, **arguments)


def test_a_callback_and_the_history_get_numbers():
    seen = []
    result = minimize_scalar(np.cosh, callback=seen.append, options={"history": True})
    assert all(isinstance(x, float) for x in [*seen, *(state.x for state in result.history)])


@pytest.mark.parametrize("row", ROWS, ids=str)
@pytest.mark.parametrize(("bounds", "answer"), [((1, 2), 1), ((-2, 0.1), 0.1), ((1, 1), 1)])
def test_bounds_are_kept_and_reached(row, bounds, answer):
    calls = Calls()
    result = row.solve(watch=calls, bounds=bounds)
    assert (result.success, result.x) == (True, answer)
    assert row.method == "interval" or all(bounds[0] <= x <= bounds[1] for x in calls.everywhere())


def test_a_native_function():
    signature = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, ctypes.POINTER(ctypes.c_double))
    assert minimize_scalar(Native(signature(lambda n, x: (x[0] - 2) ** 2))).x == pytest.approx(2)
