"""The part of `minimize` that takes no constraints but bounds."""

from __future__ import annotations

from typing import Any

from thalweg import _core
from thalweg._arguments import Array, describe, symmetric_matrix
from thalweg._input import methods
from thalweg._input.bounds import read_bounds
from thalweg._input.callback import read_callback
from thalweg._input.frames import warn
from thalweg._input.objective import (
    Functions,
    Objective,
    hessian_strategy,
    read_functions,
    warn_of_unused_hessian,
)
from thalweg._input.options import Options
from thalweg._input.warm_start import WarmStart, read_warm_point, secant_memory
from thalweg._result import Result, from_core


def solve(
    objective: Objective,
    start: Array,
    bounds: Any,
    name: str | None,
    settings: Options,
    callback: Any,
    warm_start: Any,
) -> Result:
    fun, args, jac, hess, hessp = objective
    box = read_bounds(bounds, start.shape)
    if hess is not None and not callable(hess):
        hess, name = _read_hessian_strategy(hess, name, settings)
    functions = read_functions(fun, args, jac, hess, hessp)
    if settings.spelling or hess is not None or hessp is not None:
        name = _choose_method(name, settings, functions, start.size, box is not None)
    earlier = None
    if warm_start is not None:
        start = read_warm_point(warm_start, start.shape)
        earlier = {"x": start, **secant_memory(warm_start)}
    if settings.spelling:
        earlier = _read_array_options(settings.values, start) or earlier
    watch = read_callback(callback)
    result = settings.call(
        _core.minimize, name or "", functions, start, box, settings.values, watch, earlier
    )
    return from_core(result)


def _read_hessian_strategy(
    hess: Any, name: str | None, settings: Options
) -> tuple[Any, str | None]:
    """Where `hess` says how to approximate the Hessian, pass that on to a method that does so."""
    if (model := hessian_strategy(hess)) is None:
        return hess, name
    if name is not None and not methods.METHODS[name].uses_hessian:
        warn_of_unused_hessian(name)
        return None, name
    if model == "differences":
        return None, name or "trust-region"
    settings.values.setdefault("model", model)
    return None, "trust-region"


def _choose_method(
    name: str | None, settings: Options, functions: Functions, n: int, bounded: bool
) -> str:
    """The method named, or one that suits the options. It must have a use for all that is given."""
    _, jac, hess, hessp, _ = functions
    values, has_hessian = settings.values, hess is not None or hessp is not None
    if settings.spelling.get("parameter") == "initial_barrier_parameter":
        del values["parameter"]  # these methods keep bounds without a barrier
    if name is None:
        name = methods.fit_to_options(_core.choose_method(n, has_hessian, bounded), settings)
    settings.check_names(methods.known_options(name, settings), f"The method {name!r}")
    if has_hessian and not methods.uses_hessian(name, settings):
        warn_of_unused_hessian(name)
    if "difference_step" in values and jac not in (None, "2-point", "3-point"):
        option = settings.spelling["difference_step"]
        warn(f"The option {option!r} has no effect, since the gradient is not differenced.")
    return name


def _read_array_options(values: dict[str, Any], start: Array) -> WarmStart | None:
    """Convert `prox` in place, and return `hess_inv0`, if any, as a warm start."""
    if "prox" in values or "prox_value" in values:
        from thalweg._smooth.prox import read_prox

        read_prox(values, start.shape)
    if "hess_inv0" not in values:
        return None
    matrix, n = symmetric_matrix("options['hess_inv0']", values.pop("hess_inv0")), start.size
    if len(matrix) != n or _core.cholesky(matrix, "plain", 0) is None:
        raise ValueError(
            f"options['hess_inv0'] is {describe(matrix)}, but it must be positive definite, "
            f"with shape {(n, n)}."
        )
    return {"x": start, "hess_inv": matrix}
