"""Cheap objectives that return the value and the gradient from one call."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import Bounds

Array = NDArray[np.float64]
Objective = Callable[[Array], tuple[float, Array]]

N = 100
CURVATURES = np.geomspace(1.0, 1e3, N)
CENTRE = np.sin(np.arange(1.0, N + 1))
WEIGHTS = np.arange(1.0, N + 1) / 10


@dataclass(frozen=True)
class Problem:
    name: str
    fun: Objective
    x0: Array
    bounds: Bounds | None = None


def rosenbrock(x: Array) -> tuple[float, Array]:
    a, b = x.tolist()
    r, s = b - a * a, 1 - a
    return 100 * r * r + s * s, np.array([-400 * a * r - 2 * s, 200 * r])


def beale(x: Array) -> tuple[float, Array]:
    a, b = x.tolist()
    u, v, w = b - 1, b * b - 1, b * b * b - 1
    r, s, t = 1.5 + a * u, 2.25 + a * v, 2.625 + a * w
    gradient = [2 * (r * u + s * v + t * w), 2 * a * (r + 2 * s * b + 3 * t * b * b)]
    return r * r + s * s + t * t, np.array(gradient)


def himmelblau(x: Array) -> tuple[float, Array]:
    a, b = x.tolist()
    r, s = a * a + b - 11, a + b * b - 7
    return r * r + s * s, np.array([4 * a * r + 2 * s, 2 * r + 4 * b * s])


def cube(x: Array) -> tuple[float, Array]:
    a, b = x.tolist()
    r, s = b - a * a * a, 1 - a
    return 100 * r * r + s * s, np.array([-600 * a * a * r - 2 * s, 200 * r])


def chained_rosenbrock(x: Array) -> tuple[float, Array]:
    head = x[:-1]
    r, s = x[1:] - head * head, 1 - head
    gradient = np.zeros(x.size)
    gradient[:-1] = -400 * head * r - 2 * s
    gradient[1:] += 200 * r
    return float(100 * (r @ r) + s @ s), gradient


def quadratic(x: Array) -> tuple[float, Array]:
    """Diagonal, with condition number 1000."""
    r = x - CENTRE
    gradient = CURVATURES * r
    return float(0.5 * (r @ gradient)), gradient


def exponential(x: Array) -> tuple[float, Array]:
    """Raydan's first function, less its least value."""
    growth = np.expm1(x)
    return float(WEIGHTS @ (growth - x)), WEIGHTS * growth


def smoothing(x: Array) -> tuple[float, Array]:
    """Fit a signal under a smoothed penalty on its total variation."""
    r, jumps = x - CENTRE, x[1:] - x[:-1]
    lengths = np.sqrt(jumps * jumps + 0.01)
    value, slopes = float(0.5 * (r @ r) + lengths.sum()), jumps / lengths
    r[1:] += slopes
    r[:-1] -= slopes
    return value, r


# The objective, the start, and lower and upper bounds of which some are active at the solution.
CASES: dict[int, list[tuple[Objective, ArrayLike, ArrayLike, ArrayLike]]] = {
    2: [
        (rosenbrock, [-1.2, 1.0], -2.0, [0.5, 2.0]),
        (beale, [1.0, 1.0], [0.0, -2.0], [2.5, 2.0]),
        (himmelblau, [1.0, 1.0], 0.0, [2.5, 5.0]),
        (cube, [-1.2, 1.0], -2.0, [0.5, 2.0]),
    ],
    N: [
        (chained_rosenbrock, np.resize([-1.2, 1], N), -2.0, np.append(np.full(N - 1, 2.0), 0.5)),
        (quadratic, np.zeros(N), -0.9, 0.9),
        (exponential, np.ones(N), np.resize([0.1, -1.0, -1.0], N), 2.0),
        (smoothing, np.zeros(N), -0.1, 0.1),
    ],
}


def problems(n: int, bounded: bool) -> list[Problem]:
    return [
        Problem(
            fun.__name__.replace("_", " "),
            fun,
            np.array(np.clip(x0, lower, upper) if bounded else x0, dtype=float),
            Bounds(np.full(n, lower), np.full(n, upper)) if bounded else None,
        )
        for fun, x0, lower, upper in CASES[n]
    ]
