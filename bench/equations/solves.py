"""What the benchmarks of equations and of least squares share."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bench.attempt import timed
from bench.contest import Score

Array: TypeAlias = NDArray[np.float64]
Residuals: TypeAlias = Callable[[Array], Array]
Solver: TypeAlias = Callable[[Residuals, Array], Any]


def judged(
    name: str, solve: Solver, fun: Residuals, x0: Array, passes: Callable[[Array], bool]
) -> Score:
    attempt = timed(lambda: partial(solve, fun, x0.copy()))
    if (result := attempt.answer) is None:
        return Score(name, False, False, attempt.seconds, attempt.failure)
    return Score(name, passes(result.x), bool(result.success), attempt.seconds, result.message)
