"""Bratu's problem, u'' + c exp(u) = 0 with u(0) = u(1) = 0, by central differences.

It has two solutions for c below 3.5138, and none above.
"""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import diags_array
from scipy.sparse.linalg import splu

import thalweg

n = 199
t = np.linspace(0, 1, n + 2)[1:-1]
D2 = diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(n, n), format="csc") * (n + 1) ** 2


def equations(u: NDArray[np.float64], c: float) -> NDArray[np.float64]:
    return D2 @ u + c * np.exp(u)


figure, (shapes, errors) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")

# The start selects the solution. With the pattern, a Jacobian costs three calls, whatever n is.
for height in (0, 5):
    options = {"jac_sparsity": D2, "history": True}
    result = thalweg.root(equations, height * np.sin(np.pi * t), (1,), options=options)
    assert result.success, result.message
    # The exact peak is 2 ln cosh(a / 4), where a = sqrt(2 c) cosh(a / 4).
    a = thalweg.root(lambda a: a - np.sqrt(2) * np.cosh(a / 4), 1 + 3 * height).x[0]
    peak = 2 * np.log(np.cosh(a / 4))
    print(f"The peak is {result.x.max():.5f} (exactly {peak:.5f}), after {result.nfev} calls.")
    (line,) = shapes.plot(t, result.x, label=f"from the height {height}")
    shapes.plot(t, result.history[0].x, ":", color=line.get_color())
    errors.semilogy([iterate.optimality for iterate in result.history], "o-")

# With no Jacobian at all, the linear part makes a good preconditioner.
result = thalweg.root(equations, np.zeros(n), (1,), options={"preconditioner": splu(D2).solve})
assert result.success, result.message
print(f"{result.method} finds the peak {result.x.max():.5f}, after {result.nfev} calls.")

with np.errstate(over="ignore"):
    result = thalweg.root(equations, np.zeros(n), (4,), options={"jac_sparsity": D2})
assert not result.success
print(f"For c = 4: {result.message}")

shapes.set(xlabel="t", ylabel="u")
shapes.legend(loc=(0.27, 0.15), frameon=False)
errors.set(xlabel="iteration", ylabel="largest residual")
figure.savefig("boundary_value.png")
print("Wrote boundary_value.png")
