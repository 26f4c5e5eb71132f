"""A solver's own time, measured by answering its calls from a recording."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bench.timing import least_seconds

Array: TypeAlias = NDArray[np.float64]
Residuals: TypeAlias = Callable[[Array], Array]
Solver: TypeAlias = Callable[[Residuals, Array], Any]


def own_seconds(solvers: Mapping[str, Solver], fun: Residuals, x0: Array) -> dict[str, float]:
    def record(solve: Solver) -> list[Array]:
        values: list[Array] = []

        def recorded(x: Array) -> Array:
            values.append(fun(x))
            return values[-1].copy()

        solve(recorded, x0)
        return values

    def replay(solve: Solver, values: list[Array]) -> None:
        solve(partial(next, iter(values)), x0)  # x arrives as the default that is never used

    tasks = {name: partial(replay, solve, record(solve)) for name, solve in solvers.items()}
    return least_seconds(tasks, 1)
