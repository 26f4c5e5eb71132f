"""The efficient frontier of a long-only portfolio: each solve starts from the last one's face."""

import matplotlib.pyplot as plt
import numpy as np

import thalweg

n, rng = 200, np.random.default_rng(0)
loadings = 0.05 * rng.normal(size=(n, 10))
covariance = loadings @ loadings.T + np.diag(rng.uniform(0.1, 0.3, n) ** 2)
returns = 0.3 * np.sqrt(np.diag(covariance)) + 0.02 * rng.normal(size=n)
budget, long_only = thalweg.LinearConstraint(np.ones(n), 1, 1), thalweg.Bounds(0, np.inf)

frontier: list[thalweg.Result] = []
for appetite in np.geomspace(0.01, 2, 50):
    result = thalweg.solve_qp(
        covariance,
        -appetite * returns,
        constraints=budget,
        bounds=long_only,
        method="active-set",
        warm_start=frontier[-1] if frontier else None,
    )
    assert result.success, result.message
    frontier.append(result)

first, *rest = (result.nit for result in frontier)
print(f"The first solve took {first} iterations, and the others {np.mean(rest):.1f} on average.")
weights = np.array([result.x for result in frontier])
held = np.count_nonzero(weights, axis=1)
print(f"The portfolio narrows from {held[0]} assets to {held[-1]}.")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
risk = np.sqrt((weights @ covariance * weights).sum(axis=1))
left.plot(np.sqrt(np.diag(covariance)), returns, ".", color="0.7", label="single assets")
left.plot(risk, weights @ returns, ".-", label="frontier")
left.set(xlabel="standard deviation", ylabel="expected return")
left.legend(loc="lower left")
right.stackplot(risk, weights[:, np.argsort(-weights.max(axis=0))].T)
right.set(xlabel="standard deviation", ylabel="share of each asset", xmargin=0, ylim=(0, 1))
figure.savefig("portfolio.png")
print("Wrote portfolio.png")
