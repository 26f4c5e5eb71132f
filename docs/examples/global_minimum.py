"""Certify the global minimum of a function on which a local method settles for less."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import thalweg


def fun(x: Any) -> Any:
    return np.exp(-x) + np.sin(np.pi * x) + x**2


local = thalweg.minimize_scalar(fun, bracket=(1, 1.2, 2))
print(f"brent: f({local.x:.5f}) = {local.fun:.10f}")

result = thalweg.minimize_scalar(fun, bounds=(-1, 2), method="interval")
print(f"interval: {result.enclosure} holds the minimum, after {result.nfev} calls")

tried: list[float] = []


def watched(x: float) -> Any:
    tried.append(x)
    return fun(x)


# On [-1, 2], |f''| is at most e + pi^2 + 2, which is below 15.
options = {"curvature": 15}
result = thalweg.minimize_scalar(watched, bounds=(-1, 2), method="convex-envelope", options=options)
print(f"convex-envelope: {result.enclosure} holds the minimum, after {result.nfev} calls")

figure, ax = plt.subplots(figsize=(8, 3.6), layout="constrained")
grid = np.linspace(-1, 2, 300)
ax.plot(grid, fun(grid), color="0.4")
ax.plot(local.x, local.fun, "C1s", markersize=8, label="brent, from a bracket")
ax.plot(tried, fun(np.array(tried)), "C0o", markersize=5, label="values that convex-envelope took")
ax.axhline(result.enclosure[0], linestyle="--", linewidth=1, label="its certified lower bound")
ax.set(xlabel="x", ylabel="f(x)")
ax.legend(loc="upper center")
figure.savefig("global_minimum.png")
print("Wrote global_minimum.png")
