"""The path of the lasso: each solve starts from the last, as the weight of the l1 term falls."""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import thalweg

Array = NDArray[np.float64]

rng = np.random.default_rng(0)
A = rng.normal(size=(60, 200))
b = A[:, :5] @ [3, -2, 1.5, -1, 0.5] + 0.5 * rng.normal(size=60)


def misfit(x: Array) -> tuple[float, Array]:
    residual = A @ x - b
    return residual @ residual / 2, residual @ A


weights, path = np.abs(b @ A).max() * np.geomspace(1, 0.01, 40), [np.zeros(200)]
for weight in weights:
    result = thalweg.minimize(misfit, path[-1], jac=True, options={"prox": ("l1", weight)})
    assert result.success, result.message
    path.append(result.x)
print(f"At the weight {weights[20]:.1f}, the coefficients kept are {np.flatnonzero(path[21])}.")

plt.figure(figsize=(8, 3.6), layout="constrained")
plt.semilogx(weights, path[1:])
plt.xlabel("weight of the l1 term")
plt.ylabel("coefficients")
plt.savefig("lasso.png")
print("Wrote lasso.png")
