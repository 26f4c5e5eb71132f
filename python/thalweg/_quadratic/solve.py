"""Minimization of a quadratic: free, in a ball, in a box or on a polytope."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from thalweg import _core
from thalweg._arguments import Array, canonical, describe, is_sparse, point, real_array, real_number
from thalweg._input.bounds import Box, read_bounds
from thalweg._input.callback import read_callback
from thalweg._input.constraints import Linear, as_list, is_linear, linear_parts, needs_stack
from thalweg._input.labels import labels_of
from thalweg._input.objective import Function
from thalweg._input.options import Options, read_method_name, registered
from thalweg._input.warm_start import WarmStart, read_warm_multipliers, read_warm_point
from thalweg._result import Result, from_core

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

METHODS = registered(_core.quadratic_methods)


def solve_qp(
    P: Any,
    q: ArrayLike,
    *,
    constraints: Any = (),
    bounds: Any = None,
    radius: float | None = None,
    offset: float = 0.0,
    maximize: bool = False,
    x0: ArrayLike | None = None,
    method: str | None = None,
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
    warm_start: Result | None = None,
) -> Result:
    """Minimize ``x @ P @ x / 2 + q @ x + offset``.

    Parameters
    ----------
    P : array_like, sparse matrix, LinearOperator or None
        Symmetric, with both triangles. None makes a linear program.
    q : array_like, shape (n,)
        The linear term.
    constraints : LinearConstraint, or a sequence of them, optional
        Dense or sparse. They may repeat or depend on each other.
    bounds : sequence of (lower, upper), or Bounds, optional
        By default, `x` is free.
    radius : float, optional
        Keeps ``norm(x) <= radius``, in place of constraints and bounds. The minimum is then global
        for any `P`.
    offset : float, optional
        The constant term, which ``fun`` includes.
    maximize : bool, optional
        Seek the greatest value instead.
    x0 : array_like, optional
        A start for the iterative methods and for ``active-set``.
    method : str, optional
        Free: ``cholesky``, ``eigen``, ``cg``, ``steepest-descent``, ``barzilai-borwein``. In a
        ball: ``more-sorensen``. In a box: ``box``. With any constraints and bounds:
        ``interior-point``, ``active-set``. By default it is chosen from what is given.
    tol : float, optional
        The largest `optimality` and `constr_violation` accepted. By default it is 1e-8 on a
        well-scaled problem, and follows the units on a badly scaled one.
    callback : callable, optional
        ``callback(x)`` or ``callback(intermediate_result)``, called after each iteration. It may
        raise ``StopIteration``.
    options : dict, optional
        ``maxiter``, ``time_limit``, ``disp``, ``history``, ``threads``, and those of the method.
    warm_start : Result, optional
        The result of a problem of the same shape. Its point replaces `x0`, and ``active-set``
        starts from its active constraints.

    Returns
    -------
    Result
        With multipliers for all constraints and bounds. An infeasible or unbounded problem has a
        ``certificate``. If the problem is not convex, ``message`` says that the solution is local.

    Examples
    --------
    >>> from thalweg import LinearConstraint
    >>> solve_qp([[2, 0], [0, 2]], [0, 0], constraints=LinearConstraint([1, 3], 10)).x.round(6)
    array([1., 3.])
    """
    if (data := _core.plain_program(P, q, constraints, bounds)) is None:
        if needs_stack(constraints := as_list(constraints)):
            from thalweg._input.stack import Stack

            again = partial(solve_qp, P, q, bounds=bounds, radius=radius, offset=offset, x0=x0)
            again = partial(again, maximize=maximize, method=method, tol=tol, options=options)
            stack = Stack(constraints, _read_costs(q).size)
            return stack.solve(partial(again, callback=callback), warm_start)
        data = _read_program(P, q, constraints, bounds, q if labels_of(q) else x0)
    matrix, costs, linear, box = data
    n = costs.size
    settings = Options(options, {}, tol)
    name = settings.choose(read_method_name(method, METHODS), METHODS, "solve_qp")
    values = settings.values
    if options and not isinstance(values.get("preconditioner", ""), str):
        values["inverse"] = _read_matrix(
            "options['preconditioner']", values.pop("preconditioner"), n
        )
    if not isinstance(maximize, (int, np.integer, np.bool_)):
        raise TypeError(f"maximize is {describe(maximize)}, but it must be True or False.")

    ball = None if radius is None else real_number("radius", radius)
    program = matrix, costs, linear, box, ball, real_number("offset", offset), bool(maximize)
    start, earlier = None if x0 is None else point("x0", x0), None
    if warm_start is not None:
        earlier = _core.plain_warm_start(warm_start, n, linear)
        earlier = earlier or _read_warm_start(warm_start, n, linear)
    watch = read_callback(callback)
    return from_core(
        settings.call(_core.solve_qp, name or "", program, start, values, watch, earlier)
    )


def _read_costs(q: Any) -> Array:
    costs = point("q", q)
    if costs.ndim != 1:
        raise ValueError(f"q has shape {costs.shape}, but it must be 1-D: one for each variable.")
    return costs


def _read_program(
    P: Any, q: Any, constraints: Any, bounds: Any, like: Any
) -> tuple[Any, Array, list[Linear], Box | None]:
    costs = _read_costs(q)
    linear = _read_constraints(constraints, costs.size)
    matrix = None if P is None else _read_matrix("P", P, costs.size)
    return matrix, costs, linear, read_bounds(bounds, costs.shape, like)


def _read_matrix(name: str, value: Any, n: int) -> Any:
    """A dense array, a canonical CSC matrix, or the function that multiplies by the matrix."""
    if is_sparse(value):
        value = canonical(name, value)
    elif not callable(value) and not hasattr(value, "matvec"):
        value = real_array(name, value)
        value = value.reshape(1, 1) if value.size == 1 else value
    if (shape := tuple(getattr(value, "shape", (n, n)))) != (n, n):
        raise ValueError(
            f"{name} has shape {shape}, but q has {n} entries, so it must have shape {(n, n)}."
        )
    return getattr(value, "matvec", value)


def _read_constraints(constraints: Any, n: int) -> list[Linear]:
    linear = []
    for i, constraint in enumerate(as_list(constraints)):
        if not is_linear(constraint):
            raise TypeError(
                f"constraints[{i}] is {describe(constraint)}, but solve_qp takes only "
                "LinearConstraint(A, lower, upper) objects. For others, use minimize."
            )
        linear.append(linear_parts(f"constraints[{i}]", constraint, n))
    return linear


def _read_warm_start(earlier: Any, n: int, linear: list[Linear]) -> WarmStart:
    x = read_warm_point(earlier, (n,))
    multipliers = read_warm_multipliers(earlier, [lower.shape for _, lower, _ in linear])
    if multipliers is None:
        return {"x": x}
    return {
        "x": x,
        "method": str(earlier.get("method")),
        "linear_multipliers": multipliers[0],
        "bound_multipliers": multipliers[1],
        "fingerprint": earlier.get("fingerprint") or 0,
    }
