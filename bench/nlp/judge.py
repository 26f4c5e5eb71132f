"""Judge an answer from its x and multipliers, with code that shares nothing with any solver."""

from typing import TYPE_CHECKING

import numpy as np

from bench.nlp.model import Array

if TYPE_CHECKING:
    from bench.nlp.derivatives import Program

VIOLATION_TOL, OPTIMALITY_TOL = 1e-6, 1e-4


def solved(program: "Program", best_value: float, x: Array, y: Array) -> bool:
    """x is feasible, and it reaches the best value known or is a KKT point."""
    f, gradient, J = program.objective(x)[0], program.gradient(x), program.jacobian(x)
    values = np.r_[x, program.constraints(x)]
    if not (np.isfinite(f) and np.isfinite(values).all()):
        return False
    above = values - np.r_[program.box.lower, program.rows.lower]
    below = np.r_[program.box.upper, program.rows.upper] - values
    terms = np.maximum(1, np.nan_to_num(np.r_[abs(x), abs(J) @ abs(x)], posinf=1))
    if (np.minimum(above, below) < -VIOLATION_TOL * terms).any():
        return False
    if f <= best_value + OPTIMALITY_TOL * max(1, abs(best_value)):
        return True
    if y.shape != program.rows.lower.shape:
        return False
    # A multiplier whose limit is near adds to the duality gap; any other has to vanish.
    multipliers = np.r_[gradient - J.T @ y, y]
    room = np.maximum(np.where(multipliers > 0, above, below), 0)
    near = room <= terms
    stationarity = abs(multipliers[~near]).max(initial=0) / max(1, abs(gradient).max())
    gap = abs(multipliers[near]) @ room[near] / max(1, abs(f))
    return bool(stationarity <= OPTIMALITY_TOL and gap <= OPTIMALITY_TOL)
