"""The experiments of Delfino's dissertation (2010), chapter 3. counts.csv holds its iterations."""

import csv
import math
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import thalweg
from bench import report
from bench.benchmark import Benchmark
from thalweg.problems import ConvexProblem, delfino

ALGORITHMS: dict[str, tuple[str, dict[str, Any]]] = {
    "A1": ("gonzaga-karas", {"adaptive": False}),
    "A2": ("gonzaga-karas", {}),
    "A3": ("nesterov", {"line_search": "goldstein"}),
    "A4": ("nesterov-adaptive", {}),
    "A5": ("cg", {}),
}


def iterations(name: str, problem: ConvexProblem, mu: float, L: float, limit: int) -> float:
    method, own = ALGORITHMS[name]
    options = {"preset": "textbook", "maxiter": limit, **own}
    if method != "cg":
        options.update(convexity=mu, lipschitz=L)
    x = (r := thalweg.minimize(problem.fun, problem.x0, (), method, problem.jac, options=options)).x
    return max(r.nit, 1) if np.linalg.norm(problem.jac(x)) <= 1e-5 else math.inf


def random_quadratic(rng: np.random.Generator) -> ConvexProblem:
    """Diagonal, since no method here can tell a rotation."""
    n = int(rng.integers(2, 1000))
    D = np.r_[1, rng.uniform(1, L := 10 ** rng.uniform(0.5, 2.5), n - 2), L]
    return ConvexProblem(lambda x: x @ (D * x) / 2, lambda x: D * x, rng.random(n), 1, L, 0, None)


def random_convex(rng: np.random.Generator, known: bool) -> ConvexProblem:
    """Examples 5 and 7 have no global constant, but exp stays below e on the way down."""
    example = int(rng.choice([3, 5, 7] if known else [3, 4, 5, 6, 7]))
    n = int(rng.integers(2, 30 if example == 6 else 2000))
    base = delfino(example, n)
    L = {3: 10, 5: 1 + math.e, 7: 300 + math.e}.get(example)
    return ConvexProblem(base.fun, base.jac, rng.random(n), base.convexity, L, None, None)


def main(options: Namespace) -> None:
    limit = 5000 if options.quick else 100_000
    report.heading("Iterations to a gradient of 1e-5, with the text's in brackets")
    with Path(__file__).with_name("counts.csv").open(newline="", encoding="utf-8") as file:
        text = list(csv.DictReader(file))
    rows, worst = [], 0.0
    for row in text:
        problem, constants = delfino(int(row["example"]), int(row["n"])), (row["mu"], row["L"])
        mu, L = map(float, constants)
        counts = {name: iterations(name, problem, mu, L, limit) for name in ALGORITHMS}
        worst = max(worst, counts["A2"] / int(row["A2"]))
        cells = (f"{count:g} ({row[name]})" for name, count in counts.items())
        rows.append((row["example"], row["n"], *constants, *cells))
    report.table(("Example", "n", "mu", "L", *ALGORITHMS), rows)
    report.paragraph(f"A2 takes at most {worst:.2f} times the text's count.")

    rng, panels = np.random.default_rng(0), {}
    count = 10 if options.quick else 50
    for figure, quadratic, known in [(9, 1, True), (10, 1, False), (37, 0, True), (38, 0, False)]:
        costs: dict[str, list[float]] = {name: [] for name in ALGORITHMS}
        for _ in range(count):
            problem = random_quadratic(rng) if quadratic else random_convex(rng, known)
            mu, L = (problem.convexity, problem.lipschitz or 1e4) if known else (0, 1e4)
            for name, column in costs.items():
                column.append(iterations(name, problem, mu, L, 5000))
        kind = "quadratics" if quadratic else "convex functions"
        panels[f"Fig. 3.{figure}: {kind}, μ and L {'known' if known else 'unknown'}"] = costs
    report.paragraph(f"Each profile has {count} problems, and a limit of 5000 iterations.")
    report.profiles(options.output / "delfino.png", panels)


BENCHMARK = Benchmark("accelerated", "the counts and profiles of Delfino's dissertation", main)
