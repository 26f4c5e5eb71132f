"""Draw three methods on Rosenbrock's valley into plots.png. Needs matplotlib."""

import matplotlib.pyplot as plt
from scipy.optimize import rosen, rosen_der

import thalweg

results = [
    thalweg.minimize(rosen, [-1.2, 1.0], method=method, jac=rosen_der, options={"history": True})
    for method in ("bfgs", "cg", "trust-region")
]

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
thalweg.plot.path(rosen, results, ax=left).legend(loc="upper center", framealpha=1)
thalweg.plot.convergence(results, against="njev", ax=right)
figure.savefig("plots.png")
print("Wrote plots.png")
