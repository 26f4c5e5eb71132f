"""The benchmark: leaks over 100,000 calls, eight threads, and the time of each refusal."""

import math
import sys
import tempfile
from argparse import Namespace
from collections import Counter, defaultdict
from pathlib import Path

from bench import report
from bench.benchmark import Benchmark, CannotRunError
from bench.endurance import concurrency, leaks, oversized, refusals
from bench.endurance.workload import ENDINGS, Job, Sample, jobs

STAGES = 4


def show_leaks(folder: Path, calls: int) -> None:
    sample = Sample(2, 0, folder)
    chosen = list(jobs(sample))
    rounds = math.ceil(calls / (STAGES * len(chosen) * len(ENDINGS)))
    leaks.exercise(chosen, 3)  # imports and caches
    leaks.held(sample)
    before, rows = leaks.held(sample), []
    seen: Counter[str] = Counter()
    for _ in range(STAGES):
        seen += leaks.exercise(chosen, rounds)
        now = leaks.held(sample)
        changed = sum(a != b for a, b in zip(now.references, before.references, strict=True))
        resident, heap = (now.resident - before.resident) / 1e3, (now.heap - before.heap) / 1e3
        rows.append(
            (seen.total(), f"{resident:.0f}", f"{heap:.1f}", now.blocks - before.blocks, changed)
        )
    report.heading(f"Growth over calls of {len(chosen)} entry points and methods")
    report.paragraph(f"Each call has one of these endings: {', '.join(ENDINGS)}.")
    header = "Calls", "Resident kB", "Heap kB", "Python's blocks", "Reference counts changed"
    report.table(header, rows)
    report.table(("What came of it", "Calls"), seen.most_common())


def show_threads(folder: Path, n: int) -> None:
    families: dict[str, list[Job]] = defaultdict(list)
    for alike in zip(*(jobs(Sample(n, seed, folder)) for seed in range(2)), strict=True):
        families[alike[0].family] += alike
    repeats = concurrency.THREADS
    rows = [
        (name, repeats * len(own), concurrency.differing(own, repeats))
        for name, own in families.items()
    ]
    report.heading(f"{concurrency.THREADS} threads against one, with {n} variables")
    report.table(("Family", "Calls", "Differing in any bit"), rows)


def show_refusals(quick: bool) -> None:
    names = [name for name in refusals.CASES if not (quick and name in oversized.FILLING)]
    report.heading(f"Refusals with {refusals.CAP / 1e9:.0f} GB of address space")
    rows = [
        (name, kind, f"{seconds:.2f} s", message)
        for name, kind, message, seconds in refusals.outcomes(names)
    ]
    report.table(("Case", "Outcome", "CPU time", "Message"), rows)


def run(options: Namespace) -> None:
    if sys.platform != "linux":
        raise CannotRunError("it measures and caps memory as Linux does")
    with tempfile.TemporaryDirectory() as folder:
        show_leaks(Path(folder), 5000 if options.quick else 100_000)
        show_threads(Path(folder), 5 if options.quick else 40)
    show_refusals(options.quick)


BENCHMARK = Benchmark("endurance", "leaks, threads, and refusals past the limits of size", run)
