"""Minimization in one variable."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from math import inf
from typing import Any

from thalweg import _core
from thalweg._arguments import describe, real_number, refuse_masked
from thalweg._input.bounds import read_interval
from thalweg._input.callback import read_callback
from thalweg._input.custom_method import bind_method
from thalweg._input.objective import Function, read_functions
from thalweg._input.options import Options, read_method_name, registered
from thalweg._result import Result, from_core

_METHODS = dict(registered(_core.scalar_methods))
_METHODS["bounded"] = _METHODS["brent"]  # SciPy's name
_ALIASES = {"xatol": "tol", "maxfun": "maxfev"}


def minimize_scalar(
    fun: Function,
    bracket: Sequence[float] | None = None,
    bounds: Any = None,
    args: Any = (),
    method: str | Callable[..., Result] | None = None,
    tol: float | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    jac: Function | bool | None = None,
    hess: Function | None = None,
    callback: Callable[..., Any] | None = None,
) -> Result:
    """Minimize a function of one variable.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` maps a number to a number. It may return NaN where it is undefined.
    bracket : two or three numbers, optional
        Two points to search downhill from, or three of which the middle one is lowest.
    bounds : (lower, upper) or Bounds, optional
        `fun` is never called outside them. Either may be None, except for a global method.
    args, callback
        As for `minimize`.
    method : str or callable, optional
        From values: ``brent`` (the default), ``golden``, ``fibonacci`` and ``dsc-powell``. With
        `jac`: ``bisection``, ``secant`` and ``cubic``; with `hess` too, ``newton``. Global:
        ``interval``, and ``convex-envelope`` with the option ``curvature``, a bound on ``|f''|``.
        A function is called as SciPy calls a custom minimizer.
    tol : float, optional
        The error accepted in x; for a global method, the width accepted of the enclosure.
    options : dict, optional
        Those of every method, ``xatol`` (which is `tol`) and ``xtol`` (relative to x).
    jac, hess : callable, optional
        The first and second derivatives. With ``jac=True``, `fun` returns value and slope.

    Returns
    -------
    Result
        ``x`` is a float, with a local minimizer within ``optimality`` of it. A global method
        returns an ``enclosure`` of the least value, and ``optimality`` is its width.

    Examples
    --------
    >>> round(minimize_scalar(lambda x: (x - 2) ** 2).x, 6)
    2.0
    """
    if callable(method):
        custom = bind_method(method, args, options, tol=tol, jac=jac, hess=hess, callback=callback)
        return custom(fun, bracket=bracket, bounds=bounds)

    settings = Options(options, _ALIASES, tol)
    name = (
        settings.choose(read_method_name(method, _METHODS), _METHODS, "minimize_scalar") or "brent"
    )
    if name == "bounded":
        if bounds is None:
            raise ValueError("The method 'bounded' needs bounds. Without them, use 'brent'.")
        name, bracket = "brent", None  # SciPy's ignores a bracket
    elif name == "interval" and jac is True:
        raise ValueError("jac is True, but the method 'interval' needs fun to return one value.")
    lower, upper = (-inf, inf) if bounds is None else read_interval(bounds)
    points = () if bracket is None else _read_bracket(bracket)
    functions = read_functions(fun, args, jac, hess)
    watch = None if callback is None else _watcher(callback)
    result = settings.call(
        _core.minimize_scalar, name, functions, points, lower, upper, settings.values, watch
    )
    for state in result["history"] or ():
        if state["x"] is not None:
            state["x"] = float(state["x"])
    return from_core(result)


def _read_bracket(bracket: Any) -> tuple[float, ...]:
    refuse_masked("bracket", bracket)
    try:
        points = tuple([real_number("bracket", each) for each in bracket])
    except (TypeError, ValueError):
        points = ()
    if not points:
        raise ValueError(f"bracket is {describe(bracket)}, but it must be two or three numbers.")
    return points


def _watcher(callback: Any) -> Callable[[Result], bool]:
    call = read_callback(callback)

    def watch(state: Result) -> bool:
        state["x"] = state["x"][()]  # a NumPy float, from an array without dimensions
        return call is not None and call(state)

    return watch
