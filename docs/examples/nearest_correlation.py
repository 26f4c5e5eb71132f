"""Repair correlations estimated pair by pair from data with gaps, which need not be consistent."""

import numpy as np

from thalweg import problems

rng = np.random.default_rng(0)
returns = rng.normal(size=(40, 3)) @ rng.normal(size=(3, 20)) + rng.normal(size=(40, 20))
observed = rng.random(returns.shape) < 0.6

estimate = np.eye(20)
for i, j in zip(*np.tril_indices(20, -1), strict=True):
    both = observed[:, i] & observed[:, j]
    estimate[i, j] = estimate[j, i] = np.corrcoef(returns[both, i], returns[both, j])[0, 1]

problem = problems.nearest_correlation(estimate)
result = problem.solve()
nearest = problem.constraints[0].at(result.x)

# The usual shortcut: drop the negative eigenvalues, then restore the unit diagonal.
values, vectors = np.linalg.eigh(estimate)
clipped = (vectors * np.maximum(values, 0)) @ vectors.T
clipped /= np.sqrt(np.outer(clipped.diagonal(), clipped.diagonal()))

print(f"{result.status.name} in {result.nit} iterations")
print("matrix     least eigenvalue   distance")
for name, X in {"estimate": estimate, "clipped": clipped, "nearest": nearest}.items():
    print(f"{name:<10}{np.linalg.eigvalsh(X)[0]:17.1e}{np.linalg.norm(X - estimate):11.5f}")
