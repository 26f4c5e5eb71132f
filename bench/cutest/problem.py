"""Load S2MPJ problems and present them as arguments of `minimize`."""

import csv
import importlib
import importlib.metadata
import sys
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from bench.benchmark import CannotRunError

Array = NDArray[np.float64]

OPTIPROFILER_VERSION = "2.0.0"


@dataclass
class Usage:
    """The calls that a solver made of a problem's functions, and the CPU time they took."""

    calls: Counter[str] = field(default_factory=Counter)
    seconds: float = 0.0


def best_values(path: Path, problem_class: str) -> dict[str, float]:
    """The problems of a class (unconstrained, bound or constrained) and their reference values."""
    with path.open(newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["class"] == problem_class]
    if not rows:
        raise CannotRunError(f"{path} lists no {problem_class} problem")
    return {row["name"]: float(row["best_f"]) for row in rows}


def _find_problem_files() -> None:
    advice = f"Run `pip install --no-deps optiprofiler=={OPTIPROFILER_VERSION}`."
    try:
        package = importlib.metadata.distribution("optiprofiler")
    except importlib.metadata.PackageNotFoundError:
        raise CannotRunError(f"the problems come with optiprofiler. {advice}") from None
    if package.version != OPTIPROFILER_VERSION:
        raise CannotRunError(f"optiprofiler {package.version} has other problems. {advice}")
    folder = str(package.locate_file("optiprofiler/problem_libs/s2mpj/src"))
    if folder not in sys.path:
        sys.path.append(folder)


def _entry(source: Any, table: str, index: int, default: Any) -> Any:
    """One entry of an S2MPJ table, which may be absent, short or hold None."""
    values = getattr(source, table, ())
    return default if index >= len(values) or values[index] is None else values[index]


def _scalar(value: Any) -> float:
    return value if isinstance(value, float) else float(np.asarray(value).item())


def _limits(values: Any) -> Array:
    flat = np.asarray(values, dtype=float).ravel()
    return np.where(np.abs(flat) >= 1e20, np.copysign(np.inf, flat), flat)


class _Groups:
    """Some SIF groups, each outer(a.x - b + sum of weight * element(x)) / scale.

    Dense, and so much faster on small problems than S2MPJ's own sparse assembly.
    """

    def __init__(self, source: Any, ids: Any) -> None:
        ids = [int(i) for i in ids]
        self.source = source
        self.size = len(ids)
        self.a = np.zeros((self.size, source.n))
        self.b = np.array([_scalar(_entry(source, "gconst", i, 0.0)) for i in ids])
        self.scale = np.array([_scalar(_entry(source, "gscale", i, 1.0)) or 1.0 for i in ids])
        self.elements: list[tuple[int, float, Any, int, NDArray[np.intp]]] = []
        self.outers: list[tuple[int, Any, int]] = []
        linear = source.A.toarray() if hasattr(source, "A") else np.zeros((0, 0))
        for row, group in enumerate(ids):
            if group < len(linear):
                self.a[row, : linear.shape[1]] = linear[group]
            weights = _entry(source, "grelw", group, None)
            for k, element in enumerate(map(int, _entry(source, "grelt", group, ()))):
                weight = 1.0 if weights is None else _scalar(weights[k])
                function = getattr(source, source.elftype[element])
                columns = np.array(source.elvar[element], dtype=np.intp)
                self.elements.append((row, weight, function, element, columns))
            if (kind := _entry(source, "grftype", group, "TRIVIAL")) != "TRIVIAL":
                self.outers.append((row, getattr(source, kind), group))

    def _inner(self, x: Array, order: int) -> tuple[Array, Array, list[Array]]:
        values, jacobian, hessians = self.a @ x - self.b, self.a.copy(), []
        column = x.reshape(-1, 1)
        for row, weight, function, element, columns in self.elements:
            out = function(self.source, order + 1, column[columns], element)
            values[row] += weight * _scalar(out[0] if order else out)
            if order > 0:
                np.add.at(jacobian[row], columns, weight * out[1].ravel())
            if order > 1:
                hessians.append(weight * out[2])
        return values, jacobian, hessians

    def _outer(self, inner: Array, order: int) -> Array:
        """Rows: the outer functions' values, first and second derivatives."""
        table = np.array([inner, np.ones(self.size), np.zeros(self.size)])
        for row, function, group in self.outers:
            out = function(self.source, order + 1, inner[row], group)
            table[order, row] = _scalar(out[order] if order else out)
            if order == 2:
                table[1, row] = _scalar(out[1])
        return np.asarray(table / self.scale)

    def values(self, x: Array) -> Array:
        return np.asarray(self._outer(self._inner(x, 0)[0], 0)[0])

    def jacobian(self, x: Array) -> Array:
        inner, jacobian, _ = self._inner(x, 1)
        return np.asarray(self._outer(inner, 1)[1][:, None] * jacobian)

    def hessian(self, x: Array, multipliers: Array) -> Array:
        inner, jacobian, hessians = self._inner(x, 2)
        _, first, second = self._outer(inner, 2) * multipliers
        total = jacobian.T @ (second[:, None] * jacobian)
        for (row, _, _, _, columns), block in zip(self.elements, hessians, strict=True):
            np.add.at(total, (columns[:, None], columns), first[row] * block)
        return np.asarray(0.5 * (total + total.T))


