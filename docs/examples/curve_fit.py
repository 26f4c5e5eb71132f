"""Fit a damped oscillation, with 95% confidence intervals, into curve_fit.png. Needs matplotlib."""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy import stats

import thalweg

Array = NDArray[np.float64]


def model(p: Array, t: Array) -> Array:
    amplitude, damping, frequency, phase = p
    return amplitude * np.exp(-damping * t) * np.cos(frequency * t + phase)


truth = np.array([2.0, 0.4, 3.0, 0.5])
t = np.linspace(0, 6, 50)
y = model(truth, t) + np.random.default_rng(1).normal(0, 0.15, t.size)

fit = thalweg.least_squares(lambda p: model(p, t) - y, [1, 1, 2.5, 0])
assert fit.success, fit.message
quantile = stats.t.ppf(0.975, t.size - truth.size)
margins = quantile * np.sqrt(np.diag(fit.covariance))
for j, name in enumerate(["amplitude", "damping", "frequency", "phase"]):
    print(f"{name:>9} = {fit.x[j]:.3f} +/- {margins[j]:.3f}   (truly {truth[j]})")

# The curve's variance at each time is g' C g, where g is its gradient in the parameters.
grid = np.linspace(0, 6, 300)
curve = model(fit.x, grid)
G = np.column_stack([(model(fit.x + h, grid) - curve) / 1e-7 for h in 1e-7 * np.eye(truth.size)])
band = quantile * np.sqrt(np.sum(G @ fit.covariance * G, axis=1))

plt.figure(figsize=(8, 3.6), layout="constrained")
plt.plot(t, y, "k.", label="data")
plt.plot(grid, curve, label="fit")
plt.fill_between(grid, curve - band, curve + band, alpha=0.3, label="95% confidence")
plt.xlabel("t")
plt.legend()
plt.savefig("curve_fit.png")
print("Wrote curve_fit.png")
