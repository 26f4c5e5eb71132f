"""Follow a ridge-penalized logistic regression as its penalty falls, from cold and warm starts."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

import thalweg

Array = NDArray[np.float64]

rng = np.random.default_rng(0)
features = rng.normal(size=(500, 30)) * np.geomspace(0.1, 10, 30)
labels = rng.random(500) < expit(features @ rng.normal(scale=0.2, size=30))


def loss(w: Array, penalty: float) -> tuple[float, Array]:
    z = features @ w
    value = np.sum(np.logaddexp(0, z) - labels * z) + 0.5 * penalty * w @ w
    return value, features.T @ (expit(z) - labels) + penalty * w


w0, warm = np.zeros(30), None
print("penalty        loss   nfev: cold  warm")
for penalty in (8.0, 4.0, 2.0, 1.0, 0.5):
    cold = thalweg.minimize(loss, w0, args=(penalty,), jac=True)
    warm = thalweg.minimize(loss, w0, args=(penalty,), jac=True, warm_start=warm)
    print(f"{penalty:7} {warm.fun:11.5f} {cold.nfev:12} {warm.nfev:5}")
