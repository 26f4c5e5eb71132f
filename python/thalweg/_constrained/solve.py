"""The part of `minimize` that takes linear and nonlinear constraints."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from thalweg import _core
from thalweg._arguments import Array
from thalweg._input import methods as _methods
from thalweg._input.bounds import read_bounds
from thalweg._input.callback import read_callback
from thalweg._input.constraints import needs_stack
from thalweg._input.frames import warn
from thalweg._input.methods import CONSTRAINED
from thalweg._input.nonlinear import Sorted, sort_constraints
from thalweg._input.objective import Functions
from thalweg._input.options import Options
from thalweg._input.warm_start import read_warm_multipliers, read_warm_point, secant_memory
from thalweg._result import Result, from_core

_USUAL = _methods.ANY_CONSTRAINED | {"radius"}
_FEASIBLE = ("grg", "active-set", "affine-scaling", "null-space")


def solve(
    functions: Functions,
    start: Array,
    constraints: list[Any],
    bounds: Any,
    method: Any,
    settings: Options,
    callback: Any,
    warm_start: Any,
) -> Result:
    name = _read_method(method, settings)
    if name not in _FEASIBLE:
        _warn_of_keep_feasible(constraints)
    run = partial(_run, name, functions, start, bounds, settings, callback)
    if needs_stack(constraints):
        from thalweg._input.stack import Stack

        return Stack(constraints, start.size).solve(run, warm_start)
    return run(constraints=constraints, warm_start=warm_start)


def _run(
    name: str | None,
    functions: Functions,
    start: Array,
    bounds: Any,
    settings: Options,
    callback: Any,
    constraints: list[Any],
    warm_start: Any,
) -> Result:
    found = sort_constraints(constraints, start.size)
    box = read_bounds(bounds, start.shape)
    earlier = None
    if warm_start is not None:
        start = read_warm_point(warm_start, start.shape)
        earlier = {"x": start, **secant_memory(warm_start), **_read_multipliers(warm_start, found)}
    result = settings.call(
        _core.minimize_constrained,
        name or "",
        functions,
        start,
        found,
        box,
        settings.values,
        read_callback(callback),
        earlier,
    )
    return from_core(result)


def _read_method(method: Any, settings: Options) -> str | None:
    name = _methods.read_method(method, settings)
    if name is not None and name not in CONSTRAINED:
        raise ValueError(
            f"method is {method!r}, which takes bounds but no constraints. Leave method out, or "
            f"use one of {', '.join(sorted(CONSTRAINED))}."
        )
    if name is None and settings.spelling.get("parameter") == "initial_barrier_parameter":
        settings.values.pop("radius", None)  # or a penalty method would take that weight as its own
    return settings.choose(name, CONSTRAINED, "minimize, with constraints,", _USUAL)


def _warn_of_keep_feasible(constraints: list[Any]) -> None:
    for i, constraint in enumerate(constraints):
        keep = getattr(constraint, "keep_feasible", False)
        if keep is not False and np.count_nonzero(keep):
            warn(
                f"constraints[{i}] has keep_feasible set, but only bounds hold at every call. For "
                "feasible iterates use the method 'grg', or with linear constraints 'active-set'."
            )


def _read_multipliers(earlier: Any, found: Sorted) -> dict[str, Any]:
    """Multipliers that do not fit are left out, since constraints often come and go."""
    multipliers = read_warm_multipliers(earlier, None)
    if multipliers is None or len(multipliers[0]) != len(found.places):
        return {}
    ordered, count = [multipliers[0][i] for i in found.places], len(found.linear)
    return {
        "linear_multipliers": ordered[:count],
        "nonlinear_multipliers": ordered[count:],
        "bound_multipliers": multipliers[1],
    }
