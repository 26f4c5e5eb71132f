"""A nonlinear program, written once for NumPy's arrays and for symbols that act like them.

Its functions take x and a namespace `xp`. They use only 1-D arrays, slices, index arrays,
arithmetic, `constant @ vector`, and xp.sin, cos, exp, sqrt, sum and concatenate.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Vector: TypeAlias = Any  # an array, or a symbol


class Limits(NamedTuple):
    lower: Array
    upper: Array


@dataclass(frozen=True)
class Model:
    """Minimize the objective, with x within `box` and the constraints within `rows`."""

    x0: Array
    box: Limits
    rows: Limits
    objective: Callable[[Vector, Any], Vector]
    constraints: Callable[[Vector, Any], Vector]


@dataclass(frozen=True)
class Case:
    """A member of a set. It is built when its turn comes."""

    name: str
    best_value: float
    build: Callable[[], Model]


def limits(*blocks: tuple[int, ArrayLike, ArrayLike]) -> Limits:
    """Each block is a count, and the lower and the upper limits of so many items."""
    lower = np.concatenate([np.full(count, low, float) for count, low, _ in blocks])
    upper = np.concatenate([np.full(count, high, float) for count, _, high in blocks])
    return Limits(lower, upper)


def split(x: Vector, sizes: Sequence[int]) -> list[Vector]:
    return [x[end - size : end] for size, end in zip(sizes, np.cumsum(sizes), strict=True)]
