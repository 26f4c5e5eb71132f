"""The family that solves a call of `minimize` with constraints."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from thalweg._arguments import Array
from thalweg._constrained import solve as constrained
from thalweg._input.constraints import as_list
from thalweg._input.objective import Objective, hessian_strategy, read_functions
from thalweg._input.options import Options
from thalweg._result import Result
from thalweg._semidefinite import solve as semidefinite
from thalweg._semidefinite.inequality import MatrixInequality


def route(
    objective: Objective,
    start: Array,
    constraints: Any,
    bounds: Any,
    method: Any,
    settings: Options,
    callback: Any,
    warm_start: Any,
) -> Result:
    fun, args, jac, hess, hessp = objective
    listed, strategy = as_list(constraints), hessian_strategy(hess)
    solve: Callable[..., Result]
    if any(isinstance(constraint, MatrixInequality) for constraint in listed):
        solve = semidefinite.solve
        hess = None if strategy == "differences" else hess
    else:
        solve = constrained.solve
        if strategy is not None:
            hess = None
            settings.values.setdefault("hessian", strategy)
    functions = read_functions(fun, args, jac, hess, hessp)
    return solve(functions, start, listed, bounds, method, settings, callback, warm_start)
