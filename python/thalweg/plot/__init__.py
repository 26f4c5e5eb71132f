"""Plots of solves: convergence, paths over contours, Pareto fronts and performance profiles.

They need matplotlib, which ``pip install "thalweg[plot]"`` brings. Each function draws on the
axes it is given, or on a new figure, and returns the axes without showing them.
"""

from thalweg.plot._convergence import convergence
from thalweg.plot._front import front
from thalweg.plot._path import path
from thalweg.plot._profile import performance_profile

__all__ = ["convergence", "front", "path", "performance_profile"]
