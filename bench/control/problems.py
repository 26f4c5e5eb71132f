"""Two discretized control problems, with exact sparse derivatives.

x holds the states and then the controls, and there is one equation for each state. The cost is the
integral divided by the size of a cell, so that a tolerance means the same on every grid.
"""

import math
from abc import ABC, abstractmethod
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, NonlinearConstraint

Array = NDArray[np.float64]
Matrix: TypeAlias = "sparse.csc_array[np.float64]"


class Pattern:
    """Fills a matrix of fixed structure from values in the order of `rows` and `columns`."""

    def __init__(self, rows: list[Any], columns: list[Any], shape: tuple[int, int]) -> None:
        i, j = np.concatenate(rows, dtype=np.int32), np.concatenate(columns, dtype=np.int32)
        self.places = sparse.csc_array((np.arange(i.size), (i, j)), shape=shape)

    def __call__(self, *values: Array) -> Matrix:
        places = self.places
        data = np.concatenate(values)[places.data]
        return sparse.csc_array((data, places.indices, places.indptr), shape=places.shape)


class ControlProblem(ABC):
    """Minimize sum(weights * (x - target)**2) / 2 with equations(x) = 0, within bounds."""

    states: int
    x0: Array
    lower: Array
    upper: Array
    weights: Array
    target: Array

    @abstractmethod
    def equations(self, x: Array) -> Array: ...

    @abstractmethod
    def jacobian(self, x: Array) -> Matrix: ...

    @abstractmethod
    def curvature(self, x: Array, multipliers: Array) -> Matrix:
        """The Hessian of multipliers @ equations(x)."""

    def fun(self, x: Array) -> float:
        return 0.5 * float(self.weights @ (x - self.target) ** 2)

    def jac(self, x: Array) -> Array:
        return self.weights * (x - self.target)

    def hess(self, x: Array) -> Matrix:
        index = np.arange(x.size + 1, dtype=np.int32)
        return sparse.csc_array((self.weights, index[:-1], index), shape=(x.size, x.size))

    def arguments(self) -> dict[str, Any]:
        """Keyword arguments for `minimize`."""
        derivatives: dict[str, Any] = {"jac": self.jacobian, "hess": self.curvature}
        return {
            "fun": self.fun,
            "x0": self.x0,
            "jac": self.jac,
            "hess": self.hess,
            "bounds": Bounds(self.lower, self.upper),
            "constraints": NonlinearConstraint(self.equations, 0, 0, **derivatives),
        }


class VanDerPol(ControlProblem):
    """Bring the Van der Pol oscillator to rest, as in CasADi's example direct_collocation.py.

    Minimize the integral of v^2 + p^2 + u^2 over [0, 10], with v' = (1 - p^2) v - p + u, p' = v,
    v(0) = 0, p(0) = 1, v >= -0.25 and |u| <= 1. Here by the trapezoidal rule, with u constant on
    each step.
    """

    def __init__(self, size: int) -> None:
        steps = size // 3
        self.h, self.states, n = 10 / steps, 2 * steps, 3 * steps
        self.x0, self.target, self.weights = np.zeros(n), np.zeros(n), np.full(n, 2.0)
        self.weights[[steps - 1, 2 * steps - 1]] = 1
        self.lower = np.repeat([-0.25, -np.inf, -1], steps)
        self.upper = np.repeat([np.inf, np.inf, 1], steps)
        v, p, u = np.arange(n).reshape(3, -1)
        self._jacobian = Pattern(
            [v, v[1:], v, v[1:], v, p, p[1:], p, p[1:]],
            [v, v[:-1], p, p[:-1], u, v, v[:-1], p, p[:-1]],
            (self.states, n),
        )
        self._constant = np.repeat(
            [-self.h, -self.h / 2, 1, -1], [steps, 2 * steps - 1, steps, steps - 1]
        )
        self._curvature = Pattern([v, p, p], [p, v, p], (n, n))

    def equations(self, x: Array) -> Array:
        v, p, u = x.reshape(3, -1)
        v, p = np.append(0.0, v), np.append(1.0, p)
        force, half = (1 - p * p) * v - p, self.h / 2
        momentum = np.diff(v) - half * (force[1:] + force[:-1]) - self.h * u
        return np.concatenate([momentum, np.diff(p) - half * (v[1:] + v[:-1])])

    def jacobian(self, x: Array) -> Matrix:
        v, p, _ = x.reshape(3, -1)
        by_v, by_p = self.h / 2 * (p * p - 1), self.h / 2 * (2 * p * v + 1)
        return self._jacobian(by_v + 1, by_v[:-1] - 1, by_p, by_p[:-1], self._constant)

    def curvature(self, x: Array, multipliers: Array) -> Matrix:
        v, p, _ = x.reshape(3, -1)
        own = multipliers[: v.size]
        weight = self.h * (own + np.append(own[1:], 0.0))  # a node is in two steps
        return self._curvature(weight * p, weight * p, weight * v)


class Elliptic(ControlProblem):
    """Mittelmann's first distributed control problem, IPOPT's example MittelmannDistCntrlDiri1.

    Minimize the integral of (y - target)^2 / 2 + 0.001 u^2 / 2 over the unit square, with
    -laplacian(y) + y^3 - y = u, y = 0 on the edge, y <= 0.185 and 1.5 <= u <= 4.5, by the
    five-point formula. The target is 1 + 2 (s (s - 1) + t (t - 1)).
    """

    def __init__(self, size: int) -> None:
        side = round(math.sqrt(size / 2))
        self.area, self.states = 1 / (side + 1) ** 2, side * side
        m, s = self.states, np.arange(1, side + 1) / (side + 1)
        profile = 1 + 2 * np.add.outer(s * (s - 1), s * (s - 1)).ravel()
        self.target, self.x0 = np.append(profile, np.zeros(m)), np.append(profile, np.full(m, 3.0))
        self.weights = np.repeat([1, 0.001], m)
        self.lower, self.upper = np.repeat([-np.inf, 1.5], m), np.repeat([0.185, 4.5], m)
        y = np.arange(m)
        grid = y.reshape(side, side)
        before = np.append(grid[:-1], grid[:, :-1])
        after = np.append(grid[1:], grid[:, 1:])
        self._jacobian = Pattern([y, y, before, after], [y, y + m, after, before], (m, 2 * m))
        self._constant = np.repeat([-self.area, -1], [m, 2 * before.size])
        self._linear = self._jacobian(np.full(m, 4 - self.area), self._constant)
        self._curvature = Pattern([y], [y], (2 * m, 2 * m))

    def equations(self, x: Array) -> Array:
        y = x[: self.states]
        return np.asarray(self._linear @ x + self.area * y * y * y)

    def jacobian(self, x: Array) -> Matrix:
        y = x[: self.states]
        return self._jacobian(4 + self.area * (3 * y * y - 1), self._constant)

    def curvature(self, x: Array, multipliers: Array) -> Matrix:
        return self._curvature(6 * self.area * x[: self.states] * multipliers)


FAMILIES: dict[str, type[VanDerPol | Elliptic]] = {"van-der-pol": VanDerPol, "elliptic": Elliptic}