class Problem:
    """Minimize fun(x) with lower <= x <= upper and c_lower <= c(x) <= c_upper."""

    def __init__(self, name: str) -> None:
        _find_problem_files()
        source = getattr(importlib.import_module(f"python_problems.{name}"), name)()
        source.getglobs()
        self.name = name
        self.x0 = np.asarray(source.x0, dtype=float).ravel()
        self.lower, self.upper = _limits(source.xlower), _limits(source.xupper)
        self.c_lower = _limits(getattr(source, "clower", ()))
        self.c_upper = _limits(getattr(source, "cupper", ()))
        self._objective = _Groups(source, getattr(source, "objgrps", ()))
        self._quadratic = source.H.toarray() if hasattr(source, "H") else None
        ids = np.asarray(getattr(source, "congrps", ()), dtype=int)
        self.c = _Groups(source, ids)
        self.is_linear = np.ones(self.c.size, dtype=bool)
        self.is_linear[[e[0] for e in self.c.elements] + [o[0] for o in self.c.outers]] = False
        self._nonlinear = _Groups(source, ids[~self.is_linear])

    def fun(self, x: Array) -> float:
        value = self._objective.values(x).sum()
        return float(value if self._quadratic is None else value + 0.5 * x @ self._quadratic @ x)

    def jac(self, x: Array) -> Array:
        gradient: Array = self._objective.jacobian(x).sum(axis=0)
        return gradient if self._quadratic is None else gradient + self._quadratic @ x

    def hess(self, x: Array) -> Array:
        hessian = self._objective.hessian(x, np.ones(self._objective.size))
        return hessian if self._quadratic is None else hessian + self._quadratic

    def arguments(self, with_hessians: bool, usage: Usage) -> dict[str, Any]:
        """Arguments for scipy.optimize.minimize; each callback records itself in `usage`."""

        def counted(key: str, function: Callable[..., Any]) -> Callable[..., Any]:
            def call(*arrays: Any) -> Any:
                usage.calls[key] += 1
                start = time.thread_time()
                value = function(*(np.asarray(array, dtype=float) for array in arrays))
                usage.seconds += time.thread_time() - start
                return value

            return call

        arguments: dict[str, Any] = {"fun": counted("fun", self.fun), "x0": self.x0.copy()}
        arguments["jac"] = counted("jac", self.jac)
        if with_hessians:
            arguments["hess"] = counted("hess", self.hess)
        if np.isfinite([self.lower, self.upper]).any():
            arguments["bounds"] = Bounds(self.lower.copy(), self.upper.copy())
        constraints: list[LinearConstraint | NonlinearConstraint] = []
        if (rows := self.is_linear).any():
            matrix = (self.c.a / self.c.scale[:, None])[rows]
            shift = (self.c.b / self.c.scale)[rows]
            lower, upper = self.c_lower[rows] + shift, self.c_upper[rows] + shift
            constraints.append(LinearConstraint(matrix, lower, upper))
        if (rows := ~self.is_linear).any():
            derivatives: dict[str, Any] = {"jac": counted("c_jac", self._nonlinear.jacobian)}
            if with_hessians:
                derivatives["hess"] = counted("c_hess", self._nonlinear.hessian)
            values = counted("c", self._nonlinear.values)
            lower, upper = self.c_lower[rows], self.c_upper[rows]
            constraints.append(NonlinearConstraint(values, lower, upper, **derivatives))
        if constraints:
            arguments["constraints"] = constraints
        return arguments
