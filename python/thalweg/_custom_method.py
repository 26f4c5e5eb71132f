"""A user's function as `method`, which SciPy allows."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from thalweg._options import check_options
from thalweg._result import Result


def call_method(
    method: Callable[..., Result], *positional: Any, tol: Any, options: Any, **named: Any
) -> Result:
    """What `method` returns. As in SciPy, it gets `tol` and each option as keywords."""
    if not isinstance(named["args"], tuple):
        named["args"] = (named["args"],)
    if tol is not None:
        named["tol"] = tol
    return method(*positional, **{**named, **check_options(options)})


def split_pair(both: Callable[..., Any]) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """The value and the gradient as two functions, which share one call at each point."""
    last: list[Any] = [None, None]

    def pair(x: Any, args: tuple[Any, ...]) -> Any:
        if last[0] is None or not np.array_equal(last[0], x):
            last[:] = np.copy(x), both(x, *args)
        return last[1]

    return lambda x, *args: pair(x, args)[0], lambda x, *args: pair(x, args)[1]
