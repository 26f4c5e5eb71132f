"""Bounds in every form that SciPy takes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from thalweg._arguments import Array, describe, real_array


def read_bounds(bounds: Any, shape: tuple[int, ...]) -> tuple[Array, Array] | None:
    """The lower and the upper bounds of a point of this shape. The core checks their order."""
    if bounds is None:
        return None
    if hasattr(bounds, "lb"):
        return read_side("bounds.lb", bounds.lb, shape), read_side("bounds.ub", bounds.ub, shape)
    n = math.prod(shape)
    if len(shape) > 1 and isinstance(bounds, list | tuple):  # the pairs may be nested as x is
        bounds = np.array(bounds, dtype=object)
    if not isinstance(bounds, np.ndarray):
        bounds = _fill_in(bounds)
    elif bounds.dtype == object:
        bounds = _fill_in(bounds.reshape(n, 2) if bounds.shape == (*shape, 2) else bounds)
    pairs = real_array("bounds", bounds)
    if pairs.shape not in ((n, 2), (*shape, 2)):
        raise ValueError(
            f"bounds has shape {pairs.shape}, but it needs one (lower, upper) pair for each of the "
            f"{n} variables. For the same pair throughout, use [(lower, upper)] * {n}."
        )
    return pairs[..., 0], pairs[..., 1]


def read_finite_bounds(bounds: Any) -> tuple[Array, Array]:
    """A box to draw starts from, which also gives the number of variables."""
    if hasattr(bounds, "lb"):
        n = max(np.size(bounds.lb), np.size(bounds.ub))
    else:
        bounds = _fill_in(bounds)
        n = len(bounds)
    box = read_bounds(bounds, (n,)) if n else None
    if box is None:
        raise ValueError("bounds is empty, but it needs a (lower, upper) pair for each variable.")
    for i, (lower, upper) in enumerate(np.transpose(box).tolist()):
        if not 0 <= upper - lower < math.inf:
            raise ValueError(
                f"bounds[{i}] is ({lower}, {upper}), but the bounds must be finite, with the lower "
                "first, since the starts are drawn from them. Give a generous range."
            )
    return box


def _fill_in(bounds: Any) -> list[tuple[Any, Any]]:
    try:
        return [
            (-math.inf if lower is None else lower, math.inf if upper is None else upper)
            for lower, upper in bounds
        ]
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds is {describe(bounds)}, but it must be a Bounds or a sequence of "
            "(lower, upper) pairs, one for each variable, with None for no bound."
        ) from None


def read_side(name: str, value: Any, shape: tuple[int, ...]) -> Array:
    side = real_array(name, value)
    if side.shape == shape or side.shape == (math.prod(shape),):
        return side
    try:
        return np.broadcast_to(side, shape)
    except ValueError:
        raise ValueError(
            f"{name} has shape {side.shape}, but the variables have shape {shape}. "
            "Give one bound for each, or one number for all."
        ) from None
