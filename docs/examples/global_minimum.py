"""Certify the global minimum of a function on which a local method settles for less."""

from typing import Any

import numpy as np

import thalweg


def fun(x: Any) -> Any:
    return np.exp(-x) + np.sin(np.pi * x) + x**2


local = thalweg.minimize_scalar(fun, bracket=(1, 1.2, 2))
print(f"brent: f({local.x:.5f}) = {local.fun:.10f}")

# On [-1, 2], |f''| is at most e + pi^2 + 2, which is below 15.
for method, options in [("interval", {}), ("convex-envelope", {"curvature": 15})]:
    result = thalweg.minimize_scalar(fun, bounds=(-1, 2), method=method, options=options)
    print(f"{method}: {result.enclosure} holds the minimum, after {result.nfev} calls")
