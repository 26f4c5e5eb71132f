"""How much may the stiffness of a damped spring vary in time, with stability still proved?

The motion is q'' + q' + k(t) q = 0, with k(t) anywhere between 1 and a limit. A quadratic function
that falls along the motion at both ends of that range falls for every k(t) within it.
"""

import numpy as np

from thalweg import problems


def spring(stiffness: float) -> np.ndarray:
    return np.array([[0, 1], [-stiffness, -1]])


for limit in (2.0, 3.0, 3.9, 4.1):
    problem = problems.lyapunov(spring(1), spring(limit))
    result = problem.solve()
    if result.success:
        P = problem.constraints[0].at(result.x)
        print(f"k up to {limit}: stable, by P = {P.round(3).tolist()}")
    else:
        print(f"k up to {limit}: {result.status.name}, so no quadratic function proves it")
