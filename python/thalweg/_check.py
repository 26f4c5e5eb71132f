"""Checking derivatives against differences."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalweg import _core, _returned
from thalweg._arguments import Array, dense_array, entry, finite_point
from thalweg._input.constraints import as_list, is_linear
from thalweg._input.nonlinear import read_nonlinear
from thalweg._input.objective import Function, Gradient, read_functions


@dataclass(frozen=True)
class Comparison:
    """A derivative as `given`, its `estimate`, and the `allowance` for the estimate's own error."""

    given: Array
    estimate: Array
    allowance: Array

    @property
    def wrong(self) -> Any:
        """True for each entry that differs by more than its allowance."""
        return ~(np.abs(self.given - self.estimate) <= self.allowance)

    @property
    def passed(self) -> bool:
        return not self.wrong.any()


@dataclass(frozen=True, repr=False)
class DerivativeReport:
    """What `check_derivatives` found. Print it to see the entries at fault.

    Attributes
    ----------
    comparisons : dict
        For each derivative, such as ``"jac"`` or ``"constraints[0].jac"``, an object with the
        arrays ``given``, ``estimate``, ``allowance`` and ``wrong``.
    """

    comparisons: dict[str, Comparison]

    @property
    def passed(self) -> bool:
        """Whether every entry of every derivative is right."""
        return all(comparison.passed for comparison in self.comparisons.values())

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return "\n".join(line for item in self.comparisons.items() for line in _lines(*item))


def _lines(name: str, comparison: Comparison) -> Iterator[str]:
    difference = np.abs(comparison.given - comparison.estimate)
    wrong = [tuple(index) for index in np.argwhere(comparison.wrong)]
    if not wrong:
        yield f"{name}: passed; the largest difference is {difference.max():.1e}"
        return
    yield f"{name}: FAILED in {len(wrong)} of {difference.size} entries"
    for index in sorted(wrong, key=lambda index: -np.nan_to_num(difference[index], nan=np.inf))[:5]:
        given, estimate = comparison.given[index], comparison.estimate[index]
        yield f"  {entry(name, index)} is {given:.8g}, but differences give {estimate:.8g}"


def check_derivatives(
    fun: Function,
    x: ArrayLike,
    *,
    args: Any = (),
    jac: Gradient = None,
    hess: Function | None = None,
    constraints: Any = (),
) -> DerivativeReport:
    """Compare derivatives with finite differences at `x`.

    Each entry is judged against the measured error of its own estimate, so neither bad scaling
    nor a small wrong entry misleads the check. Choose an `x` with no special structure: at zero
    or at a solution, many wrong formulas give right values.

    Parameters
    ----------
    fun, args, jac, hess
        As for `minimize`. The Hessian is compared with differences of the gradient.
    x : array_like
        The functions are called near it, on both sides.
    constraints : dict, NonlinearConstraint or a sequence of them, optional
        Those that have a callable ``jac`` are checked, with their ``hess`` if any.

    Returns
    -------
    DerivativeReport
        Printable, with ``passed``.

    Examples
    --------
    >>> check_derivatives(lambda x: x @ x, [1.0, 2.0], jac=lambda x: [2 * x[0], x[1]])
    jac: FAILED in 1 of 2 entries
      jac[1] is 2, but differences give 4
    """
    at = finite_point("x", x)
    functions = read_functions(fun, args, jac, hess)
    comparisons = {}
    if functions[1] is True or callable(functions[1]):
        first, second = _core.check_derivatives(functions, at)
        comparisons["jac"] = Comparison(*(array.reshape(at.shape) for array in first))
        if hess is not None:
            comparisons["hess"] = Comparison(*second)
    elif hess is not None:
        raise ValueError("hess is checked against the gradient, but jac is not given. Give both.")
    for i, constraint in enumerate(as_list(constraints)):
        if not is_linear(constraint):
            comparisons.update(_check_constraint(f"constraints[{i}]", constraint, at))
    if not comparisons:
        raise ValueError(
            f"jac is {jac!r}, so there is no derivative to check. Give a function, or True."
        )
    return DerivativeReport(comparisons)


def _check_constraint(name: str, constraint: Any, x: Array) -> dict[str, Comparison]:
    if isinstance(constraint, Mapping):
        constraint = {"type": "eq", **constraint}  # which has no bearing on the derivatives
    fun, jac, hess, *_ = read_nonlinear(name, constraint)
    if not callable(jac):
        return {}

    # The rows are checked one by one, mostly at the same points.
    @functools.lru_cache(maxsize=min(8 * x.size + 64, 2**27 // x.size))  # at most 1 GiB of points
    def values_at(key: bytes) -> Array:
        at = np.frombuffer(key).reshape(x.shape).copy()
        return _returned.rows(fun(at), f"{name}.fun", x.shape).flatten()

    def jacobian(at: Array) -> Array:
        matrix = dense_array(f"{name}.jac", jac(at.copy()), "returned")
        shape = (values_at(x.tobytes()).size, x.size)
        if matrix.shape != shape and not (1 in shape and matrix.size == shape[0] * shape[1]):
            raise ValueError(f"{name}.jac returned shape {matrix.shape}, but it must be {shape}.")
        return matrix.reshape(shape).copy()

    def check_row(i: int, row: Array) -> tuple[Array, ...]:
        functions = read_functions(lambda at: values_at(at.tobytes())[i], (), lambda _: row)
        return _core.check_derivatives(functions, x)[0]

    entries = values_at(x.tobytes()).size * x.size
    _core.require_memory(8 * entries, f"Checking {name}.jac", "Check a smaller instance.")
    rows = [check_row(i, row) for i, row in enumerate(jacobian(x))]
    found = {f"{name}.jac": Comparison(*(np.hstack(part).T for part in zip(*rows, strict=True)))}
    if hess is not None:
        weights = np.linspace(1, 2, len(rows))
        weighted = read_functions(
            lambda at: weights @ values_at(at.tobytes()),
            (),
            lambda at: weights @ jacobian(at),
            lambda at: hess(at, weights.copy()),
        )
        found[f"{name}.hess"] = Comparison(*_core.check_derivatives(weighted, x)[1])
    return found
