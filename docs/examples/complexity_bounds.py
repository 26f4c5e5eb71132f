"""Each first-order method's error on the worst convex function, between its two bounds.

The function is the worst for 100 steps. No method that adds one gradient in each iteration can pass
the lower curve; Algorithm 4 adds two, yet stays above it.
"""

import matplotlib.pyplot as plt
import numpy as np

import thalweg

problem = thalweg.problems.worst_convex(201)
k, R2 = np.arange(1, 101), np.sum(np.square(problem.solution))
lower = (201 / 202 - k / (k + 1)) / 8  # the least error with only k variables in play
methods = {
    "gradient": ({"lipschitz": 1}, 2 * R2 / (k + 4)),
    "gonzaga-karas": ({"lipschitz": 1, "adaptive": False}, 8 * R2 / k**2),
    "nesterov": ({"lipschitz": 1}, 4 * R2 / (k + 2) ** 2),
    "nesterov-adaptive": ({"lipschitz": 1}, 2 * R2 / k**2),
    "cg": ({"line_search": "exact"}, R2 / (2 * (2 * k + 1) ** 2)),
}

figure, axes = plt.subplots(1, 5, figsize=(10.5, 3.2), sharey=True, layout="constrained")
for ax, (method, (own, upper)) in zip(axes, methods.items(), strict=True):
    options = {"preset": "textbook", "maxiter": 100, "history": "values", **own}
    result = thalweg.minimize(problem.fun, problem.x0, (), method, problem.jac, options=options)
    errors = np.array([iterate.fun for iterate in result.history[1:]]) - problem.minimum
    print(f"{method:>18}: {lower[-1]:.2e} <= {errors[-1]:.2e} <= {upper[-1]:.2e}")
    ax.fill_between(k, lower, upper, color="0.9")
    ax.loglog(k, errors)
    ax.set(title=method, xlabel="iterations")
axes[0].set_ylabel("value above the minimum")
figure.savefig("complexity_bounds.png")
print("Wrote complexity_bounds.png")
