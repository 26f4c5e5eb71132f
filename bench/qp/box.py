"""An obstacle problem with a million variables, from products alone."""

import time
from argparse import Namespace

import numpy as np

import thalweg
from bench import memory, report
from bench.benchmark import Benchmark
from bench.qp.problems import Array


def product(v: Array) -> Array:
    """The seven-point stencil on a cube."""
    u = v.reshape((round(len(v) ** (1 / 3)),) * 3)
    out = 6 * u
    for axis in range(3):
        source, target = np.moveaxis(u, axis, 0), np.moveaxis(out, axis, 0)
        target[1:] -= source[:-1]
        target[:-1] -= source[1:]
    return out.ravel()


def measure(side: int) -> tuple[object, ...]:
    n, h = side**3, 1 / (side + 1)
    edge = h * np.minimum(np.arange(1, side + 1), np.arange(side, 0, -1))
    distance = np.minimum.outer(np.minimum.outer(edge, edge), edge).ravel()
    q, box = np.full(n, -10 * h * h), thalweg.Bounds(-distance, distance)
    memory.forget_peak()
    before, start = memory.resident_bytes("VmRSS"), time.process_time()
    result = thalweg.solve_qp(product, q, bounds=box)
    seconds, peak = time.process_time() - start, memory.resident_bytes("VmHWM") - before
    x = result.x
    residual = np.abs(x - np.clip(x - product(x) - q, -distance, distance)).max() / np.abs(q).max()
    return (
        f"{n:,}",
        result.status.name,
        f"{residual:.1e}",
        f"{(x == distance).sum():,}",
        result.nhev,
        report.duration(seconds),
        f"{peak / 8 / n:.0f} n doubles",
    )


def main(options: Namespace) -> None:
    report.table(
        ("n", "Status", "Projected gradient over q", "Active", "Products", "Time", "Peak memory"),
        [memory.apart(measure, 40 if options.quick else 100)],
    )


BENCHMARK = Benchmark("qp-box", "a matrix-free box problem at n = 1,000,000", main)
