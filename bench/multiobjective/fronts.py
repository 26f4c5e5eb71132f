"""Fronts of 100 points against NSGA-II's after 25,000 evaluations."""

import time
from argparse import ArgumentParser, Namespace
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import TYPE_CHECKING

import numpy as np

import thalweg
from bench import report
from bench.benchmark import Benchmark, add_names, available, named
from bench.multiobjective import nsga2, problems
from bench.multiobjective.problems import Array, Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SETS = {"ZDT and DTLZ": problems.suites, "Other problems": problems.others}


@dataclass(frozen=True)
class Outcome:
    """One problem's medians over the seeds."""

    name: str
    hypervolume: float
    peer_hypervolume: float
    calls: float
    seconds: float
    peer_seconds: float

    @property
    def won(self) -> bool:
        return self.hypervolume > self.peer_hypervolume

    @property
    def speedup(self) -> float:
        return self.peer_seconds / self.seconds


def add_options(parser: ArgumentParser) -> None:
    add_names(parser)
    parser.add_argument("--seeds", type=int, default=11, metavar="N", help="default: 11")


def solve(problem: Problem, seed: int) -> tuple[Array, float, int]:
    """The values, recomputed from the points; the CPU time; and the calls."""
    start = time.process_time()
    front = thalweg.pareto_front(problem.fun, problem.bounds, jac=problem.jac, seed=seed)
    seconds = time.process_time() - start
    return np.array([problem.fun(x) for x in front.x]), seconds, front.nfev + front.njev


def hypervolumes(problem: Problem, *fronts: Array) -> list[float]:
    """By pymoo, up to 1.1 in every objective: in their own units, or those of the joint front."""
    from pymoo.indicators.hv import HV
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    joint = np.vstack(fronts)
    joint = joint[NonDominatedSorting().do(joint, only_non_dominated_front=True)]
    low, span = (0, 1) if problem.unit else (joint.min(axis=0), np.ptp(joint, axis=0))
    measure = HV(ref_point=np.full(joint.shape[1], 1.1))
    return [float(measure((front - low) / span)) for front in fronts]


def draw(ours: Array, theirs: Array, ax: "Axes") -> None:
    ax.plot(*theirs.T[:2], "x", color="C1", markersize=4, label="NSGA-II")
    ax.plot(*ours.T[:2], "k.", markersize=4, label="thalweg")
    ax.set(xlabel="F1", ylabel="F2")
    ax.legend()


def summary(title: str, outcomes: list[Outcome]) -> str:
    won = [each for each in outcomes if each.won]
    lost = [each.name for each in outcomes if each.hypervolume < each.peer_hypervolume]
    level = [each.name for each in outcomes if each.hypervolume == each.peer_hypervolume]
    calls, speedups = [each.calls for each in outcomes], [each.speedup for each in outcomes]
    return (
        f"{title}: thalweg has more hypervolume on {len(won)} of {len(outcomes)}. Less: "
        f"{', '.join(lost) or 'none'}. Level: {', '.join(level) or 'none'}. It makes "
        f"{min(calls):.0f} to {max(calls):.0f} calls. NSGA-II takes {report.mean_ratio(speedups)} "
        f"its whole time on all, from {report.ratio(min(speedups))} to "
        f"{report.ratio(max(speedups))}, and {report.mean_ratio([w.speedup for w in won])} on "
        "those won."
    )


def main(options: Namespace) -> None:
    if not available("pymoo", "NSGA-II"):
        return
    listed = {each.name: (title, each) for title, make in SETS.items() for each in make()}
    chosen = [listed[name] for name in named(listed, options)]
    seeds = range(1 if options.quick else max(options.seeds, 1))
    report.paragraph(
        f"Medians over {len(seeds)} seeds. A seed is won if thalweg's hypervolume is greater than "
        "NSGA-II's. Calls are those of F and of its Jacobian, which NSGA-II does not use."
    )
    rows, panels = [], {}
    outcomes: dict[str, list[Outcome]] = {}
    for title, problem in chosen:
        records = []
        for seed in seeds:
            ours, seconds, calls = solve(problem, seed)
            theirs, slower = nsga2.solve(problem, seed)
            own, other = hypervolumes(problem, ours, theirs)
            records.append((own, other, calls, seconds, slower))
        outcome = Outcome(problem.name, *map(median, zip(*records, strict=True)))
        outcomes.setdefault(title, []).append(outcome)
        rows.append(
            (
                problem.name,
                f"{len(problem.bounds)}, {theirs.shape[1]}",
                f"{outcome.hypervolume:.4f}",
                f"{outcome.peer_hypervolume:.4f}",
                f"{outcome.calls:.0f}",
                sum(own > other for own, other, *_ in records),
                *map(report.duration, (outcome.seconds, outcome.peer_seconds)),
                report.ratio(outcome.speedup),
            )
        )
        panels[problem.name] = partial(draw, ours, theirs)
    columns = "Hypervolume", "NSGA-II's", "Calls", "Seeds won", "Time", "NSGA-II's", "Ratio"
    report.table(("Problem", "n, m", *columns), rows)
    report.save_panels(options.output / "fronts.png", panels)
    report.summary(*(summary(title, found) for title, found in outcomes.items()))


BENCHMARK = Benchmark("fronts", "Pareto fronts against pymoo's NSGA-II", main, add_options)
