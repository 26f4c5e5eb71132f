"""The point of the polytope A x <= b nearest to p, through the dual, which has only bounds.

With x = p - A'y, the dual minimizes y'A A'y / 2 + (b - A p)'y over y >= 0. It needs only products
with A, and has one variable for each row.
"""

import numpy as np

import thalweg

rng = np.random.default_rng(0)
A, b, p = rng.normal(size=(40, 300)), rng.random(40), rng.normal(size=300)

dual = thalweg.solve_qp(lambda y: A @ (y @ A), b - A @ p, bounds=thalweg.Bounds(0, np.inf))
assert dual.success, dual.message
x = p - dual.x @ A
print(f"The distance is {np.linalg.norm(x - p):.6f}, with {np.count_nonzero(dual.x)} rows active.")

primal = thalweg.solve_qp(
    np.eye(300), -p, offset=p @ p / 2, constraints=thalweg.LinearConstraint(A, ub=b)
)
assert primal.success, primal.message
print(f"Solved directly, the point differs by {np.abs(primal.x - x).max():.0e}.")
print(f"The duality gap is {abs(primal.fun + dual.fun):.0e}.")
