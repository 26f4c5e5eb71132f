"""Bounds in every form that SciPy takes."""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np

from thalweg._arguments import Array, describe, real_array, real_number, refuse_masked, rows_of
from thalweg._input.labels import by_labels, labels_of

Box: TypeAlias = tuple[Array, Array]


def read_bounds(bounds: Any, shape: tuple[int, ...], like: Any = None) -> Box | None:
    """The lower and the upper bounds of a point of this shape. The core checks their order.

    `like` is that point as the user gave it, whose labels name the variables.
    """
    if bounds is None:
        return None
    bounds = by_labels(bounds, labels_of(like))
    if hasattr(bounds, "lb"):
        return read_side("bounds.lb", bounds.lb, shape), read_side("bounds.ub", bounds.ub, shape)
    n = math.prod(shape)
    if not isinstance(bounds, (list, tuple)):
        bounds = rows_of(bounds)
    elif len(shape) > 1:  # the pairs may be nested as x is
        refuse_masked("bounds", bounds)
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


def read_two_sides(bounds: Any, shape: tuple[int, ...], like: Any) -> Box | None:
    """The same from (lower, upper), as SciPy's `least_squares` takes them."""
    bounds = by_labels(bounds, labels_of(like), sides_first=True)
    if bounds is None or hasattr(bounds, "lb"):
        return read_bounds(bounds, shape)
    try:
        lower, upper = rows_of(bounds)
        lower = real_array("bounds", -math.inf if lower is None else lower)
        upper = real_array("bounds", math.inf if upper is None else upper)
    except (TypeError, ValueError):
        refuse_masked("bounds", bounds)
        raise ValueError(
            f"bounds is {describe(bounds)}, but least_squares takes a Bounds or (lower, upper), "
            "where each side is one number or one for each variable, with inf for no bound. It "
            "does not take a pair for each variable."
        ) from None
    return read_side("bounds[0]", lower, shape), read_side("bounds[1]", upper, shape)


def read_interval(bounds: Any) -> tuple[float, float]:
    """The bounds of one number."""
    bounds = by_labels(bounds, None, sides_first=True)
    sides = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
    try:
        lower, upper = sides
        return (
            -math.inf if lower is None else real_number("bounds", lower),
            math.inf if upper is None else real_number("bounds", upper),
        )
    except (TypeError, ValueError):
        refuse_masked("bounds", sides)
        raise ValueError(
            f"bounds is {describe(bounds)}, but it must be two numbers, (lower, upper)."
        ) from None


def read_finite_bounds(bounds: Any) -> Box:
    """A box to draw starts from, which also gives the number of variables."""
    bounds = by_labels(bounds, None)
    if hasattr(bounds, "lb"):
        n = max(real_array("bounds.lb", bounds.lb).size, real_array("bounds.ub", bounds.ub).size)
    else:
        bounds = _fill_in(rows_of(bounds))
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
    if side.size == 1 and side.ndim <= len(shape):  # as broadcast_to, in a tenth of its time
        return np.ndarray(shape, float, side.copy(), 0, (0,) * len(shape))
    try:
        return np.broadcast_to(side, shape)
    except ValueError:
        raise ValueError(
            f"{name} has shape {side.shape}, but the variables have shape {shape}. "
            "Give one bound for each, or one number for all."
        ) from None
