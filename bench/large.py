"""The time and memory of L-BFGS on a million variables."""

import math
import time
from argparse import ArgumentParser, Namespace
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

import thalweg
from bench import report
from bench.benchmark import Benchmark, CannotRunError
from bench.memory import apart, resident_bytes
from bench.timing import least_seconds

Array = NDArray[np.float64]

OURS, PEER = "thalweg lbfgs", "SciPy L-BFGS-B"
MEMORY = 10
FILLING, ITERATIONS = MEMORY + 2, MEMORY + 22  # the steady state lies between these iterations
LIMIT = 0.9  # the bounds cut off 29 % of the free solution's entries


class Quadratic:
    """A diagonal quadratic, too ill-conditioned to be solved early, that times its own calls.

    It works in place, even as it is built: freed temporaries would hide a solver's allocations.
    """

    def __init__(self, n: int) -> None:
        self.centre = np.arange(n, dtype=float)
        np.sin(self.centre, out=self.centre)
        self.curvatures = np.arange(n, dtype=float)
        self.curvatures *= math.log(1e4) / n
        np.exp(self.curvatures, out=self.curvatures)
        self.residual, self.gradient = np.ones(n), np.ones(n)
        self.seconds = 0.0
        self.stamps: list[float] = []  # the solver's clock at each call

    def solver_clock(self) -> float:
        """CPU time, which stands still during the objective."""
        return time.process_time() - self.seconds

    def __call__(self, x: Array) -> tuple[float, Array]:
        self.stamps.append(self.solver_clock())
        np.subtract(x, self.centre, out=self.residual)
        np.multiply(self.curvatures, self.residual, out=self.gradient)
        value = 0.5 * float(self.residual @ self.gradient)
        self.seconds = time.process_time() - self.stamps[-1]
        return value, self.gradient


@dataclass(frozen=True)
class Measurement:
    nit: int
    value: float
    stamps: list[float]
    seconds: float
    own_seconds: float
    peak_bytes: float


def measure(label: str, n: int, bounded: bool, iterations: int) -> Measurement:
    minimize: Any = thalweg.minimize if label == OURS else optimize.minimize
    method = "lbfgs" if label == OURS else "L-BFGS-B"
    options = {"maxiter": iterations, "maxcor": MEMORY}
    for size in (200, n):  # the small solve loads the code that the large one needs
        fun, x0 = Quadratic(size), np.full(size, 0.1)
        bounds = optimize.Bounds(np.full(size, -LIMIT), np.full(size, LIMIT)) if bounded else None
        baseline, start = resident_bytes("VmRSS"), fun.solver_clock()
        result = minimize(fun, x0, method=method, jac=True, bounds=bounds, options=options)
    own_seconds, peak = fun.solver_clock() - start, resident_bytes("VmHWM") - baseline
    seconds = own_seconds + fun.seconds
    if result.nit != iterations:
        raise CannotRunError(f"{label} stopped at iteration {result.nit}: {result.message}")
    return Measurement(result.nit, float(result.fun), fun.stamps, seconds, own_seconds, peak)


def steady_seconds(whole: Measurement, filling: Measurement) -> float:
    """Own time per iteration after a shorter run of the same solve would have ended.

    That run tells which evaluation ends an iteration; a callback would add to the solver's work.
    """
    return (whole.stamps[-1] - whole.stamps[len(filling.stamps) - 1]) / (whole.nit - filling.nit)


def floor_seconds(n: int, repeats: int) -> float:
    """The time to read the 2m history vectors twice, by the faster of two BLAS kernels."""
    history = np.ones((2 * MEMORY, n))
    steps, changes, vector = history[:MEMORY].ravel(), history[MEMORY:].ravel(), np.ones(n)
    reads = {"dot": lambda: steps @ changes, "gemv": lambda: history @ vector}
    return 2 * min(least_seconds(reads, repeats).values())


def compare(n: int, bounded: bool, repeats: int, floor: float) -> str:
    """Print the table, and return its summary."""
    filling = {label: apart(measure, label, n, bounded, FILLING) for label in (OURS, PEER)}
    runs: dict[str, list[Measurement]] = {label: [] for label in filling}
    for _ in range(repeats):
        for label, measurements in runs.items():
            measurements.append(apart(measure, label, n, bounded, ITERATIONS))

    rows, figures = [], {}
    for label, measurements in runs.items():
        steady = min(steady_seconds(each, filling[label]) for each in measurements)
        whole = min(each.seconds / each.nit for each in measurements)
        own = min(each.own_seconds / each.nit for each in measurements)
        peak = max(each.peak_bytes for each in measurements) / (8 * n)
        figures[label] = np.array([whole, own, steady, peak])
        times = map(report.duration, (whole, own, steady))
        last = measurements[-1]
        outcome = report.ratio(steady / floor), len(last.stamps), f"{last.value:.6g}"
        rows.append([label, *times, f"{peak:.1f}", *outcome])
    rows.append(["SciPy / thalweg", *map(report.ratio, figures[PEER] / figures[OURS]), "", "", ""])
    peak_title = f"Peak, n doubles (2m + 10 = {2 * MEMORY + 10})"
    time_titles = "Whole time", "Own time", "Own time, steady"
    report.table(("Solver", *time_titles, peak_title, "Steady / floor", "nfev", "f"), rows)
    leads = [report.ratio(each) for each in figures[PEER] / figures[OURS]]
    values = " and ".join(f"{runs[label][-1].value:.6g}" for label in (PEER, OURS))
    return (
        f"an iteration of {PEER} takes {leads[0]} thalweg's whole time, and {leads[1]} its own "
        f"time. That is not at equal accuracy: after {ITERATIONS}, their values are {values}."
    )


def run(options: Namespace) -> None:
    n, repeats = 100_000 if options.quick else 1_000_000, max(options.repeats, 1)
    floor = floor_seconds(n, 5 * repeats)
    report.paragraph(
        f"Times are CPU time per iteration, with m = {MEMORY}. Own time leaves out the objective; "
        f"it is steady over iterations {FILLING + 1} to {ITERATIONS}, when the memory is full. "
        "The peak is the resident memory that the call adds, its result included. The "
        f"floor, reading the 2m history vectors twice, is {report.duration(floor)} "
        f"({2 * 2 * MEMORY * 8 * n / floor / 1e9:.0f} GB/s)."
    )
    texts = []
    for bounded in (False, True):
        title = f"n = {n:,}, {'with bounds' if bounded else 'free'}"
        report.heading(title)
        texts.append(f"{title}: {compare(n, bounded, repeats, floor)}")
    report.summary(*texts, report.NOT_PUBLIC)


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--repeats", type=int, default=1, metavar="N", help="the least of N runs")


BENCHMARK = Benchmark("large", "time per iteration and memory at n = 1,000,000", run, add_options)
