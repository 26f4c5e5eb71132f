"""Minimization over matrix inequalities."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from thalweg import _core
from thalweg._arguments import Array, finite_point
from thalweg._input.bounds import read_bounds
from thalweg._input.callback import read_callback
from thalweg._input.constraints import as_list, needs_stack
from thalweg._input.labels import by_labels, labels_of
from thalweg._input.objective import Function, Functions
from thalweg._input.options import Options, read_method_name, registered
from thalweg._input.warm_start import WarmStart, read_warm_multipliers, read_warm_point
from thalweg._result import Result, from_core
from thalweg._semidefinite.constraints import Constraints, read_constraints

METHODS = registered(_core.semidefinite_methods)


def solve_sdp(
    c: ArrayLike,
    constraints: Any,
    *,
    bounds: Any = None,
    method: str | None = None,
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
    warm_start: Result | None = None,
) -> Result:
    """Minimize ``c @ x`` within matrix inequalities, linear constraints and bounds.

    Parameters
    ----------
    c : array_like, shape (n,)
        The costs.
    constraints : MatrixInequality or LinearConstraint, or a sequence of them
        They may repeat or depend on each other.
    bounds : sequence of (lower, upper), or Bounds, optional
        By default, `x` is free.
    method : str, optional
        ``interior-point`` (the default), ``penalty-barrier`` or ``exponential-multiplier``.
    tol : float, optional
        The largest DIMACS error accepted. By default it is 1e-7, and follows the units on a badly
        scaled problem.
    callback : callable, optional
        ``callback(x)`` or ``callback(intermediate_result)``, called after each iteration. It may
        raise ``StopIteration``.
    options : dict, optional
        ``maxiter``, ``time_limit``, ``disp``, ``history``, ``threads``, ``solution_bound``, and
        those of the method.
    warm_start : Result, optional
        The result of a problem of the same shape, whose point and multipliers are reused.

    Returns
    -------
    Result
        With a semidefinite multiplier for each matrix inequality, the six ``dimacs`` errors and a
        ``dual_bound``. An infeasible or unbounded problem has a ``certificate``.

    Examples
    --------
    >>> from thalweg import MatrixInequality
    >>> product_at_least_1 = MatrixInequality([[0, 1], [1, 0]], [[1, 0], [0, 1]])
    >>> solve_sdp([1, 4], product_at_least_1).x.round(3)
    array([2. , 0.5])
    """
    costs = finite_point("c", c)
    if costs.ndim != 1:
        raise ValueError(
            f"c has shape {costs.shape}, but it must be 1-D: a cost for each variable."
        )
    bounds = by_labels(bounds, labels_of(c))
    return solve(
        None, costs, constraints, bounds, method, Options(options, {}, tol), callback, warm_start
    )


def solve(
    functions: Functions | None,
    vector: Array,
    constraints: Any,
    bounds: Any,
    method: Any,
    settings: Options,
    callback: Any,
    warm_start: Any,
) -> Result:
    """`vector` is the start, or with no `functions` the costs."""
    if needs_stack(constraints := as_list(constraints)):
        from thalweg._input.stack import Stack

        again = partial(solve, functions, vector, bounds=bounds, method=method, settings=settings)
        return Stack(constraints, vector.size).solve(partial(again, callback=callback), warm_start)
    name = read_method_name(method, METHODS, "does not take matrix inequalities")
    name = settings.choose(name, METHODS, "A semidefinite program") or "interior-point"
    found = read_constraints(constraints, vector.size)
    box = read_bounds(bounds, vector.shape)
    earlier = None if warm_start is None else _read_warm_start(warm_start, vector, found)
    result = settings.call(
        _core.solve_sdp,
        name,
        functions,
        vector,
        found,
        box,
        settings.values,
        read_callback(callback),
        earlier,
    )
    return from_core(result)


def _read_warm_start(earlier: Any, vector: Array, found: Constraints) -> WarmStart:
    x = read_warm_point(earlier, vector.shape)
    if (multipliers := read_warm_multipliers(earlier, found.multiplier_shapes())) is None:
        return {"x": x}
    pairs = list(zip(multipliers[0], found.layout, strict=True))
    return {
        "x": x,
        "matrix_multipliers": [y.reshape(len(y), -1) for y, is_matrix in pairs if is_matrix],
        "linear_multipliers": [y for y, is_matrix in pairs if not is_matrix],
        "bound_multipliers": multipliers[1],
    }
