"""The problems whose fronts are compared, in their standard forms."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import cos, pi, sin, sqrt
from numpy.typing import NDArray

from thalweg.problems import multiobjective

Array = NDArray[np.float64]
Function = Callable[[Array], Array]


@dataclass(frozen=True)
class Problem:
    name: str
    fun: Function
    jac: Function
    bounds: Array
    in_pymoo: bool = False  # whose own form evaluates a whole population at once
    unit: bool = False  # the hypervolume is taken in the objectives' own units


def box(n: int, first: tuple[float, float], rest: tuple[float, float]) -> Array:
    return np.array([first, *[rest] * (n - 1)], dtype=float)


def listed(name: str) -> Problem:
    problem = multiobjective(name)
    return Problem(name, problem.fun, problem.jac, problem.bounds)


def classic(name: str, n: int, rest: tuple[float, float] = (0, 1)) -> Problem:
    """The thesis moves some bounds off zero, where a slope is infinite. These boxes do not."""
    problem = multiobjective(name, n, 3 if name.startswith("DTLZ") else 2)
    return Problem(name, problem.fun, problem.jac, box(n, (0, 1), rest), True, True)


def cec2009(name: str, n: int = 30) -> Problem:
    """UF1 and UF7 of Zhang and others, "Multiobjective optimization test instances for the CEC 2009
    special session and competition" (2008). The Pareto set is a sine wave in every variable."""
    j = np.arange(2, n + 1)
    phases, groups = j * pi / n, np.array([j % 2 == 1, j % 2 == 0])
    weights = 2 * groups / groups.sum(axis=1, keepdims=True)
    first, second = (1, 0.5) if name == "UF1" else (0.2, 0.2)

    def fun(x: Array) -> Array:
        miss = x[1:] - sin(6 * pi * x[0] + phases)
        values: Array = weights @ (miss * miss) + (x[0] ** first, 1 - x[0] ** second)
        return values

    @np.errstate(divide="ignore")
    def jac(x: Array) -> Array:
        angles = 6 * pi * x[0] + phases
        J = np.empty((2, n))
        J[:, 1:] = rest = weights * (2 * (x[1:] - sin(angles)))
        own = first * x[0] ** (first - 1), -second * x[0] ** (second - 1)
        J[:, 0] = -6 * pi * (rest @ cos(angles)) + own
        return J

    return Problem(name, fun, jac, box(n, (0, 1), (-1, 1)), unit=True)


def dtlz4(n: int = 12, power: int = 100) -> Problem:
    """DTLZ2 with its two angles raised to a power. The thesis has a much smaller one."""
    sphere, powers = classic("DTLZ2", n), np.r_[power, power, np.ones(n - 2)]

    def fun(x: Array) -> Array:
        return sphere.fun(x**powers)

    def jac(x: Array) -> Array:
        J: Array = sphere.jac(x**powers) * powers * x ** (powers - 1)
        return J

    return Problem("DTLZ4", fun, jac, sphere.bounds, in_pymoo=True, unit=True)


def degenerate(name: str, n: int = 12) -> Problem:
    """DTLZ5 and DTLZ6: three objectives, whose front holds a curve on the sphere."""
    centre, power = (0.5, 2) if name == "DTLZ5" else (0, 0.1)

    def spherical(x: Array) -> tuple[float, float, float, Array]:
        g = float(((x[2:] - centre) ** power).sum())
        a, b = pi / 2 * x[0], pi / 4 * (1 + 2 * g * x[1]) / (1 + g)
        return g, a, b, np.array([cos(a) * cos(b), cos(a) * sin(b), sin(a)])

    def fun(x: Array) -> Array:
        g, _, _, direction = spherical(x)
        return (1 + g) * direction

    @np.errstate(divide="ignore", invalid="ignore")
    def jac(x: Array) -> Array:
        g, a, b, direction = spherical(x)
        by_a = np.array([-sin(a) * cos(b), -sin(a) * sin(b), cos(a)])
        by_b = cos(a) * np.array([-sin(b), cos(b), 0])
        by_g = direction + by_b * pi / 4 * (2 * x[1] - 1) / (1 + g)
        rest = np.outer(by_g, power * (x[2:] - centre) ** (power - 1))
        rest[by_g == 0] = 0  # also where the slope of g is infinite
        return np.column_stack([pi / 2 * (1 + g) * by_a, pi / 2 * g * by_b, rest])

    return Problem(name, fun, jac, box(n, (0, 1), (0, 1)), in_pymoo=True, unit=True)


def dtlz7(n: int = 22) -> Problem:
    """Three objectives, and a front in four pieces."""

    def fun(x: Array) -> Array:
        t = x[:2]
        return np.array([*t, 3 * (2 + 9 * x[2:].mean()) - t @ (1 + sin(3 * pi * t))])

    def jac(x: Array) -> Array:
        J, angles = np.eye(3, n), 3 * pi * x[:2]
        J[2, :2], J[2, 2:] = -1 - sin(angles) - angles * cos(angles), 27 / (n - 2)
        return J

    return Problem("DTLZ7", fun, jac, box(n, (0, 1), (0, 1)), in_pymoo=True)


def helix(n: int = 12) -> Problem:
    """Three objectives on a convex front, whose Pareto set is a twisted sheet."""
    corners = np.array([[0, 0], [1, 0], [0.5, sqrt(0.75)]])
    waves = np.column_stack([np.linspace(1, 4, n - 2), np.linspace(3, -2, n - 2)])

    def fun(x: Array) -> Array:
        miss = x[2:] - sin(waves @ x[:2])
        values: Array = ((x[:2] - corners) ** 2).sum(axis=1) + miss @ miss
        return values

    def jac(x: Array) -> Array:
        angles = waves @ x[:2]
        J = np.empty((3, n))
        J[:, 2:] = rest = 2 * (x[2:] - sin(angles))
        J[:, :2] = 2 * (x[:2] - corners) - (rest * cos(angles)) @ waves
        return J

    return Problem("twisted", fun, jac, box(n, (-2, 2), (-2, 2)))


def suites() -> list[Problem]:
    """All of ZDT but the discrete ZDT5, and DTLZ1 to DTLZ7, in their usual sizes."""
    zdt = [classic(f"ZDT{k}", 30) for k in (1, 2, 3)]
    zdt += [classic("ZDT4", 10, (-5, 5)), classic("ZDT6", 10)]
    dtlz = [classic("DTLZ1", 7), classic("DTLZ2", 12), classic("DTLZ3", 12), dtlz4()]
    return [*zdt, *dtlz, degenerate("DTLZ5"), degenerate("DTLZ6"), dtlz7()]


def others() -> list[Problem]:
    """Our own choice."""
    chosen = map(listed, ["FDS", "SLCDT2", "MOP5", "MOP7", "MOP3", "Hil1"])
    return [cec2009("UF1"), cec2009("UF7"), helix(), *chosen]
