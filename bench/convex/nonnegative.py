"""The interior proximal method: rule N on least squares, and rule Q against L-BFGS-B."""

import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import suppress
from statistics import median

import numpy as np
import scipy.optimize

import thalweg
from bench import report
from bench.benchmark import Benchmark
from bench.convex.poisson import Array, Deblurring
from bench.memory import apart, forget_peak, resident_bytes

Objective = Callable[[Array], tuple[float, Array]]
POSITIVE = scipy.optimize.Bounds(0, np.inf)
METHOD, GAP = "interior-proximal", 1e-6


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--sides", nargs="*", type=int, default=[16, 32, 64, 512], metavar="N")


def least_squares(seed: int) -> tuple[bool, int]:
    """Many have fewer rows than columns; a third are badly scaled, and half start far apart."""
    rng = np.random.default_rng(seed)
    rows, n = rng.integers(5, 80, 2)
    A = rng.normal(size=(rows, n)) * 10 ** (rng.uniform(-1.5, 1.5, n) * (seed % 3 == 0))
    b, H = rng.normal(size=rows), A.T @ A
    x0 = 10 ** rng.uniform(-8, 2, n) if seed % 2 else np.ones(n)

    def objective(x: Array) -> tuple[float, Array]:
        return (A @ x - b) @ (A @ x - b) / 2, (A @ x - b) @ A

    result = thalweg.minimize(objective, x0, (), METHOD, True, lambda x: H, bounds=POSITIVE)
    (value, g), least = objective(result.x), scipy.optimize.nnls(A, b)[1] ** 2 / 2
    close = value - least <= GAP * (objective(x0)[0] - least)
    residual = np.abs(np.minimum(result.x, g)).max()
    return bool(result.success and close and residual <= 1e-6), result.nit


def rule_q(objective: Objective, x0: Array, limit: int) -> float:
    options = {"maxfev": limit}
    found = thalweg.minimize(objective, x0, (), METHOD, True, bounds=POSITIVE, options=options)
    return float(found.fun)


def lbfgsb(objective: Objective, x0: Array, limit: int) -> float:
    minimize: Callable[..., scipy.optimize.OptimizeResult] = scipy.optimize.minimize
    options = {"maxfun": limit, "maxiter": limit, "ftol": 0, "gtol": 0}
    own = scipy.optimize.Bounds(0, np.inf)  # which SciPy overwrites
    found = minimize(objective, x0, (), "L-BFGS-B", True, bounds=own, options=options)
    return float(found.fun)


def race(
    solver: Callable[[Objective, Array, int], float], problem: Deblurring, goal: float, limit: int
) -> tuple[int, float, float]:
    """The evaluations and the CPU time until a value within the goal, and the least value."""
    values: list[float] = []

    def objective(x: Array) -> tuple[float, Array]:
        value, gradient = problem(x)
        values.append(value)
        if value <= goal:
            raise TimeoutError
        return value, gradient

    start = time.process_time()
    with suppress(TimeoutError):
        solver(objective, problem.x0, limit)
    return len(values), time.process_time() - start, min(values)


def doubles_per_variable(side: int) -> float:
    problem = Deblurring(side)
    problem(problem.x0)
    forget_peak()
    before = resident_bytes("VmRSS")
    rule_q(problem, problem.x0, 30)
    return (resident_bytes("VmHWM") - before) / 8 / side**2


def main(options: Namespace) -> None:
    solved, counts = zip(*map(least_squares, range(200)), strict=True)
    report.paragraph(
        f"Rule N solves {sum(solved)} of 200 nonnegative least-squares problems, in a median of "
        f"{median(counts):g} iterations and at most {max(counts)}."
    )
    rows = []
    for side in options.sides[: 2 if options.quick else None]:
        problem, large = Deblurring(side), side > 128
        least = rule_q(problem, problem.x0, 2000 if large else 10_000)
        first = problem(problem.x0)[0]
        goal = least + GAP * (first - least)
        runs = [[race(rule_q, problem, goal, 10_000)] for _ in range(1 if large else 3)]
        for run in runs:
            run.append(race(lbfgsb, problem, goal, 4 * run[0][0] if large else 20_000))
        (ours, seconds, _), (theirs, slower, value) = map(min, zip(*runs, strict=True))
        over = "" if value <= goal else "over "
        rows.append(
            (
                f"{side} x {side}",
                f"{least:.6f}",
                f"{ours}, {report.duration(seconds)}",
                f"{theirs}, {report.duration(slower)}",
                f"{(value - least) / (first - least):.1e}",
                over + report.ratio(theirs / ours),
                over + report.ratio(slower / seconds),
                f"{apart(doubles_per_variable, side):.0f}" if large else report.MISSING,
            )
        )
    report.paragraph(
        f"Evaluations and CPU time to a relative gap of {GAP:g} from a long run's least value. "
        "On a large image, L-BFGS-B is stopped at four times rule Q's evaluations. "
        + report.NOT_PUBLIC
    )
    ratios = "Ratio of evaluations", "Ratio of times", "Doubles for each pixel"
    report.table(("Image", "Least value", "Rule Q", "L-BFGS-B", "Its gap", *ratios), rows)


BENCHMARK = Benchmark("nonnegative", "the interior proximal method, x >= 0", main, add_options)
