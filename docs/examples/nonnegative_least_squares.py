"""Unmixing a spectrum into overlapping peaks, none of which can be negative."""

import matplotlib.pyplot as plt
import numpy as np

import thalweg

wavelengths, centres = np.linspace(0, 1, 300), np.linspace(0, 1, 60)
A = np.exp(-(((wavelengths[:, None] - centres) / 0.04) ** 2))
amounts = np.zeros(60)
amounts[[12, 16, 35, 50]] = 1.0, 0.6, 0.8, 0.3
b = A @ amounts + 0.02 * np.random.default_rng(0).normal(size=300)

result = thalweg.minimize(
    lambda x: np.sum((A @ x - b) ** 2) / 2,
    np.ones(60),
    method="interior-proximal",
    jac=lambda x: (A @ x - b) @ A,
    hess=lambda x: A.T @ A,
    bounds=[(0, None)] * 60,
    options={"history": True},
)
print(result.message)
print(f"{np.count_nonzero(result.bound_multipliers)} of 60 amounts are held at zero.")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
left.plot(wavelengths, b, ".", color="0.7")
left.plot(wavelengths, A @ result.x)
left.vlines(centres, 0, result.x, color="C1")
left.set(xlabel="wavelength", ylabel="intensity")
thalweg.plot.convergence(result, ax=right)
figure.savefig("nonnegative_least_squares.png")
print("Wrote nonnegative_least_squares.png")
