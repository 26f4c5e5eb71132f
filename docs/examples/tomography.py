"""A matrix of rank 2, recovered from fewer measurements a'Ua than it has entries.

Nothing asks for a low rank: among the semidefinite matrices, only one fits the data.
"""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import thalweg

Array = NDArray[np.float64]

order, count, rng = 12, 55, np.random.default_rng(0)
factor = rng.normal(size=(order, 2))
truth = factor @ factor.T / order
probes = rng.normal(size=(count, order))
measured = (probes @ truth * probes).sum(axis=1)


def misfit(U: Array) -> tuple[float, Array]:
    residuals = (probes @ U * probes).sum(axis=1) - measured
    return residuals @ residuals / 2, probes.T * residuals @ probes


result = thalweg.entropic_proximal(misfit, np.eye(order), jac=True, options={"history": True})
assert result.success, result.message
error = np.abs(result.x - truth).max()
print(f"{count} measurements give all {order * (order + 1) // 2} entries, to {error:.0e}.")

figure, ax = plt.subplots(figsize=(8, 3.6), layout="constrained")
spectra = np.array([np.linalg.eigvalsh(iterate.x) for iterate in result.history])
ax.semilogy(spectra[:, :-2], color="0.6", linewidth=1)
ax.semilogy(spectra[:, -2:], linewidth=2, label=["second largest", "largest"])
ax.set(xlabel="iteration", ylabel="eigenvalues of U", ylim=(1e-10, 10))
ax.legend(loc="lower left", reverse=True)
figure.savefig("tomography.png")
print("Wrote tomography.png")
