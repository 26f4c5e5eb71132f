"""Two objectives, descended from starts on a circle. Each path ends on the Pareto set."""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import thalweg

Array = NDArray[np.float64]

centres, stiffness = np.array([[-1.0, -1], [1, 1]]), np.array([[1.0, 5], [5, 1]])


def objectives(x: Array) -> tuple[Array, Array]:
    offset = x - centres
    heights = np.sqrt(1 + (stiffness * offset**2).sum(axis=1))
    return heights, stiffness * offset / heights[:, None]


figure, (plane, values) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
# A weighted sum of the two gradients vanishes on this curve.
w = np.linspace(0, 1, 200)[:, None]
pulls = np.hstack([w, 1 - w])
pareto_set = pulls @ (stiffness * centres) / (pulls @ stiffness)
plane.plot(*pareto_set.T, color="0.8", linewidth=7)
front = np.transpose([objectives(x)[0] for x in pareto_set])
values.plot(*front, color="0.8", linewidth=7, label="the Pareto set, and its front")

for angle in np.linspace(0, 2 * np.pi, 10, endpoint=False):
    x0 = 2.5 * np.array([np.cos(angle), np.sin(angle)])
    result = thalweg.minimize_multi(objectives, x0, jac=True, options={"history": True})
    assert result.success, result.message
    print(f"From {x0.round(2)} to {result.x.round(2)} in {result.nit} iterations")
    for ax, field in ((plane, "x"), (values, "fun")):
        path = np.transpose([iterate[field] for iterate in result.history])
        ax.plot(*path, ".-", linewidth=1)
        ax.plot(*path[:, -1], "ko", markersize=4)

plane.set(xlabel="x[0]", ylabel="x[1]", aspect="equal")
values.set(xlabel="first objective", ylabel="second objective")
figure.legend(loc="outside lower center")
figure.savefig("pareto_descent.png")
print("Wrote pareto_descent.png")
