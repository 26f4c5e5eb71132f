"""Generators of standard problems, to learn from, to test with and to solve."""

from thalweg.problems._convex import ConvexProblem, delfino, worst_convex, worst_strongly_convex
from thalweg.problems._graphs import Cut, graph_partition, lovasz_number, max_cut, round_cut
from thalweg.problems._matrices import lyapunov, nearest_correlation
from thalweg.problems._multiobjective import (
    MultiobjectiveProblem,
    multiobjective,
    multiobjective_names,
)

__all__ = [
    "ConvexProblem",
    "Cut",
    "MultiobjectiveProblem",
    "delfino",
    "graph_partition",
    "lovasz_number",
    "lyapunov",
    "max_cut",
    "multiobjective",
    "multiobjective_names",
    "nearest_correlation",
    "round_cut",
    "worst_convex",
    "worst_strongly_convex",
]
