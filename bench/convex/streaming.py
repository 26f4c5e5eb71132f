"""The solver's own time for a Nesterov iteration, beside the time to stream its vectors."""

import math
import time
from argparse import Namespace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dscal

import thalweg
from bench import report
from bench.benchmark import Benchmark

Array = NDArray[np.float64]

# The point, its gradient, the last gradient step, the next point and its gradient.
VECTORS = 5


def own_seconds(n: int, iterations: int, bounded: bool) -> float:
    """Between the first call and the last, less the calls. The copies for Python are included."""
    D, gradient = np.linspace(1e-4, 1, n), np.empty(n)
    marks: list[tuple[float, float]] = []

    def objective(x: Array) -> tuple[float, Array]:
        start = time.process_time()
        value = float(x @ np.multiply(D, x, out=gradient)) / 2
        marks.append((start, time.process_time()))
        return value, gradient

    box = thalweg.Bounds(np.full(n, 0.01), np.full(n, 2.0)) if bounded else None
    options = {"lipschitz": 1, "maxiter": iterations}
    thalweg.minimize(objective, np.ones(n), (), "nesterov", True, bounds=box, options=options)
    starts, ends = np.transpose(marks)
    return float(np.sum(starts[1:] - ends[:-1])) / iterations


def stream_seconds(n: int, count: int) -> float:
    """To read and write each vector once."""
    vectors = [np.ones(n) for _ in range(count)]
    start = time.process_time()
    for vector in vectors * 50:
        dscal(1.000001, vector)
    return (time.process_time() - start) / 50


def main(options: Namespace) -> None:
    n, rows = 1_000_000, []
    for label, bounded in (("Free", False), ("In a box", True)):
        count, own, floor = VECTORS + 2 * bounded, math.inf, math.inf
        for _ in range(1 if options.quick else 4):
            own = min(own, own_seconds(n, 200, bounded))
            floor = min(floor, stream_seconds(n, count))
        rows.append((label, count, *map(report.duration, (own, floor)), report.ratio(own / floor)))
    report.table(("n = 1,000,000", "Vectors", "Own time", "Streaming", "Ratio"), rows)


BENCHMARK = Benchmark("nesterov", "the cost of a Nesterov iteration at n = 1,000,000", main)
