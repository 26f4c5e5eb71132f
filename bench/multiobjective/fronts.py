"""Fronts of 100 points against NSGA-II's after 25,000 evaluations."""

import time
from argparse import ArgumentParser, Namespace
from functools import partial
from statistics import median
from typing import TYPE_CHECKING

import numpy as np

import thalweg
from bench import report
from bench.benchmark import Benchmark, CannotRunError, available
from bench.multiobjective import nsga2, problems
from bench.multiobjective.problems import Array, Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--problems", nargs="+", metavar="NAME", help="only these")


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


def main(options: Namespace) -> None:
    if not available("pymoo", "NSGA-II"):
        return
    chosen = [*problems.smooth(), *problems.multimodal()]
    chosen = [each for each in chosen if each.name in (options.problems or [each.name])]
    if not chosen:
        raise CannotRunError(f"no problem is named {' or '.join(options.problems)}")
    seeds = range(1 if options.quick else 11)
    report.paragraph(
        f"Medians over {len(seeds)} seeds. A seed is won if thalweg's hypervolume is at least "
        "NSGA-II's, from calls of F and its Jacobian that are within the budget."
    )
    rows, panels = [], {}
    for problem in chosen:
        records = []
        for seed in seeds:
            ours, seconds, calls = solve(problem, seed)
            theirs, slower = nsga2.solve(problem, seed)
            records.append((*hypervolumes(problem, ours, theirs), calls, seconds, slower))
        own, other, counts, times, others = zip(*records, strict=True)
        won = sum(a >= b and calls <= problem.budget for a, b, calls, _, _ in records)
        rows.append(
            (
                problem.name,
                f"{len(problem.bounds)}, {ours.shape[1]}",
                f"{median(own):.4f}",
                f"{median(other):.4f}",
                f"{median(counts):.0f}, at most {max(counts)} of {problem.budget}",
                won,
                *map(report.duration, (median(times), median(others))),
                report.ratio(median(others) / median(times)),
            )
        )
        panels[problem.name] = partial(draw, ours, theirs)
    columns = "Hypervolume", "NSGA-II's", "Calls", "Won", "Time", "NSGA-II's", "Ratio"
    report.table(("Problem", "n, m", *columns), rows)
    report.save_panels(options.output / "fronts.png", panels)


BENCHMARK = Benchmark("fronts", "Pareto fronts against pymoo's NSGA-II", main, add_options)
