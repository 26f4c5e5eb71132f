"""Solve from several starts in threads, with a compiled objective and no GIL. Needs numba."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np
from numba.types import CPointer, float64, intc, voidptr

import thalweg


@numba.cfunc(float64(intc, CPointer(float64), CPointer(float64), voidptr), error_model="numpy")
def rosenbrock(n: int, x: Any, gradient: Any, data: Any) -> float:
    steepness = numba.carray(data, 1, np.float64)[0]
    value = gradient[0] = 0.0
    for i in range(n - 1):
        across, along = x[i + 1] - x[i] ** 2, 1 - x[i]
        value += steepness * across**2 + along**2
        gradient[i] -= 4 * steepness * x[i] * across + 2 * along
        gradient[i + 1] = 2 * steepness * across
    return value


objective = thalweg.Native(rosenbrock, data=np.array([100.0]))
starts = np.random.default_rng(0).uniform(-2, 2, size=(4, 200))
with ThreadPoolExecutor() as pool:
    for result in pool.map(lambda x0: thalweg.minimize(objective, x0), starts):
        print(f"{result.status.name}: f = {result.fun:.6f} after {result.nfev} evaluations")
