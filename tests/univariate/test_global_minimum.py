"""The certified enclosures of minimize_scalar."""

import math
from fractions import Fraction

import numpy as np
import pytest

from thalweg import Status, minimize_scalar


@pytest.mark.parametrize(
    ("method", "options"), [("interval", {}), ("convex-envelope", {"curvature": 20})]
)
@pytest.mark.parametrize(
    ("fun", "bounds", "x", "value"),
    [
        (lambda x: np.exp(-x) + np.sin(np.pi * x) + x**2, (-1, 2), -0.290814559, 0.630368778),
        (lambda x: -x * (1 + x) * np.cos(x), (-2, 2), 0.987587123, -1.080988312),
    ],
)
def test_exercise_8_7_of_martinez_and_santos(method, options, fun, bounds, x, value):
    result = minimize_scalar(fun, bounds=bounds, method=method, options=options)
    lower, upper = result.enclosure
    assert result.success
    assert lower <= fun(x) <= upper <= lower + 1e-9
    assert result.fun == pytest.approx(value, abs=2e-9)
    assert result.x == pytest.approx(x, abs=1e-4)


@pytest.mark.parametrize(
    "f",
    [
        *(np.sqrt, np.exp, np.exp2, np.expm1, np.log, np.log2, np.log10, np.log1p, np.square),
        *(np.sin, np.cos, np.tan, np.arcsin, np.arccos, np.arctan, np.sinh, np.cosh, np.tanh),
        *(lambda x: x**x, lambda x: 2**x, lambda x: x**-3, lambda x: x**1.7, lambda x: 1 / x),
        lambda x: np.abs(x - 0.4),
        lambda x: np.polyval([1, -2, 0, 1], x) + np.sum(np.cos(np.arange(4) * x)),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_every_operation_encloses(f, sign):
    def fun(x):
        return sign * f(x) + np.sin(17 * x) + np.cos(9 * x)

    result = minimize_scalar(fun, bounds=(0.1, 0.9), method="interval")
    assert result.success, result.message
    assert result.fun == pytest.approx(fun(result.x), abs=1e-11)
    assert result.enclosure[0] <= min(map(fun, np.linspace(0.1, 0.9, 400)))


def test_rounding_is_outward():
    result = minimize_scalar(lambda x: x / 3, bounds=(1, 2), method="interval", tol=0)
    assert result.success
    assert result.enclosure[0] < Fraction(1, 3) < result.enclosure[1]


def test_a_needle_is_found():
    result = minimize_scalar(
        lambda x: x * x - 2 * np.exp(-1e12 * (x - 0.7) ** 2), bounds=(-1, 1), method="interval"
    )
    assert result.success
    assert result.fun == pytest.approx(-1.51)


def test_a_domain_may_end_at_a_bound():
    result = minimize_scalar(lambda x: np.sqrt(x) - x, bounds=(0, 0.5), method="interval")
    assert (result.success, result.x) == (True, 0)


@pytest.mark.parametrize("fun", [lambda x: 1 / (x - 0.3), np.log, np.sqrt, lambda x: np.tan(2 * x)])
def test_a_pole_or_a_gap_is_no_success(fun):
    assert not minimize_scalar(fun, bounds=(-1, 1), method="interval").success


def test_a_refuted_curvature_certifies_nothing():
    result = minimize_scalar(
        lambda x: x * x, bounds=(-1, 1), method="convex-envelope", options={"curvature": 1}
    )
    assert (result.status, result.enclosure[0]) == (Status.STALLED, -np.inf)
    assert "curvature" in result.message


@pytest.mark.parametrize(
    ("fun", "words"),
    [(math.exp, "NumPy's functions"), (lambda x: max(x, 0), "comparison"), (np.arcsinh, "arcsinh")],
)
def test_a_missing_operation_is_named(fun, words):
    with pytest.raises(TypeError, match=words):
        minimize_scalar(fun, bounds=(0, 1), method="interval")
