"""Time the whole solves and report the ratios."""

import math
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from bench import report
from bench.benchmark import Benchmark, available
from bench.contest import OURS
from bench.small import solvers
from bench.small.accuracy import LADDER, TARGET, Run, loosest_run
from bench.small.problems import CASES, Array, N, Objective, Problem, problems
from bench.small.solvers import Solver
from bench.timing import least_seconds

OBJECTIVE = "objective"


@dataclass(frozen=True)
class Race:
    """One problem: the solvers that reached the target, and their times."""

    name: str
    runs: dict[str, Run]
    seconds: dict[str, float]  # also, under OBJECTIVE, the time of thalweg's evaluations alone

    def at_best(self, label: str) -> bool:
        best = min(self.runs.values(), key=lambda run: run.value, default=None)
        return best is not None and label in self.runs and self.runs[label].same_minimum(best)

    def speedup(self, peer: str) -> float:
        """The peer's time over thalweg's, or NaN unless both reached the same minimum."""
        if (
            OURS in self.runs
            and peer in self.runs
            and self.runs[OURS].same_minimum(self.runs[peer])
        ):
            return self.seconds[peer] / self.seconds[OURS]
        return math.nan

    def cell(self, label: str) -> str:
        if label not in self.runs:
            return "misses the target"
        text = f"{report.duration(self.seconds[label])} ({len(self.runs[label].points)})"
        return text if self.at_best(label) else f"{text}, another minimum"

    def share(self) -> str:
        if OURS not in self.runs:
            return report.MISSING
        return f"{self.seconds[OBJECTIVE] / self.seconds[OURS]:.0%}"


def run(options: Namespace) -> None:
    repeats = 2 if options.quick else 9
    limited: dict[str, Solver] = {OURS: solvers.thalweg_lbfgs, "L-BFGS-B": solvers.scipy_lbfgsb}
    if available("nlopt", "NLopt"):
        limited["NLopt"] = solvers.nlopt_lbfgs
    report.paragraph(
        f"Each solver gets the loosest gradient tolerance, in half digits from {LADDER[0]:g} to "
        f"{LADDER[-1]:g}, with which its answer has a projected gradient within {TARGET:g}. Cells "
        f"give the least CPU time of the whole call over {repeats} turns, and the evaluations. "
        "NLopt's includes building its `opt` and a two-line wrapper that fills its gradient. A "
        "ratio is the peer's time over thalweg's, where both reach the same minimum. With a share "
        "s of thalweg's time in the objective, only fewer evaluations can raise it more than 1/s "
        "times."
    )
    races, texts = [], []
    for n in CASES:
        for bounded in (False, True):
            title = f"lbfgs, n = {n}, {'with bounds' if bounded else 'free'}"
            report.heading(title)
            group = [race(problem, limited, repeats) for problem in problems(n, bounded)]
            show(group, list(limited))
            races += group
            texts.append(summary(title, group, list(limited)))
    costs = {
        label: [each.seconds[label] if each.at_best(label) else math.inf for each in races]
        for label in limited
    }
    report.profiles(options.output / "small.png", {"CPU time of L-BFGS solves": costs})

    dense: dict[str, Solver] = {OURS: solvers.thalweg_bfgs, "SciPy BFGS": solvers.scipy_bfgs}
    report.heading(f"bfgs, n = {N}, free")
    show([race(problem, dense, repeats) for problem in problems(N, bounded=False)], list(dense))
    report.summary(*texts, report.NOT_PUBLIC)


def summary(title: str, races: list[Race], labels: list[str]) -> str:
    parts = []
    for peer in labels[1:]:
        ratios = [each.speedup(peer) for each in races]
        faster = ", ".join(each.name for each in races if each.speedup(peer) < 1) or "none"
        mean = report.mean_ratio(ratios)
        parts.append(f"{peer} takes {mean} thalweg's whole time, and is faster on: {faster}.")
    return f"{title}: {' '.join(parts)}"


def race(problem: Problem, entrants: dict[str, Solver], repeats: int) -> Race:
    runs: dict[str, Run] = {}
    tasks: dict[str, Callable[[], object]] = {}
    for label, solve in entrants.items():
        if (found := loosest_run(solve, problem)) is not None:
            runs[label] = found
            tasks[label] = partial(solve, problem, found.tol)
    if OURS in runs:  # replayed, since reading a clock costs about as much as these objectives
        tasks[OBJECTIVE] = partial(replay, problem.fun, runs[OURS].points)
    return Race(problem.name, runs, least_seconds(tasks, repeats))


def replay(fun: Objective, points: list[Array]) -> None:
    for x in points:
        fun(x)


def show(races: list[Race], labels: list[str]) -> None:
    peers = [label for label in labels if label != OURS]
    rows = [
        [
            each.name,
            *map(each.cell, labels),
            each.share(),
            *(report.ratio(each.speedup(peer)) for peer in peers),
        ]
        for each in races
    ]
    means = [report.mean_ratio([each.speedup(peer) for each in races]) for peer in peers]
    rows.append(["geometric mean", *[""] * (len(labels) + 1), *means])
    report.table(["Function", *labels, "In objective", *(f"vs {peer}" for peer in peers)], rows)


BENCHMARK = Benchmark("small", "whole solves at n = 2 and n = 100, to equal accuracy", run)
