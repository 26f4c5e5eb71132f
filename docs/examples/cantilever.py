"""A tapered cantilever: the trade-off between its mass and the deflection of its tip.

The beam has ten segments, each with its own height. Without bounds the best heights would follow
the square root of the bending moment; the limits on the height bend the ends of the front.
"""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import thalweg

Array = NDArray[np.float64]

LENGTH, WIDTH, LOAD = 2.0, 0.04, 5e3  # m, m, N at the tip
DENSITY, MODULUS = 7850.0, 210e9  # steel
edges = np.linspace(0, LENGTH, 11)  # from the wall

# By virtual work, a segment of height h adds flexibility / h^3 to the deflection, in mm.
flexibility = -4e3 * LOAD * np.diff((LENGTH - edges) ** 3) / (MODULUS * WIDTH)
mass_per_height = DENSITY * WIDTH * np.diff(edges)


def objectives(h: Array) -> tuple[Array, Array]:
    values = np.array([mass_per_height @ h, flexibility @ h**-3])
    return values, np.array([mass_per_height, -3 * flexibility / h**4])


front = thalweg.pareto_front(objectives, [(0.06, 0.2)] * 10, jac=True, points=40, seed=0)
print(front)
lightest = np.flatnonzero(front.fun[:, 1] <= 10)[0]
print(f"Within 10 mm, the lightest of these beams has {front.fun[lightest, 0]:.1f} kg.")

names = ["mass (kg)", "deflection (mm)"]
front.to_csv("cantilever.csv", objectives=names, variables=[f"h{i} (m)" for i in range(1, 11)])
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
front.plot(left, labels=names, color="0.6")
for k in (5, lightest, 32):
    left.plot(*front.fun[k], "o")
    right.stairs(front.x[k], edges, baseline=None, linewidth=2)
right.set(xlabel="distance from the wall (m)", ylabel="height (m)", ylim=(0, 0.21))
figure.savefig("cantilever.png")
print("Wrote cantilever.csv and cantilever.png")
