"""What `root` and `least_squares` share: the functions that go in and the result that comes out."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from thalweg._arguments import describe, read_pattern
from thalweg._input.objective import read_functions, with_arguments
from thalweg._input.options import Options
from thalweg._result import Result, from_core


def read_residuals(
    fun: Any, jac: Any, args: Any, kwargs: Mapping[str, Any] | None, sparsity: Any
) -> tuple[Any, Any, Any]:
    """fun and jac as functions of x alone, and the Jacobian's pattern."""
    if hasattr(fun, "_native"):
        raise TypeError("fun is Native, which returns one number, but here it must return several.")
    if kwargs is not None and not isinstance(kwargs, Mapping):
        raise TypeError(f"kwargs is {describe(kwargs)}, but it must be a dict.")
    fun, jac, _, _, extra = read_functions(fun, args, jac)
    if extra or kwargs:
        fun, jac = (with_arguments(each, extra, kwargs or {}) for each in (fun, jac))
    return fun, jac, None if sparsity is None else read_pattern("jac_sparsity", sparsity)


def run(solve: Callable[..., Result], settings: Options, *arguments: Any) -> Result:
    """Call the core, and build a sparse Jacobian from the parts in which it comes."""
    result = settings.call(solve, *arguments)
    if type(parts := result["jac"]) is tuple:
        from scipy.sparse import csc_array

        indices, starts = (np.frombuffer(each, np.intc).copy() for each in parts[1:3])
        result["jac"] = csc_array((parts[0], indices, starts), shape=parts[3])
    return from_core(result)
