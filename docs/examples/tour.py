"""A short tour of thalweg. Each section is a function in SECTIONS, titled by its docstring."""

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from scipy.optimize import rosen, rosen_der, rosen_hess

import thalweg

Array = NDArray[np.float64]


def table(results: dict[str, thalweg.Result]) -> None:
    row = "  {:<18}{:<14}{:<11}{:>5}{:>7}{:>15}{:>12}{:>9}".format
    print(row("", "method", "status", "nit", "nfev", "fun", "optimality", "ms"))
    for label, r in results.items():
        figures = f"{r.fun:.7g}", f"{r.optimality:.1e}", f"{1e3 * r.seconds:.1f}"
        print(row(label, r.method, r.status.name, r.nit, r.nfev, *figures))


def derivatives() -> None:
    """Rosenbrock's valley: the method follows the derivatives given"""
    x0 = [-1.2, 1.0]
    results = {
        "values alone": thalweg.minimize(rosen, x0),
        "gradient": thalweg.minimize(rosen, x0, jac=rosen_der),
        "Hessian": thalweg.minimize(rosen, x0, jac=rosen_der, hess=rosen_hess),
    }
    table(results)
    print(f"  x = {results['Hessian'].x.round(6)}")


def bounds() -> None:
    """The same valley with x[0] <= 0.5: the multiplier is the price of the bound"""
    box = [(None, 0.5), (None, None)]
    result = thalweg.minimize(rosen, [-1.2, 1.0], jac=rosen_der, bounds=box)
    table({"in a box": result})
    print(f"  x = {result.x.round(6)}, bound_multipliers = {result.bound_multipliers.round(6)}")


def large() -> None:
    """Elastic-plastic torsion of a square bar: 10,000 variables, each between two bounds"""
    m = 100
    h = 1 / (m + 1)
    line = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(m, m))
    laplacian = scipy.sparse.kronsum(line, line, format="csr")
    to_end = h * np.minimum(np.arange(1, m + 1), np.arange(m, 0, -1))
    to_edge = np.minimum.outer(to_end, to_end).ravel()

    def energy(u: Array) -> tuple[float, Array]:
        stress, load = laplacian @ u, 5 * h**2
        return 0.5 * u @ stress - load * u.sum(), stress - load

    u0, box = np.zeros(m * m), thalweg.Bounds(-to_edge, to_edge)
    first = thalweg.minimize(energy, u0, jac=True, bounds=box)
    second = thalweg.minimize(energy, u0, jac=True, hess=lambda u: laplacian, bounds=box)
    table({"gradient": first, "sparse Hessian": second})
    print(f"  {np.mean(second.x == to_edge):.0%} of the section has yielded")


def semidefinite() -> None:
    """The heaviest cut of a graph: a semidefinite program bounds it, and rounding comes close"""
    edges = np.triu(np.random.default_rng(0).random((100, 100)) < 0.06, 1)
    weights = edges | edges.T
    result = thalweg.problems.max_cut(weights).solve()
    table({"100 vertices": result})
    cut = thalweg.problems.round_cut(weights, result.constraint_multipliers[0], seed=0)
    print(f"  A cut of {cut.weight:.0f} edges of {edges.sum()}; none has over {int(result.fun)}")


def front() -> None:
    """Two objectives in conflict, on a front in five pieces: 100 even points from 30 variables"""
    problem = thalweg.problems.multiobjective("ZDT3")
    front = thalweg.pareto_front(problem.fun, problem.bounds, jac=problem.jac, seed=0)
    pieces = 1 + np.sum(np.diff(front.fun[:, 0]) > 0.05)
    print(f"  {front.message}")
    print(f"  {pieces} pieces, from {front.nfev} values and {front.njev} Jacobians", end="")
    print(f" in {1e3 * front.seconds:.0f} ms")


def lasso() -> None:
    """The lasso: 10 of 1000 coefficients, found from 100 measurements by Nesterov's method"""
    A = np.random.default_rng(0).normal(size=(100, 1000)) / 10
    b = A[:, :10].sum(axis=1)

    def misfit(x: Array) -> tuple[float, Array]:
        return (A @ x - b) @ (A @ x - b) / 2, (A @ x - b) @ A

    result = thalweg.minimize(misfit, np.zeros(1000), jac=True, options={"prox": ("l1", 0.01)})
    table({"l1 term": result})
    print(f"  The coefficients above 0.5 are {np.flatnonzero(result.x > 0.5)}")


def verdicts() -> None:
    """Success is measured: small units do not fake it, and a failure says why"""
    x0 = [-1.2, 1.0]
    tiny = thalweg.minimize(lambda x: 1e-12 * rosen(x), x0, jac=lambda x: 1e-12 * rosen_der(x))
    unbounded = thalweg.minimize(lambda x: x[0] + x[1] ** 2, x0, jac=lambda x: [1, 2 * x[1]])
    wrong = thalweg.minimize(rosen, x0, jac=lambda x: -rosen_der(x))
    table({"f times 1e-12": tiny, "no minimum": unbounded, "wrong gradient": wrong})
    print(
        f"  x = {tiny.x.round(6)} in small units. For the wrong gradient, check_derivatives says:"
    )
    report = thalweg.check_derivatives(rosen, x0, jac=lambda x: -rosen_der(x))
    print(*(f"    {line}" for line in str(report).splitlines()), sep="\n")


SECTIONS = [derivatives, bounds, large, semidefinite, front, lasso, verdicts]

if __name__ == "__main__":
    for number, section in enumerate(SECTIONS, start=1):
        print(f"\n{number}. {section.__doc__}\n")
        section()
