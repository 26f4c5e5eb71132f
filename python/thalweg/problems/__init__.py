"""Generators of standard problems, to learn from, to test with and to solve."""

from thalweg.problems._convex import ConvexProblem, delfino, worst_convex, worst_strongly_convex
from thalweg.problems._film_optics import Film, synthetic_film
from thalweg.problems._graphs import Cut, graph_partition, lovasz_number, max_cut, round_cut
from thalweg.problems._matrices import lyapunov, nearest_correlation
from thalweg.problems._multiobjective import (
    MultiobjectiveProblem,
    multiobjective,
    multiobjective_names,
)
from thalweg.problems._thin_film import ThinFilm, thin_film

__all__ = [
    "ConvexProblem",
    "Cut",
    "Film",
    "MultiobjectiveProblem",
    "ThinFilm",
    "delfino",
    "graph_partition",
    "lovasz_number",
    "lyapunov",
    "max_cut",
    "multiobjective",
    "multiobjective_names",
    "nearest_correlation",
    "round_cut",
    "synthetic_film",
    "thin_film",
    "worst_convex",
    "worst_strongly_convex",
]
