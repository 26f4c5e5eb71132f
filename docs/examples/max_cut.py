"""Cut a random graph nearly as well as possible, with a bound that proves it."""

import numpy as np

from thalweg import problems

rng = np.random.default_rng(0)
edges = np.triu(rng.random((150, 150)) < 0.05, 1)
weights = (edges | edges.T).astype(float)

result = problems.max_cut(weights).solve()
gram = result.constraint_multipliers[0]  # of a unit vector for each vertex
cut = problems.round_cut(weights, gram, seed=0)

print(f"{edges.sum()} edges; {result.status.name} in {result.nit} iterations")
print(f"No cut has more than {result.fun:.2f} of them.")
print(f"The vectors span {np.linalg.matrix_rank(gram, tol=1e-3)} dimensions of {len(gram)}.")
print(f"The best of 100 hyperplanes cuts {cut.weight:.0f}, or {cut.weight / result.fun:.1%}.")
