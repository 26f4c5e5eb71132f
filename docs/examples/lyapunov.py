"""How much may the stiffness of a damped spring vary in time, with stability still proved?

The motion is q'' + q' + k(t) q = 0, with k(t) anywhere between 1 and a limit. A quadratic function
that falls along the motion at both ends of that range falls for every k(t) within it.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.linalg import expm

from thalweg import problems


def spring(stiffness: float) -> np.ndarray:
    return np.array([[0, 1], [-stiffness, -1]])


for limit in (2.0, 3.0, 3.9, 4.1):
    problem = problems.lyapunov(spring(1), spring(limit))
    result = problem.solve()
    if result.success:
        P = problem.constraints[0].at(result.x)
        proved = limit
        print(f"k up to {limit}: stable, by P = {P.round(3).tolist()}")
    else:
        print(f"k up to {limit}: {result.status.name}, so no quadratic function proves it")

# At each moment, take the stiffness with which the function z'Pz falls most slowly.
figure, (plane, fall) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
step, states = 0.01, [np.array([1.0, 0])]
flows = [expm(step * spring(stiffness)) for stiffness in (1, proved)]
for _ in range(1500):
    states.append(max((flow @ states[-1] for flow in flows), key=lambda z: z @ P @ z))
path = np.array(states)
angles = np.linspace(0, 2 * np.pi, 200)
ellipse = np.linalg.solve(np.linalg.cholesky(P).T, [np.cos(angles), np.sin(angles)])
for share in (0.25, 0.5, 0.75, 1):
    plane.plot(*(share * np.sqrt(P[0, 0]) * ellipse), color="0.75", linewidth=1)
plane.plot(*path.T)
plane.set(xlabel="position q", ylabel="velocity q'")
times = step * np.arange(len(path))
fall.semilogy(times, (path @ P * path).sum(axis=1) / P[0, 0], label="z'Pz, which never rises")
fall.semilogy(times, (path**2).sum(axis=1), linewidth=1, label="z'z, which does")
fall.set(xlabel="time")
fall.legend()
figure.savefig("lyapunov.png")
print("Wrote lyapunov.png")
