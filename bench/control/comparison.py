"""The time and memory that thalweg and IPOPT need for the same accuracy."""

import math
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from bench import report
from bench.benchmark import Benchmark, CannotRunError, available
from bench.control.judge import ACCURACY, Errors, judge
from bench.control.problems import FAMILIES, ControlProblem
from bench.control.solvers import Answer, ipopt, ours
from bench.memory import apart, forget_peak, resident_bytes

Solver = Callable[[ControlProblem, float | None], Answer]

SIZES, QUICK_SIZE, WARM_UP_SIZE = (10_000, 100_000), 1000, 600
TOLERANCES = (None, 1e-9, 1e-10, 1e-11, 1e-12)
COLUMNS = ("Solver", "tol", "Iterations", "Time", "Peak, MB", "Gap", "Violation", "Drift", "Solved")
# From `least_cost`, which is called for any other size.
LEAST_COSTS: dict[tuple[str, int], float] = {
    ("van-der-pol", 1_000): 119.90015292110864,
    ("elliptic", 1_000): 25.56961552729257,
    ("van-der-pol", 10_000): 1204.4414199620546,
    ("elliptic", 10_000): 313.30461179407763,
    ("van-der-pol", 100_000): 12049.984201789597,
    ("elliptic", 100_000): 3274.4643709134584,
}


@dataclass(frozen=True)
class Measurement:
    answer: Answer
    seconds: float
    peak_bytes: float


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--family", choices=FAMILIES, help="run only this family")
    parser.add_argument("--size", type=int, metavar="N", help="run only with about N variables")
    parser.add_argument("--method", metavar="NAME", help="run only this method, with no peer")


def least_cost(problem: ControlProblem) -> float:
    if not available("cyipopt", "IPOPT"):
        raise CannotRunError("the least cost at this size is not recorded, and needs IPOPT")
    answer = ipopt(problem, 1e-11, bound_relax_factor=0.0)
    if not answer.claimed:
        raise CannotRunError(f"IPOPT found no least cost at this size: {answer.message}")
    return problem.fun(answer.x)


def measure(solve: Solver, family: str, size: int, tol: float | None) -> Measurement:
    solve(FAMILIES[family](WARM_UP_SIZE), tol)  # loads the code that the large solve needs
    problem = FAMILIES[family](size)
    forget_peak()
    baseline, start = resident_bytes("VmRSS"), time.process_time()
    answer = solve(problem, tol)
    return Measurement(answer, time.process_time() - start, resident_bytes("VmHWM") - baseline)


def cells(measured: Measurement, errors: Errors) -> list[object]:
    answer = measured.answer
    cost = report.duration(measured.seconds), f"{measured.peak_bytes / 1e6:.1f}"
    sizes = (f"{error:.1e}" for error in (errors.gap, errors.violation, errors.drift))
    outcome = ("yes" if errors.solved else "no") + ("" if answer.claimed else f": {answer.message}")
    return [answer.iterations, *cost, *sizes, outcome]


def compare(solvers: dict[str, Solver], family: str, size: int) -> None:
    problem = FAMILIES[family](size)
    report.heading(f"{family}: {problem.x0.size:,} variables, {problem.states:,} equations")
    best = LEAST_COSTS.get((family, size)) or least_cost(problem)
    rows, accurate = [], []
    for label, solve in solvers.items():
        for tol in TOLERANCES:
            measured = apart(measure, solve, family, size, tol)
            errors = judge(problem, best, measured.answer.x)
            rows.append([label, tol or "default", *cells(measured, errors)])
            if errors.solved:
                accurate.append(measured)
            if errors.solved or not measured.answer.claimed:
                break
    if len(accurate) == 2:
        own, peer = accurate
        memory = peer.peak_bytes / own.peak_bytes if own.peak_bytes else math.nan
        ratios = map(report.ratio, (peer.seconds / own.seconds, memory))
        rows.append(["IPOPT / thalweg", "", "", *ratios, "", "", "", ""])
    report.table(COLUMNS, rows)


def run(options: Namespace) -> None:
    label = "thalweg" if options.method is None else f"thalweg {options.method}"
    solvers: dict[str, Solver] = {label: partial(ours, method=options.method)}
    if options.method is None and available("cyipopt", "IPOPT"):
        solvers["IPOPT"] = ipopt
    report.paragraph(
        "The states are computed again from the returned controls. Solved means that their cost "
        "(gap, relative), their bounds (violation) and the returned states (drift) are all right "
        f"to {ACCURACY:g}. A solver that stops short of that runs again with a tighter tol. Time "
        "is the CPU time of the whole call, and the peak is the resident memory that it adds, "
        f"each in a new process. {report.NOT_PUBLIC}"
    )
    sizes = (options.size,) if options.size else (QUICK_SIZE,) if options.quick else SIZES
    for family in [options.family] if options.family else FAMILIES:
        for size in sizes:
            compare(solvers, family, size)


BENCHMARK = Benchmark("control", "generated optimal control, against IPOPT", run, add_options)
