"""One line search, on its own."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from thalweg import _core
from thalweg._arguments import finite_array, finite_point
from thalweg._input.objective import Function, Gradient, read_functions
from thalweg._input.options import Options, read_method_name
from thalweg._result import Result, from_core

_COMMON = frozenset({"step", "c1", "max_trials", "maxfev", "time_limit"})
_METHODS = {
    "wolfe": _COMMON | {"c2"},
    "armijo": _COMMON,
    "goldstein": _COMMON,
    "nonmonotone": _COMMON | {"window", "previous_values"},
}


def line_search(
    fun: Function,
    x: ArrayLike,
    direction: ArrayLike,
    *,
    args: Any = (),
    jac: Gradient = None,
    method: str | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Find a step from `x` along a direction of descent.

    Parameters
    ----------
    fun, args, jac
        As for `minimize`.
    x, direction : array_like
        Of one shape.
    method : "wolfe", "armijo", "goldstein" or "nonmonotone", optional
        By default the strong Wolfe conditions.
    options : dict, optional
        ``step`` (the first tried, 1), ``c1`` (the share of the predicted decrease required, 1e-4;
        0.25 for Goldstein), ``c2`` (the share of the slope that may remain, 0.9), ``max_trials``,
        ``maxfev`` and ``time_limit``. The nonmonotone search compares with the largest of the last
        ``window`` values among ``previous_values`` (oldest first) and ``fun(x)``.

    Returns
    -------
    Result
        With ``step``, and ``x``, ``fun`` and ``jac`` at ``x + step * direction``. It is a success
        if the method's conditions hold there.

    Examples
    --------
    >>> line_search(lambda x: x @ x, [1.0], [-4.0], jac=lambda x: 2 * x).step
    0.25
    """
    start, way = finite_point("x", x), finite_point("direction", direction)
    if way.shape != start.shape:
        raise ValueError(f"direction has shape {way.shape}, but it must have x's, {start.shape}.")
    settings = Options(options, {"maxls": "max_trials", "maxiter": "max_trials"})
    name = settings.choose(read_method_name(method, _METHODS), _METHODS, "line_search") or "wolfe"
    values = finite_array("options['previous_values']", settings.values.pop("previous_values", ()))
    settings.values["line_search"] = name
    functions = read_functions(fun, args, jac)
    return from_core(
        settings.call(_core.line_search, functions, start, way, settings.values, values)
    )
