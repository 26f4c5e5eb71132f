"""A user's function as `method`, which SciPy allows."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from thalweg._input.options import check_options
from thalweg._result import Result


def bind_method(
    method: Callable[..., Result], args: Any, options: Any, **optional: Any
) -> Callable[..., Result]:
    """`method` with keywords as SciPy passes them: `args`, each option, and the rest if given."""
    given = {name: value for name, value in optional.items() if value is not None}
    given["args"] = args if isinstance(args, tuple) else (args,)
    return partial(method, **{**given, **check_options(options)})


def split_pair(both: Callable[..., Any]) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """The value and the gradient as two functions, which share one call at each point."""
    last: list[Any] = [None, None]

    def pair(x: Any, args: tuple[Any, ...]) -> Any:
        if last[0] is None or not np.array_equal(last[0], x):
            last[:] = np.copy(x), both(x, *args)
        return last[1]

    return lambda x, *args: pair(x, args)[0], lambda x, *args: pair(x, args)[1]
