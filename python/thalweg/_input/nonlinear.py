"""Linear and nonlinear constraints, sorted by kind as the core takes them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from thalweg._arguments import Array, describe, read_pattern, real_array, suggest
from thalweg._input.constraints import Linear, is_linear, linear_parts
from thalweg._input.objective import SCHEMES, Function, with_arguments

# fun, jac or the name of a scheme, hess, the lower and the upper limits, the Jacobian's pattern
Nonlinear: TypeAlias = tuple[Function, Function | str, Function | None, Array, Array, Any]

_ZERO = np.zeros(1)
_UPPER = {"eq": _ZERO, "ineq": np.full(1, np.inf)}
_KEYS = frozenset({"type", "fun", "jac", "hess", "args"})


class Sorted(NamedTuple):
    linear: list[Linear]
    nonlinear: list[Nonlinear]
    places: list[int]  # of each among those given, the linear ones first


def sort_constraints(constraints: list[Any], n: int) -> Sorted:
    found, later = Sorted([], [], []), []
    for i, constraint in enumerate(constraints):
        name = f"constraints[{i}]"
        if is_linear(constraint):
            found.linear.append(linear_parts(name, constraint, n))
            found.places.append(i)
        else:
            found.nonlinear.append(read_nonlinear(name, constraint))
            later.append(i)
    found.places.extend(later)
    return found


def read_nonlinear(name: str, constraint: Any) -> Nonlinear:
    if isinstance(constraint, (dict, Mapping)):
        return _from_dict(name, constraint)
    if hasattr(constraint, "fun") and hasattr(constraint, "lb"):
        return _from_object(name, constraint)
    raise TypeError(
        f"{name} is {describe(constraint)}, but it must be a dict with 'type' and 'fun', a "
        "NonlinearConstraint or a LinearConstraint."
    )


def _from_dict(name: str, fields: Mapping[str, Any]) -> Nonlinear:
    for key in fields.keys() - _KEYS:
        raise ValueError(f"{name} has the key {key!r}, which is unknown. {suggest(key, _KEYS)}")
    kind = fields.get("type")
    if not isinstance(kind, str) or kind.lower() not in _UPPER:
        raise ValueError(
            f"{name}['type'] is {describe(kind)}, but it must be 'eq', for fun(x) = 0, or 'ineq', "
            "for fun(x) >= 0."
        )
    fun, hess = _function(f"{name}['fun']", fields.get("fun")), fields.get("hess")
    jac = _jacobian(f"{name}['jac']", fields.get("jac"))
    hess = None if hess is None else _function(f"{name}['hess']", hess)
    if (args := fields.get("args")) is not None:
        extra = tuple(args) if isinstance(args, tuple | list) else (args,)
        fun, jac, hess = (with_arguments(each, extra, {}) for each in (fun, jac, hess))
    return fun, jac, hess, _ZERO, _UPPER[kind.lower()], None


def _from_object(name: str, given: Any) -> Nonlinear:
    hess = getattr(given, "hess", None)
    if hess is not None and not callable(hess):  # SciPy's ways to say that it is unknown
        known = hasattr(hess, "get_matrix") or (isinstance(hess, str) and hess in SCHEMES)
        hess = None if known else _function(f"{name}.hess", hess)
    pattern = getattr(given, "finite_diff_jac_sparsity", None)
    return (
        _function(f"{name}.fun", given.fun),
        _jacobian(f"{name}.jac", getattr(given, "jac", None)),
        hess,
        real_array(f"{name}.lb", given.lb),
        real_array(f"{name}.ub", given.ub),
        None if pattern is None else read_pattern(f"{name}.finite_diff_jac_sparsity", pattern),
    )


def _function(name: str, value: Any) -> Any:
    if not callable(value):
        raise TypeError(f"{name} is {describe(value)}, but it must be a function of x.")
    return value


def _jacobian(name: str, value: Any) -> Any:
    if value is None or value is False:
        return SCHEMES[0]
    if callable(value) or (isinstance(value, str) and value in SCHEMES):
        return value
    raise (ValueError if isinstance(value, str) else TypeError)(
        f"{name} is {describe(value)}, but it must be a function, '2-point', '3-point' or 'cs'."
    )
