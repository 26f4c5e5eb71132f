"""A user's function as `method`, which SciPy allows."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from thalweg._arguments import Array
from thalweg._input.objective import Objective
from thalweg._input.options import check_options
from thalweg._result import Result


def bind_method(
    method: Callable[..., Result], args: Any, options: Any, **optional: Any
) -> Callable[..., Result]:
    """`method` with keywords as SciPy passes them: `args`, each option, and the rest if given."""
    given = {name: value for name, value in optional.items() if value is not None}
    given["args"] = args if isinstance(args, tuple) else (args,)
    return partial(method, **{**given, **check_options(options)})


def minimize_by(
    method: Callable[..., Result],
    objective: Objective,
    start: Array,
    given: dict[str, Any],
    options: Any,
    **optional: Any,
) -> Result:
    """Call `method` as SciPy's `minimize` does. It gets all that is `given`, even if None."""
    fun, args, jac, hess, hessp = objective
    fun, jac = _split_pair(fun) if jac is True else (fun, jac if callable(jac) else None)
    custom = bind_method(method, args, options, **optional)
    return custom(fun, start.copy(), jac=jac, hess=hess, hessp=hessp, **given)


def _split_pair(both: Callable[..., Any]) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """The value and the gradient as two functions, which share one call at each point."""
    last: list[Any] = [None, None]

    def pair(x: Any, args: tuple[Any, ...]) -> Any:
        if last[0] is None or not np.array_equal(last[0], x):
            last[:] = np.copy(x), both(x, *args)
        return last[1]

    return lambda x, *args: pair(x, args)[0], lambda x, *args: pair(x, args)[1]
