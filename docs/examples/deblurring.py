"""Deblurring a photon count by its Poisson likelihood, with no matrix.

Usage: python deblurring.py [SIDE], such as 512.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter
from scipy.special import kl_div

import thalweg

Array = NDArray[np.float64]

side = int(sys.argv[1]) if len(sys.argv) > 1 else 96
rng = np.random.default_rng(0)
stars = (rng.random((side, side)) < 0.01) * rng.uniform(300, 3000, (side, side))


def blur(image: Array) -> Array:
    return gaussian_filter(image, 2.0, mode="constant")  # symmetric, and so its own adjoint


counts = rng.poisson(blur(stars) + 1)


def divergence(image: Array) -> tuple[float, Array]:
    mean = blur(image) + 1
    return kl_div(counts, mean).sum(), blur(1 - counts / mean)


start, positive = np.full(counts.shape, counts.mean()), thalweg.Bounds(0, np.inf)
result = thalweg.minimize(
    divergence, start, method="interior-proximal", jac=True, bounds=positive, tol=1e-2
)
print(f"{result.message} It took {result.nfev} evaluations and {result.seconds:.2f} s.")

figure, axes = plt.subplots(1, 3, figsize=(9, 3.2), layout="constrained")
panels = {"Truth": stars, "Counts": counts, "Restored": result.x}
for ax, (title, image) in zip(axes, panels.items(), strict=True):
    ax.imshow(np.sqrt(image), cmap="magma", interpolation="nearest")
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("deblurring.png")
print("Wrote deblurring.png")
