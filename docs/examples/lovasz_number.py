"""The Lovász number bounds the largest independent set, and the Shannon capacity too."""

from itertools import combinations

import numpy as np

from thalweg import problems


def paley(q: int) -> np.ndarray:
    """Residues modulo a prime q = 4k + 1, joined if they differ by a square."""
    residues = np.arange(q)
    return np.isin(np.subtract.outer(residues, residues) % q, residues[1:] ** 2 % q)


def kneser(n: int, k: int) -> np.ndarray:
    """The sets of k out of n, joined if they are disjoint."""
    sets = [set(each) for each in combinations(range(n), k)]
    return np.array([[not a & b for b in sets] for a in sets])


graphs = {
    "pentagon": (paley(5), np.sqrt(5)),
    "Petersen": (kneser(5, 2), 4),
    "Paley(37)": (paley(37), np.sqrt(37)),
    "Kneser(8, 3)": (kneser(8, 3), 21),
}
print("graph           computed       known")
for name, (adjacency, known) in graphs.items():
    result = problems.lovasz_number(adjacency).solve()
    print(f"{name:<12}{result.fun:12.6f}{known:12.6f}")
