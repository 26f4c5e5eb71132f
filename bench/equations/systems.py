"""The square systems of Moré, Garbow and Hillstrom, "Testing unconstrained optimization software"
(1981), in the sizes that MINPACK's tests use, from 1, 10 and 100 times the standard start."""

import warnings
from argparse import Namespace
from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.optimize
from numpy.polynomial.chebyshev import chebvander

import thalweg
from bench import report, standings
from bench.benchmark import Benchmark
from bench.contest import DEFAULTS, OURS, RULES, Score, Settings, contest
from bench.equations.solves import Array, Residuals, Solver, judged

SOLVED = 1e-6  # for the largest residual
FIELD: dict[str, Settings[Solver]] = {
    OURS: {DEFAULTS: thalweg.root},
    "SciPy hybr": {
        DEFAULTS: scipy.optimize.root,
        "tightened": partial(scipy.optimize.root, tol=1e-13, options={"maxfev": 10**4}),
    },
}


def rosenbrock(x: Array) -> Array:
    return np.array([1 - x[0], 10 * (x[1] - x[0] ** 2)])


def powell_singular(x: Array) -> Array:
    a, b, c, d = x
    return np.array([a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2])


def powell_badly_scaled(x: Array) -> Array:
    return np.array([1e4 * x[0] * x[1] - 1, np.exp(-x).sum() - 1.0001])


def wood(x: Array) -> Array:
    a, b, c, d = x
    s, t = b - a * a, d - c * c
    first = -200 * a * s - (1 - a), 200 * s + 20.2 * (b - 1) + 19.8 * (d - 1)
    return np.array([*first, -180 * c * t - (1 - c), 180 * t + 20.2 * (d - 1) + 19.8 * (b - 1)])


def helical_valley(x: Array) -> Array:
    turns = np.arctan(x[1] / x[0]) / (2 * np.pi) + 0.5 * (x[0] < 0)
    return np.array([10 * (x[2] - 10 * turns), 10 * (np.hypot(x[0], x[1]) - 1), x[2]])


def watson(x: Array) -> Array:
    """Half the gradient of Watson's sum of squares."""
    t, j = np.arange(1, 30)[:, None] / 29, np.arange(x.size)
    powers, slopes = t**j, j * t ** (j - 1.0)
    value, last = powers @ x, x[1] - x[0] ** 2 - 1
    g: Array = (slopes @ x - value**2 - 1) @ (slopes - 2 * value[:, None] * powers)
    g[:2] += x[0] * (1 - 2 * last), last
    return g


def chebyquad(x: Array) -> Array:
    integrals = [0 if k % 2 else -1 / (k * k - 1) for k in range(1, x.size + 1)]
    return np.asarray(chebvander(2 * x - 1, x.size).mean(axis=0)[1:] - integrals)


def brown_almost_linear(x: Array) -> Array:
    return np.append(x[:-1] + x.sum() - x.size - 1, x.prod() - 1)


def _grid(n: int) -> Array:
    return np.linspace(0, 1, n + 2)[1:-1]


def boundary_value(x: Array) -> Array:
    t = _grid(x.size)
    return np.asarray(-np.diff(np.pad(x, 1), 2) + t[0] ** 2 * (x + t + 1) ** 3 / 2)


def integral_equation(x: Array) -> Array:
    t = _grid(x.size)
    kernel = np.minimum.outer(t, t) * (1 - np.maximum.outer(t, t))
    return np.asarray(x + t[0] / 2 * kernel @ (x + t + 1) ** 3)


def trigonometric(x: Array) -> Array:
    i = np.arange(1, x.size + 1)
    return np.asarray(x.size - np.cos(x).sum() + i * (1 - np.cos(x)) - np.sin(x))


def variably_dimensioned(x: Array) -> Array:
    i = np.arange(1, x.size + 1)
    total = i @ (x - 1)
    return np.asarray(x - 1 + i * total * (1 + 2 * total**2))


def broyden_tridiagonal(x: Array) -> Array:
    padded = np.pad(x, 1)
    return (3 - 2 * x) * x - padded[:-2] - 2 * padded[2:] + 1


def broyden_banded(x: Array) -> Array:
    band = np.tri(x.size, k=1) - np.tri(x.size, k=-6) - np.eye(x.size)
    return np.asarray(x * (2 + 5 * x * x) + 1 - band @ (x * (1 + x)))


def cases() -> Iterator[tuple[str, Residuals, Array]]:
    starts: list[tuple[Residuals, Array | list[float]]] = [
        (rosenbrock, [-1.2, 1]),
        (powell_singular, [3, -1, 0, 1]),
        (powell_badly_scaled, [0, 1]),
        (wood, [-3, -1, -3, -1]),
        (helical_valley, [-1, 0, 0]),
        *((watson, np.zeros(n)) for n in (6, 9)),
        *((chebyquad, _grid(n)) for n in (5, 6, 7, 8, 9)),  # with 8 there is no root
        *((brown_almost_linear, np.full(n, 0.5)) for n in (10, 30, 40)),
        (boundary_value, _grid(10) * (_grid(10) - 1)),
        *((integral_equation, _grid(n) * (_grid(n) - 1)) for n in (1, 10)),
        (trigonometric, np.full(10, 0.1)),
        (variably_dimensioned, 1 - np.arange(1, 11) / 10),
        (broyden_tridiagonal, -np.ones(10)),
        (broyden_banded, -np.ones(10)),
    ]
    for fun, start in starts:
        for factor in (1, 10, 100):
            x0 = factor * np.array(start, float)
            if factor > 1 and not x0.any():
                x0 += factor
            yield f"{fun.__name__}, n = {x0.size}, {factor} x0", fun, x0


def score(case: tuple[str, Residuals, Array], solve: Solver) -> Score:
    name, fun, x0 = case
    return judged(name, solve, fun, x0, lambda x: bool(np.abs(fun(x)).max() <= SOLVED))


def main(options: Namespace) -> None:
    warnings.simplefilter("ignore")
    report.paragraph(f"{RULES} Solved means that no residual is above {SOLVED:g}.")
    found = contest(list(cases())[:: 5 if options.quick else 1], FIELD, score)
    standings.show_totals(found)
    standings.show_losses(found)
    report.summary(standings.summary("Square systems", found.ours, found.entries()[1:]))


BENCHMARK = Benchmark("root", "square systems from near and far", main)
