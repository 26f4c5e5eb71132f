"""Descent to one Pareto critical point."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from thalweg import _core
from thalweg._arguments import describe, start_point
from thalweg._input.bounds import read_bounds
from thalweg._input.callback import read_callback
from thalweg._input.objective import (
    Function,
    Functions,
    Gradient,
    read_functions,
    warn_of_unused_hessian,
)
from thalweg._input.options import Options, read_method_name, registered
from thalweg._result import Result, from_core

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

METHODS = registered(_core.multi_methods)


def minimize_multi(
    fun: Function,
    x0: ArrayLike,
    args: Any = (),
    method: str | None = None,
    jac: Gradient = None,
    hess: Function | None = None,
    bounds: Any = None,
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Lower several smooth objectives together, until no direction lowers them all.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns the m objectives. It may return NaN or infinity where it is
        undefined, and is never called outside the bounds.
    x0 : array_like
        The start, which is moved inside the bounds. It decides which point is found.
    args : tuple, optional
        Further arguments of `fun`, `jac` and `hess`.
    method : str, optional
        ``bfgs``, ``modified-bfgs``, ``cautious-bfgs``, ``unit-bfgs``, ``standard-bfgs``, ``newton``
        or ``steepest-descent``. The default is ``bfgs``; with `hess`, it is ``newton`` for as long
        as the Hessians are positive definite.
    jac : callable, True, "2-point", "3-point" or "cs", optional
        The Jacobian, of shape (m, n); True if `fun` returns it with the values. By default, finite
        differences.
    hess : callable, optional
        ``hess(x, *args)`` returns the Hessians, with shape (m, n, n).
    bounds : sequence of (lower, upper), or Bounds, optional
        None or an infinity means no bound, and equal bounds fix a variable.
    tol : float, optional
        The largest ``optimality`` accepted. By default it is 1e-8 on a well-scaled problem, and
        follows the units on a badly scaled one.
    callback : callable, optional
        ``callback(x)`` or ``callback(intermediate_result)``, called after each iteration. It may
        raise ``StopIteration``.
    options : dict, optional
        ``maxiter``, ``maxfev``, ``time_limit``, ``disp``, ``history``, ``threads``, and those of
        the method.

    Returns
    -------
    Result
        ``fun`` holds the m values. ``weights`` make the gradients cancel as nearly as they can, and
        ``optimality`` is, without bounds, half the squared norm of what is left. A critical point
        is Pareto optimal if the objectives are strictly convex; otherwise see `pareto_front`.

    Examples
    --------
    >>> result = minimize_multi(lambda x: [x @ x, (x - [2, 0]) @ (x - [2, 0])], [1.0, 3.0])
    >>> abs(result.x).round(4), result.weights.round(4)
    (array([1., 0.]), array([0.5, 0.5]))
    """
    start = start_point(x0)
    settings = Options(options, {}, tol)
    name = settings.choose(read_method_name(method, METHODS), METHODS, "minimize_multi")
    functions = read_objectives(fun, args, jac, hess)
    if hess is not None and name is not None and name != "newton":
        warn_of_unused_hessian(name)
    box = read_bounds(bounds, start.shape, x0)
    result = settings.call(
        _core.minimize_multi,
        name or "",
        functions,
        start,
        box,
        settings.values,
        read_callback(callback),
    )
    return from_core(result)


def read_objectives(fun: Any, args: Any, jac: Any, hess: Any = None) -> Functions:
    if isinstance(fun, list | tuple) or hasattr(fun, "_native"):
        raise TypeError(
            f"fun is {describe(fun)}, but it must be one Python function that returns all the "
            "objectives, such as lambda x: [f(x), g(x)]."
        )
    return read_functions(fun, args, jac, hess)
