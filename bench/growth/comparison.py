"""Each family at a usual size and at ten times that."""

import time
from argparse import ArgumentParser, Namespace
from typing import NamedTuple

from bench import memory, report
from bench.benchmark import Benchmark
from bench.growth.cases import CASES, Task
from thalweg import Result


class Cost(NamedTuple):
    seconds: float
    peak: float
    iterations: int
    solved: bool


def measure(task: Task) -> Cost:
    """The least time of three runs. The user's functions are included."""
    times = []
    for _ in range(3):
        result = None
        memory.trim()
        memory.forget_peak()
        before, start = memory.resident_bytes("VmRSS"), time.process_time()
        result = task()
        times.append(time.process_time() - start)
        peak = memory.resident_bytes("VmHWM") - before
    # A front's iterations are its points' own, so they grow with the size.
    iterations = result.nit if isinstance(result, Result) else 1
    return Cost(min(times), peak, iterations, getattr(result, "success", True))


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--only", default="", metavar="TEXT", help="the cases so named")


def run(options: Namespace) -> None:
    rows = []
    for case in (each for each in CASES if options.only in each.name):
        size = case.size // 4 if options.quick else case.size
        small, large = measure(case.prepare(size)), measure(case.prepare(10 * size))
        growth = large.seconds / large.iterations / (small.seconds / small.iterations)
        rows.append(
            (
                case.name + ("" if small.solved and large.solved else ", missed"),
                f"{size:,}",
                f"{small.iterations}, {large.iterations}",
                f"{report.duration(small.seconds)}, {report.duration(large.seconds)}",
                f"{growth:.0f} ({10**case.time})",
                f"{small.peak / 1e6:.1f}, {large.peak / 1e6:.1f}",
                f"{large.peak / max(small.peak, 1e5):.0f} ({10**case.memory})",
            )
        )
    header = "Case", "Size", "Iterations", "Time", "Growth an iteration (needed)"
    report.table((*header, "Peak MB", "Growth (needed)"), rows)


BENCHMARK = Benchmark("growth", "time and memory at a size and at ten times it", run, add_options)
