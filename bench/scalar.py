"""minimize_scalar against SciPy's, on cheap functions."""

import math
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import scipy.optimize

import thalweg
from bench import report
from bench.benchmark import Benchmark
from bench.timing import least_seconds

Function = Callable[[float], float]
PROBLEMS: dict[str, tuple[Function, float]] = {  # with the minimizer
    "(x - 2)^2": (lambda x: (x - 2) ** 2, 2),
    "exp(x) - 2x": (lambda x: math.exp(x) - 2 * x, math.log(2)),
    "x^4 - 32x": (lambda x: x**4 - 32 * x, 2),
    "-exp(-(x - 1.5)^2)": (lambda x: -math.exp(-((x - 1.5) ** 2)), 1.5),
}
FORMS: dict[str, dict[str, Any]] = {
    "brent": {},
    "bounded": {"bounds": (-1, 4)},
    "golden": {"method": "golden"},
}
SOLVERS: dict[str, Callable[..., Any]] = {
    "thalweg": thalweg.minimize_scalar,
    "SciPy": scipy.optimize.minimize_scalar,
}


def calls_of(solve: Callable[..., Any], fun: Function) -> tuple[list[float], float]:
    points: list[float] = []

    def recorded(x: float) -> float:
        points.append(x)
        return fun(x)

    return points, solve(recorded).x


def replay(fun: Function, points: list[float]) -> list[float]:
    return list(map(fun, points))


def compare(problem: str, form: str, repeats: int) -> tuple[list[str], float]:
    fun, answer = PROBLEMS[problem]
    tasks: dict[str, Callable[[], object]] = {}
    row = [problem, form]
    for name, solver in SOLVERS.items():
        solve = partial(solver, **FORMS[form])
        points, x = calls_of(solve, fun)
        tasks[name], tasks[f"{name} inside"] = partial(solve, fun), partial(replay, fun, points)
        row.append(f"{len(points)} calls, error {abs(x - answer):.0e}")
    seconds = least_seconds(tasks, repeats)
    ours, theirs = (seconds[name] for name in SOLVERS)
    own, their_own = (seconds[name] - seconds[f"{name} inside"] for name in SOLVERS)
    ratios = map(report.ratio, (theirs / ours, their_own / own))
    return [*row, report.duration(ours), report.duration(theirs), *ratios], theirs / ours


def run(options: Namespace) -> None:
    times = "thalweg's whole time", "SciPy's", "Ratio", "Ratio of own times"
    for form in FORMS:
        found = [compare(problem, form, 2 if options.quick else 5) for problem in PROBLEMS]
        report.table(("Function", "Method", *SOLVERS, *times), [row for row, _ in found])
        mean = report.mean_ratio([ratio for _, ratio in found])
        report.paragraph(f"Whole time, in geometric mean: {mean}")


BENCHMARK = Benchmark("scalar", "minimize_scalar against SciPy's", run)
