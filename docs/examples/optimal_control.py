"""Bring a Van der Pol oscillator to rest, with a bounded force and a limit on its speed.

Minimize the integral of p^2 + v^2 + u^2, where p' = v and v' = (1 - p^2) v - p + u. The states and
the control at every time are the variables, and the trapezoidal rule gives sparse constraints.

Usage: python optimal_control.py [STEPS], such as 30000.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

import thalweg

Array = NDArray[np.float64]

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
times, h = np.linspace(0, 10, steps + 1, retstep=True)
change = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(steps, steps + 1)).tocsr()
integral = abs(change) * (h / 2)  # over each step
weights = np.tile(integral.sum(axis=0), 3)
diagonal = sparse.diags_array


def motion(x: Array) -> Array:
    p, v, u = x.reshape(3, -1)
    return change @ v - integral @ ((1 - p**2) * v - p + u)


def motion_jacobian(x: Array) -> sparse.sparray:
    p, v, _ = x.reshape(3, -1)
    by_p, by_v = integral @ diagonal(2 * p * v + 1), change - integral @ diagonal(1 - p**2)
    return sparse.hstack([by_p, by_v, -integral])


def motion_hessian(x: Array, multipliers: Array) -> sparse.sparray:
    p, v, _ = x.reshape(3, -1)
    y = 2 * multipliers @ integral
    states = sparse.block_array([[diagonal(y * v), diagonal(y * p)], [diagonal(y * p), None]])
    return sparse.block_diag([states, sparse.csr_array((p.size, p.size))])


lower = np.repeat([[-np.inf], [-0.25], [-1]], steps + 1, axis=1)
upper = np.repeat([[np.inf], [np.inf], [1]], steps + 1, axis=1)
lower[:2, 0] = upper[:2, 0] = 1, 0  # equal bounds fix the initial state

result = thalweg.minimize(
    lambda x: weights @ x**2,
    np.zeros(weights.size),
    jac=lambda x: 2 * weights * x,
    hess=lambda x: diagonal(2 * weights),
    bounds=thalweg.Bounds(lower.ravel(), upper.ravel()),
    constraints=[
        LinearConstraint(sparse.hstack([change, -integral, sparse.csr_array(change.shape)]), 0, 0),
        NonlinearConstraint(motion, 0, 0, jac=motion_jacobian, hess=motion_hessian),
    ],
)
print(result.message)
print(f"Cost {result.fun:.6f}, by {result.method} in {result.nit} iterations.")

figure, ax = plt.subplots(figsize=(8, 3.6), layout="constrained")
ax.plot(times, result.x.reshape(3, -1).T, label=["Position", "Velocity", "Force"])
ax.axhline(-0.25, color="0.5", linestyle=":", label="Least velocity")
ax.set(xlabel="Time")
ax.legend()
figure.savefig("optimal_control.png")
print("Wrote optimal_control.png")
