"""Elastic-plastic torsion of a square bar, with the Laplacian given by its products alone.

The stress function is at most the distance to the edge, and the bar yields where it is that large.
"""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import thalweg

side, twist = 50, 5
h = 1 / (side + 1)
edge = h * np.minimum(np.arange(1, side + 1), np.arange(side, 0, -1))
distance = np.minimum.outer(edge, edge).ravel()


def laplacian(v: NDArray[np.float64]) -> NDArray[np.float64]:
    u = np.pad(v.reshape(side, side), 1)
    return 4 * v - (u[:-2, 1:-1] + u[2:, 1:-1] + u[1:-1, :-2] + u[1:-1, 2:]).ravel()


load = np.full(side**2, twist * h**2)
result = thalweg.solve_qp(laplacian, -load, bounds=thalweg.Bounds(-distance, distance))
assert result.success, result.message
plastic = result.bound_multipliers < 0
print(f"The energy is {result.fun:.10f}, after {result.nhev} products.")
print(f"{plastic.sum()} of the {side**2} points are plastic.")

plt.imshow(plastic.reshape(side, side), cmap="Greys", alpha=0.3)
plt.contour(result.x.reshape(side, side))
plt.savefig("torsion.png")
print("Wrote torsion.png")
