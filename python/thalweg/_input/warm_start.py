"""What a solve reuses of an earlier result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from thalweg._arguments import Array, describe, finite_array, finite_point, refuse_masked
from thalweg._inverse import LimitedMemoryInverse
from thalweg._result import Status

# What the core takes: `x` and any of the other members of the C++ Result that a solve can reuse.
# Those are method, fingerprint, hess, hess_inv, pairs (s and y), bound_multipliers, and a list for
# each of linear_multipliers, nonlinear_multipliers and matrix_multipliers.
WarmStart: TypeAlias = dict[str, Any]


def read_warm_point(earlier: Any, shape: tuple[int, ...]) -> Array:
    if not isinstance(earlier, Mapping) or "x" not in earlier:
        raise TypeError(
            f"warm_start is {describe(earlier)}, but it must be an earlier Result. "
            "To start from a point, pass it as x0."
        )
    x = finite_point("warm_start.x", earlier["x"])
    if x.shape != shape:
        raise ValueError(
            f"warm_start.x has shape {x.shape}, but the variables have shape {shape}. "
            "A warm start must come from a problem with the same variables."
        )
    return x


def read_warm_multipliers(
    earlier: Mapping[str, Any], shapes: Sequence[tuple[int, ...]] | None
) -> tuple[list[Array], Array] | None:
    """Those of the constraints and of the bounds, if the result has any that can be used."""
    given = earlier.get("constraint_multipliers")
    if given is None or earlier.get("status") == Status.INFEASIBLE or (len(given) == 0 and shapes):
        return None
    if shapes is not None and [np.shape(y) for y in given] != shapes:
        raise ValueError(
            "warm_start.constraint_multipliers do not have the shapes of the constraints. A warm "
            "start must come from a problem of the same shape; to reuse only its point, pass "
            "{'x': result.x}."
        )
    name = "warm_start.constraint_multipliers"
    arrays = [finite_array(f"{name}[{i}]", y) for i, y in enumerate(given)]
    if (at_bounds := earlier.get("bound_multipliers")) is None:
        return arrays, np.zeros(np.shape(earlier["x"]))
    return arrays, finite_array("warm_start.bound_multipliers", at_bounds)


def secant_memory(earlier: Mapping[str, Any]) -> dict[str, Any]:
    """A result's secant matrices, or its pairs s and y, for a warm start."""
    inverse = earlier.get("hess_inv")
    if isinstance(inverse, LimitedMemoryInverse):
        return {"pairs": (inverse.sk, inverse.yk)}
    matrices = {key: earlier.get(key) for key in ("hess", "hess_inv")}
    for key, M in matrices.items():
        refuse_masked(f"warm_start.{key}", M)
    return {key: M for key, M in matrices.items() if hasattr(M, "__array__")}
